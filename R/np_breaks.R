# The breaks and rules of an interval life table.

interval_estimators <- c("pohar_perme", "ederer2", "ederer1", "hakulinen")

# With no life table they all agree, and Ederer II's is the plain table with Greenwood's variance.
check_interval_estimator <- function(estimator, request) {
  estimator <- check_choice(estimator, interval_estimators, "estimator")
  if (has_no_table(request)) "ederer2" else estimator
}

# From 0. One number is a width, and runs to `end`.
interval_breaks <- function(breaks, end) {
  check_count <- function(count) {
    check_limit(count, limits$breaks, "`breaks`", "Use wider intervals, or `stpp()`.")
  }
  check_count(length(breaks))
  valid <- function(x) x >= 0 & x <= limits$years & all(diff(x) > 1e-8) & max(x) > 1e-8
  what <- "increasing times in years, none repeated or negative; or one width"
  breaks <- check_numbers(breaks, "breaks", what, valid)
  if (length(breaks) == 1) {
    check_count(ceiling(end / breaks))
    breaks <- breaks * seq(0, max(ceiling(end / breaks - 1e-9), 1))
  }
  c(0, breaks[breaks > 1e-8])
}

# An interval that `max_time` cuts short would count all its survivors as withdrawn.
breaks_within <- function(breaks, max_time) {
  if (breaks[[2]] > max_time * end_margin) {
    stop_netsurv("argument", "`max_time` is before the end of the first interval.")
  }
  breaks[breaks <= max_time * end_margin]
}

# The breaks that `times` stand for.
at_breaks <- function(times, breaks, arg) {
  below <- pmax(findInterval(times + 1e-7, breaks), 1)
  off <- which(abs(times - breaks[below]) > 1e-7)
  if (length(off) > 0) {
    nearest <- stats::na.omit(breaks[below[[off[[1]]]] + 0:1])
    verb <- if (length(nearest) == 1) "is" else "are"
    stop_netsurv(
      "between_breaks",
      sprintf(
        "A life table is known only at its `breaks`, and `%s` has %s.",
        arg,
        listing(times[[off[[1]]]])
      ),
      sprintf("The nearest %s %s.", verb, paste(signif(nearest, 7), collapse = " and "))
    )
  }
  breaks[below]
}

# Follow-up that closes just before a break, such as 1,825 days for 5 years, is extended to it.
close_on_break <- function(cohort, breaks) {
  cohort$exit <- call_core(rust_close_on_break, 0, follow_up_of(cohort), list(breaks = breaks))
  cohort
}

# `method` is `NULL` if the user did not choose one.
interval_method <- function(method, estimator, has_late_entry) {
  if (has_late_entry && estimator %in% c("ederer1", "hakulinen")) {
    stop_netsurv(
      "argument",
      paste(estimator_name(list(name = estimator)), "is not defined under delayed entry."),
      'Use `estimator = "pohar_perme"` or `"ederer2"`.'
    )
  }
  if (has_late_entry && identical(method, "actuarial")) {
    stop_netsurv(
      "argument",
      "The actuarial method is not defined under delayed entry.",
      'Use `method = "hazard"`.'
    )
  }
  usual_method(method, has_late_entry)
}

usual_method <- function(method, has_late_entry) {
  method %||% if (has_late_entry) "hazard" else "actuarial"
}

# Hakulinen's potential follow-up, in years.
potential_follow_up <- function(cohort) {
  days <- stats::na.omit(cohort$period[2])
  if (is.null(cohort$day) || length(c(cohort$potential, days)) == 0) {
    stop_netsurv(
      "argument",
      "Hakulinen's estimator needs `datediag`, and `potential`.",
      "Set `potential` to the date on which each patient's follow-up would have ended."
    )
  }
  end <- rep_len(pmin(cohort$potential %||% Inf, min(days, Inf)), length(cohort$day))
  # Dates and times may be known only to the month or the year.
  is_early <- cohort$dead == 1 & (end - cohort$day) / days_per_year < cohort$exit - 1
  if (any(is_early)) {
    stop_netsurv(
      "date",
      c(
        "Some patients die after their `potential` end of follow-up.",
        show_rows(is_early, rows = cohort$rows)
      ),
      "Correct it, or close follow-up with `period = c(NA, end)`."
    )
  }
  call_core(rust_potential_follow_up, 0, follow_up_of(cohort), list(day = cohort$day, end = end))
}
