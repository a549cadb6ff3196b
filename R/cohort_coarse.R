# Times that are known only to the month or the year, and the analyses for which they are too
# coarse.

# Months that were turned into days often have 30 or 30.4 each.
unit_lengths <- c(year = 1, month = 1 / 12, month = 30 / 365.241, month = 30.4 / 365.241)

# This lets in years that were rounded to two decimals.
rounding_margin <- 0.0051

# Sets `coarse`, before the window cuts any time: the `unit`, its `length` in years, what the times
# are `rounded` to, and whether they run `past_end` of the period.
mark_coarse_times <- function(cohort) {
  rows <- even_sample(length(cohort$exit))
  exit <- cohort$exit[rows]
  known <- cohort$input$precision$time
  # Dates that were made from completed months look exact to `prepare_cohort()`.
  coarse <- if (is.null(known) || known$unit == "day") {
    with_subtraction(guess_rounding(exit, cohort$dead[rows]), cohort)
  } else {
    c(known, list(length = unit_lengths[[known$unit]]))
  }
  if (!is.null(coarse)) {
    end <- if (!is.null(cohort$day)) cohort$period[2]
    is_past <- isTRUE(mean(cohort$day[rows] + exit * days_per_year > end + 1) > 0.01)
    coarse$past_end <- is_past || isTRUE(coarse$past_end)
    cohort$coarse <- coarse
  }
  cohort
}

# Only times of death are used, because the living may all be censored at a round time.
guess_rounding <- function(exit, dead) {
  deaths <- exit[dead == 1]
  if (length(deaths) >= 10) {
    deaths <- deaths[even_sample(length(deaths), 250)]
    roundings <- Map(find_rounding, list(deaths), max(exit), names(unit_lengths), unit_lengths)
    Find(Negate(is.null), roundings)
  }
}

# One whole year less another is not completed years.
with_subtraction <- function(coarse, cohort) {
  if (identical(coarse$unit, "year") && isTRUE(cohort$input$precision$is_subtracted)) {
    coarse$rounded <- "difference"
  }
  if (!is.null(coarse)) c(coarse, list(is_guessed = TRUE))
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
  } else if (coarse$rounded == "blurred") {
    "since one of their two dates is, so survival in the first two years cannot be had"
  } else if (coarse$rounded == "difference" && !has_late_entry) {
    "and are differences of whole years, which are not completed years"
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
    return(c(
      paste0("Add half a month to every completed month, for its midpoint", entries, "."),
      "If they are differences of calendar months, give the dates to `prepare_cohort()` instead."
    ))
  }
  finer <- "Give the times to the day or the month, if you can."
  if (coarse$rounded == "blurred") {
    return(c(finer, "With completed months, give `prepare_cohort()` `survived`, not a last date."))
  }
  if (has_late_entry) {
    return(c(
      "No right estimate can be had from whole years, or midpoints, with a period or late entry.",
      finer
    ))
  }
  of_differences <- paste(
    'count 0 as 0.25, use `stpp()` with `integration = "exact"`, and for survival at 5 years take',
    "the mean of the estimates at 4.5 and 5.5. The first two years cannot be had."
  )
  if (coarse$rounded == "difference") {
    return(c(finer, paste("If not,", of_differences)))
  }
  c(
    if (coarse$past_end) {
      "No right estimate can be had from whole years that run past the closing date."
    },
    finer,
    paste0(
      "Completed years suit only an actuarial table with yearly `breaks`, from `interval_rs()`, ",
      "of patients who are followed from diagnosis to the end of the data",
      if (coarse$rounded == "up") ". Give it completed years: subtract 1 from times rounded up",
      "."
    ),
    if (isTRUE(coarse$is_guessed) && coarse$rounded != "middle") {
      paste("If they are instead differences of calendar years or of whole ages,", of_differences)
    }
  )
}
