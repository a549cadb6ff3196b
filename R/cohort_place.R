# Places patients in a life table, and checks that it covers their follow-up.

# The core's view of `table` for `patients`, who have `age`, `day`, `strata`, `entry` and `exit`.
expected_for <- function(
  table,
  patients,
  is_reference = FALSE,
  survey = survey_patients(patients, table)
) {
  arg <- if (is_reference) "reference" else "life_table"
  applies_always <- applies_to_all_years(table, is_reference)
  check_range(
    patients$age,
    c(table$ages[[1]], Inf),
    "coverage",
    sprintf("Some patients are younger than the first age in `%s`, %s.", arg, table$ages[[1]]),
    "Add the younger ages, or leave these patients out with `subset`.",
    patients$rows,
    span = survey$spans$age
  )
  # With one period the day is never compared with anything, so any numbers serve.
  day <- patients$age
  if (!applies_always) {
    check_years(table, patients, arg, survey)
    day <- patients$day
    if (table$year_turns_on_birthday) {
      birth <- day - patients$age * days_per_year
      day <- day - (birth - year_of(birth, new_year_day))
    }
  }
  expected <- list(
    ages = table$ages,
    period_starts = period_starts(table),
    rates = table$rates,
    age = patients$age,
    day = day,
    stratum = match_strata(table, patients, is_reference)
  )
  if (anyNA(table$rates)) {
    check_rates_known(table, expected, patients, arg)
  }
  expected
}

# The core's view of a table in which nobody dies.
no_mortality <- function(patients) {
  age <- patients$age %||% numeric(length(patients$exit))
  list(ages = 0, period_starts = -Inf, rates = 0, age = age, day = age, stratum = NULL)
}

applies_to_all_years <- function(table, is_reference) {
  !has_years(table) || (is_reference && length(table$period_edges) == 2)
}

follow_up_of <- function(patients) {
  list(
    entry = patients$entry,
    exit = patients$exit,
    dead = patients$dead %||% integer(),
    weight = patients$weight
  )
}

check_years <- function(table, patients, arg, reach) {
  if (is.null(patients$day)) {
    stop_netsurv(
      "argument",
      sprintf("`datediag` is needed, because `%s` is by calendar year.", arg)
    )
  }
  edges <- range(table$period_edges)
  years <- year_of(edges - 0:1)
  if (table$extend != "both") {
    check_range(
      patients$day,
      c(edges[[1]], Inf),
      "coverage",
      paste0("Some diagnoses are before ", code(arg), " starts, in ", years[[1]], "."),
      c("Check the dates.", 'To use the first year for them: `life_table(x, extend = "both")`.'),
      patients$rows,
      format_day,
      reach$spans$day
    )
  }
  describe_share <- function(person_years, side, edge, year) {
    share <- format(signif(100 * person_years / reach$person_years, 2), scientific = FALSE)
    sprintf("%s%% of the person-time is %s `%s` %s, in %s.", share, side, arg, edge, year)
  }
  # A year of 365.241 days can run a day past the calendar's.
  if (reach$last_day > edges[[2]] + 1) {
    beyond <- describe_share(reach$years_after_table, "after", "ends", years[[2]])
    if (table$extend == "none") {
      stop_netsurv("coverage", beyond, 'Use `max_time`, or a table with `extend = "forward"`.')
    }
    inform_netsurv("carried_forward", paste(beyond, "That year's rates are carried forward."))
  }
  if (reach$years_before_table > 0) {
    before <- describe_share(reach$years_before_table, "before", "starts", years[[1]])
    inform_netsurv("carried_back", paste(before, "That year's rates are carried back."))
  }
}

check_rates_known <- function(table, expected, patients, arg) {
  input <- list(expected = expected, exit = patients$exit)
  found <- call_core(rust_first_missing_rate, length(patients$exit), input)
  if (!is.null(found)) {
    first_missing <- which(apply(is.na(table$rates), 1, any))[[1]]
    # This is empty if even the first age has a missing rate.
    safe_age <- sprintf(": `life_table(x, max_age = %s)`", table$ages[first_missing - 1])
    stop_netsurv(
      "missing_rate",
      c(
        paste0(code(arg), " has no rate for ", describe_rows(table_cells(table, found[[2]])), "."),
        paste0("The patient in row ", patients$rows[found[[1]]] %||% found[[1]], " reaches it.")
      ),
      paste0("Fill it in, or set `max_age` to use a younger age's rate", safe_age, ".")
    )
  }
}

place_in_tables <- function(cohort) {
  is_late <- max(cohort$entry, 0) >= time_tolerance
  cohort["entry"] <- list(if (is_late) replace(cohort$entry, cohort$entry < time_tolerance, 0))
  reference <- cohort$input$reference
  # Some estimators need the rates beyond a patient's exit.
  reaching <- if (is.null(cohort$input$horizon)) {
    cohort
  } else {
    with_survey(replace(cohort, "exit", list(cohort$input$horizon(cohort))))
  }
  expected <- if (!is.null(cohort$life_table)) {
    expected_for(cohort$life_table, reaching, survey = reaching$input$survey)
  } else if (cohort$is_observed) {
    no_mortality(cohort)
  }
  reference <- if (!is.null(reference)) expected_for(reference, cohort, is_reference = TRUE)
  c(cohort, list(expected = expected, reference = reference))
}
