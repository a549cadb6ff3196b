# Reads the formula's `Surv()` term, and cuts follow-up to the analysis's window.

# Follow-up this short, in years, is none.
shortest_follow_up <- 1e-9

check_formula <- function(formula) {
  if (!rlang::is_formula(formula, lhs = TRUE, scoped = TRUE)) {
    stop_netsurv(
      "formula",
      "`formula` must look like `Surv(time, dead) ~ 1` or `Surv(entry, exit, dead) ~ group`."
    )
  }
  formula
}

# `entry`, `exit` and `status` as given. `Surv()` is not called, because it would turn bad codes
# and zero follow-up into missing values.
evaluate_response <- function(formula, data) {
  response <- formula[[2]]
  if (!rlang::is_call(response, "Surv")) {
    return(stored_response(evaluate(
      rlang::new_quosure(response, environment(formula)),
      data,
      "formula"
    )))
  }
  arguments <- blaming(
    "formula",
    "Cannot read the `Surv()` term.",
    as.list(match.call(survival::Surv, response))[-1]
  )
  times <- arguments[intersect(c("time", "time2", "event"), names(arguments))]
  if (
    length(times) < 2 ||
      !all(arguments[setdiff(names(arguments), names(times))] %in% c("right", "counting"))
  ) {
    stop_netsurv("formula", "The response must be `Surv(time, dead)` or `Surv(entry, exit, dead)`.")
  }
  names(times) <- utils::tail(c("entry", "exit", "status"), length(times))
  lapply(times, function(expr) {
    evaluate_column(rlang::new_quosure(expr, environment(formula)), data, rlang::as_label(expr))
  })
}

stored_response <- function(response) {
  if (!inherits(response, "Surv") || !attr(response, "type") %in% c("right", "counting")) {
    stop_netsurv("formula", "The response must be `Surv(time, dead)` or `Surv(entry, exit, dead)`.")
  }
  columns <- lapply(seq_len(ncol(response)), function(column) unclass(response)[, column])
  stats::setNames(columns, utils::tail(c("entry", "exit", "status"), length(columns)))
}

# 1 for a death. The coding is judged on all the rows, so that a subset cannot change it.
as_dead <- function(status) {
  if (is.logical(status)) {
    return(as.integer(status))
  }
  if (is.numeric(status)) {
    low <- min(status, Inf, na.rm = TRUE)
    high <- max(status, -Inf, na.rm = TRUE)
    if (low >= 0 && high <= 2 && high - low <= 1) {
      dead <- as.integer(status)
      if (is.integer(status) || all(dead == status, na.rm = TRUE)) {
        return(if (high == 2) dead - 1L else dead)
      }
    }
  }
  stop_netsurv(
    "status",
    c(
      "The status in `Surv()` must be TRUE or FALSE, 1 or 0, or 2 or 1, for dead or alive.",
      paste0("It has the codes ", listing(sort(unique(status))), ".")
    ),
    "Say which codes are deaths from any cause, as in `Surv(time, status %in% c(1, 2))`."
  )
}

as_time <- function(x, per_year, rows) {
  if (is.null(x)) {
    return(NULL)
  }
  if (inherits(x, c("Date", "POSIXt", "date"))) {
    stop_netsurv(
      "time",
      "The times in `Surv()` are dates.",
      "Give time since diagnosis, as in `Surv(exit_date - diagnosis_date, dead)`."
    )
  }
  check_range(
    as_years(x, "time", per_year),
    c(0, .Machine$double.xmax),
    "time",
    "The times in `Surv()` must be finite and not negative.",
    "Check the dates that they were made from.",
    rows,
    function(x) x * per_year
  )
}

# Judges the unit of time by the ages and dates that follow-up would reach, before any censoring
# can hide them.
check_time_unit <- function(patients, time_unit, table) {
  reach <- reach_of(patients)
  known_until <- max(as.double(Sys.Date()), table$period_edges[is.finite(table$period_edges)])
  is_too_old <- reach$oldest_age > limits$years ||
    reach$implausibly_old > max(0.05 * length(patients$exit), 2)
  is_too_late <- !is.null(patients$day) && reach$last_day > known_until + 10 * days_per_year
  if (!is_too_old && !is_too_late) {
    return(invisible())
  }
  longest <- max(patients$exit)
  likely <- if (time_unit == "months" || longest > 600) {
    "days"
  } else if (time_unit == "years") {
    "months"
  }
  reached <- if (is_too_old) {
    paste("age", count(round(reach$oldest_age)))
  } else {
    paste("the year", floor(1970 + reach$last_day / days_per_year))
  }
  worst <- if (is_too_old) {
    patients$exit + (patients$age %||% 0)
  } else {
    patients$exit * days_per_year + patients$day
  }
  stop_netsurv(
    "unit",
    c(
      paste0("With times in ", time_unit, ", follow-up reaches ", reached, "."),
      show_rows(worst == max(worst), rows = patients$rows)
    ),
    c(
      if (time_unit != "days") {
        paste0("The times look like ", likely, '. If so, set `time_unit = "', likely, '"`.')
      },
      "If the unit is right, correct or drop these rows: a death may have gone unrecorded."
    )
  )
}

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

# Delays entry to the start of `period`, and censors at its end and at `max_time`.
cut_to_window <- function(patients, period, max_time) {
  end <- max_time
  if (!is.null(period)) {
    if (is.null(patients$day)) {
      stop_netsurv("argument", "`period` needs `datediag`.")
    }
    patients$entry <- pmax(patients$entry %||% 0, (period[[1]] - patients$day) / days_per_year)
    end <- pmin(end, (period[[2]] - patients$day) / days_per_year)
  }
  if (max(patients$exit) > min(end)) {
    patients$dead[patients$exit > end + time_tolerance] <- 0L
    patients$exit <- pmin(patients$exit, end)
  }
  patients
}

# Which patients have no time at risk; `FALSE` alone if all have some.
has_no_time <- function(patients) {
  time <- if (is.null(patients$entry)) patients$exit else patients$exit - patients$entry
  if (min(time) > shortest_follow_up) FALSE else time <= shortest_follow_up
}

warn_gaps <- function(cohort, groups, is_model = FALSE) {
  if (is.null(cohort$entry)) {
    return(invisible())
  }
  gaps <- call_core(
    rust_first_gaps,
    length(cohort$exit),
    follow_up_of(cohort),
    list(group = groups$code)
  )
  for (group in utils::head(which(lengths(gaps) > 0), 1)) {
    others <- sum(lengths(gaps) > 0) - 1
    warn_netsurv(
      "gap",
      paste0(
        "Nobody in ",
        describe_rows(groups$table)[[group]],
        " is at risk from ",
        paste(signif(gaps[[group]], 4), collapse = " to "),
        " years",
        if (others > 0) paste0(", and there are gaps in ", count_of(others, "more group")),
        "."
      ),
      if (is_model) {
        "Survival across the gap rests on the model's shape alone."
      } else {
        "No deaths can be seen in the gap, so later estimates are conditional on surviving it."
      }
    )
  }
}

# `dominant` is the core's time and share of the weight, or `NULL`.
warn_dominant <- function(dominant, where) {
  if (!is.null(dominant)) {
    warn_netsurv(
      "dominant",
      paste0(
        "One patient holds ",
        round(100 * dominant[[2]]),
        "% of the weight at risk in ",
        where,
        " at ",
        signif(dominant[[1]], 3),
        " years, so late estimates are unstable."
      ),
      c(
        "`summary()` of an `stpp()` fit shows the effective sample size.",
        "Bound the weights with `min_expected` in `stpp()`, or stop earlier with `max_time`."
      )
    )
  }
}
