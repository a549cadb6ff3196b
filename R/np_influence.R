# The influence variance of `stpp()`: its units, and the covariance that it gives.

has_influence <- function(fit) identical(fit$rules[["variance"]], "influence")

# `is_chosen` says whether the user gave `variance`.
asks_for_influence <- function(variance, is_chosen, has_clusters) {
  variance <- check_choice(variance, c("stata", "influence"), "variance")
  if (has_clusters && is_chosen && variance == "stata") {
    stop_netsurv("argument", '`cluster` needs `variance = "influence"`.', "Leave out `variance`.")
  }
  has_clusters || variance == "influence"
}

# Checks the independent units, before any standard has changed the weights. `fixed` is each
# patient's stratum, if the user's own weights have fixed the strata's shares.
mark_units <- function(cohort, groups, weights) {
  if (is.null(cohort$cluster)) {
    warn_split_rows(cohort, "Give the patient's identifier as `cluster`.")
  } else {
    cohort$cluster <- rank_codes(cohort$cluster)
    pairs <- cross_codes(groups$code, cohort$cluster)
    sizes <- tabulate(replace(integer(max(pairs)), pairs, groups$code %||% 1L))
    check_clusters_in_groups(sizes, groups$table)
    cohort$clusters <- list(
      count = max(cohort$cluster),
      are_shared = sum(sizes) > max(cohort$cluster)
    )
  }
  cohort$fixed <- if (is.null(cohort$standard)) standardising_strata(cohort, groups)
  if (!is.null(cohort$fixed) && !"standard_weights" %in% all.names(weights)) {
    inform_netsurv(
      "standardising_weights",
      c(
        "`weights` has a few values with a mean of exactly 1, as `standard_weights()` gives.",
        "The variance takes the share of the patients with each value as fixed, and is smaller.",
        "If you only rescaled sampling or treatment weights, give them as they were before that."
      )
    )
  }
  cohort
}

check_clusters_in_groups <- function(sizes, groups) {
  where <- describe_rows(take(groups, which.min(sizes)))
  if (min(sizes) < 2) {
    stop_netsurv(
      "cluster",
      sprintf(
        "All the patients of %s are in one cluster, so their variance cannot be estimated.",
        where
      ),
      paste(
        "`cluster` needs several levels in each group.",
        "To compare the clusters themselves, leave it out."
      )
    )
  }
  if (min(sizes) < 10) {
    warn_netsurv(
      "few_clusters",
      sprintf("There are only %d clusters in %s, so its intervals are rough.", min(sizes), where)
    )
  }
}

# `lopsided` marks some of the `times`, which are a vector for each of the `groups`.
warn_lopsided_clusters <- function(lopsided, times, groups) {
  first <- match(1, lopsided)
  if (!is.na(first)) {
    where <- describe_rows(take(groups, rep(seq_along(times), lengths(times))[[first]]))
    time <- signif(unlist(times)[[first]], 3)
    warn_netsurv(
      "few_clusters",
      c(
        sprintf("In %s at %s years, a few clusters supply most of the information.", where, time),
        "Their variance cannot be estimated, so the interval may be too narrow."
      ),
      c(
        "It is at least as wide as it would be without `cluster`.",
        "Look for a very large cluster, or one that is alone in an age band or in late follow-up."
      )
    )
  }
}

# `standard_weights()` gives plain numbers. They show where they came from: a few distinct values,
# whose mean in each group's population is exactly 1.
standardising_strata <- function(cohort, groups) {
  if (is.null(cohort$weight)) {
    return(NULL)
  }
  group <- groups$code %||% rep(1L, length(cohort$exit))
  counted <- which(is_from_diagnosis(cohort$entry) %||% rep(TRUE, length(group)))
  sizes <- tabulate(group[counted], max(group))
  means <- totals_by(group[counted], cohort$weight[counted], max(group)) / sizes
  if (isTRUE(all(abs(means - 1) < 1e-10))) {
    strata <- rank_codes(cohort$weight)
    if (max(strata) <= length(counted) / 10) strata
  }
}

# Stata's variance ran up to a third wrong in simulations whose weights varied this much.
note_varying_weights <- function(weight) {
  if (!is.null(weight) && sum(weight)^2 / sum(weight^2) < 0.8 * length(weight)) {
    inform_netsurv(
      "varying_weights",
      paste(
        paste(
          "The weights vary much, so Stata's standard errors can be a",
          "quarter too small or too large."
        ),
        'Use `variance = "influence"` to allow for them.'
      )
    )
  }
}

# `source`, with the covariance of the estimates of the `chosen` groups. `read` gives its curves.
with_influence <- function(source, fit, chosen, read) {
  clusters <- fit$cohort[["clusters"]]
  source$can_score <- is.null(clusters)
  source$across_times <- NULL
  source$evaluate <- function(times, is_score = FALSE) {
    size <- as.double(length(times)) * length(chosen)
    rows <- if (isTRUE(clusters$are_shared)) clusters$count else length(times)
    wanted <- if (isTRUE(clusters$are_shared)) {
      check_limit(
        size * rows,
        limits$predictions,
        "estimates times clusters",
        "Ask for fewer times."
      )
      "across_groups"
    } else if (rows <= 200 && size * rows <= limits$kept_errors) {
      "across_times"
    }
    curves <- read_chosen(fit, chosen, times, function(at) {
      own <- read(at, source$given, is_score, wanted %||% "influence")
      # A row for each estimate, so that it moves with that estimate.
      own$covariance <- if (!is.null(wanted)) t(matrix(own$covariance, rows))
      own
    })
    covariance <- if (!is.null(wanted)) t(curves$covariance)
    c(
      curves[names(curves) != "covariance"],
      switch(
        wanted %||% "none",
        across_groups = list(gradients = covariance, spread = covariance),
        across_times = list(blocks = array(covariance, c(rows, rows, length(chosen))))
      )
    )
  }
  source
}

describe_variance <- function(fit) {
  clusters <- fit$cohort[["clusters"]]
  if (has_influence(fit)) {
    paste0(
      "Influence variance",
      if (!is.null(clusters)) paste(", with", count_of(clusters$count, "cluster")),
      if (!is.null(fit$cohort[["fixed"]])) ", for weights that standardise",
      "."
    )
  }
}
