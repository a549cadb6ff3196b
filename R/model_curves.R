# Reads measures from a model: for covariate patterns, or averaged over a population.

# `average` holds the arguments of `standardize_rs()` that describe a population.
#' @export
curve_source.netsurv_model <- function(
  fit,
  type,
  newdata = NULL,
  reference = NULL,
  given = NULL,
  average = NULL,
  ...
) {
  check_no_dots(...)
  fit <- open_fit(fit)
  question <- model_question(fit, type, reference)
  measure <- question$measure
  given <- check_given(given, measure)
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
    average_target(fit, question, average)
  }
  is_sampled <- check_choice(
    average[["variance"]] %||% "fixed",
    c("fixed", "sampled"),
    "variance"
  ) ==
    "sampled"
  last_time <- max(fit$cohort$exit)
  list(
    measure = measure,
    given = given,
    is_reference_adjusted = question$is_reference,
    groups = target$groups,
    compared = target$compared,
    last_time = last_time,
    default_times = if (type == "cured") plateau_time(fit),
    evaluate = function(times, with_errors = TRUE) {
      target_curves(fit, question, target, times, given, is_sampled && with_errors)
    },
    comment = function(times, curves) {
      warn_doubts(fit)
      if (!measure$is_lifelong) warn_extrapolation(times, last_time)
    }
  )
}

target_curves <- function(fit, question, target, times, given, is_sampled) {
  population <- target$populations[[1]]
  check_prediction_size(
    fit,
    times,
    nrow(target$groups),
    is_sampled * (population$size + length(fit$cohort$exit))
  )
  question[c("horizon", "with_influence")] <- list(max(times), is_sampled)
  values_of <- with_cure_measures(
    function(type, at) target_values(target, fit, question, type, at),
    fit
  )
  values <- once_each(condition_values(values_of, question$measure$core, times, given))
  if (!is.null(target$sizes)) {
    values <- values * rep(target$sizes, each = nrow(values) * length(times))
  }
  if (is_sampled) sampled_delta_method(fit, population)(values) else delta_method(values, fit$vcov)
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

# What is asked of a fit: the `measure`, and the life `table` if that needs one.
model_question <- function(fit, type, reference) {
  measure <- check_measure(
    type,
    if (inherits(fit, "netsurv_marginal")) "marginal" else "conditional"
  )
  if (measure$needs_cure && !fit$form$cure) {
    stop_netsurv(
      "type",
      paste0('`type = "', type, '"` needs a cure model.'),
      "Fit it with `cure = TRUE`."
    )
  }
  if (measure$is_net && !is.null(reference)) {
    stop_netsurv(
      "argument",
      paste0('`reference` has no effect on `type = "', type, '"`, which leaves out other causes.')
    )
  }
  table <- if (!measure$is_net) reference %||% fit$cohort$life_table
  if (!measure$is_net && is.null(table)) {
    stop_netsurv(
      "type",
      paste0('`type = "', type, '"` needs a life table, but the model was fitted with `bhazard`.'),
      "Fit it with `life_table`, or give a `reference`."
    )
  }
  list(
    measure = measure,
    table = if (!is.null(table)) life_table(table),
    is_reference = !is.null(reference)
  )
}

# `patients` are those whose influence is kept.
check_prediction_size <- function(fit, times, curves, patients) {
  size <- as.double(curves) * length(times) * (length(fit$coefficients) + 1 + patients)
  check_limit(
    size,
    limits$predictions,
    "estimates and derivatives",
    "Ask for fewer times or curves at once."
  )
  check_limit(
    length(unique(times[times > 0])),
    limits$model_times,
    "distinct times",
    "Ask for fewer at once."
  )
}

# A column for each of the population's groups and each time: the mean, and then its gradient.
population_curves <- function(population, fit, question, type, times) {
  positive <- unique(times[times > shortest_follow_up])
  x <- predict_matrix(fit$design, population$variables, population$size)
  expected <- if (!is.null(question$table)) {
    places <- population_places(population, fit, question$table, question$is_reference)
    places$exit <- rep(max(question$horizon, shortest_follow_up), population$size)
    expected_for(question$table, places, question$is_reference)
  }
  values <- if (length(positive) > 0) {
    core_means(
      fit,
      x,
      type,
      positive,
      weight = population$weight,
      group = population$group,
      expected = expected,
      with_influence = question$with_influence
    )
  }
  at_zero <- measures[[type]]$range[[1]]
  size <- length(fit$coefficients) + question$with_influence * population$size
  values <- cbind(c(at_zero, rep(0 * at_zero, size)), values)
  place <- match(times, positive)
  place <- rep((seq_len(max(population$group, 1)) - 1) * length(positive), each = length(place)) +
    place +
    1
  values[, replace(place, is.na(place), 1), drop = FALSE]
}

# The source that stands for a fit: a curve for each pattern, or else the standardised one.
typical_source <- function(fit, type = "survival", ...) {
  model <- first_fit(fit)
  is_averaged <- inherits(model, "netsurv_conditional") &&
    (is.null(model$patterns) || !check_measure(type, "conditional")$is_net)
  if (is_averaged) curve_source(fit, type, ..., average = list()) else curve_source(fit, type, ...)
}

# The fit itself, or the first of those that it pools.
first_fit <- function(fit) if (inherits(fit, "netsurv_pooled")) fit$fits[[1]] else fit
