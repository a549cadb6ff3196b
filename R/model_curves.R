# Reads measures from a model: for covariate patterns, or averaged over a population.

# `average` holds the arguments of `standardize_rs()` that describe a population. Its `target` may
# be a function to take the place of `average_target()`.
#' @export
curve_source.netsurv_model <- function(
  fit,
  type,
  newdata = NULL,
  reference = NULL,
  given = NULL,
  average = NULL,
  at_other = NULL,
  discount = NULL,
  ...
) {
  check_no_dots(...)
  fit <- open_fit(fit)
  given <- check_given(given)
  question <- c(model_question(fit, type, reference, at_other), list(given = given))
  question$measure$discount <- check_discount(discount, question$measure)
  measure <- question$measure
  # As Stata has it. Survival over a short span is too close to 1 for the log-log scale.
  if (given > 0 && measure$core == "survival") {
    measure$scale <- "log"
  }
  if (!is.null(newdata) && !is.null(average)) {
    stop_netsurv("argument", "A standardised curve takes its patients as `data`, not `newdata`.")
  }
  target <- if (is.null(average)) {
    pattern_target(fit, question, newdata)
  } else {
    (average[["target"]] %||% average_target)(fit, question, average)
  }
  variance <- check_choice(average[["variance"]] %||% "fixed", c("fixed", "sampled"), "variance")
  last_time <- max(fit$cohort$exit)
  list(
    measure = measure,
    given = given,
    is_reference_adjusted = question$is_reference || !is.null(at_other),
    groups = target$groups,
    compared = target$compared,
    last_time = last_time,
    default_times = if (type == "cured") plateau_time(fit),
    evaluate = function(times, with_errors = TRUE) {
      target_curves(fit, question, target, times, given, variance == "sampled" && with_errors)
    },
    comment = function(times, curves) {
      once_each(lapply(models_of(fit), warn_doubts))
      if (!measure$is_lifelong) warn_extrapolation(times, last_time)
    }
  )
}

#' @export
curve_source.netsurv_competing <- curve_source.netsurv_model

target_curves <- function(fit, question, target, times, given, is_sampled) {
  population <- target$populations[[1]]
  patients <- is_sampled * (population$size + length(fit$cohort$exit))
  discount <- question$measure[["discount"]]
  if (!is.null(discount)) {
    check_limit(length(times), limits$model_times / 5, "times with `discount`", "Ask for fewer.")
  }
  rule <- if (!is.null(discount)) discount_rule(times, given, discount)
  needed <- rule$at %||% times
  check_prediction_size(fit, needed, nrow(target$groups), patients)
  question$horizon <- max(needed)
  question$units <- if (is_sampled) seq_len(population$size)
  compute <- target[["values"]] %||% target_values
  values_of <- with_cure_measures(function(type, at) compute(target, fit, question, type, at), fit)
  values <- once_each(condition_values(values_of, question$measure$core, needed, given))
  if (!is.null(rule)) {
    values <- discount_values(values, rule)
  }
  if (!is.null(target$sizes)) {
    values <- values * rep(target$sizes, each = nrow(values) * length(times))
  }
  curves <- if (is_sampled) {
    sampled_delta_method(fit, population, target[["more_influence"]])(values)
  } else {
    delta_method(values, target[["vcov"]] %||% fit_vcov(fit))
  }
  curves$df <- if (is_clustered(fit)) rep(cluster_df(fit) - is_sampled, ncol(values))
  curves
}

# A column for each of the target's groups and each time.
target_values <- function(target, fit, question, type, times) {
  values <- lapply(target$populations, population_curves, fit, question, type, times)
  places <- array(
    seq_len(length(times) * nrow(target$groups)),
    c(length(times), ncol(values[[1]]) / length(times), length(values))
  )
  do.call(cbind, values)[, aperm(places, c(1, 3, 2)), drop = FALSE]
}

# `patients` are those whose influence is kept.
check_prediction_size <- function(fit, times, curves, patients) {
  size <- as.double(curves) * length(times) * (length(fit$coefficients) + 1 + patients)
  remedy <- "Ask for fewer times or curves at once."
  check_limit(size, limits$predictions, "estimates and derivatives", remedy)
  distinct <- length(unique(times[times > 0]))
  check_limit(distinct, limits$model_times, "distinct times", "Ask for fewer times at once.")
}

# A column for each of the population's groups and each time: the mean, and then its gradient.
population_curves <- function(population, fit, question, type, times) {
  positive <- unique(times[times > shortest_follow_up])
  expected <- if (!is.null(question$table)) {
    places <- population_places(population, fit, question$table, question$is_reference)
    places$exit <- rep(max(question$horizon, shortest_follow_up), population$size)
    expected_for(question$table, places, question$is_reference)
  }
  values <- if (length(positive) > 0) {
    population_means(
      population,
      fit,
      type,
      positive,
      weight = population$weight,
      group = population$group,
      expected = expected,
      units = question[["units"]],
      given = question$given,
      logit = population[["logit"]]
    )
  }
  at_zero <- measures[[type]]$range[[1]]
  size <- length(fit$coefficients) + logit_size(population[["logit"]]) + max(question[["units"]], 0)
  values <- cbind(c(at_zero, rep(0 * at_zero, size)), values)
  offsets <- (seq_len(max(population$group, 1)) - 1) * length(positive)
  place <- 1 + rep(offsets, each = length(times)) + match(times, positive)
  values[, replace(place, is.na(place), 1), drop = FALSE]
}

population_means <- function(population, fit, type, ...) {
  models <- models_of(fit)
  matrix_of <- function(k, variables) predict_matrix(models[[k]]$design, variables, population$size)
  x <- matrix_of(1, population$variables)
  if (length(models) == 1) {
    return(core_means(fit, x, type, ...))
  }
  if (!measures[[type]]$is_net) {
    other <- matrix_of(2, population[["other_variables"]] %||% population$variables)
    return(core_means(fit, list(x, other), type, ...))
  }
  values <- core_means(models[[1]], x, type, ...)
  own <- seq_len(1 + length(models[[1]]$coefficients))
  unmoved <- matrix(0, length(models[[2]]$coefficients), ncol(values))
  rbind(values[own, , drop = FALSE], unmoved, values[-own, , drop = FALSE])
}

# The source that stands for a fit: a curve for each pattern, or else the standardised one.
typical_source <- function(fit, type = "survival", ...) {
  model <- first_fit(fit)
  is_averaged <- inherits(model, c("netsurv_conditional", "netsurv_competing")) &&
    (is.null(model$patterns) || !check_measure(type, "conditional")$is_net)
  if (is_averaged) curve_source(fit, type, ..., average = list()) else curve_source(fit, type, ...)
}

# The fit itself, or the first of those that it pools.
first_fit <- function(fit) if (inherits(fit, "netsurv_pooled")) fit$fits[[1]] else fit
