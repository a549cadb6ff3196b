# Follow-up that an extract gives as a length of time, not as a last date.

# As `leaving_by_date()`. A completed month or year ends in the middle of the next. `span` is that
# of the diagnosis. It is not narrowed by the time survived: its middle would then depend on the
# outcome, and so would anything that is censored by the calendar.
leaving_by_time <- function(x, span, diagnosed, records, is_presumed, settings) {
  end <- settings$end
  is_difference <- inherits(x, "difftime")
  unit <- if (is_difference) "days" else check_survived_unit(settings$time_unit)
  length <- days_per_year / units_per_year(unit)
  time <- if (is_difference) as.double(x, units = "days") else by_distinct(x, parse_numbers)
  is_ahead <- span$first + time * length > max(as.double(Sys.Date()), end) + 366
  is_code <- time %in% (10^(2:6) - 1) & is_ahead
  time[which(is_ahead | !is.finite(time))] <- NA
  check_survived_reach(is_ahead & !is_code, time * length, end - span$first, unit)
  # These have no follow-up, and are counted for the reason why.
  time[is.na(time) & (records$certificate_only %||% FALSE | records$autopsy %||% FALSE)] <- 0
  is_completed <- unit != "days" && isTRUE(mean(is_whole(time), na.rm = TRUE) > 0.95)
  least <- time * length
  day <- diagnosed + least + is_completed * length / 2
  is_past <- (span$first + least > end + 1) %in% TRUE
  is_cut <- mean(is_past) > 0.005
  if (!is_cut) {
    day[which(diagnosed + least <= end & day > end)] <- end
  }
  closing <- if (is_cut) {
    end
  } else if (any(is_presumed)) {
    # Deaths are surely known only for as long as the latest possible diagnosis allows.
    end - (span$last - diagnosed)
  } else {
    # A time that only seems to pass `end`, as the diagnosis is partial, is kept whole.
    ifelse(is_past, end, Inf)
  }
  slack <- (span$last - span$first + is_completed * length) / 2
  list(
    day = day,
    slack = slack,
    is_imputed = FALSE,
    closing = closing,
    # The latest of many deaths were diagnosed early in their span.
    latest_day = span$first + least + is_completed * length + (span$last - span$first) / 4,
    precision = list(
      unit = if (is_completed) sub("s$", "", unit) else "day",
      rounded = "middle",
      past_end = is_cut
    )
  )
}

check_survived_unit <- function(unit) {
  if (is.null(unit)) {
    stop_netsurv("argument", '`survived` needs `time_unit`: "days", "months" or "years".')
  }
  check_choice(unit, c("days", "months", "years"), "time_unit")
}

# `possible` are the days from diagnosis to the end.
check_survived_reach <- function(is_ahead, days, possible, unit) {
  if (isTRUE(mean(is_ahead, na.rm = TRUE) > 0.05)) {
    stop_netsurv(
      "unit",
      c(
        sprintf("With `survived` in %s, follow-up runs into the future.", unit),
        show_rows(is_ahead %in% TRUE)
      ),
      "Check `time_unit`. Set any code for an unknown time to NA."
    )
  }
  if (
    sum(!is.na(days)) >= 50 &&
      unit != "years" &&
      11 * max(days, na.rm = TRUE) < max(possible, 0, na.rm = TRUE)
  ) {
    warn_netsurv(
      "unit",
      sprintf(
        "With `survived` in %s, nobody is followed for a tenth of the time up to `end`.",
        unit
      ),
      "Check `time_unit`."
    )
  }
}
