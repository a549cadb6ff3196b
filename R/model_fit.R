#' Flexible parametric models: splines, fitting and convergence
#'
#' [marginal_rs()] and [conditional_rs()] model the log cumulative excess hazard, or another
#' `scale`, as a restricted cubic spline of log time, plus covariates, plus a further spline for
#' each time-varying column.
#'
#' The knots are the first and last death times, and equally spaced centiles of the death times
#' weighted as in the likelihood. Knots that coincide are dropped with a message. The spline
#' basis is orthonormalised, so its coefficients differ from other software's while the
#' predictions agree. The coefficient of a time-varying column is its average effect across the
#' knots; use [predict()][model_predict] for its effect at a given time.
#'
#' @section The formula:
#' A term may read values beside the data, as `cut(age, bands$lower)` does. The fit keeps the part
#' that is read, up to 2 MB, so that it predicts in any session. Each patient's own values must be
#' columns of `data` or plain vectors: `other$stage` is an error.
#'
#' The baseline always has an intercept, so `- 1` is an error, or a warning if a factor makes the
#' model the same without it. There are no random effects such as `(1 | region)`.
#'
#' @section Cure:
#' With `cure = TRUE` the splines run backwards in log time and lose their linear term (Andersson et
#' al. 2011). The knots are those of `df - 1`, and the 95th centile. `type = "cured"` then gives the
#' cured fraction, and `"uncured"` the survival of the others. The model makes a plateau whether or
#' not there is one, so the fit warns unless a model without cure finds one too: in the last fifth
#' of follow-up its mean excess hazard must be under 0.04, and under a quarter of that overall.
#'
#' @section Clusters:
#' With `cluster` the variance is the sandwich over the `G` clusters, times `G / (G - 1)`. Every
#' interval then uses Student's t on `G - 1` degrees of freedom, and [anova()][model_methods] uses F
#' tests. `variance = "sampled"` sums the clusters' squared influence, multiplies that by
#' `(G - 1) / (G - 2)`, and uses t on `G - 2`. A marginal or weighted fit without `cluster` uses the
#' normal distribution, as Stata does.
#'
#' A fit with fewer than 30 clusters warns wherever it is used. In simulations of 15 clusters of 30
#' patients, 5% tests rejected 5% to 8% of the time, and 95% intervals covered 92% to 95%. With any
#' number, intervals can be too narrow if a few clusters hold most of the patients, or of a level.
#'
#' An effect that rests on one cluster has no robust variance, and is an error. So `~ hospital`
#' cannot go with `cluster = hospital`, but the hospital's type can if each type has several
#' hospitals. This rule does not apply when each cluster is the rows of one patient.
#'
#' @section Convergence:
#' The likelihood is maximised by Newton's method, with analytic derivatives, in a trust region.
#' With `g` the gradient and `H` minus the Hessian, a fit has converged when all of these hold:
#'
#' * `H` is positive definite.
#' * `g' H^-1 g`, which `glance()` shows as `gradient`, is below 1e-10. Weights are first scaled
#'   so that their mean over the likelihood's death terms is 1.
#' * A full Newton step would move the log cumulative hazard by less than 1e-4, as a root mean
#'   square over the data, or over a sample of 4,000 from a large cohort. An estimate that is
#'   running off to infinity fails this test.
#'
#' A fit that has not converged gives a warning, and says so in every printout and prediction.
#' On the default scale only the total hazard must be positive, so the excess hazard can be
#' negative. A fit whose excess hazard is negative at a time in its data says so too. It warns,
#' wherever it is used, if its mean curve rises by more than 0.05, or if fewer patients die than the
#' life table expects.
#'
#' @param df The number of spline terms for the baseline. 1 is a Weibull model.
#' @param knots The baseline's knots, in years, in place of `df`. The first and last death times
#'   are added unless a knot lies at or beyond them.
#' @param tvc A one-sided formula of the terms whose effects vary with time.
#' @param df_tvc The number of spline terms for each time-varying column: one number, or one for
#'   each term of `tvc`, in order or by name.
#' @param scale What the splines and covariates add up to. `"log_hazard"` keeps the excess hazard
#'   positive, and its time-varying effects are hazard ratios however many there are. Its cumulative
#'   hazard is integrated numerically, to about 0.002 in the whole log-likelihood. `"log_odds"` and
#'   `"probit"` are of the net probability of death. With `df = 1` they are the log-logistic and the
#'   log-normal model.
#' @param knots_tvc Knots in years, in place of `df_tvc`, which get the outer ones as `knots` do:
#'   one vector for every term of `tvc`, or a list by term.
#' @param boundary_knots The first and last knot of every spline, in years. By default, the first
#'   and last death times.
#' @param cure Whether the cumulative excess hazard is constant after the last knot. See below. With
#'   `life_table = "none"`, that knot is by default the end of follow-up.
#' @param cluster Rows with the same value count as one unit in a robust variance. Give the
#'   patient's identifier if patients are split over several rows. See "Clusters" in [models].
#' @references Royston P, Parmar MKB (2002). Flexible parametric proportional-hazards and
#'   proportional-odds models for censored survival data. *Statistics in Medicine* 21, 2175-2197.
#'
#'   Nelson CP, Lambert PC, Squire IB, Jones DR (2007). Flexible parametric models for relative
#'   survival, with application in coronary heart disease. *Statistics in Medicine* 26, 5486-5498.
#'
#'   Andersson TML, Dickman PW, Eloranta S, Lambert PC (2011). Estimating and modelling cure in
#'   population-based cancer studies within the framework of flexible parametric survival models.
#'   *BMC Medical Research Methodology* 11, 96.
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
    given_knots = request$knots,
    boundary_knots = request$boundary_knots,
    form = request$form
  )
  structure(c(fields, parts), class = c(class, "netsurv_model", "netsurv_fit"))
}

# Fits `model`, whose design matrix is `x`, and reports anything that the user should doubt.
fit_model <- function(model, x) {
  design <- model$design
  given <- lengths(c(list(model$given_knots), given_knots_tvc(design)))
  df <- replace(c(model$df, design$df_tvc), given > 0, NA)
  check_parameters(1 + sum(df %|% (given + 1)) + design$main_columns)
  if (model$form$cure && any(df < 2, na.rm = TRUE)) {
    stop_netsurv("argument", "A cure model needs `df` and `df_tvc` of 2 or more.")
  }
  if (is_clustered(model)) {
    check_no_lone_cluster(model$cohort, x, design, model$cohort$cell)
  }
  model["boundary_knots"] <- list(cure_boundary(model))
  model <- withCallingHandlers(
    core_fit(model, x),
    netsurv_error_collinear = function(error) check_collinear(x, design),
    netsurv_error_overflow = function(error) check_cure_rates(model)
  )
  names <- parameters_of(model)$name
  names(model$coefficients) <- names
  dimnames(model$vcov) <- list(names, names)
  lost <- sum(df - lengths(model$log_knots) + 1, na.rm = TRUE)
  if (lost > 0) {
    note <- if (is.null(model[["boundary_knots"]])) {
      sprintf(
        "Dropped %s, as there are few distinct death times.",
        count_of(lost, "duplicate knot")
      )
    } else {
      sprintf("Dropped %s, as duplicate or outside `boundary_knots`.", count_of(lost, "knot"))
    }
    inform_netsurv("knots", note)
  }
  warn_dominant(model$dominant, "a group")
  model$doubts <- find_doubts(model, x)
  warn_doubts(model)
  if (model$converged && !is.null(model$negative_hazard)) {
    inform_netsurv("negative_hazard", negative_hazard_note(model))
  }
  model
}

# Numbers the clusters of a robust variance from 1.
number_clusters <- function(cohort, is_robust) {
  if (!is.null(cohort$cluster)) {
    cohort$cluster <- rank_codes(cohort$cluster)
    if (max(cohort$cluster) < 2) {
      stop_netsurv(
        "argument",
        "`cluster` must have two or more values, because the variance compares the clusters.",
        "For the patients of one cluster, leave out `cluster`."
      )
    }
  } else if (is_robust) {
    warn_split_rows(cohort, "Name the patient with `cluster`. The estimates are not affected.")
  }
  cohort
}
