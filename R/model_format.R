# Opens the models that earlier releases saved.

#' @export
upgrade_format_1.netsurv_model <- function(fit) {
  code <- fit$cohort$group
  groups <- list(code = code, table = data.frame(group = seq_len(max(code, 1))))
  fit$form <- list(scale = "log_cumhaz", cure = FALSE)
  fit$fineness <- 1L
  fit$design$terms <- freeze_summaries(fit$design$terms, fit$design$variables)
  fit$doubts <- if (!is.null(fit$negative_hazard)) {
    c(implausible = rising_curve(fit, own_matrix(fit, fit$cell_rows)))
  }
  fit$fault <- if (has_survivors_weights(fit$cohort, groups)) survivors_note
  fit
}
