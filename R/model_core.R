# The bridge to the core's models.

# The models behind a fit: itself, or one for each of two causes.
models_of <- function(fit) fit[["causes"]] %||% list(fit)

# For each group and each of the positive, distinct `times`: the mean of `measure` over the rows of
# the design matrix `x`, then its gradient, and then the influence of each of the rows' `units` as
# terms of it. Two causes take a list of two matrices. `...` may give `weight`, `group` and
# `expected`. With the `logit` that made the weights, the gradient goes on with its parameters.
core_means <- function(fit, x, measure, times, ..., units = NULL, given = 0, logit = NULL) {
  models <- models_of(fit)
  x <- if (length(models) == 1) list(x) else x
  values <- call_core(
    rust_standardise,
    nrow(x[[1]]$values) * (length(times) + if (measure %in% c("survival", "cumhaz")) 0 else 50),
    list(models = unname(Map(c, lapply(models, core_model), x))),
    list(times = times, measure = measure, units = units, given = given, ...),
    list(weight_residuals = logit$residuals, weight_design = logit$design)
  )
  orders <- lapply(models, core_order)
  order <- unlist(Map(`+`, orders, cumsum(lengths(orders)) - lengths(orders)))
  values <- matrix(values, length(order) + 1 + logit_size(logit) + max(units, 0))
  values[1 + order, ] <- values[1 + seq_along(order), ]
  values
}

logit_size <- function(logit) if (is.null(logit)) 0 else ncol(logit$residuals) * ncol(logit$design)

# The fit's parameters as the core has them: the levels of coded factors come last.
core_order <- function(fit) {
  levels <- unlist(coded_columns(fit$design))
  order(match(parameters_of(fit)$column, levels, 0))
}

core_form <- function(model) {
  levels <- length(unlist(coded_columns(model$design)))
  c(model$form, list(main_columns = model$design$main_columns - levels, levels = levels))
}

core_model <- function(fit) {
  list(
    form = core_form(fit),
    fineness = fit$fineness,
    varying_columns = match(fit$design$varying_columns, uncoded_columns(fit$design)),
    log_knots = lapply(fit$log_knots, as.list),
    coefficients = unname(fit$coefficients)[core_order(fit)]
  )
}

given_knots_tvc <- function(design) design[["knots_tvc"]] %||% vector("list", length(design$df_tvc))

# `model` with its estimates, for the design matrix `x`.
core_fit <- function(model, x) {
  design <- model$design
  cohort <- model$cohort
  as_array <- function(knots) if (!is.null(knots)) as.list(knots)
  splines <- list(
    form = core_form(model),
    df = model$df,
    knots = as_array(model$given_knots),
    boundary = as_array(model[["boundary_knots"]]),
    varying = Map(
      function(column, df, knots) list(column = column, df = df, knots = as_array(knots)),
      match(design$varying_columns, uncoded_columns(design)),
      design$df_tvc,
      given_knots_tvc(design)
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
  model$knots <- exp(estimate$log_knots[[1]])
  kept <- setdiff(names(estimate), "covariance")
  model[kept] <- estimate[kept]
  places <- order(core_order(model))
  covariance <- replace(estimate$covariance, !is.finite(estimate$covariance), NA)
  model$coefficients <- model$coefficients[places]
  model$vcov <- matrix(covariance, length(places))[places, places]
  model
}

core_records <- function(cohort, x) {
  more <- list(expected = cohort$expected, rates = cohort$bhazard, cluster = cohort$cluster)
  c(follow_up_of(cohort), x, more)
}
