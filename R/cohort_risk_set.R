# Warns of risk sets that are empty, or dominated by one patient.

warn_gaps <- function(cohort, groups, is_model = FALSE) {
  gaps <- first_gaps(cohort, groups$code)
  gapped <- which(lengths(gaps) > 0)
  if (length(gapped) > 0) {
    others <- length(gapped) - 1
    warn_netsurv(
      "gap",
      sprintf(
        "Nobody in %s is at risk from %s years%s.",
        describe_rows(groups$table)[[gapped[[1]]]],
        paste(signif(gaps[[gapped[[1]]]], 4), collapse = " to "),
        if (others > 0) paste(", and there are gaps in", count_of(others, "more group")) else ""
      ),
      if (is_model) {
        "Survival across the gap depends only on the shape that the model assumes."
      } else {
        "No deaths can be seen in the gap, so later estimates are conditional on surviving it."
      }
    )
  }
}

# `dominant` is the core's time and share of the weight, or `NULL`.
warn_dominant <- function(dominant, where) {
  if (!is.null(dominant)) {
    warn_netsurv(
      "dominant",
      paste(
        sprintf("One patient holds up to %s%% of the weight at risk", round(100 * dominant[[2]])),
        sprintf(
          "in %s from %s years, so late estimates are unstable.",
          where,
          signif(dominant[[1]], 3)
        )
      ),
      c(
        "`summary()` of an `stpp()` fit shows the effective sample size.",
        "Bound the weights with `min_expected`, if there is one, or stop earlier with `max_time`."
      )
    )
  }
}

# The start and end of each group's first gap, or `NULL` if it has none.
first_gaps <- function(cohort, group) {
  if (!is.null(cohort$entry)) {
    call_core(rust_first_gaps, length(cohort$exit), follow_up_of(cohort), list(group = group))
  }
}

# `results` has an element for each of the `cells`.
warn_most_dominant <- function(results, cells) {
  worst <- which.max(vapply(results, function(result) result$dominant[2] %||% 0, 1))
  warn_dominant(results[[worst]]$dominant, describe_rows(cells$table)[[worst]])
}
