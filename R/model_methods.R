#' Summaries and tests of a model
#'
#' `summary()` leads with net survival and excess hazard ratios. `tidy()` and `coef()` give
#' every coefficient, on the model's `scale`. modelsummary makes tables of them. Fits to imputed
#' data work with `mice::pool()` and `mice::D1(larger, smaller)`, as long as they share their
#' splines: see [pool_fits()]. For residuals and the design, see [model_frame].
#'
#' `anova(fit)` gives a Wald test of each term, and of its variation with time. `anova(smaller,
#' larger)` compares nested fits to the same patients: by a likelihood ratio test if both are
#' conditional and unweighted, and otherwise by a Wald test of the larger fit's extra terms.
#' Each spline of the smaller fit must be a straight line, or have only knots that the larger fit's
#' has, the outer ones included. A Wald test needs the same knots.
#'
#' With `G` clusters from `cluster`, intervals and tests of one coefficient use Student's t on
#' `G - 1` degrees of freedom. In `anova()`, `Chisq` is still the Wald statistic, but `Pr(>Chisq)`
#' refers `Chisq * (G - Df) / (Df * (G - 1))` to the F distribution on `Df` and `G - Df` degrees of
#' freedom. A test needs more clusters than `Df`.
#'
#' A marginal, weighted or clustered fit has a pseudolikelihood. `logLik()` returns it, but
#' `AIC()`, `BIC()` and `lmtest::lrtest()` refuse it. `BIC()` counts rows and not deaths, as Stata
#' does. The log-likelihood leaves out the expected cumulative hazard, which has no parameters.
#'
#' @inheritParams stpp_methods
#' @param object,x A fit from [marginal_rs()] or [conditional_rs()].
#' @param parm The names or numbers of some coefficients.
#' @param level,conf.level Other names for `conf_level`, as the generics have them.
#' @param conf.int Whether to add intervals.
#' @param exponentiate Whether to give `exp()` of the estimates and their limits.
#' @param formula. Changes to the formula, as in [update.formula()].
#' @param evaluate `FALSE` returns the new call.
#' @param ... For `anova()`, larger fits. For `update()`, arguments to change. `tidy()` and
#'   `glance()` ignore the arguments that other packages pass to every model.
#' @return `summary()` gives a list with the data frames `survival`, `hazard_ratios` and
#'   `varying_ratios`. On the log-odds scale `hazard_ratios` has odds ratios, and on the probit
#'   scale plain coefficients. `tidy()`, `glance()` and `anova()` give data frames.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(Surv(years, dead) ~ age + stage, registry, us, age, diagnosed)
#' tidy(fit, exponentiate = TRUE)
#' anova(fit, update(fit, . ~ . + sex))
#' @name model_methods
NULL

describe_patients <- function(fit) {
  cohort <- fit$cohort
  if (is_without_patients(fit)) {
    cohort$description
  } else if (!inherits(fit, "netsurv_marginal") && !is.null(cohort$standard)) {
    weighting <- describe_standards(cohort$standard)
    weighting <- paste0("Weighted as a whole to ", weighting, ", which adjusts no comparison.")
    describe_cohort(cohort, fit$patients, weighting)
  } else {
    describe_cohort(cohort, fit$patients)
  }
}

describe_causes <- function(fit) {
  one <- function(model, name) paste0(name, ": ", describe_model(model)[[2]])
  c(
    "Competing risks from two cause-specific models",
    unlist(Map(one, fit$causes, c("Disease", "Other causes")), use.names = FALSE),
    describe_patients(fit)
  )
}

describe_effects <- function(fit) {
  switch(
    fit$form$scale,
    log_odds = paste0("Odds ratios of ", if_net("net", fit$cohort), "death"),
    probit = paste0("Effects on the probit of ", if_net("net", fit$cohort), "death"),
    sentence_case(paste0(if_net("excess", fit$cohort), "hazard ratios"))
  )
}

describe_model <- function(fit) {
  kind <- if (inherits(fit, "netsurv_conditional")) {
    paste0("Conditional ", if_net("excess", fit$cohort), "hazard model")
  } else {
    fitting <- if (is.null(fit$cell_groups) || !is.null(fit$breaks)) "split" else "exact"
    sprintf("Marginal %ssurvival model, %s", if_net("relative", fit$cohort), fitting)
  }
  varying <- unique(fit$design$term_labels[fit$design$varying_columns])
  scale <- model_scales[[fit$form$scale]]
  options <- c(if (fit$form$cure) "with cure", if (!is.null(scale)) paste(scale, "scale"))
  likelihood <- if (is_clustered(fit)) {
    paste("Log pseudolikelihood %.4f, robust variance from", count(cluster_count(fit)), "clusters.")
  } else if (fit$is_robust) {
    "Log pseudolikelihood %.4f, robust variance."
  } else {
    "Log-likelihood %.4f."
  }
  c(
    toString(c(kind, options, paste("df =", length(fit$knots) - 1))),
    paste0(
      deparse1(fit$formula),
      if (length(varying) > 0) paste(", time-varying:", listing(varying))
    ),
    describe_patients(fit),
    sprintf(likelihood, fit$log_likelihood),
    describe_fault(fit),
    sprintf("WARNING: %s", model_warnings(fit)),
    if (!is.null(fit$negative_hazard)) negative_hazard_note(fit)
  )
}

#' @rdname model_methods
#' @export
summary.netsurv_model <- function(object, times = NULL, conf_level = 0.95, ...) {
  check_no_dots(...)
  summarise_model(open_fit(object), times, conf_level)
}

summarise_model <- function(object, times = NULL, conf_level = 0.95, with_curves = TRUE) {
  design <- object$design
  parameters <- parameters_of(object)
  # One coefficient of a basis, or of a time-varying effect, is not a hazard ratio.
  has_basis <- function(term) any(vapply(design$bases, grepl, TRUE, term, fixed = TRUE))
  is_basis <- vapply(parameters$term, has_basis, TRUE)
  is_ratio <- parameters$column > 0 & !parameters$column %in% design$varying_columns & !is_basis
  has_curves <- with_curves &&
    (!is.null(object$patterns) ||
      inherits(object, "netsurv_conditional") && !is_without_patients(object))
  has_varying <- length(design$varying_columns) > 0 && !is.null(object$patterns)
  ratios <- function() {
    table <- tidy(object, exponentiate = object$form$scale != "probit", conf_level = conf_level)
    table[is_ratio, c("term", "estimate", "conf.low", "conf.high", "p.value")]
  }
  # The heading already shows the fit's warnings.
  parts <- without_doubts(list(
    heading = describe_model(object),
    conf_level = conf_level,
    is_standardised = is.null(object$patterns),
    survival = if (has_curves) {
      estimate_table(typical_source(object), times, conf_level = conf_level)
    },
    cured = if (has_curves && object$form$cure) {
      estimate_table(typical_source(object, "cured"), conf_level = conf_level)
    },
    hazard_ratios = ratios(),
    varying_ratios = if (has_varying) {
      predict(object, times, "hazard", contrast = "ratio", conf_level = conf_level)
    },
    unlisted = unique(parameters$term[parameters$column > 0 & !is_ratio & !has_varying]),
    effects = describe_effects(object)
  ))
  structure(parts, class = "netsurv_model_summary")
}

#' @export
print.netsurv_model_summary <- function(x, digits = 3, ...) {
  writeLines(x$heading)
  section <- function(title, table) {
    if (NROW(table) > 0) {
      writeLines(c("", paste0(title, ", with ", percent(x$conf_level), " intervals:")))
      if (!is.null(table[["p.value"]])) {
        table$p.value <- format.pval(table$p.value, digits = 2, eps = 1e-4)
      }
      print_table(table, digits)
    }
  }
  averaged <- if (x$is_standardised) ", averaged over the patients"
  section(paste0(attr(x$survival, "measure"), averaged), x$survival)
  section("Cured fraction, reached at the last knot", x$cured)
  section(x[["effects"]] %||% "Excess hazard ratios", x$hazard_ratios)
  section(attr(x$varying_ratios, "measure"), x$varying_ratios)
  if (length(x$unlisted) > 0) {
    hint <- '\nFor the effect of %s, use `predict()` with `contrast = "ratio"`.'
    writeLines(sprintf(hint, listing(x$unlisted)))
  }
  invisible(x)
}

#' @export
print.netsurv_model <- function(x, ...) {
  fit <- open_fit(x)
  tryCatch(print(summary(fit), ...), netsurv_error_changing = function(error) {
    print(summarise_model(fit, with_curves = FALSE), ...)
    print_no_average(error)
  })
  invisible(x)
}

#' @export
nobs.netsurv_model <- function(object, ...) object$patients

#' @export
coef.netsurv_model <- function(object, ...) object$coefficients

#' @rdname model_methods
#' @export
confint.netsurv_model <- function(object, parm, level = conf_level, conf_level = 0.95, ...) {
  check_no_dots(...)
  warn_doubts(open_fit(object))
  coefficient_limits(object, parm, check_share(level, "level"))
}

#' @rdname model_methods
#' @export
tidy.netsurv_model <- function(
  x,
  conf.int = TRUE,
  conf.level = conf_level,
  exponentiate = FALSE,
  conf_level = 0.95,
  ...
) {
  tidy_options(list(...))
  check_one_basis(models_in_pool(parent.frame(), list(...)))
  scale <- if (check_flag(exponentiate, "exponentiate")) exp else identity
  bounds <- unname(scale(stats::confint(x, level = conf.level)))
  estimate <- unname(x$coefficients)
  error <- unname(sqrt(diag(x$vcov)))
  table <- data.frame(
    term = names(x$coefficients),
    estimate = scale(estimate),
    std.error = error,
    statistic = estimate / error,
    p.value = 2 * stats::pt(-abs(estimate / error), cluster_df(x))
  )
  if (check_flag(conf.int, "conf.int")) {
    table[c("conf.low", "conf.high")] <- list(bounds[, 1], bounds[, 2])
  }
  table
}

#' @rdname model_methods
#' @export
glance.netsurv_model <- function(x, ...) {
  data.frame(
    nobs = nobs(x),
    n.event = sum(x$cohort$dead),
    n.dropped = sum(x$cohort$dropped),
    df = length(x$coefficients),
    logLik = x$log_likelihood,
    AIC = if (x$is_robust) NA_real_ else AIC(x),
    BIC = if (x$is_robust) NA_real_ else BIC(x),
    converged = x$converged,
    iterations = x$iterations,
    gradient = x$decrement,
    negative_hazard = !is.null(x$negative_hazard),
    plausible = length(open_fit(x)$doubts) == 0
  )
}

#' @rdname model_methods
#' @export
update.netsurv_model <- function(
  object,
  formula., # nolint: object_name_linter.
  ...,
  evaluate = TRUE
) {
  call <- object$call
  # As a bare expression, the formula takes the caller's environment, not the fit's small one.
  if (!missing(formula.)) {
    call$formula <- as.call(as.list(stats::update(object$formula, formula.)))
  }
  changes <- match.call(expand.dots = FALSE)$...
  if (!all(nzchar(rlang::names2(changes)))) {
    stop_netsurv("argument", "Name each argument that `update()` should change.")
  }
  call <- as.call(utils::modifyList(as.list(call), as.list(changes)))
  if (evaluate) eval(call, parent.frame()) else call
}
