# The patients over whom a model predicts: the fit's own, or new ones, perhaps under a scenario.
#
# A population has `size`, plain `variables` with their value `labels`, and, if they are the
# fit's own and unaltered, `places`: each patient's age, day and strata.

# Joins several named lists into one, and keeps the first element of each name.
join_by_name <- function(lists) {
  joined <- do.call(c, unname(lists))
  joined[!duplicated(names(joined))]
}

# Everything that the fit kept of its data, in the form that `conform_variables()` takes.
known_columns <- function(fit) {
  list(
    variables = join_by_name(list(fit$design$variables, fit$sources$variables)),
    labels = join_by_name(list(fit$design$labels, fit$sources$labels))
  )
}

is_without_patients <- function(fit) !is.null(fit$cohort[["description"]])

check_has_patients <- function(fit, what = "This") {
  if (is_without_patients(fit)) {
    stop_netsurv(
      "no_patients",
      paste(what, "needs the fit's own patients, which `without_patients()` took out."),
      "It can `predict()` for `newdata`, and `standardize_rs()` or `check_fit()` over `data`."
    )
  }
  fit
}

own_population <- function(fit, rows = NULL) {
  if (is.null(rows)) {
    check_has_patients(fit)
  }
  known <- known_columns(fit)
  list(
    size = if (is.null(rows)) length(fit$cohort$exit) else length(rows),
    variables = take(known$variables, rows),
    labels = known$labels,
    places = take(fit$cohort[c("age", "day", "strata")], rows)
  )
}

new_population <- function(fit, data, arg, rows = NULL) {
  data <- take(new_data_frame(as.list(data), nrow(data)), rows)
  is_kept <- vapply(data, is.atomic, TRUE) | names(data) %in% names(fit$sources$variables)
  others <- setdiff(names(data)[is_kept], names(fit$design$variables))
  list(
    size = nrow(data),
    variables = c(conform_variables(fit$design, data, arg), as.list(data)[others]),
    labels = fit$design$labels
  )
}

# Sets everyone's variables to the one row of `scenario`, but for those that are `NA` there.
apply_scenario <- function(population, fit, scenario, arg = "at") {
  scenario <- scenario[!vapply(scenario, function(x) all(is.na(x)), TRUE)]
  modelled <- intersect(names(scenario), names(fit$design$variables))
  values <- c(
    conform_variables(fit$design, scenario, arg, modelled),
    as.list(scenario)[setdiff(names(scenario), modelled)]
  )
  for (name in setdiff(names(values), modelled)) {
    # Codes keep the fit's labels. Words speak for themselves.
    if (!is.numeric(values[[name]]) || is_labelled(values[[name]])) {
      population$labels[[name]] <- NULL
    }
  }
  population$variables[names(values)] <- take(values, rep(1L, population$size))
  population$altered <- names(values)
  population
}

source_quosure <- function(source) if (!is.null(source)) rlang::new_quosure(source$expr, source$env)

# Each patient's age, day and `strata` of `table`. The fit's own values serve unless a scenario
# has altered what they were made from.
population_places <- function(population, fit, table = NULL, is_reference = FALSE) {
  if (is.null(fit$sources$agediag)) {
    stop_netsurv(
      "argument",
      "This needs the patients' ages, but the model was fitted without `agediag`.",
      "Fit it with `agediag` and `datediag`."
    )
  }
  data <- new_data_frame(population$variables, population$size)
  rmap <- lapply(fit$sources$strata, source_quosure)
  needed <- stats::setNames(nm = as.character(needed_strata(table, is_reference)))
  strata <- lapply(needed, stratum_quosure, rmap, data)
  # The `quosure`, if it must be evaluated again because its `value` is absent or out of date.
  if_stale <- function(quosure, value) {
    if (is.null(value) || any(all.vars(quosure) %in% population$altered)) quosure
  }
  own <- population$places
  needs_day <- !is.null(table) && !applies_to_all_years(table, is_reference)
  stale <- list(
    agediag = if_stale(source_quosure(fit$sources$agediag), own$age),
    datediag = if (needs_day) if_stale(source_quosure(fit$sources$datediag), own$day),
    strata = Filter(length, lapply(needed, function(x) if_stale(strata[[x]], own$strata[[x]])))
  )
  fresh <- check_places(read_places(stale, data))
  label <- function(quosure) {
    if (rlang::quo_is_symbol(quosure)) {
      population$labels[[rlang::as_name(quosure)]] %||% stratum_labels(quosure, data)
    }
  }
  places <- list(
    age = fresh$age %||% own$age,
    day = fresh$day %||% own$day,
    rows = NULL,
    strata = lapply(needed, function(name) fresh$strata[[name]] %||% own$strata[[name]]),
    strata_labels = lapply(strata, label)
  )
  columns <- c(list(agediag = places$age, datediag = places$day), places$strata)
  missing_rows(columns, stats::na.fail, NULL, "Fill them in, or leave those rows out.")
  places
}

# The fit's kept columns, and any others among `names` from the data that it was fitted to, if that
# is still to be found in `env` unchanged.
own_data <- function(fit, names, env) {
  known <- known_columns(check_has_patients(fit))
  kept <- known$variables
  size <- length(fit$cohort$exit)
  if (!all(names %in% names(kept))) {
    data <- tryCatch(
      if (is.symbol(fit$call$data)) {
        collect_used(eval(fit$call$data, env), list(names, names(kept), fit$formula[[2]]))
      },
      error = function(error) NULL
    )
    if (is.data.frame(data) && nrow(data) == size + sum(fit$cohort$dropped)) {
      data <- take(new_data_frame(as.list(data)), fit$cohort$rows)
      is_same <- length(kept) > 0 && identical(plain_columns(data, names(kept)), kept)
      if (is_same && has_own_outcomes(fit, data, env)) {
        return(data)
      }
    }
  }
  for (name in names(known$labels)) {
    kept[[name]] <- structure(kept[[name]], labels = known$labels[[name]], class = "labelled")
  }
  new_data_frame(kept, size)
}

# Rows that share their covariates may still have changed places. The fit's times are in years and
# may be cut short, but never those of its deaths.
has_own_outcomes <- function(fit, data, env) {
  response <- fit$formula[[2]]
  outcome <- tryCatch(
    suppressWarnings(eval(response, c(plain_columns(data, all.vars(response)), Surv = Surv), env)),
    error = function(error) NULL
  )
  if (!inherits(outcome, "Surv") || nrow(outcome) != nrow(data)) {
    return(TRUE)
  }
  died <- which(fit$cohort$dead == 1)
  stretch <- outcome[, ncol(outcome) - 1] / fit$cohort$exit
  stretch <- stretch / stretch[[died[[1]]]]
  !any(stretch < 1 - 1e-6, stretch[died] > 1 + 1e-6, outcome[died, "status"] == 0, na.rm = TRUE)
}

own_frame <- function(fit) {
  evaluate_terms(fit$design$terms, fit$design$variables, fit$design$labels, length(fit$cohort$exit))
}

own_matrix <- function(fit, rows = NULL) {
  population <- own_population(fit, rows)
  predict_matrix(fit$design, population$variables, population$size)
}
