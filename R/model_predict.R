#' Predictions from a model
#'
#' Gives a measure, with delta-method intervals, for each covariate pattern. For a conditional
#' model, [standardize_rs()] averages the same measures over patients.
#'
#' A model extrapolates past its follow-up, with a log cumulative hazard that is linear in log
#' time. The hazard at time 0 is `NA`, since the model makes it 0 or infinite.
#'
#' @inheritParams stpp_methods
#' @param object A fit from [marginal_rs()] or [conditional_rs()].
#' @param type Net `"survival"`, `"failure"`, `"cumhaz"`, `"rmst"`, or the excess `"hazard"`.
#'   A conditional model also gives the measures that involve other causes: `"allcause"`
#'   survival, `"crude_disease"` and `"crude_other"`; and, up to `times`, `"life_expectancy"`,
#'   `"expected_life"` without the disease, and their difference, `"life_lost"`.
#' @param newdata A data frame with one pattern in each row. The measures that involve other
#'   causes also need the columns behind `agediag`, `datediag` and the life table's strata. By
#'   default, the patterns in the data, if no covariate is continuous.
#' @param conf_type The scale of the intervals: `"log"`, `"log-log"` or `"plain"`. The default is
#'   log-log for probabilities, which for net survival is the log cumulative hazard; log for
#'   hazards; and plain for years. Differences are always plain, and ratios log.
#' @param reference A [life_table()] to use for other causes in place of the fit's.
#' @param ... Not used.
#' @return A data frame with the patterns' columns, then `time`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`, ordered by pattern and then time. It can be plotted.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(Surv(years, dead) ~ age + sex, registry, us, age, diagnosed, tvc = ~age)
#' patients <- data.frame(age = c(55, 75), sex = "female", diagnosed = as.Date("2000-01-01"))
#' predict(fit, c(1, 5), "hazard", patients, contrast = "ratio")
#' predict(fit, 10, "crude_disease", patients)
#' @name model_predict
#' @export
predict.netsurv_model <- function(
  object,
  times = NULL,
  type = "survival",
  newdata = NULL,
  contrast = NULL,
  conf_level = 0.95,
  baseline = NULL,
  conf_type = NULL,
  reference = NULL,
  ...
) {
  check_no_dots(...)
  question <- model_question(object, times, type, reference)
  if (!is.null(newdata)) {
    population <- new_population(object, check_data(newdata, "newdata"), "newdata")
    groups <- shown_columns(newdata)
  } else if (is.null(object$patterns) || !is.null(question$table)) {
    stop_netsurv(
      "newdata",
      paste(
        "`newdata` is needed, because",
        if (is.null(question$table)) {
          "a covariate is continuous."
        } else {
          "this measure depends on age and date."
        }
      ),
      "Give one row for each curve, or average over the patients with `standardize_rs()`."
    )
  } else {
    population <- own_population(object, object$patterns$rows)
    groups <- object$patterns$table
  }
  how <- model_presentation(question, groups, contrast, baseline, conf_level, conf_type)
  check_prediction_size(object, question, population$size)
  model_table(
    object,
    population_curves(object, question, population, group = seq_len(population$size)),
    question,
    how
  )
}

shown_columns <- function(data) {
  columns <- as.list(data)[vapply(data, function(x) is.atomic(x) && is.null(dim(x)), TRUE)]
  if (length(columns) == 0) {
    new_data_frame(list(), nrow(data))
  } else {
    with_labels(lapply(columns, plain_column), labels_of(data, names(columns)))
  }
}

# What is asked of a fit: the `type`, the `times`, and the life `table` if the type needs one.
model_question <- function(fit, times, type, reference) {
  check_format(fit)
  is_marginal <- inherits(fit, "netsurv_marginal")
  type <- check_type(type, if (is_marginal) net_types else names(type_labels), "marginal_rs")
  if (type %in% net_types && !is.null(reference)) {
    stop_netsurv(
      "argument",
      paste0('`reference` has no effect on `type = "', type, '"`, which leaves out other causes.')
    )
  }
  table <- if (!type %in% net_types) {
    life_table(
      reference %||%
        fit$cohort$life_table %||%
        stop_netsurv(
          "type",
          paste0(
            '`type = "',
            type,
            '"` needs a life table, but the model was fitted with `bhazard`.'
          ),
          "Fit it with `life_table`, or give a `reference`."
        )
    )
  }
  times <- check_times(times %||% default_times(max(fit$cohort$exit)))
  positive <- unique(times[times > shortest_follow_up])
  list(
    type = type,
    times = times,
    positive = positive,
    table = table,
    is_reference = !is.null(reference)
  )
}

check_prediction_size <- function(fit, question, curves) {
  size <- as.double(curves) * length(question$times) * (length(fit$coefficients) + 1)
  check_limit(
    size,
    limits$predictions,
    "estimates and derivatives",
    "Ask for fewer times or curves at once."
  )
  check_limit(
    length(question$positive),
    limits$model_times,
    "distinct times",
    "Ask for fewer at once."
  )
}

model_presentation <- function(question, groups, contrast, baseline, conf_level, conf_type) {
  type <- question$type
  scale <- if (type %in% c("hazard", "cumhaz")) {
    "log"
  } else if (grepl("(years)", type_labels[[type]], fixed = TRUE)) {
    "plain"
  } else {
    "log-log"
  }
  c(
    presentation(type, groups, contrast, baseline, conf_level, conf_type, scale),
    list(is_reference_adjusted = question$is_reference)
  )
}

# A column for each of `group` and each time, holding the mean estimate and then its gradient.
population_curves <- function(fit, question, population, weight = NULL, group = NULL) {
  design <- fit$design
  times <- question$positive
  x <- predict_matrix(design, population$variables, population$size)
  expected <- if (!is.null(question$table)) {
    places <- population_places(population, fit, question$table, question$is_reference)
    places$exit <- rep(max(question$times, shortest_follow_up), population$size)
    expected_for(question$table, places, question$is_reference)
  }
  values <- if (length(times) > 0) {
    call_core(
      rust_standardise,
      population$size * as.double(length(times)),
      list(
        covariates = x,
        main_columns = design$main_columns,
        varying_columns = design$varying_columns,
        log_knots = lapply(fit$log_knots, as.list),
        coefficients = unname(fit$coefficients),
        weight = weight,
        group = group,
        expected = expected,
        times = times,
        measure = if (question$type == "failure") "survival" else question$type
      )
    )
  }
  at_zero <- switch(question$type, survival = , failure = , allcause = 1, hazard = NA, 0)
  values <- matrix(
    c(at_zero, rep(0 * at_zero, length(fit$coefficients)), values),
    length(fit$coefficients) + 1
  )
  place <- match(question$times, times)
  place <- rep((seq_len(max(group, 1)) - 1) * length(times), each = length(place)) + place + 1
  values[, replace(place, is.na(place), 1), drop = FALSE]
}

# Applies the delta method to the columns from `population_curves()`.
model_table <- function(fit, values, question, how) {
  warn_unconverged(fit)
  count <- length(question$times)
  gradients <- values[-1, , drop = FALSE]
  spread <- fit$vcov %*% gradients
  curves <- list(
    group = rep(seq_len(nrow(how$groups)), each = count),
    time = rep(question$times, nrow(how$groups)),
    estimate = values[1, ],
    variance = pmax(colSums(gradients * spread), 0)
  )
  if (any(is.nan(values) | is.infinite(values)) || any(is.infinite(curves$variance))) {
    stop_netsurv(
      "overflow",
      "A prediction is too large to compute.",
      "Check that the covariates are in the units and range of the fit's data."
    )
  }
  if (!is.null(how$contrast)) {
    curves$covariance <- colSums(spread * as.vector(gradients[, curves$group == how$baseline]))
  }
  result_table(curves, how)
}
