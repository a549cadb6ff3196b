# Cuts follow-up to the analysis's window.

# The window's first and last day, either of which may be `NA`, and a hybrid's third.
check_period <- function(period) {
  if (is.null(period) || inherits(period, "netsurv_hybrid")) {
    return(period$days)
  }
  is_pair <- length(period) == 2 && (is.atomic(period) || inherits(period, "POSIXlt"))
  days <- if (is_pair) as_day(restore_dates(period), "period")
  if (is.null(days) || all(is.na(days)) || isTRUE(days[[1]] >= days[[2]])) {
    stop_netsurv("argument", "`period` must be two dates, the earlier one first. One may be NA.")
  }
  days
}

# `c(NA, date)` loses the date's class.
restore_dates <- function(period) {
  end <- if (is.numeric(period) && !is.object(period) && is.na(period[[1]])) period[[2]] else NA
  if (isTRUE(is_whole(end) && end > plausible_years[[2]] && end < 1e5)) {
    inform_netsurv("period", sprintf("`period` ends on %s.", format_day(end)))
    return(.Date(period))
  }
  check_not_whole_years(period, "period")
}

describe_period <- function(period) {
  days <- format_day(period)
  if (length(period) == 3) {
    span <- paste(days[[1]], "to", days[[2]])
    sprintf(
      "Hybrid analysis, %s, with all the follow-up of those diagnosed from %s.",
      span,
      days[[3]]
    )
  } else if (is.na(period[[1]])) {
    paste0("Follow-up closed on ", days[[2]], ".")
  } else if (is.na(period[[2]])) {
    sprintf("Period analysis, %s onwards.", days[[1]])
  } else {
    sprintf("Period analysis, %s to %s.", days[[1]], days[[2]])
  }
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
  if (!is.null(period) && is.null(cohort$day)) {
    stop_netsurv("argument", "`period` needs `datediag`.")
  }
  days <- c(as.double(period), NA, NA, NA)
  window <- new_window(days[[1]] %|% -Inf, days[[2]] %|% Inf, days[[3]] %|% days[[1]] %|% -Inf, end)
  input <- list(day = cohort$day, window = window)
  cut <- call_core(rust_cut_to_window, length(cohort$exit), follow_up_of(cohort), input)
  # Unchanged columns stay the user's own, and take no memory.
  cut <- Filter(length, cut)
  cut <- cut[!mapply(identical, cut, lapply(names(cut), function(name) cohort[[name]]))]
  if (length(cut) > 0) {
    cohort <- with_survey(replace(cohort, names(cut), cut))
  }
  drop_rows(cohort, "outside_window", has_no_time(cohort))
}

# As the core takes it. Those diagnosed before `followed_from` enter at `start`.
new_window <- function(start, end, followed_from, max_time = Inf) {
  list(followed_from = followed_from, start = start, end = end, max_time = max_time)
}

#' Hybrid analysis
#'
#' A `period` for a registry whose deaths are known up to a later date than its diagnoses. A plain
#' period analysis would then have few new patients for the first year of the curve. Here those
#' diagnosed from `diagnosed_from` on are followed from diagnosis, and the earlier ones enter at
#' `start`.
#'
#' @param start,end The calendar window, as dates.
#' @param diagnosed_from The first date of diagnosis of the patients who are followed from
#'   diagnosis. It is at or before `start`.
#' @return An object to give as `period` to any estimator.
#' @references Brenner H, Rachet B (2004). Hybrid analysis for up-to-date long-term survival rates
#'   in cancer registries with delayed recording of incident cases. *European Journal of Cancer*
#'   40, 2494-2501.
#' @examples
#' # Diagnoses end in 2009, and follow-up in 2014.
#' stpp(Surv(years, dead) ~ 1, registry, survival::survexp.us, age, diagnosed,
#'   period = hybrid("2010-01-01", "2014-12-31", diagnosed_from = "2005-01-01")
#' )
#' @export
hybrid <- function(start, end, diagnosed_from) {
  days <- c(
    one_day(if (!missing(start)) start, "start"),
    one_day(if (!missing(end)) end, "end"),
    one_day(if (!missing(diagnosed_from)) diagnosed_from, "diagnosed_from")
  )
  if (days[[1]] >= days[[2]] || days[[3]] > days[[1]]) {
    stop_netsurv("argument", "`start` must be before `end`, and not before `diagnosed_from`.")
  }
  structure(list(days = days), class = "netsurv_hybrid")
}

#' @export
print.netsurv_hybrid <- function(x, ...) {
  writeLines(describe_period(x$days))
  invisible(x)
}
