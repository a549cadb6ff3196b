# Opens the non-parametric fits that earlier releases saved.

#' @export
upgrade_format_1.netsurv_stpp <- function(fit) {
  groups <- list(code = fit$cohort$group, table = fit$groups)
  fit$cells <- find_cells(fit$cohort, groups, fit$rules$standardize)[c("group", "share")]
  fit
}
