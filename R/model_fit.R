#' Flexible parametric models: splines, fitting and convergence
#'
#' [marginal_rs()] and [conditional_rs()] model the log cumulative excess hazard as a restricted
#' cubic spline of log time, plus covariates, plus a further spline for each time-varying column.
#'
#' The knots are the first and last death times, and equally spaced centiles of the death times
#' weighted as in the likelihood. Knots that coincide are dropped with a message. The spline
#' basis is orthonormalised, so its coefficients differ from other software's while the
#' predictions agree. The coefficient of a time-varying column is its average effect across the
#' knots; use [predict()][model_predict] for its effect at a given time.
#'
#' @section Convergence:
#' The likelihood is maximised by Newton's method, with analytic derivatives, in a trust region.
#' With `g` the gradient and `H` minus the Hessian, a fit has converged when all of these hold:
#'
#' * `H` is positive definite.
#' * `g' H^-1 g`, which `glance()` shows as `gradient`, is below 1e-10. Weights are first scaled
#'   so that their mean over the likelihood's death terms is 1.
#' * A full Newton step would move the log cumulative hazard by less than 1e-4, as a root mean
#'   square over the data. An estimate that is running off to infinity fails this test.
#'
#' A fit that has not converged gives a warning, and says so in every printout and prediction.
#' Only the total hazard must be positive at each death, so the excess hazard can be negative.
#' A fit whose excess hazard is negative at a time in its data says so too. It warns, wherever it
#' is used, if its mean curve rises by more than 0.05, or if fewer patients die than the life table
#' expects.
#'
#' @param df The number of spline terms for the baseline. 1 is a Weibull model.
#' @param knots The baseline's knots, in years, in place of `df`. The first and last death times
#'   are added unless a knot lies at or beyond them.
#' @param tvc A one-sided formula of the terms whose effects vary with time.
#' @param df_tvc The number of spline terms for each time-varying column: one number, or one for
#'   each term of `tvc`, in order or by name.
#' @param cluster Rows with the same value count as one unit in a robust variance. Give the
#'   patient's identifier if patients are split over several rows.
#' @references Royston P, Parmar MKB (2002). Flexible parametric proportional-hazards and
#'   proportional-odds models for censored survival data. *Statistics in Medicine* 21, 2175-2197.
#'
#'   Nelson CP, Lambert PC, Squire IB, Jones DR (2007). Flexible parametric models for relative
#'   survival, with application in coronary heart disease. *Statistics in Medicine* 26, 5486-5498.
#' @name models
NULL

# A model before it is fitted. `parts` are the fields of its own class.
new_model <- function(class, call, formula, cohort, design, request, parts) {
  environment(formula) <- environment(design$terms)
  cohort[c("frames", "sources")] <- NULL
  fields <- list(
    format_version = format_version,
    call = portable_call(call),
    formula = formula,
    cohort = cohort,
    design = design,
    df = request$df,
    given_knots = request$knots
  )
  structure(c(fields, parts), class = c(class, "netsurv_model", "netsurv_fit"))
}

# Fits `model`, whose design matrix is `x`, and reports anything that the user should doubt.
fit_model <- function(model, x) {
  design <- model$design
  cohort <- model$cohort
  df <- if (is.null(model$given_knots)) model$df else length(model$given_knots) + 1
  check_parameters(1 + df + design$main_columns + sum(design$df_tvc))
  varying <- Map(
    function(column, df) list(column = column, df = df),
    design$varying_columns,
    design$df_tvc
  )
  splines <- list(
    main_columns = design$main_columns,
    df = model$df,
    knots = if (!is.null(model$given_knots)) as.list(model$given_knots),
    varying = varying
  )
  input <- if (is.null(model$cell_groups)) {
    list(expected = cohort$expected, rates = cohort$bhazard, cluster = cohort$cluster)
  } else {
    list(
      expected = cohort$expected,
      breaks = model$breaks,
      group = cohort$group,
      cell = cohort$cell,
      cell_groups = model$cell_groups,
      cluster = cohort$cluster
    )
  }
  routine <- if (is.null(model$cell_groups)) rust_fit_conditional else rust_fit_marginal
  estimate <- withCallingHandlers(
    call_core(
      routine,
      length(cohort$exit),
      follow_up_of(cohort),
      list(covariates = x, splines = splines),
      input
    ),
    netsurv_error_collinear = function(error) check_collinear(x, design)
  )
  terms <- lengths(estimate$log_knots) - 1
  names <- parameter_table(design, terms)$name
  model$coefficients <- stats::setNames(estimate$coefficients, names)
  model$vcov <- matrix(
    replace(estimate$covariance, !is.finite(estimate$covariance), NA),
    length(names),
    dimnames = list(names, names)
  )
  model$knots <- exp(estimate$log_knots[[1]])
  kept <- c(
    "log_knots",
    "log_likelihood",
    "converged",
    "iterations",
    "decrement",
    "negative_hazard"
  )
  model[kept] <- estimate[kept]

  lost <- sum((c(model$df, design$df_tvc) - terms)[c(
    is.null(model$given_knots),
    rep(TRUE, length(varying))
  )])
  if (lost > 0) {
    inform_netsurv(
      "knots",
      paste0(
        "Dropped ",
        count_of(lost, "duplicate knot"),
        ", as there are few distinct death times."
      )
    )
  }
  warn_dominant(estimate$dominant, "a group")
  can_rise <- model$converged && !is.null(model$negative_hazard)
  model$doubts <- c(if (can_rise) rising_curve(model, x), outliving_patients(cohort))
  warn_doubts(model)
  if (model$converged && !is.null(model$negative_hazard)) {
    inform_netsurv("negative_hazard", negative_hazard_note(model))
  }
  model
}

# Each parameter's name and term, and whether it is a time-varying part, in the core's order.
# `spline_terms` counts the terms of the baseline and of each time-varying column.
parameter_table <- function(design, spline_terms) {
  main <- seq_len(design$main_columns)
  varying <- rep(design$varying_columns, spline_terms[-1])
  baseline <- c("(Intercept)", paste0("rcs", seq_len(spline_terms[[1]])))
  list(
    name = make.unique(c(
      baseline,
      design$names[main],
      sprintf("%s:rcs%d", design$names[varying], sequence(spline_terms[-1]))
    )),
    term = c(rep(NA, length(baseline)), design$term_labels[c(main, varying)]),
    column = c(rep(0, length(baseline)), main, varying),
    is_varying = rep(c(FALSE, TRUE), c(length(baseline) + length(main), length(varying)))
  )
}

parameters_of <- function(fit) parameter_table(fit$design, lengths(fit$log_knots) - 1)

# Numbers the clusters of a robust variance from 1.
number_clusters <- function(cohort, is_robust) {
  if (!is.null(cohort$cluster)) {
    cohort$cluster <- rank_codes(cohort$cluster)
    if (max(cohort$cluster) < 2) stop_netsurv("argument", "`cluster` must have two or more values.")
  } else if (is_robust) {
    warn_split_rows(cohort, "Name the patient with `cluster`. The estimates are not affected.")
  }
  cohort
}
