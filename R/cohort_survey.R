# One pass of the core over the patients tells the checks all that they need. R looks at a column
# again only to name the rows of a fault.

# The `spans` of the numeric fields, the fields and strata that `may_be_missing`, and how far
# follow-up reaches in age, in time and beyond the years of `table`.
survey_patients <- function(patients, table = NULL) {
  columns <- patient_columns(patients)
  is_surveyed <- vapply(columns, is_surveyable, TRUE)
  rows <- max(lengths(columns), 0)
  survey <- call_core(
    rust_survey,
    rows,
    patients[intersect(c("entry", "exit", "age", "day"), names(patients))],
    list(
      columns = columns[is_surveyed],
      rows = rows,
      table_days = range(table$period_edges %||% c(-Inf, Inf))
    )
  )
  spans <- stats::setNames(survey$spans, names(columns)[is_surveyed])
  has_missing <- vapply(spans, `[[`, TRUE, "has_missing")
  spans <- lapply(spans, function(span) c(span$low, span$high))
  may_be_missing <- replace(!is_surveyed, is_surveyed, has_missing)
  c(survey$reach, list(spans = spans, may_be_missing = may_be_missing))
}

# The fields come first, so a stratum with a field's name cannot hide it.
patient_columns <- function(patients) {
  fields <- intersect(setdiff(patient_fields, c("rows", "strata")), names(patients))
  columns <- c(patients[fields], patients$strata)
  columns[lengths(columns) > 0]
}

# Every step that changes the patients must call this.
with_survey <- function(cohort) {
  cohort$input$survey <- survey_patients(cohort, cohort$life_table)
  cohort
}

check_columns <- function(cohort) {
  cohort <- with_survey(cohort)
  spans <- cohort$input$survey$spans
  for (field in c("entry", "exit")) {
    if (!is.null(cohort[[field]])) {
      check_range(
        cohort[[field]],
        c(0, .Machine$double.xmax),
        "time",
        "The times in `Surv()` must be finite and not negative.",
        "Check the dates that they were made from.",
        cohort$rows,
        function(x) x * units_per_year(cohort$input$time_unit),
        spans[[field]]
      )
    }
  }
  if (!is.null(cohort$weight)) {
    check_weights(cohort$weight, cohort$rows, spans$weight)
  }
  if (!is.null(cohort$bhazard)) {
    problem <- "`bhazard` must be a rate per person-year."
    remedy <- "If it is per 1,000 or per 100,000, divide by that."
    bounds <- c(0, highest_rate)
    check_range(cohort$bhazard, bounds, "rate", problem, remedy, cohort$rows, span = spans$bhazard)
  }
  check_places(cohort, spans)
}

check_places <- function(places, spans = survey_patients(places)$spans) {
  if (!is.null(places$age)) {
    check_ages(places$age, places$rows, spans$age)
  }
  if (!is.null(places$day)) {
    check_days(places$day, "datediag", places$rows, spans$day)
  }
  places
}


check_ages <- function(age, rows, span) {
  problem <- "`agediag` has negative or infinite ages."
  finite <- c(0, .Machine$double.xmax)
  check_range(age, finite, "age", problem, "Correct or drop them.", rows, span = span)
  unit <- if (span[[2]] > 12 * limits$years) "days" else "months"
  problem <- sprintf("`agediag` must be in years, but looks like %s.", unit)
  remedy <- c(
    sprintf("If so, divide it by %s.", units_per_year(unit)),
    "If these values are codes for an unknown age, set them to NA."
  )
  check_range(age, c(0, limits$years), "unit", problem, remedy, rows, span = span)
}

check_weights <- function(weight, rows, span = extent(weight)) {
  problem <- "`weights` must be finite and not negative."
  check_range(weight, c(0, 1e100), "weights", problem, "Correct or drop them.", rows, span = span)
  if (span[[1]] < 1e-100 && any(weight > 0 & weight < 1e-100, na.rm = TRUE)) {
    core_failure("weight_overflow")
  }
  weight
}


patient_fields <- c(
  "entry",
  "exit",
  "dead",
  "weight",
  "bhazard",
  "standard_place",
  "potential",
  "cluster",
  "id",
  "age",
  "day",
  "strata",
  "rows"
)
