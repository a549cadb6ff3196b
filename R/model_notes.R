# What a model's user is told to doubt.

unconverged_note <- "The model has not converged. Do not use its estimates."

warn_unconverged <- function(fit) {
  if (!fit$converged) {
    mortality <- paste0(if_net("excess", fit$cohort), "mortality")
    cause <- sprintf(
      "The usual cause is little or no %s, in the cohort or in part of it.",
      mortality
    )
    remedy <- "Lower `df` or `df_tvc`, merge small groups, or use `stpp()`."
    warn_netsurv("convergence", unconverged_note, c(cause, remedy))
  }
}

negative_hazard_note <- function(fit) {
  times <- unique(signif(fit$negative_hazard, 3))
  when <- paste(if (length(times) == 1) "at" else "at times from", paste(times, collapse = " to "))
  hazard <- paste0(if_net("excess", fit$cohort), "hazard")
  paste("The fitted", hazard, "is negative for some patients,", when, "years.")
}

# `fit$doubts` holds what makes a fit implausible. Every use repeats it.
warn_doubts <- function(fit) {
  warn_unconverged(fit)
  warn_model_clusters(fit)
  remedies <- list(
    implausible = c(
      if (fit$form$scale != "log_hazard") {
        '`scale = "log_hazard"` keeps the excess hazard positive.'
      },
      "Or lower `df`, or merge small groups. Compare the fit with `stpp()`."
    ),
    plateau = paste(
      "The cured fraction is then only survival at the last knot.",
      "Follow up for longer, or leave out `cure`."
    )
  )
  for (kind in if (fit$converged) unique(names(fit$doubts))) {
    warn_netsurv(kind, unname(fit$doubts[names(fit$doubts) == kind]), remedies[[kind]])
  }
}

# For a printout's heading or a plot's caption.
model_warnings <- function(fit) {
  of_one <- function(fit) {
    c(
      if (isFALSE(fit$converged)) unconverged_note,
      unname(fit$doubts),
      if (inherits(fit, "netsurv_model")) c(few_clusters_note(fit), saved_cluster_fault(fit))
    )
  }
  unique(unlist(lapply(fit[["fits"]] %||% list(fit), function(own) lapply(models_of(own), of_one))))
}

# For results that show `model_warnings()` themselves.
without_doubts <- function(code) {
  kinds <- c("convergence", "implausible", "plateau", "few_clusters")
  suppressWarnings(code, paste0("netsurv_warning_", kinds))
}

warn_extrapolation <- function(times, last_time) {
  if (max(times) > last_time * end_margin) {
    problem <- paste(
      "`times` reach %s years, but follow-up ends at %s.",
      "Beyond that the model extrapolates."
    )
    warn_netsurv(
      "extrapolation",
      sprintf(problem, listing(max(times)), signif(last_time, 4)),
      "`times` are in years, whatever `time_unit` is."
    )
  }
}
