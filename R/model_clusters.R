# How the number of a model's clusters enters its tests and intervals.

# The number of clusters that the user named: 0 for none, and `NA` if it is not known. Earlier
# releases did not store it.
cluster_count <- function(fit) {
  if (!is.null(fit[["clusters"]])) {
    return(fit$clusters)
  }
  if (!is.null(fit[["causes"]])) {
    return(max(vapply(fit$causes, cluster_count, 1L)))
  }
  cohort <- fit$cohort
  is_conditional <- inherits(fit, "netsurv_conditional")
  if (is_without_patients(fit)) {
    reading <- cohort[["reading"]]
    is_unweighted <- isFALSE(reading$is_weighted) && is.null(reading$standard)
    return(if (is_conditional && fit$is_robust && is_unweighted) NA_integer_ else 0L)
  }
  count <- max(cohort[["cluster"]], 0L)
  # Rows from `mrsprep()` are clustered on the patient, and a weighted fit on the row, unasked.
  is_named <- if (is_conditional) {
    count < length(cohort$exit) || !is.null(fit$call[["cluster"]])
  } else {
    !is.null(fit$cell_groups)
  }
  if (is_named) count else 0L
}

is_clustered <- function(fit) isTRUE(cluster_count(fit) > 0)

# The degrees of freedom of Student's t. `Inf` makes it the normal distribution.
cluster_df <- function(fit) if (is_clustered(fit)) cluster_count(fit) - 1 else Inf

few_clusters_note <- function(fit) {
  if (is_clustered(fit) && cluster_count(fit) < 30) {
    sprintf(
      "There are only %d clusters. With fewer than 30, tests and intervals are approximate.",
      cluster_count(fit)
    )
  }
}

# What is wrong with the errors of a model that an earlier release saved.
saved_cluster_fault <- function(fit) {
  if (!is.null(fit[["clusters"]]) && !is.na(fit$clusters)) {
    return(fit[["cluster_fault"]])
  }
  problem <- if (is.na(cluster_count(fit))) {
    "It does not hold its number of clusters, so its intervals are too narrow if they are few."
  } else if (is_clustered(fit)) {
    describe_lone_cluster(fit$cohort, own_matrix(fit, fit$cell_rows), fit$design, fit$cohort$cell)
  }
  if (!is.null(problem)) paste("An earlier netsurv made this fit.", problem[[1]])
}

warn_model_clusters <- function(fit) {
  for (note in few_clusters_note(fit)) {
    remedy <- "They may be too narrow if a few clusters hold most of the patients, or of a level."
    warn_netsurv("few_clusters", note, remedy)
  }
  for (note in saved_cluster_fault(fit)) {
    warn_netsurv("refit", note, "Fit it again. See NEWS.md.")
  }
}

# `stats::confint.default()`, with Student's t.
coefficient_limits <- function(fit, parm, level) {
  limits <- stats::confint.default(fit, parm, level)
  if (is_clustered(fit)) {
    terms <- rownames(limits)
    quantiles <- stats::qt((1 + c(-1, 1) * level) / 2, cluster_df(fit))
    limits[] <- stats::coef(fit)[terms] + sqrt(diag(stats::vcov(fit)))[terms] %o% quantiles
  }
  limits
}
