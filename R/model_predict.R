#' Predictions from a model
#'
#' Gives a measure, with delta-method intervals, for each covariate pattern. For a conditional
#' model, [standardize_rs()] averages the same measures over patients.
#'
#' Past its follow-up a model extrapolates, linearly in log time, and warns unless the measure is a
#' life expectancy. The hazard at time 0 is `NA`, since the model makes it 0 or infinite.
#'
#' @inheritParams stpp_methods
#' @param object A fit from [marginal_rs()] or [conditional_rs()].
#' @param type Net `"survival"`, `"failure"`, `"cumhaz"`, `"rmst"`, or the excess `"hazard"`.
#'   A cure model has the fraction `"cured"`, and the survival of the `"uncured"`.
#'   A conditional model also gives the measures that involve other causes: `"allcause"`
#'   survival, `"crude_disease"` and `"crude_other"`; and, up to `times`, `"life_expectancy"`,
#'   `"expected_life"` without the disease, and their difference, `"life_lost"`. The areas under the
#'   crude curves are `"years_lost_disease"` and `"years_lost_other"`. With `given`, years count
#'   from then, among those who are still alive.
#' @param newdata A data frame with one pattern in each row. The measures that involve other
#'   causes also need the columns behind `agediag`, `datediag` and the life table's strata. By
#'   default, the patterns in the data, if no covariate is continuous.
#' @param conf_type The scale of the intervals: `"log"`, `"log-log"` or `"plain"`. The default is
#'   log-log for probabilities, which for net survival is the log cumulative hazard; log for
#'   hazards and for net survival with `given`; and plain for years. Differences are always plain,
#'   and ratios log.
#' @param reference A [life_table()] to use for other causes in place of the fit's.
#' @param discount A yearly rate for any measure in years. With 0.035, time lived or lost `t` years
#'   after diagnosis counts `1.035^-t`. With `given`, `t` counts from then. Only models offer it.
#' @param ... Not used.
#' @return A data frame with the patterns' columns, then `time`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`, ordered by pattern and then time. It can be plotted, and given to
#'   [derive_estimates()].
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(Surv(years, dead) ~ age + sex, registry, us, age, diagnosed, tvc = ~age)
#' patients <- data.frame(age = c(55, 75), sex = "female", diagnosed = as.Date("2000-01-01"))
#' predict(fit, c(1, 5), "hazard", patients, contrast = "ratio")
#' predict(fit, 10, "crude_disease", patients)
#' predict(fit, 40, "life_lost", patients, discount = 0.035)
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
  given = NULL,
  discount = NULL,
  ...
) {
  check_no_dots(...)
  source <- curve_source(object, type, newdata, reference, given, discount = discount)
  estimate_table(source, times, contrast, baseline, conf_level, conf_type)
}
