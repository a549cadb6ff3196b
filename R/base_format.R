# What keeps a saved object readable by later releases.

format_version <- 4L

# A fit of any released format, in today's. Each use of one whose stored results are wrong warns.
open_fit <- function(fit) {
  if (check_format(fit)$format_version < 2L) {
    fit <- upgrade_format_1(fit)
    fit$format_version <- format_version
    if (!is.null(fit$fault)) {
      warn_netsurv("refit", c(refit_note, fit$fault), "Fit it again. See NEWS.md.")
    }
  }
  fit
}

refit_note <- "An earlier netsurv made this fit, and its results are wrong: it needs a refit."

describe_fault <- function(fit) {
  if (!is.null(fit$fault)) paste("WARNING:", refit_note, fit$fault[[1]])
}

upgrade_format_1 <- function(fit) UseMethod("upgrade_format_1")

check_format <- function(object) {
  version <- if (is.list(object)) object[["format_version"]]
  if (!rlang::is_scalar_integer(version) || !isTRUE(version <= format_version)) {
    stop_netsurv(
      "format",
      "This object is damaged, or was saved by a newer netsurv.",
      "Update netsurv."
    )
  }
  object
}
