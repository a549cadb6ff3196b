#' Marginal relative survival model
#'
#' Models marginal net survival directly, without modelling age or the life table's other
#' strata. Each patient is weighted by the inverse of their expected survival, and each death
#' is set against its group's weighted mean expected hazard. It is the smooth counterpart of the
#' Pohar Perme estimate. With inverse probability `weights` it adjusts for confounders.
#'
#' By default the weights change continuously and the likelihood's integral is exact. With
#' `breaks` they are held over each interval, as in the paper. The variance is the sandwich,
#' clustered on the patient. See [models] for the splines and for convergence.
#'
#' `marginal_rs(~ sex, rows)`, with a one-sided formula, fits rows from [mrsprep()]. Their
#' weights and groups are already fixed, and must suit the covariates.
#'
#' @inheritParams cohort
#' @inheritParams models
#' @inheritParams mrsprep
#' @param breaks `NULL` for the exact fit. Otherwise the times at which to split, in years, or
#'   one number for equal widths. Follow-up past the last break is censored there.
#' @return A fit of class `netsurv_marginal`. See [model_predict], [model_methods] and [plots].
#' @references Lambert PC, Syriopoulou E, Rutherford MJ (2021). Direct modelling of age
#'   standardized marginal relative survival through incorporation of time-dependent weights.
#'   *BMC Medical Research Methodology* 21, 84.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- marginal_rs(Surv(years, dead) ~ sex, registry, us, age, diagnosed, standard = icss(1))
#' summary(fit)
#' predict(fit, times = c(1, 5, 10), contrast = "difference")
#' @export
marginal_rs <- function(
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
  breaks = NULL,
  by = NULL,
  cluster = NULL,
  scale = c("log_cumhaz", "log_hazard", "log_odds", "probit"),
  cure = FALSE,
  knots_tvc = NULL,
  boundary_knots = NULL
) {
  request <- cohort_request(
    request_values(formula, data, life_table, standard, time_unit, max_time, period, na.action),
    rlang::enquos(agediag, datediag, rmap, weights, subset),
    by = rlang::enquo(by),
    cluster = rlang::enquo(cluster),
    reads = list(tvc)
  )
  call <- match.call()
  splines_for <- function(formula) {
    model_request(formula, df, knots, tvc, df_tvc, scale, cure, knots_tvc, boundary_knots)
  }
  if (rlang::is_formula(request$formula, lhs = FALSE)) {
    request <- rows_request(request, call)
    splines <- splines_for(request$formula)
    fit <- fit_records("netsurv_marginal", call, formula, request, splines)
    check_rows_groups(fit, request$data)
    return(fit)
  }
  splines <- splines_for(check_formula(request$formula))
  if (!is.null(breaks)) {
    breaks <- check_breaks(breaks)
    request$max_time <- last_break(breaks, request$max_time)
  }
  cohort <- build_cohort(request, splines$right_side)
  groups <- marginal_groups(cohort)
  cohort <- standardise_cohort(cohort, groups) |> number_clusters(is_robust = TRUE)
  warn_gaps(cohort, groups, is_model = TRUE)
  # Patients in one cell share a covariate pattern and a group, and so one row of the design.
  patterns <- cells <- groups
  if (!is.null(cohort$frames$by)) {
    patterns <- frame_groups(cohort$frames$main)
    cells <- find_groups(Filter(length, list(patterns$code, groups$code)))
  }
  cohort[c("group", "cell")] <- list(groups$code, cells$code)
  built <- build_design(cohort, splines, cells$first)
  parts <- list(
    patterns = pattern_summary(patterns, built$design),
    is_robust = TRUE,
    clusters = max(cohort$cluster, 0L),
    sources = portable_sources(cohort, request$data),
    patients = length(cohort$exit),
    cell_rows = cells$first,
    cell_groups = groups$code[cells$first] %||% rep(1L, length(cells$first))
  )
  model <- new_model("netsurv_marginal", call, formula, cohort, built$design, splines, parts)
  fit_model(with_breaks(model, breaks), built$x)
}

# Describes rows from `mrsprep()` as weighted records with their own expected rates.
rows_request <- function(request, call) {
  absent <- setdiff(split_columns, names(check_data(request$data, "data")))
  if (length(absent) > 0) {
    absent <- listing(code(absent))
    stop_netsurv(
      "formula",
      sprintf("A one-sided `formula` is for rows from `mrsprep()`, but `data` lacks %s.", absent),
      "For one row per patient, write `Surv(time, dead) ~ ...`."
    )
  }
  for_weights <- c("life_table", "agediag", "datediag", "rmap", "weights", "standard")
  for_rows <- c("time_unit", "period", "breaks", "by", "cluster")
  for (name in intersect(c(for_weights, for_rows), names(call))) {
    stop_netsurv(
      "argument",
      paste(code(name), "has no effect on rows that are already split."),
      "Give it to `mrsprep()`."
    )
  }
  formula <- request$formula
  response <- quote(Surv(tstart, tstop, event))
  request$formula <- rlang::new_formula(response, formula[[2]], environment(formula))
  columns <- rlang::syms(c(weights = "wt", bhazard = "meanhazard_wt", cluster = "id"))
  request[names(columns)] <- lapply(columns, rlang::new_quosure, baseenv())
  request
}

# The rows name their groups, unless a merge or a file has lost that. Then tied deaths that share
# a mean hazard show a shared group.
check_rows_groups <- function(fit, data) {
  names <- attr(data, "grouped_by", exact = TRUE)
  cohort <- fit$cohort
  deaths <- which(cohort$dead == 1)
  group <- if (!is.null(names) && all(names %in% names(data))) {
    take(plain_columns(data, names), take(cohort$rows, deaths) %||% deaths)
  } else {
    # One patient at risk may have the same rate in two groups.
    is_early <- cohort$exit[deaths] <= stats::median(cohort$exit[deaths])
    deaths <- deaths[is_early & cohort$bhazard[deaths] > 0]
    list(cohort$exit[deaths], cohort$bhazard[deaths])
  }
  if (length(deaths) > 0) {
    patterns <- find_groups(take(fit$design$variables, deaths))
    warn_coarse_groups(find_groups(group)$code, patterns$code)
  }
}
