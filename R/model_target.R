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

check_scenarios <- function(at, fit, question) {
  if (is.null(at)) {
    return(new_data_frame(list(), 1L))
  }
  if (rlang::is_bare_list(at)) {
    at <- blaming(
      "argument",
      "The parts of `at` must have one length.",
      data.frame(at, check.names = FALSE)
    )
  }
  usable <- union(names(known_columns(fit)$variables), names(question$table$strata))
  unknown <- setdiff(names(check_data(at, "at")), usable)
  if (length(unknown) > 0 || ncol(at) == 0) {
    stop_netsurv(
      "newdata",
      paste0(
        "`at` must set variables that the model or its life table uses, not ",
        listing(code(unknown)),
        "."
      ),
      paste0("They use ", listing(code(usable), 20), ".")
    )
  }
  new_data_frame(as.list(at))
}

pattern_target <- function(fit, question, newdata) {
  if (!is.null(newdata)) {
    population <- new_population(fit, check_data(newdata, "newdata"), "newdata")
  } else if (is.null(fit$patterns) || !is.null(question$table)) {
    why <- if (is.null(question$table)) {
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
  list(
    groups = if (is.null(newdata)) fit$patterns$table else shown_columns(newdata),
    populations = list(population)
  )
}

# `average` may have `at`, `data` and `standard`, the quosures `subset` and `weights`, and the
# `env` in which to look for the fit's data.
average_target <- function(fit, question, average) {
  scenarios <- check_scenarios(average[["at"]], fit, question)
  population <- weighted_population(fit, average)
  list(
    groups = shown_columns(scenarios),
    populations = lapply(seq_len(nrow(scenarios)), function(row) {
      apply_scenario(population, fit, take(scenarios, row))
    })
  )
}

weighted_population <- function(fit, average) {
  data <- average[["data"]]
  standard <- check_standard(average[["standard"]])
  columns <- if (is.null(data)) {
    own_data(fit, average[c("subset", "weights")], average$env)
  } else {
    check_data(data, "data")
  }
  rows <- evaluate_subset(average[["subset"]], columns)
  patients <- function(rows) {
    if (is.null(data)) own_population(fit, rows) else new_population(fit, data, "data", rows)
  }
  population <- patients(rows)
  groups <- find_groups(NULL)
  band <- if (!is.null(standard)) age_band(population_places(population, fit)$age, standard$breaks)
  own <- if (is.null(data)) {
    take(
      fit$cohort[intersect(c("entry", "weight", "given_weight", "band"), names(fit$cohort))],
      rows
    )
  }
  weight <- take(evaluate_column(average[["weights"]], columns, "weights"), rows)
  weight <- as_weight(weight %||% own[[if (is.null(standard)) "weight" else "given_weight"]], rows)
  is_counted <- find_population(is_from_diagnosis(own$entry), groups, band %||% own$band)
  if (!is.null(is_counted)) {
    population <- patients(take(rows, which(is_counted)) %||% which(is_counted))
    weight <- weight[is_counted]
    band <- band[is_counted]
  }
  if (!is.null(weight) && !isTRUE(sum(weight) > 0)) {
    stop_netsurv("weights", "`weights` must not be missing, nor all 0.")
  }
  if (!is.null(standard)) {
    weight <- standardised_weights(band, groups, weight, standard)
  }
  c(population, list(weight = weight))
}
