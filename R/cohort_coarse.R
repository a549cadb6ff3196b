# Times that are known only to the month or the year, and the analyses for which they are too
# coarse.

# Months that were turned into days often have 30 or 30.4 each.
unit_lengths <- c(year = 1, month = 1 / 12, month = 30 / 365.241, month = 30.4 / 365.241)

# This lets in years that were rounded to two decimals.
rounding_margin <- 0.0051

# Sets `coarse`, before the window cuts any time: the `unit`, its `length` in years, what the times
# are `rounded` to, and whether they run `past_end` of the period. Only times of death are used,
# because the living may all be censored at a round time.
mark_coarse_times <- function(cohort) {
  rows <- even_sample(length(cohort$exit))
  exit <- cohort$exit[rows]
  deaths <- exit[cohort$dead[rows] == 1]
  if (length(deaths) < 10) {
    return(cohort)
  }
  deaths <- deaths[even_sample(length(deaths), 250)]
  roundings <- Map(find_rounding, list(deaths), max(exit), names(unit_lengths), unit_lengths)
  coarse <- Find(Negate(is.null), roundings)
  if (!is.null(coarse)) {
    end <- if (!is.null(cohort$day)) cohort$period[2]
    coarse$past_end <- isTRUE(mean(cohort$day[rows] + exit * days_per_year > end + 1) > 0.01)
    cohort$coarse <- coarse
  }
  cohort
}

find_rounding <- function(deaths, last_exit, unit, length) {
  # Times of 0 are often given some one value, such as half a day or half the unit.
  is_first <- deaths < 0.75 * length
  is_recoded <- is_first & length(unique(deaths[is_first])) == 1 & sum(!is_first) >= 10
  are_at <- function(offset) {
    is_at <- abs(deaths - length * (round(deaths / length - offset) + offset)) < rounding_margin
    is_at <- is_at | (is_recoded & offset == 0)
    mean(is_at) > 0.95 && min(deaths[is_at]) < last_exit
  }
  rounded <- if (are_at(0)) {
    # With no death at 0 and many at 1, a time counts the unit that had begun.
    is_up <- !any(is_first) && (unit == "month" || sum(deaths < 1.5) >= 10)
    if (is_up) "up" else "down"
  } else if (are_at(0.5)) {
    "middle"
  }
  if (!is.null(rounded)) list(unit = unit, length = length, rounded = rounded)
}

# Used when there are too few deaths to judge. Whole times that include 0 were rounded down.
whole_rounding <- function(exit) {
  if (max(exit) > 0 && are_whole(12 * exit)) {
    unit <- if (are_whole(exit)) "year" else "month"
    list(unit = unit, length = unit_lengths[[unit]], rounded = "down", past_end = FALSE)
  }
}

# The exits, with a completed month or year moved to the middle of the next.
likely_exits <- function(cohort) {
  exit <- cohort$exit
  coarse <- mark_coarse_times(cohort)[["coarse"]] %||%
    if (min(exit) < rounding_margin) whole_rounding(exit)
  if (!identical(coarse$rounded, "down")) {
    return(exit)
  }
  (floor((exit + rounding_margin) / coarse$length) + 0.5) * coarse$length
}

# Warns if the cohort's times are too coarse for an analysis, and says whether it did. `breaks` and
# `method` are an interval table's, or `NULL` in continuous time. `has_late_entry` counts a period.
warn_coarse_times <- function(
  cohort,
  breaks = NULL,
  method = NULL,
  has_late_entry = !is.null(cohort$entry)
) {
  coarse <- cohort[["coarse"]]
  fault <- if (!is.null(coarse)) coarse_fault(coarse, breaks, method, has_late_entry)
  if (!is.null(fault)) {
    warn_netsurv(
      "coarse_times",
      paste0("The times in `Surv()` are known only to the ", coarse$unit, ", ", fault, "."),
      coarse_remedy(coarse, has_late_entry)
    )
  }
  invisible(!is.null(fault))
}

# An actuarial table needs only the interval in which each patient left. Other estimators need the
# time itself. The middle of a month is close enough, but the middle of a year is not.
coarse_fault <- function(coarse, breaks, method, has_late_entry) {
  if (coarse$unit == "month" && coarse$rounded != "down") {
    NULL
  } else if (has_late_entry) {
    "so they cannot tell who was at risk after a late entry or the start of a period"
  } else if (coarse$past_end) {
    "so they cannot tell who died before follow-up was closed"
  } else if (is.null(breaks)) {
    "but this estimator takes them as exact"
  } else if (method == "hazard") {
    "so the hazard method's person-time is wrong"
  } else if (any(abs(breaks / coarse$length - round(breaks / coarse$length)) > 1e-3)) {
    paste0("but some `breaks` fall within a ", coarse$unit)
  } else if (coarse$rounded == "up") {
    "and seem rounded up, which puts each death in the next interval"
  }
}

coarse_remedy <- function(coarse, has_late_entry) {
  if (coarse$unit == "month") {
    entries <- if (has_late_entry) ", but leave entries at 0 as they are"
    return(paste0("Add half a month to every completed month, for its midpoint", entries, "."))
  }
  c(
    if (has_late_entry) {
      "No right estimate can be had from whole years, or midpoints, with a period or late entry."
    } else if (coarse$past_end) {
      "No right estimate can be had from whole years that run past the closing date."
    },
    "Give the times to the day or the month, if you can.",
    paste0(
      "Whole years suit only an actuarial table with yearly `breaks`, as from `interval_rs()`, ",
      "of patients who are followed from diagnosis to the end of the data",
      if (coarse$rounded == "up") ". Give it completed years: subtract 1 from times rounded up",
      "."
    )
  )
}
