# The variance of a standardised measure over new samples of patients. Each patient's influence has
# two parts: through the parameters, and as a term of the average.

# A function from `values`, whose gradients go on with the `population`'s influence as terms, to the
# curves whose gradients are each independent unit's whole influence. `more_influence()` gives that
# on any parameters that follow the fit's.
sampled_delta_method <- function(fit, population, more_influence = NULL) {
  cohort <- check_has_patients(fit, '`variance = "sampled"`')$cohort
  if (is.null(cohort$cluster)) {
    warn_split_rows(cohort, "Fit the model with the patient as `cluster`.")
  }
  if (cluster_df(fit) < 2) {
    problem <- '`variance = "sampled"` needs three or more clusters, and the fit has two.'
    stop_netsurv("clusters", problem, "Fit the model without `cluster`, or with smaller clusters.")
  }
  inflation <- if (is_clustered(fit)) cluster_df(fit) / (cluster_df(fit) - 1) else 1
  on_parameters <- cbind(fit_influence(fit), if (!is.null(more_influence)) more_influence())
  parameters <- 1 + seq_len(ncol(on_parameters))
  function(values) {
    influence <- on_parameters %*% values[parameters, , drop = FALSE]
    as_terms <- centre_in_bands(values[-c(1, parameters), , drop = FALSE], population)
    rows <- population$own_rows
    if (!is.null(rows)) {
      influence[rows, ] <- influence[rows, ] + as_terms
    }
    if (!is.null(cohort$cluster)) {
      influence <- sqrt(inflation) * unname(rowsum(influence, cohort$cluster))
    }
    # Other data is a sample of its own.
    delta_method(rbind(values[1, ], influence, if (is.null(rows)) as_terms), NULL)
  }
}

# A standard fixes the bands' shares, so only the sampling within each counts.
centre_in_bands <- function(influence, population) {
  if (is.null(population$band)) {
    return(influence)
  }
  cell <- cross_codes(population$group, rank_codes(population$band))
  means <- rowsum(influence, cell) / pmax(rowsum(population$weight, cell)[, 1], 1e-300)
  influence - population$weight * means[cell, , drop = FALSE]
}
