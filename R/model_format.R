# Opens the models that earlier releases saved.

#' @export
upgrade_format_1.netsurv_model <- function(fit) {
  fit
}
