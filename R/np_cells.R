# The cells of a non-parametric fit: its groups, or the age bands within them. Each has a curve.

choose_groups <- function(newdata, groups) {
  if (is.null(newdata)) {
    return(seq_len(nrow(groups)))
  }
  check_data(newdata, "newdata")
  chosen <- if (ncol(groups) > 0 && all(names(groups) %in% names(newdata))) {
    match(row_keys(as_columns(as.list(newdata)[names(groups)], "newdata")), row_keys(groups))
  }
  if (is.null(chosen) || anyNA(chosen) || anyDuplicated(chosen)) {
    stop_netsurv(
      "newdata",
      "Each row of `newdata` must be a different one of the fit's groups.",
      paste0("They are: ", listing(describe_rows(groups)), ".")
    )
  }
  chosen
}

# Each patient's cell in `code`, and each cell's row of `table`, its `group` and its `share` there.
find_cells <- function(cohort, groups, standardize) {
  count <- nrow(groups$table)
  if (standardize == "weights" || is.null(cohort$standard)) {
    return(c(groups[c("code", "table")], list(group = seq_len(count), share = rep(1, count))))
  }
  standards <- group_standards(cohort$standard, count)
  shares <- lapply(standards, `[[`, "weights")
  group <- rep(seq_len(count), lengths(shares))
  labels <- unlist(lapply(standards, function(standard) band_labels(standard$breaks)))
  list(
    # No band is empty, since the standardised weights exist.
    code = cross_codes(groups$code, cohort$band),
    table = bind_groups(groups$table, group, list(age = labels)),
    group = group,
    share = unlist(shares)
  )
}

# What the core needs to average the cells, with a vector of `times` for each group.
core_averages <- function(fit, times) {
  list(cell_group = fit$cells$group, cell_share = fit$cells$share, times = lapply(times, as.double))
}

# Each group's `estimate` and `variance` at the same `times`, for the `chosen` groups in their
# order. `read` takes a list of times, with a vector for every group.
read_chosen <- function(fit, chosen, times, read) {
  size <- as.double(length(times)) * length(fit$cells$group)
  check_limit(size, limits$predictions, "estimates", "Ask for fewer times.")
  curves <- read(replace(vector("list", nrow(fit$groups)), chosen, list(times)))
  take(curves, rep((rank(chosen) - 1) * length(times), each = length(times)) + seq_along(times))
}

# The core marks what is unknown with NaN.
with_missing <- function(columns) {
  lapply(Filter(Negate(is.null), columns), function(x) replace(x, is.nan(x), NA))
}

# The estimator whose weights are behind the measure `type`.
weights_behind <- function(type, estimator, reference) {
  if (!measures[[type]]$is_net) {
    estimator <- if (is.null(reference)) "ederer2" else "sasieni_brentnall"
  }
  if (estimator %in% c("ederer1", "hakulinen")) "ederer2" else estimator
}

# A group's curve ends when the first of its cells ends in censoring. If every cell ends in a death,
# it ends with the last cell.
group_ends <- function(fit, ends, died_out) {
  censored <- tapply(replace(ends, died_out, Inf), fit$cells$group, min)
  as.vector(pmin(censored, tapply(ends, fit$cells$group, max)))
}

note_unknown <- function(curves, groups, ends, times) {
  last <- matrix(curves$estimate, length(times))[length(times), ]
  past <- which(is.na(last) & max(times) > ends)
  if (length(past) > 0) {
    others <- length(past) - 1
    inform_netsurv(
      "past_follow_up",
      sprintf(
        "Follow-up ends at %s years in %s%s. Later estimates are NA.",
        signif(ends[[past[[1]]]], 4),
        describe_rows(take(groups, past[[1]])),
        if (others > 0) paste(", and too early in", count_of(others, "more group")) else ""
      )
    )
  }
}

# The source of a non-parametric `fit`. `read(times, given, is_score)` takes a vector of times for
# each group, `steps()` gives those of the whole curves, and `ends` are the groups' last times.
np_source <- function(fit, measure, newdata, given, read, steps, ends) {
  chosen <- choose_groups(newdata, fit$groups)
  groups <- take(fit$groups, chosen)
  given <- check_given(given)
  list(
    measure = measure,
    given = given,
    is_reference_adjusted = !measure$is_net && !is.null(fit$cohort$reference),
    groups = groups,
    last_time = max(ends),
    can_score = TRUE,
    across_times = if (measure$core == "cumhaz") {
      "sum"
    } else if (measure$core %in% c("survival", "allcause") && !anyDuplicated(fit$cells$group)) {
      "product"
    },
    evaluate = function(times, is_score = FALSE) {
      read_chosen(fit, chosen, times, function(at) read(at, given, is_score))
    },
    comment = function(times, curves) note_unknown(curves, groups, ends[chosen], times),
    whole = function(is_score = FALSE) {
      times <- lapply(steps(), function(at) at[at > given + time_tolerance])
      times[-chosen] <- list(numeric())
      c(
        list(group = match(rep(seq_along(times), lengths(times)), chosen), time = unlist(times)),
        read(times, given, is_score)
      )
    }
  )
}

# What a non-parametric fit keeps of its patients.
kept_cohort <- function(cohort, groups, cells) {
  cohort[c("group", "cell")] <- list(groups$code, cells$code)
  kept <- c(
    "entry",
    "exit",
    "dead",
    "weight",
    "potential",
    "expected",
    "reference",
    "group",
    "cell",
    "band",
    "fixed",
    "cluster",
    "clusters",
    "dropped",
    "standard",
    "period",
    "is_split",
    "is_observed"
  )
  cohort[intersect(kept, names(cohort))]
}
