# Eq. 7: each stratum's target share over its weighted share in the `population` of the row's own
# group. `shares` has a column for each group. `on_empty(stratum, group)` must stop.
reweight <- function(stratum, group, weights, shares, population, on_empty) {
  cell <- if (is.null(group)) stratum else (group - 1L) * nrow(shares) + stratum
  counted <- if (!is.null(population)) which(population)
  totals <- totals_by(take(cell, counted), take(weights, counted), length(shares))
  totals <- matrix(totals, nrow(shares))
  empty <- which(totals == 0 & shares > 0, arr.ind = TRUE)
  if (nrow(empty) > 0) {
    on_empty(empty[1, 1], empty[1, 2])
  }
  factors <- call_core(rust_standardising_factors, 0, list(shares = shares, totals = totals))
  if (is.null(weights)) factors[cell] else weights * factors[cell]
}

# The fixed weights `b`, which standardise each of `groups` by age.
standardised_weights <- function(band, groups, weights, standard, population = NULL) {
  standards <- group_standards(standard, nrow(groups$table))
  stop_empty <- function(band, group) {
    label <- band_labels(standards[[group]]$breaks)[[band]]
    stop_empty_band(label, describe_rows(groups$table)[[group]])
  }
  reweight(band, groups$code, weights, share_matrix(standards), population, stop_empty)
}

# A column of shares for each standard, filled up with zeros.
share_matrix <- function(standards) {
  shares <- lapply(standards, `[[`, "weights")
  places <- cbind(sequence(lengths(shares)), rep(seq_along(shares), lengths(shares)))
  replace(matrix(0, max(lengths(shares)), length(shares)), places, unlist(shares))
}

#' Standardisation weights over any covariates
#'
#' A patient's weight is their stratum's share in a reference distribution, divided by its share in
#' their own group (Lambert et al. 2021, Eq. 7). Pass the result as `weights`.
#'
#' Compute the weights on the rows that will be analysed. Rows dropped later change the shares.
#'
#' @param strata A vector, or a list or data frame of vectors, to standardise over.
#' @param by The groups to make comparable, in the same form. By default there is one.
#' @param reference The distribution to match. `NULL` pools all the patients. One value of `by`
#'   picks that group. Shares or counts named by stratum give an external distribution. So does
#'   a data frame with the columns of `strata`, whose rows count once or by a `weight` column.
#' @param entry Each row's time of entry, if some enter late or patients are split over rows.
#'   Shares are then those of the rows that enter at 0: see the population in [cohort].
#' @return A weight for each patient, with mean 1 in each group's population; `NA` where `strata` or
#'   `by` is.
#' @examples
#' registry$w <- standard_weights(registry$stage, by = registry$sex, reference = "male")
#' xtabs(w ~ sex + stage, registry)
#' @export
standard_weights <- function(strata, by = NULL, reference = NULL, entry = NULL) {
  strata <- as_columns(if (!missing(strata)) strata, "strata")
  by <- if (!is.null(by)) as_columns(by, "by", length(strata[[1]]))
  entry <- if (!is.null(entry)) {
    as_years(as_columns(entry, "entry", length(strata[[1]]))[[1]], "entry")
  }
  known <- which(!Reduce(`|`, lapply(c(strata, by, if (!is.null(entry)) list(entry)), is.na)))
  if (length(known) == 0) {
    stop_netsurv("empty", "Every row of `strata` or `by` is missing.")
  }
  cells <- find_groups(take(strata, known))
  groups <- find_groups(take(by, known))
  size <- as.double(nrow(cells$table)) * nrow(groups$table)
  check_limit(size, limits$table_cells, "strata in groups", "Use fewer strata or fewer groups.")
  is_new <- if (!is.null(entry)) entry[known] < time_tolerance
  population <- find_population(is_new, groups, cells$code)
  shares <- reference_shares(reference, cells, groups, population %||% TRUE)
  shares <- matrix(shares / sum(shares), length(shares), nrow(groups$table))
  stop_empty <- function(stratum, group) {
    where <- describe_rows(groups$table)[[group]]
    problem <- sprintf("Nobody in %s has %s.", where, describe_rows(cells$table)[[stratum]])
    stop_netsurv("empty_band", problem, "Merge this stratum with another.")
  }
  weights <- reweight(cells$code, groups$code, NULL, shares, population, stop_empty)
  replace(rep(NA_real_, length(strata[[1]])), known, weights)
}

reference_shares <- function(reference, cells, groups, population) {
  size <- nrow(cells$table)
  if (is.null(reference)) {
    return(tabulate(cells$code[population], size))
  }
  if (is.data.frame(reference)) {
    strata <- reference[setdiff(names(reference), "weight")]
    if (all(names(cells$table) %in% names(strata))) {
      strata <- strata[names(cells$table)]
    }
    weights <- reference[["weight"]] %||% rep(1, nrow(reference))
    weights <- check_numbers(weights, "reference", "finite weights")
    reference <- rowsum(weights, row_keys(as_columns(strata, "reference")))[, 1]
  }
  if (is.null(names(reference))) {
    group <- pick_group(reference, groups$table, "reference")
    return(tabulate(cells$code[population & (groups$code %||% 1L) == group], size))
  }
  keys <- row_keys(cells$table)
  shares <- check_numbers(reference, "reference", "shares that are not negative", function(x) {
    x >= 0 & is.finite(1 / sum(x)) & is.finite(sum(x))
  })
  named <- names(reference)
  if (anyDuplicated(named) || !all(keys %in% named) || !all(named[shares > 0] %in% keys)) {
    stop_netsurv(
      "stratum",
      c(
        "`reference` and `strata` must have the same strata.",
        sprintf("`reference` has %s.", listing(named)),
        sprintf("`strata` has %s.", listing(keys))
      ),
      "Rename or merge strata so that they agree."
    )
  }
  shares[match(keys, named)]
}
