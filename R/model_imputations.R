# Checks that fits are one analysis of one cohort's imputations. Rubin's rules would take any other
# difference between them for uncertainty about the missing values.

check_imputations <- function(fits) {
  settings <- lapply(fits, analysis_settings)
  for (name in names(settings[[1]])) {
    values <- Filter(Negate(is.null), lapply(settings, `[[`, name))
    if (!all(vapply(values, identical, TRUE, values[[1]]))) {
      stop_not_one_analysis(name)
    }
  }
  dropped <- function(reason) vapply(fits, function(fit) fit$cohort$dropped[[reason]], 1)
  if (is_constant(dropped("subset")) && !is_constant(dropped("missing"))) {
    counts <- listing(dropped("missing"))
    stop_other_patients(sprintf("They drop %s rows with missing values.", counts))
  }
  for (other in seq_along(fits)[-1]) {
    check_same_patients(fits[[1]], fits[[other]], other)
  }
  fits
}

is_constant <- function(x) all(x == x[[1]])

# What must agree, named as the user knows it. `NULL` is what a fit does not tell.
analysis_settings <- function(fit) {
  cohort <- fit$cohort
  formula <- fit[["formula"]] %||% fit$call[["formula"]]
  varying <- fit$design$term_labels[fit$design$varying_columns]
  list(
    estimator = list(class(fit), fit$rules, fit[["form"]]),
    formula = if (rlang::is_call(formula, "~")) deparse(formula),
    groups = list(names(fit$groups)),
    splines = list(
      if (is.null(fit$given_knots)) fit[["df"]],
      unique(paste(varying, fit$design[["df_tvc"]])),
      lapply(fit[["causes"]], function(model) analysis_settings(model)[c("formula", "splines")])
    ),
    breaks = list(fit$breaks),
    period = list(cohort$period),
    standard = list(cohort$standard),
    `weights or clusters` = list(is.null(cohort$weight), fit$is_robust),
    `life tables` = list(cohort$expected$rates, cohort$reference$rates)
  )
}

stop_not_one_analysis <- function(what) {
  stop_netsurv(
    "argument",
    c(
      "`fits` must be one analysis, repeated on each imputation.",
      sprintf("They differ in their %s.", what)
    ),
    "Make them all with one call, as mice's `with()` does."
  )
}

stop_other_patients <- function(evidence) {
  stop_netsurv(
    "argument",
    c("`fits` must be imputations of the same patients.", evidence),
    c(
      "Leave out the unimputed data, which mice numbers 0.",
      "Give each fit all of one imputation's rows, and the same `subset`."
    )
  )
}

# What tells a fit's patients apart.
patient_marks <- function(fit) {
  Filter(length, c(fit$cohort[c("exit", "dead")], fit$cohort$expected[c("age", "day", "stratum")]))
}

# Anything may be imputed, but not everything: some column is the same, row by row. Or the rows are
# in another order.
has_same_patients <- function(first, second) {
  first <- patient_marks(first)
  second <- patient_marks(second)
  is_same <- function(name) identical(first[[name]], second[[name]]) && !is_constant(first[[name]])
  outcomes <- function(marks) take(marks[c("exit", "dead")], order(marks$exit, marks$dead))
  length(first$exit) == length(second$exit) &&
    (!is.null(Find(is_same, c("exit", "dead", "age", "day"))) ||
      identical(outcomes(first), outcomes(second)))
}

check_same_patients <- function(first, second, place) {
  if (has_same_patients(first, second)) {
    exits <- list(first$cohort$exit, second$cohort$exit)
    ends <- vapply(exits, max, 1)
    if (
      !is_constant(ends) &&
        sum(exits[[which.min(ends)]] == min(ends)) > 1 &&
        identical(pmin(exits[[1]], min(ends)), pmin(exits[[2]], min(ends)))
    ) {
      stop_not_one_analysis("`max_time`")
    }
    return(invisible())
  }
  subsets <- list(first$call[["subset"]], second$call[["subset"]])
  are_written <- all(vapply(subsets, function(subset) is.null(subset) || is.call(subset), TRUE))
  if (are_written && !identical(deparse(subsets[[1]]), deparse(subsets[[2]]))) {
    stop_not_one_analysis("`subset`")
  }
  counts <- count_shared_patients(first, second)
  only <- counts$only
  # A subset on an imputed column shares the patients whose value is known, and each of the others
  # is as likely to be in one imputation's as in another's.
  is_lopsided <- abs(diff(only)) > if (min(only) == 0) 15 else 8 * sqrt(sum(only))
  is_whole_data <- is_constant(only) &&
    sum(first$cohort$dropped, second$cohort$dropped) == 0 &&
    min(only) > 15
  if (counts$shared < min(only) / 4 || is_lopsided || is_whole_data) {
    shared <- sprintf("Fits 1 and %d share %s.", place, count_of(counts$shared, counts$unit))
    apart <- "%s are only in the one, and %s only in the other."
    stop_other_patients(paste(shared, sprintf(apart, count(only[[1]]), count(only[[2]]))))
  }
}

count_shared_patients <- function(first, second) {
  # A patient who is split over several rows still dies once.
  is_split <- isTRUE(first$cohort$is_split) && isTRUE(second$cohort$is_split)
  marks <- lapply(list(first, second), function(fit) {
    take(patient_marks(fit), if (is_split) which(fit$cohort$dead == 1))
  })
  sizes <- vapply(marks, function(x) length(x$exit), 1)
  names <- intersect(names(marks[[1]]), names(marks[[2]]))
  code <- find_groups(Map(c, marks[[1]][names], marks[[2]][names]))$code
  is_first <- seq_along(code) <= sizes[[1]]
  shared <- sum(pmin(tabulate(code[is_first], max(code)), tabulate(code[!is_first], max(code))))
  list(shared = shared, only = sizes - shared, unit = if (is_split) "death" else "patient")
}

# Data filtered on an imputed column cannot be told from overlapping cohorts.
warn_unexplained_patients <- function(fits) {
  first <- fits[[1]]
  rows <- vapply(fits, function(fit) length(fit$cohort$exit) + sum(fit$cohort$dropped), 1)
  # `mrsprep()` and `interval_rs()` do not keep the number of rows that they were given.
  is_recut <- inherits(first, "netsurv_marginal") &&
    is.null(first$cell_groups) ||
    inherits(first, "netsurv_interval") && !is.null(first$call[["subset"]])
  is_explained <- is_recut ||
    is_constant(rows) && any(vapply(fits, function(fit) sum(fit$cohort$dropped) > 0, TRUE))
  if (!is_explained && !all(vapply(fits[-1], has_same_patients, TRUE, first))) {
    warn_netsurv(
      "other_patients",
      c(
        "The data of `fits` hold different patients.",
        "That is valid only if they were picked by an imputed column."
      ),
      "Give each fit all of one imputation's rows, and pick the patients with `subset`."
    )
  }
}
