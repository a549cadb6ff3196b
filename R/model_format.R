# Opens the models that earlier releases saved.

#' @export
upgrade_format_1.netsurv_model <- function(fit) {
  code <- fit$cohort$group
  groups <- list(code = code, table = data.frame(group = seq_len(max(code, 1))))
  fit$fault <- if (has_survivors_weights(fit$cohort, groups)) survivors_note
  fit
}
