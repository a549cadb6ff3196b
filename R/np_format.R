# Opens the non-parametric fits that earlier releases saved.

#' @export
upgrade_format_1.netsurv_stpp <- function(fit) {
  groups <- list(code = fit$cohort$group, table = fit$groups)
  fit$cells <- find_cells(fit$cohort, groups, fit$rules$standardize)[c("group", "share")]
  has_gap <- fit$rules$integration == "event_times" &&
    any(lengths(first_gaps(fit$cohort, fit$cohort$cell)) > 0)
  # Within a band the weights are all scaled alike, which changes no estimate.
  if (fit$rules$standardize == "strata") {
    fit$cohort$weight <- corrected_weights(fit$cohort, groups)
  }
  fit$fault <- c(
    if (has_survivors_weights(fit$cohort, groups)) survivors_note,
    if (has_gap) "It expects deaths in a gap of the risk set, where none could be seen."
  )
  fit
}
