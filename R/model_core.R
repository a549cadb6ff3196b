# The bridge to the core's models.

# For each group and each of the positive, distinct `times`: the mean of `measure` over the rows of
# the design matrix `x`, then its gradient, and `with_influence` each row's influence as a term of
# it. `...` may give `weight`, `group` and `expected`.
core_means <- function(fit, x, measure, times, ..., with_influence = FALSE) {
  values <- call_core(
    rust_standardise,
    nrow(x) * as.double(length(times)),
    core_model(fit),
    list(covariates = x, times = times, measure = measure, with_influence = with_influence, ...)
  )
  matrix(values, length(fit$coefficients) + 1 + with_influence * nrow(x))
}

core_model <- function(fit) {
  list(
    form = fit$form,
    fineness = fit$fineness,
    main_columns = fit$design$main_columns,
    varying_columns = fit$design$varying_columns,
    log_knots = lapply(fit$log_knots, as.list),
    coefficients = unname(fit$coefficients)
  )
}

# `model` with its estimates, for the design matrix `x`.
core_fit <- function(model, x) {
  design <- model$design
  cohort <- model$cohort
  splines <- list(
    form = model$form,
    main_columns = design$main_columns,
    df = model$df,
    knots = if (!is.null(model$given_knots)) as.list(model$given_knots),
    varying = Map(
      function(column, df) list(column = column, df = df),
      design$varying_columns,
      design$df_tvc
    )
  )
  estimate <- call_core(
    if (is.null(model$cell_groups)) rust_fit_conditional else rust_fit_marginal,
    length(cohort$exit),
    core_records(cohort, x),
    list(
      splines = splines,
      breaks = model$breaks,
      group = cohort$group,
      cell = cohort$cell,
      cell_groups = model$cell_groups
    )
  )
  model$vcov <- matrix(
    replace(estimate$covariance, !is.finite(estimate$covariance), NA),
    length(estimate$coefficients)
  )
  model$knots <- exp(estimate$log_knots[[1]])
  kept <- setdiff(names(estimate), "covariance")
  model[kept] <- estimate[kept]
  model
}

core_records <- function(cohort, x) {
  c(
    follow_up_of(cohort),
    list(
      covariates = x,
      expected = cohort$expected,
      rates = cohort$bhazard,
      cluster = cohort$cluster
    )
  )
}
