#' Conditional excess hazard model
#'
#' Fits a flexible parametric model for each patient's excess hazard, given their covariates.
#' [standardize_rs()] then averages its predictions into marginal measures. For that the model
#' must describe the effects of age and of the life table's other strata well.
#'
#' Any R formula works, with factors, interactions and bases such as [splines::ns()]. With
#' `weights`, `standard` or `cluster` the variance is the sandwich, and likelihood-based
#' comparisons are refused. `standard` only weights the cohort as a whole, and warns that this
#' adjusts no comparison: give it to [standardize_rs()]. See [models] for the
#' splines and for convergence.
#'
#' @inheritParams cohort
#' @inheritParams models
#' @param bhazard Each row's expected rate per person-year at its exit, in place of `life_table`.
#'   Such a fit can predict net measures, and others only for a `reference` table.
#' @return A fit of class `netsurv_conditional`. See [model_predict], [model_methods] and [plots].
#' @inherit models references
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(Surv(years, dead) ~ splines::ns(age, 3) + sex + stage, registry, us,
#'   age, diagnosed,
#'   df = 4, tvc = ~stage, df_tvc = 2
#' )
#' summary(fit)
#' anova(fit)
#' @export
conditional_rs <- function(
  formula,
  data,
  life_table,
  agediag,
  datediag,
  rmap = NULL,
  weights = NULL,
  standard = NULL,
  time_unit = "years",
  max_time = NULL,
  period = NULL,
  subset = NULL,
  na.action = stats::na.omit,
  df = 5,
  knots = NULL,
  tvc = NULL,
  df_tvc = 3,
  cluster = NULL,
  bhazard = NULL,
  scale = c("log_cumhaz", "log_hazard", "log_odds", "probit"),
  cure = FALSE,
  knots_tvc = NULL,
  boundary_knots = NULL
) {
  request <- cohort_request(
    request_values(formula, data, life_table, standard, time_unit, max_time, period, na.action),
    rlang::enquos(agediag, datediag, rmap, weights, subset),
    cluster = rlang::enquo(cluster),
    bhazard = rlang::enquo(bhazard),
    reads = list(tvc)
  )
  checked <- check_formula(request$formula)
  splines <- model_request(checked, df, knots, tvc, df_tvc, scale, cure, knots_tvc, boundary_knots)
  fit <- fit_records("netsurv_conditional", match.call(), formula, request, splines)
  if (!is.null(standard)) {
    warn_netsurv(
      "standard",
      "`standard` weights this cohort as a whole, so it adjusts no comparison for age.",
      "Put age in the formula, and give `standard` to `standardize_rs()`."
    )
  }
  fit
}

# Fits records that each have their own expected rate: patients, or rows from `mrsprep()`.
fit_records <- function(class, call, formula, request, splines) {
  cohort <- build_cohort(request, splines$right_side)
  standards <- find_groups(Filter(length, list(standard = cohort$standard_place)))
  cohort <- standardise_cohort(cohort, standards, standardize = "model")
  warn_gaps(cohort, find_groups(NULL), is_model = TRUE)
  cohort <- number_clusters(cohort, is_robust = !is.null(cohort$weight))
  # Rows from `mrsprep()` are clustered on the patient unasked, and keep Stata's normal intervals.
  clusters <- if (class == "netsurv_marginal") 0L else max(cohort$cluster, 0L)
  if (is.null(cohort$cluster) && !is.null(cohort$weight)) {
    cohort$cluster <- seq_along(cohort$exit)
  }
  built <- build_design(cohort, splines)
  parts <- list(
    patterns = pattern_summary(frame_groups(cohort$frames$main), built$design),
    is_robust = !is.null(cohort$cluster),
    clusters = clusters,
    sources = portable_sources(cohort, request$data),
    patients = if (class == "netsurv_marginal") max(cohort$cluster) else length(cohort$exit)
  )
  fit_model(new_model(class, call, formula, cohort, built$design, splines, parts), built$x)
}

# The covariate patterns that `predict()` uses by default, and a row of the data for each.
pattern_summary <- function(patterns, design) {
  if (length(design$continuous) == 0) list(table = patterns$table, rows = patterns$first)
}

# The expressions that place a patient in the life table, with the columns that they use, so
# that they can be evaluated again on new or altered data.
portable_sources <- function(cohort, data) {
  portable <- function(quosure) {
    if (!is.null(quosure)) {
      expr <- rlang::quo_squash(quosure)
      env <- rlang::quo_get_env(quosure)
      columns <- plain_columns(data, all.vars(expr))
      # What is left behind is missed only on new data: the fit has its own patients' places.
      whole <- if (!reads_by_position(expr, env, columns, nrow(data))) {
        portable_expression(expr, env, names(data))
      }
      whole %||% list(expr = expr, env = portable_env(expr, env, names(data)))
    }
  }
  sources <- cohort$sources
  names <- unlist(lapply(c(sources[c("agediag", "datediag")], sources$strata), all.vars))
  list(
    agediag = portable(sources$agediag),
    datediag = portable(sources$datediag),
    strata = lapply(sources$strata, portable),
    variables = take(plain_columns(data, names), cohort$rows),
    labels = labels_of(data, names)
  )
}
