# Each row's influence on a fit's parameters, and the covariance that it gives between models.

fit_influence <- function(fit) do.call(cbind, lapply(models_of(fit), influence_on_parameters))

influence_on_parameters <- function(model) {
  rows <- length(model$cohort$exit)
  records <- core_records(model$cohort, own_matrix(model))
  influence <- matrix(call_core(rust_influence, rows, core_model(model), records), rows)
  influence[, order(core_order(model))]
}

# One sandwich for the fit's parameters, and any others on which the rows have `more_influence`.
# What a cluster's patients share moves all of their models at once.
joint_sandwich <- function(fit, more_influence = NULL) {
  totals <- rowsum(cbind(fit_influence(fit), more_influence), fit$cohort$cluster)
  crossprod(totals) * nrow(totals) / (nrow(totals) - 1)
}

# Earlier releases saved no `clusters`, and no covariance between two clustered causes.
fit_vcov <- function(fit) {
  if (!is.null(fit[["causes"]]) && is.null(fit[["clusters"]]) && is_clustered(fit)) {
    fit$vcov[] <- joint_sandwich(fit)
  }
  fit$vcov
}
