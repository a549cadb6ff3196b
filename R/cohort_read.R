# Reads the patients' columns, in the core's units.

# `entry`, `exit` and `status` as given. `Surv()` is not called, because it would turn bad codes
# and zero follow-up into missing values.
evaluate_response <- function(formula, data) {
  response <- formula[[2]]
  quosure <- function(expr) rlang::new_quosure(expr, environment(formula))
  if (!rlang::is_call(response, "Surv")) {
    return(stored_response(evaluate(quosure(response), data, "formula")))
  }
  lapply(surv_arguments(response), function(expr) {
    evaluate_column(quosure(expr), data, rlang::as_label(expr))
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
    span <- extent(status)
    if (span[[1]] >= 0 && span[[2]] <= 2 && span[[2]] - span[[1]] <= 1) {
      dead <- as.integer(status)
      if (is.integer(status) || all(dead == status, na.rm = TRUE)) {
        return(if (span[[2]] == 2) dead - 1L else dead)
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

as_time <- function(x, time_unit) {
  if (is.null(x)) {
    return(NULL)
  }
  if (is_date_class(x)) {
    stop_netsurv(
      "time",
      "The times in `Surv()` are dates.",
      "Give time since diagnosis, as in `Surv(exit_date - diagnosis_date, dead)`."
    )
  }
  as_years(x, "time", units_per_year(time_unit))
}

read_agediag <- function(x, rows) {
  ages <- if (is.character(x) || is.factor(x)) read_ages(x, "agediag")
  if (is.null(ages$bands)) {
    return(list(age = as_years(x, "agediag")))
  }
  if (any(ages$is_unread)) {
    stop_netsurv(
      "age",
      c(
        "`agediag` has text that is no age or band.",
        show_rows(ages$is_unread, as.character(x), rows)
      ),
      'Write bands as "65-69" and "85+", and set unknown ages to NA.'
    )
  }
  ages
}

# What is known of the precision of the times and ages, without a look at their values. A prepared
# cohort has it on record for its own columns.
known_precision <- function(formula, sources, data, time_unit) {
  known <- cohort_account(data)$precision
  exit <- if (rlang::is_call(formula[[2]], "Surv")) surv_arguments(formula[[2]])$exit
  has_own_ages <- !is.null(sources$agediag) &&
    identical(rlang::quo_get_expr(sources$agediag), quote(age))
  list(
    time = if (identical(exit, quote(years)) && time_unit == "years") known[["time"]],
    is_subtracted = is_subtraction(exit),
    age = if (has_own_ages) known[["age"]],
    bands = if (has_own_ages) known[["age_bands"]]
  )
}

# Whether `expr` takes one column from another, and does not round the result.
is_subtraction <- function(expr) {
  if (rlang::is_call(expr, "-", 2) && all(lengths(lapply(as.list(expr)[-1], all.vars)) > 0)) {
    return(TRUE)
  }
  rlang::is_call(expr, c("(", "pmax", "as.numeric", "as.double"), ns = c("", "base")) &&
    length(expr) > 1 &&
    is_subtraction(expr[[2]])
}

# Age, day and strata for the given `rows` of `data`.
read_places <- function(sources, data, rows = NULL) {
  column <- function(quosure, arg) take(evaluate_column(quosure, data, arg), rows)
  ages <- if (!is.null(sources$agediag)) read_agediag(column(sources$agediag, "agediag"), rows)
  list(
    age = ages$age,
    bands_of_age = ages$bands,
    day = if (!is.null(sources$datediag)) {
      read_days(column(sources$datediag, "datediag"), "datediag", rows)
    },
    strata = Map(column, sources$strata, names(sources$strata))
  )
}

read_patients <- function(request, data, sources, time_unit) {
  rows <- evaluate_subset(request$subset, data)
  column <- function(arg) take(evaluate_column(request[[arg]], data, arg), rows)
  response <- evaluate_response(request$formula, data)
  if (length(response$exit) != nrow(data)) {
    stop_netsurv("formula", "The response must have a row for each row of `data`.")
  }
  number <- function(arg) {
    values <- column(arg)
    if (!is.null(values)) as_number(values, arg)
  }
  c(
    list(
      entry = as_time(take(response$entry, rows), time_unit),
      exit = as_time(take(response$exit, rows), time_unit),
      dead = take(as_dead(response$status), rows),
      weight = number("weights"),
      bhazard = number("bhazard"),
      cluster = column("cluster"),
      id = column("id"),
      potential = if (is_given(request$potential)) {
        as_day(check_not_whole_years(column("potential"), "potential"), "potential", rows)
      },
      standard_place = standard_places(check_standard(request$standard), data, rows),
      rows = rows
    ),
    read_places(sources, data, rows)
  )
}

as_weight <- function(x, rows = NULL) {
  if (!is.null(x)) check_weights(as_number(x, "weights"), rows)
}

# `input` holds what only the steps of `build_cohort()` need.
read_cohort <- function(request, right_side) {
  formula <- check_formula(request$formula)
  data <- check_data(request$data, "data")
  if (inherits(data, "grouped_df")) {
    note <- "The groups of `data` are not used. Put them on the right of the formula."
    inform_netsurv("grouped_data", note)
  }
  time_unit <- check_choice(request$time_unit, c("years", "months", "days"), "time_unit")
  period <- check_period(request$period)
  max_time <- check_max_time(request$max_time)
  tables <- request_tables(request)
  sources <- request_sources(request, data, tables)
  formulas <- list(main = right_side %||% formula[-2], by = grouping_formula(request$by, data))
  check_no_outcome_terms(formula[[2]], formulas$main, sources, data)
  patients <- read_patients(request, data, sources, time_unit)
  precision <- known_precision(formula, sources, data, time_unit)
  precision$bands <- precision$bands %||% patients$bands_of_age
  patients$bands_of_age <- NULL
  cohort <- list(
    strata_labels = lapply(sources$strata, stratum_labels, data),
    life_table = tables$life_table,
    is_observed = has_no_table(request),
    reading = list(
      time_unit = time_unit,
      max_time = request$max_time,
      standard = request$standard,
      is_weighted = is_given(request$weights)
    ),
    sources = sources,
    dropped = c(
      subset = nrow(data) - length(patients$exit),
      missing = 0,
      no_follow_up = 0,
      outside_window = 0,
      zero_weight = 0
    ),
    standard = check_standard(request$standard),
    period = period,
    input = list(
      data = data,
      formulas = formulas,
      precision = precision,
      time_unit = time_unit,
      max_time = max_time,
      na_action = request$na.action,
      reference = tables$reference,
      keeps_zero_times = request$keeps_zero_times,
      horizon = request$horizon
    )
  )
  c(patients, cohort)
}
