# Finds follow-up that cannot be what it claims to be.

check_order <- function(patients) {
  reversed <- if (patients$input$survey$shortest_time < 0) {
    patients$entry > patients$exit + time_tolerance
  }
  if (any(reversed)) {
    stop_netsurv(
      "time",
      c("Some patients exit before they enter.", show_rows(reversed, rows = patients$rows)),
      "The order is `Surv(entry, exit, dead)`."
    )
  }
}

# Judges the unit of time by the ages and dates that follow-up would reach, before any censoring
# can hide them.
check_time_unit <- function(patients, time_unit, table) {
  reach <- patients$input$survey
  known_until <- max(as.double(Sys.Date()), table$period_edges[is.finite(table$period_edges)])
  is_too_old <- reach$oldest_age > limits$years ||
    reach$implausibly_old > max(0.05 * length(patients$exit), 2)
  is_too_late <- !is.null(patients$day) && reach$last_day > known_until + 10 * days_per_year
  if (!is_too_old && !is_too_late) {
    return(invisible())
  }
  longest <- max(patients$exit)
  check_no_unknown_code(patients, longest, time_unit)
  likely <- if (time_unit == "months" || longest > 600) {
    "days"
  } else if (time_unit == "years") {
    "months"
  }
  if (is_too_old) {
    reached <- paste("age", count(round(reach$oldest_age)))
    worst <- patients$exit + (patients$age %||% 0)
  } else {
    reached <- paste("the year", floor(1970 + reach$last_day / days_per_year))
    worst <- patients$exit * days_per_year + patients$day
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

# A run of nines far beyond every other time is a code, and says nothing of the unit.
check_no_unknown_code <- function(patients, longest, time_unit) {
  value <- round(longest * units_per_year(time_unit), 6)
  is_code <- patients$exit == longest
  if (value %in% (10^(2:6) - 1) && max(patients$exit[!is_code], 0) < 0.7 * longest) {
    stop_netsurv(
      "time",
      c(
        sprintf(
          "Some times are %s, which looks like a code for an unknown time.",
          label_text(value)
        ),
        show_rows(is_code, rows = patients$rows)
      ),
      "Set them to NA."
    )
  }
}

# Whether the times are attained ages: adults enter or leave at their `age`, and never before it.
is_age_scale <- function(cohort, age) {
  if (is.null(cohort$entry) || is.null(age)) {
    return(FALSE)
  }
  rows <- even_sample(length(age))
  age <- age[rows]
  exit <- cohort$exit[rows]
  isTRUE(
    all(exit > age - 1 & exit <= limits$years, na.rm = TRUE) &&
      max(age, 0, na.rm = TRUE) > 20 &&
      mean(abs(cohort$entry[rows] - age) < 1 | abs(exit - age) < 1, na.rm = TRUE) > 0.01
  )
}

# A life table and a period both count time from diagnosis. `bhazard` suits any time scale.
check_age_scale_allowed <- function(cohort) {
  if (!is.null(cohort$life_table) || !is.null(cohort$period)) {
    stop_netsurv(
      "time",
      "The times in `Surv()` look like attained ages, but must count from diagnosis.",
      c(
        "Subtract the age at diagnosis, as in `Surv(exit_age - age, dead)`.",
        "For age as the time scale, give `conditional_rs()` `bhazard`, and no `period`."
      )
    )
  }
}

check_follow_up <- function(cohort) {
  check_order(cohort)
  if (is_age_scale(cohort, cohort$age)) {
    check_age_scale_allowed(cohort)
  } else {
    check_time_unit(cohort, cohort$input$time_unit, cohort$life_table)
  }
  check_bhazard_unit(cohort)
  warn_closing_deaths(cohort)
  check_age_precision(cohort)
  warn_survivors_weights(cohort)
  c(cohort, list(is_split = has_split_rows(cohort)))
}

# The rates by attained age make a small life table, which is judged as any other.
check_bhazard_unit <- function(cohort) {
  rows <- which(cohort$bhazard > 0)
  if (length(rows) == 0) {
    return(invisible())
  }
  column <- same_name("age", names(cohort$input$data))
  age <- cohort$age %||%
    if (!is.null(column)) take(plain_column(cohort$input$data[[column]]), cohort$rows)
  if (is.numeric(age) && isTRUE(max(age) <= limits$years)) {
    attained <- if (is_age_scale(cohort, age)) cohort$exit else age + cohort$exit
    rates <- tapply(cohort$bhazard[rows], floor(attained)[rows], stats::median)
    check_rate_unit(as.vector(rates), as.double(names(rates)), "The rates in `bhazard`")
  } else if (max(cohort$bhazard) < 0.002) {
    warn_netsurv(
      "unit",
      "`bhazard` is so low that it looks like daily rates.",
      "Rates must be per person-year. Give `agediag` to have them checked."
    )
  }
}

check_age_precision <- function(cohort) {
  precision <- cohort$input$precision
  standards <- cohort$standard[["standards"]] %||% list(cohort$standard)
  used <- standards[unique(cohort$standard_place %||% 1)]
  warn_cuts_in_bands(
    precision$bands,
    as.double(unlist(lapply(used, `[[`, "breaks"))),
    "The cuts of `standard`",
    "Use an `age_standard()` whose `breaks` are the starts of bands."
  )
  is_guessed <- is.null(precision$age) && is.null(precision$bands) && !is.null(cohort$life_table)
  if (is_guessed && !warn_coded_ages(cohort$age, "agediag")) {
    note_whole_ages(cohort)
  }
}

note_whole_ages <- function(cohort) {
  age <- cohort$age
  if (length(age) >= 20 && are_whole(age) && min(age) < max(age)) {
    inform_netsurv(
      "whole_ages",
      paste(
        "`agediag` holds whole years, which are used as given. Completed years understate",
        "age by half a year, and that lowers net survival: consider adding 0.5."
      )
    )
  }
}
