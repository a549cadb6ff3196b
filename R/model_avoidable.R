#' Avoidable deaths
#'
#' The deaths among some patients that a scenario would have spared: their number, times the
#' difference in their all-cause survival between the scenario and their own covariates. The
#' scenario changes only the excess hazard. Each patient keeps their own expected mortality.
#' A covariate that changes between a patient's rows is an error, even if `at` sets it, because the
#' patients' own course cannot then be predicted.
#'
#' @inheritParams standardize_rs
#' @param at A data frame with one scenario in each row, such as `data.frame(stage = "localised")`.
#' @param subset The patients whose deaths are counted. By default, the fit's population.
#' @param by Groups to count within.
#' @return A data frame with the columns of `by` and `at`, then `time`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`. A weighted fit counts each patient by their weight.
#' @inherit standardize_rs references
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(Surv(years, dead) ~ age + sex + stage, registry, us, age, diagnosed)
#' avoidable_deaths(fit, c(1, 5), at = data.frame(sex = "female"), subset = sex == "male")
#' @export
avoidable_deaths <- function(
  fit,
  times = NULL,
  at,
  subset = NULL,
  by = NULL,
  variance = c("fixed", "sampled"),
  conf_level = 0.95
) {
  check_conditional(if (!missing(fit)) fit)
  if (missing(at) || is.null(at)) {
    stop_netsurv("argument", "`at` must give a scenario, such as `data.frame(stage = 1)`.")
  }
  average <- list(
    at = at,
    subset = rlang::enquo(subset),
    by = rlang::enquo(by),
    variance = variance,
    counts_deaths = TRUE,
    env = parent.frame()
  )
  source <- curve_source(fit, "allcause", average = average)
  table <- estimate_table(source, times, "difference", conf_level = conf_level)
  structure(table, measure = "Avoidable deaths")
}
