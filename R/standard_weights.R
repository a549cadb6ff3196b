# Eq. 7: each stratum's target share over its weighted share in the row's own group.
# `on_empty(stratum, group)` must stop.
reweight <- function(stratum, group, weights, shares, on_empty) {
  groups <- max(group, 1L)
  cell <- if (is.null(group)) stratum else (group - 1L) * length(shares) + stratum
  totals <- matrix(totals_by(cell, weights, groups * length(shares)), ncol = groups)
  empty <- which(totals == 0 & shares > 0, arr.ind = TRUE)
  if (nrow(empty) > 0) {
    on_empty(empty[1, 1], empty[1, 2])
  }
  factors <- ifelse(totals > 0, shares * rep(colSums(totals), each = length(shares)) / totals, 0)
  if (is.null(weights)) factors[cell] else weights * factors[cell]
}

# The fixed weights `b`, which standardise each of `groups` by age.
standardised_weights <- function(band, groups, weights, standard) {
  reweight(band, groups$code, weights, standard$weights, function(band, group) {
    stop_empty_band(band_labels(standard$breaks)[[band]], describe_rows(groups$table)[[group]])
  })
}

#' Standardisation weights over any covariates
#'
#' Gives each patient their stratum's share in a reference distribution, over its share in
#' their own group (Lambert et al. 2021, Eq. 7). Pass the result as `weights`.
#'
#' Compute the weights on the rows that will be analysed. Rows dropped later change the shares.
#'
#' @param strata A vector, or a list or data frame of vectors, to standardise over.
#' @param by The groups to make comparable, in the same form. By default there is one.
#' @param reference The distribution to match. `NULL` pools all the patients. One value of `by`
#'   picks that group. Shares or counts named by stratum give an external distribution. So does
#'   a data frame with the columns of `strata`, whose rows count once or by a `weight` column.
#' @return A weight for each patient, with mean 1 in each group; `NA` where `strata` or `by` is.
#' @examples
#' registry$w <- standard_weights(registry$stage, by = registry$sex, reference = "male")
#' xtabs(w ~ sex + stage, registry)
#' @export
standard_weights <- function(strata, by = NULL, reference = NULL) {
  strata <- as_columns(if (!missing(strata)) strata, "strata")
  by <- if (!is.null(by)) as_columns(by, "by", length(strata[[1]]))
  known <- which(!Reduce(`|`, lapply(c(strata, by), is.na)))
  if (length(known) == 0) {
    stop_netsurv("empty", "Every row of `strata` or `by` is missing.")
  }
  cells <- find_groups(take(strata, known))
  groups <- find_groups(take(by, known))
  check_limit(
    as.double(nrow(cells$table)) * nrow(groups$table),
    limits$table_cells,
    "strata in groups",
    "Use fewer."
  )
  shares <- reference_shares(reference, cells, groups)
  weights <- reweight(
    cells$code,
    groups$code,
    NULL,
    shares / sum(shares),
    function(stratum, group) {
      problem <- paste0(
        "Nobody in ",
        describe_rows(groups$table)[[group]],
        " has ",
        describe_rows(cells$table)[[stratum]],
        "."
      )
      stop_netsurv("empty_band", problem, "Merge this stratum with another.")
    }
  )
  replace(rep(NA_real_, length(strata[[1]])), known, weights)
}

reference_shares <- function(reference, cells, groups) {
  size <- nrow(cells$table)
  if (is.null(reference)) {
    return(tabulate(cells$code, size))
  }
  if (is.data.frame(reference)) {
    strata <- reference[setdiff(names(reference), "weight")]
    if (all(names(cells$table) %in% names(strata))) {
      strata <- strata[names(cells$table)]
    }
    weights <- check_numbers(
      reference[["weight"]] %||% rep(1, nrow(reference)),
      "reference",
      "finite weights"
    )
    reference <- rowsum(weights, row_keys(as_columns(strata, "reference")))[, 1]
  }
  if (is.null(names(reference))) {
    return(tabulate(
      cells$code[(groups$code %||% 1L) == pick_group(reference, groups$table, "reference")],
      size
    ))
  }
  keys <- row_keys(cells$table)
  shares <- check_numbers(reference, "reference", "shares that are not negative", function(x) {
    x >= 0 & is.finite(1 / sum(x)) & is.finite(sum(x))
  })
  if (
    anyDuplicated(names(reference)) ||
      !all(keys %in% names(reference)) ||
      !all(names(reference)[shares > 0] %in% keys)
  ) {
    stop_netsurv(
      "stratum",
      c(
        "`reference` and `strata` must have the same strata.",
        paste0("`reference` has ", listing(names(reference)), "."),
        paste0("`strata` has ", listing(keys), ".")
      ),
      "Rename or merge strata so that they agree."
    )
  }
  shares[match(keys, names(reference))]
}
