# Cuts follow-up to the analysis's window.

check_period <- function(period) {
  if (is.null(period)) {
    return(NULL)
  }
  if (is.numeric(period) && !is.object(period) && isTRUE(all(is_whole(period)))) {
    stop_netsurv(
      "date",
      "`period` is ambiguous as whole numbers.",
      'Give two dates, as in `c("2010-01-01", "2014-12-31")`.'
    )
  }
  days <- if (length(period) == 2 && (is.atomic(period) || is.object(period))) {
    as_day(period, "period")
  }
  if (is.null(days) || !isTRUE(days[[1]] < days[[2]])) {
    stop_netsurv("argument", "`period` must be two dates, the earlier one first.")
  }
  days
}

check_max_time <- function(max_time) {
  if (is.null(max_time) || identical(max_time, Inf)) {
    return(Inf)
  }
  check_number(max_time, "max_time", "a positive number of years", function(x) x > 0)
}

# Delays entry to the start of the period, and censors at its end and at `max_time`.
cut_to_window <- function(cohort) {
  period <- cohort$period
  end <- cohort$input$max_time
  if (is.null(period) && is.infinite(end)) {
    return(cohort)
  }
  if (!is.null(period)) {
    if (is.null(cohort$day)) {
      stop_netsurv("argument", "`period` needs `datediag`.")
    }
    cohort$entry <- pmax(cohort$entry %||% 0, (period[[1]] - cohort$day) / days_per_year)
    end <- pmin(end, (period[[2]] - cohort$day) / days_per_year)
  }
  if (max(cohort$exit) > min(end)) {
    cohort$dead[cohort$exit > end + time_tolerance] <- 0L
    cohort$exit <- pmin(cohort$exit, end)
  }
  drop_without_time(cohort, "outside_window")
}
