# The bridge to the core's predictions.

# For each group and each of the positive, distinct `times`: the mean of `measure` over the rows of
# the design matrix `x`, and then its gradient. `...` may give `weight`, `group` and `expected`.
core_means <- function(fit, x, measure, times, ...) {
  values <- call_core(
    rust_standardise,
    nrow(x) * as.double(length(times)),
    core_model(fit),
    list(covariates = x, times = times, measure = measure, ...)
  )
  matrix(values, length(fit$coefficients) + 1)
}

core_model <- function(fit) {
  list(
    main_columns = fit$design$main_columns,
    varying_columns = fit$design$varying_columns,
    log_knots = lapply(fit$log_knots, as.list),
    coefficients = unname(fit$coefficients)
  )
}
