#' Regression standardisation
#'
#' Averages a conditional model's predictions over a population of patients. With `at`, everyone
#' is given the same value of an exposure, which compares groups over one distribution of the
#' other covariates.
#'
#' Every measure is the weighted mean of the patients' own, the cumulative hazard included. The
#' one exception is the hazard, where each patient is also weighted by their net survival, so
#' that it is the hazard of the standardised curve. Standard errors come from the delta method
#' with the covariates held fixed. Integrals follow the life table's steps and are accurate to
#' 1e-6.
#'
#' @inheritParams model_predict
#' @param fit A fit from [conditional_rs()].
#' @param at A data frame with one scenario in each row, such as `data.frame(sex = c("male",
#'   "female"))`. A variable is set for the model and for the life table alike.
#' @param data The population. By default, the patients in the fit.
#' @param weights Weights for the population. By default the fit's, or none with `data`.
#' @param standard An [age_standard()] to weight the population to, by its ages before `at`.
#' @param contrast `"difference"` or `"ratio"`, of each other scenario against `baseline`.
#' @param baseline The scenario to compare with: its value, a list of values, or its number.
#' @param subset The part of the population to use.
#' @return A data frame with the columns of `at`, then `time`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`. It can be plotted.
#' @references Syriopoulou E, Rutherford MJ, Lambert PC (2020). Marginal measures and causal
#'   effects using the relative survival framework. *International Journal of Epidemiology* 49,
#'   619-628.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(Surv(years, dead) ~ age + sex + stage, registry, us, age, diagnosed)
#' sexes <- data.frame(sex = c("male", "female"))
#' standardize_rs(fit, c(1, 5, 10), at = sexes, contrast = "difference")
#' standardize_rs(fit, 5, "crude_disease", subset = stage == "distant", standard = icss(1))
#' @export
standardize_rs <- function(
  fit,
  times = NULL,
  type = "survival",
  at = NULL,
  data = NULL,
  weights = NULL,
  standard = NULL,
  reference = NULL,
  contrast = NULL,
  conf_level = 0.95,
  baseline = NULL,
  conf_type = NULL,
  subset = NULL
) {
  if (missing(fit) || !inherits(fit, "netsurv_conditional")) {
    stop_netsurv(
      "argument",
      "`fit` must come from `conditional_rs()`.",
      "Other fits are marginal already: use `predict()`."
    )
  }
  question <- model_question(fit, times, type, reference)
  standard <- check_standard(standard)
  scenarios <- check_scenarios(at, fit, question)
  how <- model_presentation(
    question,
    shown_columns(scenarios),
    contrast,
    baseline,
    conf_level,
    conf_type
  )
  check_prediction_size(fit, question, nrow(scenarios))

  quosures <- list(subset = rlang::enquo(subset), weights = rlang::enquo(weights))
  columns <- if (is.null(data)) {
    own_data(fit, quosures, parent.frame())
  } else {
    check_data(data, "data")
  }
  rows <- evaluate_subset(quosures$subset, columns)
  population <- if (is.null(data)) {
    own_population(fit, rows)
  } else {
    new_population(fit, data, "data", rows)
  }
  own_weight <- if (is.null(data)) fit$cohort[[if (is.null(standard)) "weight" else "given_weight"]]
  weight <- as_weight(
    take(evaluate_column(quosures$weights, columns, "weights") %||% own_weight, rows),
    rows
  )
  if (!is.null(weight) && !isTRUE(sum(weight) > 0)) {
    stop_netsurv("weights", "`weights` must not be missing, nor all 0.")
  }
  if (!is.null(standard)) {
    band <- age_band(population_places(population, fit)$age, standard$breaks)
    weight <- standardised_weights(band, find_groups(NULL), weight, standard)
  }
  curves <- once_each(lapply(seq_len(nrow(scenarios)), function(scenario) {
    population_curves(
      fit,
      question,
      apply_scenario(population, fit, take(scenarios, scenario)),
      weight
    )
  }))
  model_table(fit, do.call(cbind, curves), question, how)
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
