#' Non-parametric net survival, all-cause survival and crude probabilities
#'
#' Estimates marginal net survival for each group on the right of the formula. The same fit
#' gives all-cause survival and the crude probabilities of death from the disease and from other
#' causes. With a `reference` table those three are reference-adjusted: they show what the
#' patients would face if their other-cause mortality were the reference population's.
#'
#' `vignette("validation")` defines each estimator and its variance, and
#' `vignette("fair-comparisons")` says which answers which question.
#'
#' @inheritParams cohort
#' @param estimator The estimator of net survival. `"sasieni_brentnall"` needs a `reference`.
#' @param reference A [life_table()] for the reference population. It may have fewer strata than
#'   `life_table`, or a single year; see [life_table_methods] to narrow one.
#' @param integration `"event_times"`, the rule of Stata's stpp, holds each expected rate from one
#'   death time to the next. `"exact"` integrates in continuous time, so the curve also rises
#'   between deaths. Prefer it when deaths are few or far apart.
#' @param transform How hazard increments become survival: the product of one minus each, or
#'   `exp()` of minus their sum.
#' @param standardize How to apply `standard`. `"weights"` weights each patient. `"strata"`
#'   estimates within each age band and averages, and so ends with the shortest band's follow-up.
#'   Use it when late entry depends on age.
#' @param min_expected A floor on expected survival in the weights, such as 0.05. It trades a
#'   little bias for stability when a few very old survivors dominate.
#' @param variance `"stata"`, or `"influence"`. See below.
#' @param cluster A column of clusters, such as hospitals, whose patients are not independent; or
#'   the patient's identifier, if patients have several rows. It implies `variance = "influence"`.
#' @section Variances:
#' The default variance is Stata's, which takes each death as independent evidence. With `weights`
#' that go with prognosis, its standard error can be a quarter too small or too large.
#'
#' `variance = "influence"` finds how far the estimate moves with each patient's weight, and adds
#' the squares of those moves. It serves every measure and contrast, and [vcov()][derive_estimates]
#' then gives the covariance between any times. Its intervals use Student's t, with fewer degrees of
#' freedom when a few of the squares make up most of their sum. It allows for the estimated
#' shares of a `standard`, or else of the strata of [standard_weights()], which it knows by their
#' mean of exactly 1. Other weights count as known, so do not rescale those to a mean of 1. It is
#' not for very small groups with few deaths: there, use `conf_type = "score"` in
#' [predict()][stpp_methods].
#'
#' Clusters may be shared by the groups, and contrasts allow for that, except those of quantiles.
#' Each group needs at least two clusters, and under ten give a warning. So does an estimate that
#' rests mostly on under five, as when only one hospital treats the young. Score intervals do not
#' allow for clusters, and are refused.
#'
#' For more than 40 times, and more than ten million patients times times, as in the whole curve of
#' a large cohort, the variance is computed at 40 or more of the times. Between those, its ratio to
#' Stata's is interpolated.
#' @return A fit of class `netsurv_stpp`. See [stpp_methods] and [plots].
#' @references
#' Pohar Perme M, Stare J, Estève J (2012). On estimation in relative survival. *Biometrics* 68,
#' 113-120.
#'
#' Sasieni P, Brentnall AR (2017). On standardized relative survival. *Biometrics* 73, 473-482.
#'
#' Lambert PC, Andersson TML, Rutherford MJ, Myklebust TÅ, Møller B (2020). Reference-adjusted
#' and standardized all-cause and crude probabilities as an alternative to net survival in
#' population-based cancer studies. *International Journal of Epidemiology* 49, 1614-1623.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- stpp(Surv(years, dead) ~ sex, registry, us, age, diagnosed, standard = icss(1))
#' summary(fit)
#' predict(fit, times = 5, contrast = "difference")
#' predict(fit, times = 5, type = "crude_disease")
#' @export
stpp <- function(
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
  estimator = c("pohar_perme", "ederer2", "sasieni_brentnall"),
  reference = NULL,
  integration = c("event_times", "exact"),
  transform = c("product_limit", "fleming_harrington"),
  standardize = c("weights", "strata"),
  min_expected = NULL,
  variance = c("stata", "influence"),
  cluster = NULL
) {
  request <- cohort_request(
    request_values(
      formula,
      data,
      life_table,
      standard,
      time_unit,
      max_time,
      period,
      na.action,
      reference
    ),
    rlang::enquos(agediag, datediag, rmap, weights, subset),
    cluster = rlang::enquo(cluster)
  )
  rules <- list(
    estimator = check_choice(estimator, stpp_estimators, "estimator"),
    integration = check_choice(integration, c("event_times", "exact"), "integration"),
    transform = check_choice(transform, c("product_limit", "fleming_harrington"), "transform"),
    standardize = check_choice(standardize, c("weights", "strata"), "standardize"),
    min_expected = check_min_expected(min_expected)
  )
  is_influence <- asks_for_influence(variance, !missing(variance), is_given(request$cluster))
  rules$variance <- if (is_influence) "influence"
  check_reference_given(rules$estimator, reference)
  if (rules$standardize == "strata" && is.null(standard)) {
    stop_netsurv("argument", '`standardize = "strata"` needs a `standard`, such as `icss(1)`.')
  }
  cohort <- build_cohort(request)
  groups <- frame_groups(cohort$frames$main)
  if (is_influence) {
    cohort <- mark_units(cohort, groups, request$weights)
  } else if (missing(variance)) {
    note_varying_weights(cohort$weight)
  }
  cohort <- standardise_cohort(cohort, groups, rules$standardize)
  cells <- find_cells(cohort, groups, rules$standardize)
  fit <- new_stpp(cohort, groups, cells, rules, portable_call(match.call()))
  note_small_groups(fit)
  fit
}

new_stpp <- function(cohort, groups, cells, rules, call = NULL) {
  fit <- list(
    format_version = format_version,
    call = call,
    rules = rules,
    groups = groups$table,
    cells = cells[c("group", "share")],
    curves = sweep_cells(cohort, cells, rules),
    cohort = kept_cohort(cohort, groups, cells)
  )
  structure(fit, class = c("netsurv_stpp", "netsurv_fit"))
}

stpp_estimators <- c("pohar_perme", "ederer2", "sasieni_brentnall")

# For a fit whose rule of integration the user did not choose. The bias is the smaller group's, so
# a contrast has it too.
note_small_groups <- function(fit, is_contrast = FALSE) {
  cohort <- fit$cohort
  if (is.null(fit$call) || "integration" %in% names(fit$call) || isTRUE(cohort[["is_observed"]])) {
    return()
  }
  rows <- if (is.null(cohort$group)) length(cohort$exit) else tabulate(cohort$group)
  sizes <- rows / tabulate(fit$cells$group)
  if (min(sizes) <= 100) {
    smallest <- which.min(sizes)
    inform_netsurv(
      "small_group",
      sprintf(
        "With %s%s in %s, the default rule can be a few percentage points too low%s. %s",
        count_of(round(sizes[[smallest]]), "patient"),
        if (length(fit$cells$group) > length(sizes)) " to an age band" else "",
        describe_rows(take(fit$groups, smallest)),
        if (is_contrast) ", and this contrast is then as far off" else "",
        'Use `integration = "exact"` to avoid this bias.'
      )
    )
  }
}

check_reference_given <- function(estimator, reference) {
  if (estimator == "sasieni_brentnall" && is.null(reference)) {
    stop_netsurv("argument", "The Sasieni-Brentnall estimator needs a `reference` life table.")
  }
}
