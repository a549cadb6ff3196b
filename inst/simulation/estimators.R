# The analyses of the standing study. `run` takes a registry and a standard, or `NULL`, and gives one
# row of estimates. `truth` takes the true population.

new_analysis <- function(
  run,
  truth = net_survival,
  design = c("cohort", "period", "late entry", "split rows"),
  standardised = c(FALSE, TRUE),
  patients = c(100, 5000),
  scenario = steep
) {
  mget(names(formals()))
}

fit_to <- function(estimator, registry, standard, right_side = ~1, ...) {
  formula <- stats::update(right_side, survival::Surv(entry, years, dead) ~ .)
  estimator(
    formula,
    registry$data,
    study_table,
    "age",
    "diagnosed",
    standard = standard,
    period = registry$period,
    ...
  )
}

at_five_years <- function(estimator, ...) {
  function(registry, standard) stats::predict(fit_to(estimator, registry, standard, ...), 5)
}

analyses <- list(
  "stpp" = new_analysis(at_five_years(netsurv::stpp)),
  "stpp, exact" = new_analysis(at_five_years(netsurv::stpp, integration = "exact")),
  "stpp, exact, by strata" = new_analysis(
    at_five_years(netsurv::stpp, integration = "exact", standardize = "strata"),
    standardised = TRUE
  ),
  "marginal_rs" = new_analysis(at_five_years(netsurv::marginal_rs, df = 3, cluster = "id")),
  "mrsprep" = new_analysis(function(registry, standard) {
    rows <- fit_to(netsurv::mrsprep, registry, standard, breaks = 0.25)
    stats::predict(netsurv::marginal_rs(~1, rows, df = 3), 5)
  }),
  "standardize_rs" = new_analysis(function(registry, standard) {
    fit <- fit_to(netsurv::conditional_rs, registry, NULL, ~age, df = 3)
    netsurv::standardize_rs(fit, 5, standard = standard)
  })
)
