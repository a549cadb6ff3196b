# Finds an effect that one cluster alone determines. The clusters' scores sum to 0, so that
# cluster's score for it is 0 too, and the robust variance leaves the effect's own error out.

# `x` is a design matrix, and `unit` gives each of the `cohort`'s rows its row of `x`.
check_no_lone_cluster <- function(cohort, x, design, unit = NULL, arg = "formula") {
  problem <- describe_lone_cluster(cohort, x, design, unit)
  if (!is.null(problem)) {
    remedy <- sprintf("Take the term out of `%s`, or merge its rare levels.", arg)
    stop_netsurv("clusters", problem, c(remedy, "To compare clusters, leave out `cluster`."))
  }
}

describe_lone_cluster <- function(cohort, x, design, unit) {
  if (length(design$names) == 0 || are_clusters_patients(cohort)) {
    return(NULL)
  }
  cluster <- cohort$cluster
  unit <- unit %||% seq_along(cluster)
  columns_at <- function(rows) cbind(1, plain_matrix(take(x, unit[rows]), design))
  # What some rows estimate without any one cluster, all the rows do. That spares a large cohort.
  of_levels <- lapply(seq_len(ncol(x$codes)), function(factor) {
    which(!duplicated(cross_codes(x$codes[unit, factor] + 1L, cluster %% 7L + 1L)))
  })
  found <- lone_effect(
    columns_at,
    union(spread_rows(length(unit), 5000), unlist(of_levels)),
    cluster
  )
  if (!found$has_full_rank || !is.null(found$rows)) {
    found <- lone_effect(columns_at, seq_along(unit), cluster)
  }
  if (!is.null(found$rows)) {
    terms <- listing(code(unique(design$term_labels[found$is_involved[-1]])))
    c(
      sprintf("An effect of %s rests on one cluster, so `cluster` gives it no variance.", terms),
      paste(
        "This happens when all the patients of a level are in one cluster.",
        show_rows(seq_along(cluster) %in% found$rows, rows = cohort$rows)
      )
    )
  }
}

# Rows that overlap in time are different patients.
are_clusters_patients <- function(cohort) {
  order <- order(cohort$cluster, cohort$exit)
  places <- which(diff(cohort$cluster[order]) == 0)
  entry <- cohort[["entry"]][order[places + 1]] %||% 0
  all(entry > cohort$exit[order[places]] - 1e-9)
}

# Looks for a combination of columns that is 0 outside one cluster, which then has a leverage of 1.
# It gives the `rows` where that is not 0, and whether each column `is_involved`.
lone_effect <- function(columns_at, rows, cluster) {
  some <- columns_at(rows[spread_rows(length(rows), 1000)])
  centre <- c(0, colMeans(some)[-1])
  in_blocks <- function(rows, of) {
    lapply(seq(1, length(rows), 1e4), function(first) {
      x <- columns_at(rows[first:min(first + 1e4 - 1, length(rows))])
      of(x - rep(centre, each = nrow(x)))
    })
  }
  squares_of <- function(rows) Reduce(`+`, in_blocks(rows, crossprod))
  squares <- squares_of(rows)
  size <- sqrt(pmax(diag(squares), 1e-100))
  whole <- eigen(squares / outer(size, size), symmetric = TRUE)
  is_kept <- whole$values > 1e-8
  # The columns times `basis` are orthonormal.
  basis <- whole$vectors[, is_kept, drop = FALSE] / outer(size, sqrt(whole$values[is_kept]))
  leverage <- unlist(in_blocks(rows, function(x) rowSums((x %*% basis)^2)))
  for (suspect in which(totals_by(cluster[rows], leverage, max(cluster)) > 1 - 1e-6)) {
    own <- rows[cluster[rows] == suspect]
    shares <- eigen(crossprod(basis, squares_of(own) %*% basis), symmetric = TRUE)
    if (shares$values[[1]] > 1 - 1e-6) {
      effect <- basis %*% shares$vectors[, 1]
      values <- abs(unlist(in_blocks(own, function(x) x %*% effect)))
      return(list(
        has_full_rank = all(is_kept),
        rows = own[values > 1e-3 * max(values)],
        is_involved = abs(effect * size) > 1e-3 * max(abs(effect * size))
      ))
    }
  }
  list(has_full_rank = all(is_kept))
}
