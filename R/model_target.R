# Whom a model's curves are for. A target has a row of `groups` for each curve, and the
# `populations` whose means they are. A population may have a `weight` and a `group` for each row.

shown_columns <- function(data) {
  columns <- as.list(data)[vapply(data, function(x) is.atomic(x) && is.null(dim(x)), TRUE)]
  if (length(columns) == 0) {
    new_data_frame(list(), nrow(data))
  } else {
    with_labels(lapply(columns, plain_column), labels_of(data, names(columns)))
  }
}

pattern_target <- function(fit, question, newdata) {
  if (!is.null(newdata)) {
    population <- new_population(fit, check_data(newdata, "newdata"), "newdata")
  } else if (is.null(fit$patterns) || !is.null(question$table)) {
    why <- if (is_without_patients(fit)) {
      "the fit holds no patients."
    } else if (is.null(question$table)) {
      "a covariate is continuous."
    } else {
      "this measure depends on age and date."
    }
    stop_netsurv(
      "newdata",
      paste("`newdata` is needed, because", why),
      "Give one row for each curve, or average over the patients with `standardize_rs()`."
    )
  } else {
    population <- own_population(fit, fit$patterns$rows)
  }
  population$group <- seq_len(population$size)
  other <- if (!is.null(question[["at_other"]])) scenario_pairs(NULL, fit, question, TRUE)$other
  if (NROW(other) > 1) {
    stop_netsurv("argument", "For `predict()`, `at_other` must have one row.")
  }
  if (!is.null(other)) {
    population$other_variables <- apply_scenario(population, fit, other, "at_other")$variables
  }
  list(
    groups = if (is.null(newdata)) fit$patterns$table else shown_columns(newdata),
    populations = list(population)
  )
}

# `average` may have `at`, `data` and `standard`, the quosures `subset`, `weights` and `by`, and the
# `env` in which to look for the fit's data. With `counts_deaths` the patients as they are come
# before the scenarios, keep their expected mortality in them, and are counted in `sizes`.
average_target <- function(fit, question, average) {
  counts_deaths <- isTRUE(average[["counts_deaths"]])
  average["data"] <- list(collect_population(fit, average, question$table))
  scenarios <- scenario_pairs(average[["at"]], fit, question, counts_deaths)
  if (counts_deaths && question$is_competing) {
    # Other causes stay as they are, as a life table's do.
    scenarios$other <- new_data_frame(list(), nrow(scenarios$own))
  }
  fixed <- intersect(set_in_all(scenarios$own), set_in_all(scenarios$other %||% scenarios$own))
  population <- steady_population(fit, question, average, fixed)
  populations <- lapply(seq_len(nrow(scenarios$own)), function(row) {
    own <- apply_scenario(population, fit, take(scenarios$own, row))
    own$other_variables <- if (!is.null(scenarios$other)) {
      apply_scenario(population, fit, take(scenarios$other, row), "at_other")$variables
    }
    own
  })
  compared <- shown_columns(scenarios$shown)
  if (counts_deaths) {
    populations <- c(list(population), lapply(populations, replace, "altered", list(NULL)))
    compared <- take(compared, c(1, seq_len(nrow(compared))))
  }
  by <- population$by
  within <- rep(seq_len(nrow(by)), each = nrow(compared))
  scenario <- rep(seq_len(nrow(compared)), nrow(by))
  list(
    groups = bind_groups(by, within, as.list(take(compared, scenario))),
    compared = if (nrow(compared) > 1) compared,
    populations = populations,
    sizes = if (counts_deaths) population$totals[within]
  )
}

# The `weighted_population()`, if its patients keep the values of all but the `fixed` variables.
steady_population <- function(fit, question, average, fixed) {
  changes_in <- change_finder(fit$cohort)
  if (!is.null(changes_in)) {
    check_constant_covariates(fit, question, changes_in, fixed, average)
    if (is.null(average[["data"]])) {
      warn_changing_choices(fit, changes_in, average, average_columns(fit, average))
    }
  }
  weighted_population(fit, average)
}

# The `data` of `average`, with the columns of a lazy table that the fit, a life `table` and the
# `more` expressions use.
collect_population <- function(fit, average, table = NULL, more = NULL) {
  uses <- Filter(is_given, average[intersect(c("subset", "weights", "by"), names(average))])
  names <- c(names(known_columns(fit)$variables), check_standard(average[["standard"]])[["column"]])
  collect_used(average[["data"]], c(uses, list(names, more)), names(table$strata))
}

# The columns in which the arguments of `average` are evaluated.
average_columns <- function(fit, average) {
  if (!is.null(average[["data"]])) {
    return(check_data(average[["data"]], "data"))
  }
  by <- average[["by"]]
  names <- c(
    unlist(lapply(average[c("subset", "weights", "by")], all.vars)),
    if (is_given(by) && is.character(rlang::quo_get_expr(by))) rlang::quo_get_expr(by),
    average[["standard"]][["column"]]
  )
  own_data(fit, names, average$env)
}

by_groups <- function(by, columns, rows) {
  covariates <- covariate_frame(grouping_formula(by, columns), columns, rows)
  remedy <- "Fill them in, or leave those rows out with `subset`."
  missing_rows(covariates$frame, stats::na.fail, rows, remedy)
  frame_groups(covariates)
}

# The patients to average over, with each one's `weight`, and their `group` among the rows of `by`.
weighted_population <- function(fit, average) {
  data <- average[["data"]]
  standard <- check_standard(average[["standard"]])
  columns <- average_columns(fit, average)
  rows <- evaluate_subset(average[["subset"]], columns)
  patients <- function(rows) {
    if (is.null(data)) own_population(fit, rows) else new_population(fit, data, "data", rows)
  }
  population <- patients(rows)
  groups <- by_groups(average[["by"]], columns, rows)
  place <- standard_places(standard, columns, rows)
  standard <- assign_standards(standard, place, groups)
  fields <- intersect(c("entry", "weight", "given_weight", "band"), names(fit$cohort))
  own <- if (is.null(data)) take(fit$cohort[fields], rows)
  weight <- take(evaluate_column(average[["weights"]], columns, "weights"), rows)
  # The fit's `weight` includes its own standard, and `given_weight` does not.
  default <- if (is.null(standard) && is.null(average[["counts_deaths"]])) {
    "weight"
  } else {
    "given_weight"
  }
  each <- list(
    weight = as_weight(weight %||% own[[default]], rows),
    band = if (!is.null(standard)) {
      standard_bands(standard, population_places(population, fit)$age, place)
    },
    group = groups$code,
    own_rows = if (is.null(data)) rows %||% seq_len(population$size)
  )
  is_counted <- find_population(is_from_diagnosis(own$entry), groups, each$band %||% own$band)
  if (!is.null(is_counted)) {
    each <- take(each, which(is_counted))
    population <- patients(each$own_rows)
    groups["code"] <- list(each$group)
  }
  totals <- totals_by(each$group %||% rep(1L, population$size), each$weight, nrow(groups$table))
  if (!isTRUE(all(totals > 0))) {
    stop_netsurv("weights", "`weights` must not be missing, nor all 0.")
  }
  if (!is.null(standard)) {
    each$weight <- standardised_weights(each$band, groups, each$weight, standard)
  }
  c(population, each, list(by = groups$table, totals = totals))
}
