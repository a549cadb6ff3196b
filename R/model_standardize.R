#' Regression standardisation
#'
#' Averages a conditional model's predictions over a population of patients. With `at`, everyone
#' is given the same value of an exposure, which compares groups over one distribution of the
#' other covariates.
#'
#' A measure is the weighted mean of the patients' own, the cumulative hazard included. Integrals
#' follow the life table's steps and are accurate to 1e-6. A measure that describes only some of the
#' patients also weights each by their chance of being among those:
#'
#' * The `"hazard"` weights by net survival, so it is the hazard of the standardised curve.
#' * `"uncured"` weights by the chance of not being cured, so it is the net survival of the
#'   population's uncured: `(S - cured) / (1 - cured)`, from the standardised net survival `S` and
#'   cured fraction. It is not the plain mean of the patients' own `"uncured"` curves.
#' * With `given`, a probability or a time lived weights by survival to `given`.
#'
#' @section Covariates that change:
#' An average takes each patient's row from diagnosis, and holds its values for life. So a covariate
#' that changes between a patient's rows is an error unless `at` sets it. The same holds for
#' `summary()`, `plot()`, `quantile()` and [sensitivity()] where they average, and `print()` leaves
#' the average out. With `data` it is a warning. `subset`, `weights` and `by` are read at diagnosis,
#' with a warning if they change later.
#'
#' Rows are one patient's if they share a `cluster`, unless a cluster's rows overlap in time, as a
#' hospital's do. Otherwise they are one patient's if one enters when another is censored, with the
#' same age and date of diagnosis. If those are too coarse to tell patients apart, give `cluster`.
#'
#' @section Which variance:
#' Choose `"sampled"` when the estimate stands for the population that the patients come from, as
#' in a comparison of regions or periods, or with a non-parametric estimate. It sums each patient's
#' squared influence, through the model's parameters and as a term of the average. Choose `"fixed"`
#' when the question is about these very patients. It is the delta method with their covariates
#' held fixed, as in Stata's standsurv, and it undercovers a population's truth when the covariates
#' matter much: see `vignette("simulation")`. A contrast of scenarios is much the same under both.
#' With `cluster`, `"sampled"` stands for the population of clusters: see [models].
#'
#' @inheritParams model_predict
#' @param fit A fit from [conditional_rs()] or [competing_risks()], or [pool_fits()] of such fits.
#' @param variance `"fixed"` or `"sampled"`. See below.
#' @param at A data frame with one scenario in each row, such as `data.frame(sex = c("male",
#'   "female"))`. A variable is set for the model and for the life table alike. One that the
#'   measure does not read is an error, unless `at` also sets the covariate that is made from it.
#'   Net measures read the model's covariates alone. `NA` leaves a variable as it was observed.
#' @param data The population. By default, the fit's patients who are followed from diagnosis:
#'   see [cohort].
#' @param weights Weights for the population. By default the fit's, or none with `data`.
#' @param standard An [age_standard()] or [standards_by()] to weight the population to, by its ages
#'   before `at`.
#' @param contrast `"difference"` or `"ratio"`, of each other scenario against `baseline`.
#' @param baseline The scenario to compare with: its value, a list of values, or its number.
#' @param subset The part of the population to use.
#' @param by Groups to average within: bare columns, or a formula. A `standard` applies within each.
#'   A `contrast` compares the scenarios within each group, or the groups if there is one scenario.
#' @param at_other For [competing_risks()], the other-cause model's scenario in place of `at`: one
#'   row, or one for each of `at`'s. Several add columns such as `other_sex` to the result.
#' @return A data frame with the columns of `by` and `at`, then `time`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`. It can be plotted, and given to [derive_estimates()].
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
  subset = NULL,
  given = NULL,
  by = NULL,
  variance = c("fixed", "sampled"),
  at_other = NULL,
  discount = NULL
) {
  check_conditional(if (!missing(fit)) fit)
  average <- list(
    at = at,
    data = data,
    standard = standard,
    subset = rlang::enquo(subset),
    weights = rlang::enquo(weights),
    by = rlang::enquo(by),
    variance = variance,
    env = parent.frame()
  )
  source <- curve_source(
    fit,
    type,
    reference = reference,
    given = given,
    average = average,
    at_other = at_other,
    discount = discount
  )
  estimate_table(source, times, contrast, baseline, conf_level, conf_type)
}

check_conditional <- function(fit) {
  if (!inherits(first_fit(fit), c("netsurv_conditional", "netsurv_competing"))) {
    stop_netsurv(
      "argument",
      "`fit` must come from `conditional_rs()`.",
      "Other fits are marginal already: use `predict()`."
    )
  }
}
