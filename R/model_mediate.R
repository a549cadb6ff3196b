#' Mediation
#'
#' How much of a difference in survival goes through a mediator such as stage? The direct effect is
#' the difference that would remain if both groups had the first one's distribution of the mediator.
#' The indirect effect is the rest, and the proportion is its share of the total.
#'
#' Each patient's measure is averaged over the mediator's levels, by their probabilities from a
#' multinomial logit. That is fitted to all the fit's patients who are followed from diagnosis, with
#' the fit's weights, whatever `subset` is. The intervals carry both models' uncertainty, and with
#' `cluster` their covariance. That of the proportion means little where the total's includes 0.
#'
#' A causal reading needs both models to hold every common cause of the exposure, the mediator and
#' death, and none of those that act on the last two to be itself an effect of the exposure.
#'
#' @inheritParams standardize_rs
#' @param exposure A data frame of two scenarios, as `at` in [standardize_rs()]. The first is the
#'   baseline.
#' @param mediator A formula such as `stage ~ sex * agegrp`. On the left is a categorical covariate
#'   of `fit`, and on the right the exposure and the confounders.
#' @param subset,weights,standard,variance As in [standardize_rs()], for the fit's own patients.
#' @param type Any measure of [standardize_rs()] but the hazard.
#' @return A data frame with `effect`, which is `"total"`, `"direct"`, `"indirect"` or
#'   `"proportion"`, then `time`, `estimate`, `std.error`, `conf.low` and `conf.high`. Its attribute
#'   `means` has the three averages behind it, by the scenario of the `exposure` and that of the
#'   `mediator`.
#' @references Syriopoulou E, Rutherford MJ, Lambert PC (2021). Understanding disparities in cancer
#'   prognosis: an extension of mediation analysis to the relative survival framework. *Biometrical
#'   Journal* 63, 341-353.
#' @examples
#' fit <- conditional_rs(Surv(years, dead) ~ sex * stage + age, registry, survival::survexp.us,
#'   age, diagnosed
#' )
#' mediate_rs(fit, 5, data.frame(sex = c("male", "female")), stage ~ sex + age)
#' @export
mediate_rs <- function(
  fit,
  times = NULL,
  exposure,
  mediator,
  type = "failure",
  subset = NULL,
  reference = NULL,
  weights = NULL,
  standard = NULL,
  given = NULL,
  variance = c("fixed", "sampled"),
  conf_level = 0.95
) {
  check_conditional(if (!missing(fit)) fit)
  if (identical(type, "hazard")) {
    stop_netsurv(
      "type",
      "A hazard is no mean over patients, so it cannot be split.",
      'Use `"failure"`.'
    )
  }
  average <- list(
    target = mediation_target,
    at = if (!missing(exposure)) exposure,
    mediator = if (!missing(mediator)) mediator,
    subset = rlang::enquo(subset),
    weights = rlang::enquo(weights),
    standard = standard,
    variance = variance,
    env = parent.frame()
  )
  source <- curve_source(fit, type, reference = reference, given = given, average = average)
  means <- estimate_table(source, times, conf_level = conf_level)
  effects <- derive_estimates(means, function(mean) {
    total <- mean[[3]] - mean[[1]]
    indirect <- mean[[3]] - mean[[2]]
    c(total = total, direct = total - indirect, indirect = indirect, proportion = indirect / total)
  })
  errors <- attr(effects, "errors")
  names(effects)[[1]] <- "effect"
  label <- attr(means, "measure")
  label <- paste0("Effect on ", tolower(substr(label, 1, 1)), substring(label, 2))
  structure(with_errors(effects, errors$parts, errors$conf_level), measure = label, means = means)
}

# The three means, in the form of `average_target()`.
mediation_target <- function(fit, question, average) {
  exposure <- check_scenarios(average$at, check_has_patients(fit), question, FALSE, "exposure")
  if (nrow(exposure) != 2 || anyDuplicated(exposure)) {
    stop_netsurv("argument", "`exposure` must be a data frame of two different scenarios.")
  }
  population <- steady_population(fit, question, average, set_in_all(exposure))
  mediator <- fit_mediator(fit, average$mediator, exposure, average$env)
  list(
    groups = data.frame(exposure = c(1L, 2L, 2L), mediator = c(1L, 1L, 2L)),
    populations = list(population),
    exposure = exposure,
    mediator = mediator,
    values = mediated_values,
    vcov = if (is_clustered(fit)) {
      joint_sandwich(fit, mediator$influence())
    } else {
      block_diagonal(fit$vcov, mediator$vcov())
    },
    more_influence = mediator$influence
  )
}

mediated_values <- function(target, fit, question, type, times) {
  population <- target$populations[[1]]
  weight <- population$weight %||% rep(1, population$size)
  weight <- weight / sum(weight)
  of_mean <- function(exposure, mediator) {
    exposed <- apply_scenario(population, fit, take(target$exposure, exposure), "exposure")
    curves_at <- function(level, weight, logit) {
      own <- apply_scenario(exposed, fit, take(target$mediator$levels, level))
      own$altered <- c(own$altered, exposed$altered)
      own[c("weight", "logit")] <- list(weight, logit)
      population_curves(own, fit, question, type, times)
    }
    shares <- target$mediator$shares(mediator, population$own_rows)
    mixed_values(curves_at, shares, weight, length(fit$coefficients), !is.null(question[["units"]]))
  }
  do.call(cbind, Map(of_mean, target$groups$exposure, target$groups$mediator))
}

# The mean over the mediator's levels: then its gradient in the fit's `parameters`, in the
# mediator's, and perhaps each patient's influence. `shares` has each patient's `design` and
# `probabilities`, and `weight` sums to 1.
mixed_values <- function(curves_at, shares, weight, parameters, has_units) {
  total <- 0
  for (level in seq_len(ncol(shares$probabilities))) {
    own <- weight * shares$probabilities[, level]
    residuals <- -shares$probabilities[, -1, drop = FALSE]
    residuals[, level - 1] <- residuals[, level - 1] + 1
    values <- curves_at(level, own, list(residuals = residuals, design = shares$design))
    # The level's share of the patients also moves with the mediator's model and with each patient.
    share_slopes <- c(
      numeric(1 + parameters),
      crossprod(shares$design, own * residuals),
      if (has_units) own - sum(own) * weight
    )
    total <- total + sum(own) * values + outer(share_slopes, values[1, ])
  }
  total
}
