# What a model's user is told to doubt.

unconverged_note <- "The model has not converged. Do not use its estimates."

warn_unconverged <- function(fit) {
  if (!fit$converged) {
    warn_netsurv(
      "convergence",
      unconverged_note,
      c(
        "The usual cause is little or no excess mortality, in the cohort or in part of it.",
        "Lower `df` or `df_tvc`, merge small groups, or use `stpp()`."
      )
    )
  }
}

negative_hazard_note <- function(fit) {
  times <- unique(signif(fit$negative_hazard, 3))
  when <- if (length(times) == 1) {
    paste("at", times)
  } else {
    paste("at times from", times[[1]], "to", times[[2]])
  }
  paste("The fitted excess hazard is negative for some patients,", when, "years.")
}

# `fit$doubts` holds what makes a fit implausible. Every use repeats it.
warn_doubts <- function(fit) {
  warn_unconverged(fit)
  if (length(fit$doubts) > 0 && fit$converged) {
    warn_netsurv(
      "implausible",
      fit$doubts,
      c("Lower `df`, or merge small groups. Compare the fit with `stpp()`.")
    )
  }
}

# For a printout's heading or a plot's caption.
model_warnings <- function(fit) c(if (isFALSE(fit$converged)) unconverged_note, fit$doubts)

# For results that show `model_warnings()` themselves.
without_doubts <- function(code) {
  suppressWarnings(code, c("netsurv_warning_convergence", "netsurv_warning_implausible"))
}

warn_extrapolation <- function(times, last_time) {
  if (max(times) > last_time * end_margin) {
    warn_netsurv(
      "extrapolation",
      paste0(
        "`times` reach ",
        listing(max(times)),
        " years, but follow-up ends at ",
        signif(last_time, 4),
        ". Beyond that the model extrapolates."
      ),
      "`times` are in years, whatever `time_unit` is."
    )
  }
}
