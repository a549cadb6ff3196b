# What the marginal model and its split rows share: the breaks and the groups.

check_breaks <- function(breaks) {
  valid <- function(x) x >= 0 & all(diff(x) > 1e-8) & max(x) > 1e-8
  check_numbers(breaks, "breaks", "increasing times in years, or one width", valid)
}

last_break <- function(breaks, max_time) {
  min(check_max_time(max_time), if (length(breaks) > 1) max(breaks))
}

# The breaks from 0 to the end of follow-up.
break_times <- function(breaks, cohort) {
  if (length(breaks) > 1) {
    return(c(0, breaks[breaks > shortest_follow_up]))
  }
  intervals <- ceiling(max(cohort$exit) / breaks)
  rows <- floor((sum(cohort$exit) - sum(cohort$entry)) / breaks)
  check_split_rows(max(intervals, rows))
  breaks * seq(0, intervals)
}

check_split_rows <- function(rows) {
  remedy <- "Use wider `breaks`, or call `marginal_rs()` without `breaks` for the exact fit."
  check_limit(rows, limits$split_rows, "split rows", remedy)
}

count_rows <- function(cohort, breaks) {
  sizes <- call_core(rust_count_rows, 0, follow_up_of(cohort), list(breaks = breaks))
  check_split_rows(sum(as.double(sizes)))
  sizes
}

with_breaks <- function(model, breaks) {
  if (!is.null(breaks)) {
    breaks <- break_times(breaks, model$cohort)
    count_rows(model$cohort, breaks)
  }
  model["breaks"] <- list(breaks)
  model
}

# The groups of Eq. 4 and Eq. 7.
marginal_groups <- function(cohort) {
  if (!is.null(cohort$frames$by)) {
    groups <- frame_groups(cohort$frames$by)
    warn_coarse_groups(groups$code, find_groups(cohort$frames$main$frame)$code)
    return(groups)
  }
  for (term in utils::head(continuous_terms(cohort$frames$main$frame), 1)) {
    stop_netsurv(
      "continuous",
      paste(
        code(term),
        "is continuous, but a marginal model needs groups for its mean expected hazard."
      ),
      c(
        "Use `conditional_rs()` for continuous covariates.",
        "If the values are categories, use `factor()`."
      )
    )
  }
  frame_groups(cohort$frames$main)
}

# Warns if some `group` holds more than one covariate `pattern`.
warn_coarse_groups <- function(group, pattern) {
  if (max(cross_codes(group, pattern), 1) > max(group, 1)) {
    warn_netsurv(
      "coarse_groups",
      paste(
        "Some covariate patterns share one mean expected hazard (Eq. 4).",
        "Any difference in their expected mortality is then taken for excess mortality."
      ),
      paste(
        "Leave out `by`, and give `mrsprep()` every covariate of the model.",
        "For continuous ones, use `conditional_rs()`."
      )
    )
  }
}
