# The periods of a report, and the follow-up that each design takes from them.

# The `first` and `last` year and the `label` of each period.
check_periods <- function(periods) {
  if (is.numeric(periods)) {
    periods <- list(periods)
  }
  is_run <- function(x) {
    is_whole(x) & x >= plausible_years[[1]] & x <= plausible_years[[2]] & all(diff(sort(x)) == 1)
  }
  what <- "a list of runs of calendar years, such as `list(2005:2009, 2010:2014)`"
  years <- vapply(
    if (is.list(periods) && length(periods) > 0) unname(periods) else list(periods),
    function(years) {
      range(check_numbers(years, "periods", what, is_run))
    },
    c(1, 1)
  )
  label <- ifelse(years[1, ] == years[2, ], years[1, ], paste0(years[1, ], "-", years[2, ]))
  if (anyDuplicated(label)) {
    stop_netsurv("argument", paste0("`periods` has ", label[[anyDuplicated(label)]], " twice."))
  }
  data.frame(first = years[1, ], last = years[2, ], label = as.character(label))
}

# `closed` is the day on which `prepare_cohort()` closed follow-up, if it did.
report_end <- function(end, closed) {
  if (isTRUE(end > closed)) {
    stop_netsurv(
      "argument",
      paste0("`end` is after ", format_day(closed), ", when this cohort's follow-up was closed."),
      "Leave `end` out to use that date, or run `prepare_cohort()` with a later `end`."
    )
  }
  end %||% closed
}

last_day_followed <- function(cohort) {
  end <- ceiling(survey_patients(cohort)$last_day - 1e-6)
  inform_netsurv(
    "end",
    paste0(
      "Follow-up is taken to end with the latest exit, on ",
      format_day(end),
      ". Give `end` if it does not."
    )
  )
  end
}

years_before <- function(day, years) {
  date <- as.POSIXlt(.Date(day))
  date$year <- date$year - years
  as.double(as.Date(date))
}

# Which follow-up one design takes, in days. Those diagnosed before `followed_from` enter at
# `start`.
design_window <- function(design, period, end) {
  first <- new_year_day(period$first)
  last <- min(new_year_day(period$last + 1) - 1, end)
  list(
    first_diagnosis = if (design == "cohort") first else -Inf,
    last_diagnosis = last,
    followed_from = first,
    start = if (design == "hybrid") {
      years_before(end + 1, period$last - period$first + 1)
    } else {
      first
    },
    end = if (design == "period") last else end
  )
}

# One for each period and design that it needs, with its `period`, `design`, `times` and window.
plan_designs <- function(periods, times, design, end, last_diagnosis) {
  plans <- lapply(seq_len(nrow(periods)), function(row) {
    period <- periods[row, ]
    followed <- (end - min(new_year_day(period$last + 1) - 1, last_diagnosis)) / days_per_year
    chosen <- if (design == "auto") {
      ifelse(times <= followed * end_margin, "cohort", "period")
    } else {
      rep(design, length(times))
    }
    lapply(unique(chosen), function(design) {
      c(
        list(period = period$label, first = period$first, last = period$last),
        list(design = design, times = times[chosen == design]),
        design_window(design, period, end)
      )
    })
  })
  unlist(plans, recursive = FALSE)
}

# Whether two plans count the same person-time, between `from` and `to` years after diagnosis.
share_follow_up <- function(one, other, from, to) {
  # Each is two boxes, of dates of diagnosis by calendar days: the new patients and the earlier.
  boxes <- function(plan) {
    list(
      c(plan$followed_from, plan$last_diagnosis, -Inf, plan$end),
      c(plan$first_diagnosis, plan$followed_from - 1, plan$start, plan$end)
    )
  }
  overlap <- function(a, b) {
    box <- c(max(a[[1]], b[[1]]), min(a[[2]], b[[2]]), max(a[[3]], b[[3]]), min(a[[4]], b[[4]]))
    box[[1]] <= box[[2]] &&
      box[[3]] < box[[4]] &&
      box[[4]] - box[[1]] > from * days_per_year &&
      box[[3]] - box[[2]] < to * days_per_year
  }
  any(mapply(overlap, rep(boxes(one), each = 2), rep(boxes(other), 2)))
}

# A period in which diagnoses stop is named for years that it does not hold, as when last year's
# extract is run with this year's periods.
warn_unfilled_periods <- function(diagnosed, periods, end) {
  diagnosed <- diagnosed[even_sample(length(diagnosed))]
  last <- stopping_day(diagnosed)
  closes <- pmin(new_year_day(periods$last + 1) - 1, end)
  # Whole years of diagnosis are put in the middle of the year.
  lacking <- (closes - last - 190) * sum(diagnosed > last - 730) / 730
  for (label in utils::head(periods$label[lacking > 20 & new_year_day(periods$first) <= last], 1)) {
    warn_netsurv(
      "late_end",
      sprintf("Diagnoses stop at about %s, well before the end of %s.", format_day(last), label),
      "Check that this is the latest extract. If it is, end the period with its last year."
    )
  }
}
