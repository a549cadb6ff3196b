#' Age standards
#'
#' An age standard gives each age band a share. Pass one as `standard` to any estimator, and
#' each group is weighted to those shares.
#'
#' `icss()` gives the International Cancer Survival Standards, whose bands start at 45, 55, 65
#' and 75. Standard 1 suits most cancers; 2 those whose incidence changes little with age, such
#' as melanoma, cervix, brain and thyroid; 3 those of the young, such as testis and Hodgkin
#' lymphoma.
#'
#' @param standard 1, 2 or 3.
#' @param breaks The inner cut points, in years. A band includes its lower end.
#' @param weights A positive number for each band. They are scaled to sum to 1.
#' @param from The ages of a reference group, whose shares are used in place of `weights`.
#' @return An object of class `netsurv_standard`, with `breaks` and `weights`.
#' @references Corazziari I, Quinn M, Capocaccia R (2004). Standard cancer patient population
#'   for age standardising survival ratios. *European Journal of Cancer* 40, 2307-2316.
#' @examples
#' icss(1)
#' age_standard(c(60, 75), weights = c(30, 40, 30))
#' age_standard(c(60, 75), from = registry$age[registry$sex == "male"])
#' @export
age_standard <- function(breaks, weights = NULL, from = NULL) {
  ascending <- function(x) !is.unsorted(x, strictly = TRUE) & x > 0 & x < limits$years
  breaks <- check_numbers(
    if (!missing(breaks)) breaks,
    "breaks",
    "the inner cut points: increasing ages above 0",
    ascending
  )
  if (is.null(weights) == is.null(from)) {
    stop_netsurv("argument", "Give one of `weights` and `from`.")
  }
  if (!is.null(from)) {
    from <- check_numbers(plain_column(from), "from", "ages in years", function(x) {
      x >= 0 & x <= limits$years
    })
    weights <- tabulate(age_band(from, breaks), length(breaks) + 1)
    if (any(weights == 0)) stop_empty_band(band_labels(breaks)[weights == 0][[1]], "`from`")
  }
  what <- paste(length(breaks) + 1, "positive numbers, one for each band")
  weights <- check_numbers(
    weights,
    "weights",
    what,
    function(x) x > 1e-12 * max(x),
    length(breaks) + 1
  )
  weights <- weights / max(weights)
  structure(list(breaks = breaks, weights = weights / sum(weights)), class = "netsurv_standard")
}

#' @rdname age_standard
#' @export
icss <- function(standard = 1) {
  standard <- check_number(standard, "standard", "1, 2 or 3", function(x) x %in% 1:3)
  shares <- list(c(7, 12, 23, 29, 29), c(28, 17, 21, 20, 14), c(60, 10, 10, 10, 10))
  age_standard(c(45, 55, 65, 75), shares[[standard]])
}

#' @export
print.netsurv_standard <- function(x, ...) {
  cat("Age standard\n")
  print(data.frame(age = band_labels(x$breaks), weight = x$weights), row.names = FALSE, digits = 3)
  invisible(x)
}

age_band <- function(age, breaks) findInterval(age, breaks) + 1L

band_labels <- function(breaks) {
  last <- length(breaks)
  c(
    paste("under", breaks[[1]]),
    if (last > 1) paste(breaks[-last], "to under", breaks[-1]),
    paste(breaks[[last]], "and over")
  )
}

stop_empty_band <- function(band, where) {
  stop_netsurv(
    "empty_band",
    paste0("Nobody in ", where, " is aged ", band, "."),
    "Merge this band with its neighbour, by giving `age_standard()` fewer `breaks`."
  )
}

check_standard <- function(standard) {
  if (!is.null(standard) && !inherits(standard, "netsurv_standard")) {
    stop_netsurv("argument", "`standard` must come from `icss()` or `age_standard()`.")
  }
  if (!is.null(standard)) age_standard(standard$breaks, standard$weights)
}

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

as_columns <- function(x, arg, size = NULL) {
  columns <- if (is.data.frame(x) || rlang::is_bare_list(x)) {
    as.list(x)
  } else {
    stats::setNames(list(x), arg)
  }
  is_column <- function(x) is.atomic(x) && !is.raw(x) && is.null(dim(x)) && length(x) > 0
  if (
    length(columns) == 0 ||
      !all(vapply(columns, is_column, TRUE)) ||
      length(unique(c(size, lengths(columns)))) > 1
  ) {
    stop_netsurv(
      "argument",
      paste(code(arg), "must be one or more vectors with a value for each patient.")
    )
  }
  names(columns) <- names(columns) %||% paste0(arg, seq_along(columns))
  lapply(columns, function(x) {
    labels <- value_labels(x)
    if (is.null(labels)) plain_column(x) else label_codes(plain_column(x), labels)
  })
}

row_keys <- function(columns) do.call(paste, c(unname(as.list(columns)), sep = "."))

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
