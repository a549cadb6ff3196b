# Reads measures from the increments of an `stpp()` fit.

# One measure for each group, at that group's ascending `times`. A fit with the influence variance
# also gives `df`, and the `covariance` that is asked for as `variance`.
stpp_curves <- function(fit, type, times, given = 0, is_score = FALSE, variance = "influence") {
  cohort <- fit$cohort
  weights <- weights_behind(type, fit$rules$estimator, cohort$reference)
  question <- c(list(measure = type, given = given), fit$rules[c("integration", "transform")])
  question$score <- if (is_score) weights
  answer <- call_core(
    rust_measure,
    length(cohort$exit),
    list(curves = fit$curves, question = question, cluster = cohort[["cluster"]]),
    list(
      estimator = fit$rules$estimator,
      weights = weights,
      band = cohort[["fixed"]] %||% cohort$band
    ),
    list(variance = if (has_influence(fit)) variance else "stata"),
    core_averages(fit, times),
    core_patients(cohort, cohort$cell, fit$rules)
  )
  warn_lopsided_clusters(answer$lopsided, times, fit$groups)
  with_missing(c(answer$points, Filter(length, answer[c("df", "covariance")])))
}

is_step <- function(curve, fit) {
  if (fit$rules$integration == "exact") curve$time > 0 else curve$n_event > 0
}

# Each group's times at which its curve changes, with the number at risk and the deaths there.
curve_steps <- function(fit) {
  if (fit$rules$standardize == "weights") {
    return(lapply(fit$curves, function(curve) {
      steps <- list(time = curve$time, n.risk = curve$n_risk, n.event = curve$n_event)
      take(steps, which(is_step(curve, fit)))
    }))
  }
  members <- split(seq_along(fit$cohort$exit), fit$cohort$group %||% 1L)
  Map(
    function(cells, last_exit, members) {
      times <- lapply(fit$curves[cells], function(curve) curve$time[is_step(curve, fit)])
      time <- sort(unique(unlist(times)))
      time <- time[diff(c(0, time)) > time_tolerance & time <= last_exit + time_tolerance]
      patients <- take(follow_up_of(fit$cohort), members)
      before <- function(x, margin) findInterval(time + margin, sort(x))
      entry <- patients$entry
      entered <- if (is.null(entry)) length(members) else before(entry, -time_tolerance)
      list(
        time = time,
        n.risk = entered - before(patients$exit, -time_tolerance),
        n.event = diff(c(0L, before(patients$exit[patients$dead == 1], time_tolerance)))
      )
    },
    unname(split(seq_along(fit$curves), fit$cells$group)),
    last_exits(fit),
    unname(members)
  )
}

# By group and then time. The weights are those behind `type`.
risk_table <- function(fit, times, type = "survival") {
  cohort <- fit$cohort
  estimator <- weights_behind(type, fit$rules$estimator, cohort$reference)
  if (estimator == "pohar_perme") {
    cohort["reference"] <- list(NULL)
  }
  count_at_risk(cohort, fit$rules, times, is_weighted = estimator != "ederer2")
}

count_at_risk <- function(cohort, rules, times, is_weighted) {
  patients <- core_patients(cohort, cohort$group, rules)
  request <- list(times = times, is_weighted = is_weighted)
  counts <- matrix(call_core(rust_risk_table, length(cohort$exit), patients, request), 3)
  list(n.risk = counts[1, ], n.event = counts[2, ], n.effective = counts[3, ])
}

#' @export
curve_source.netsurv_stpp <- function(fit, type, newdata = NULL, given = NULL, ...) {
  check_no_dots(...)
  measure <- cohort_measure(type, "stpp", fit$cohort)
  fit <- open_fit(fit)
  if (measure$type %in% c("crude_other", "years_lost_other") && !has_influence(fit)) {
    warn_split_rows(fit$cohort, "Give `stpp()` the patient's identifier as `cluster`.")
  }
  ends <- last_exits(fit)
  read <- function(times, ...) stpp_curves(fit, measure$core, times, ...)
  # Just after its end, a curve that has died out is 0.
  steps <- function() {
    Map(function(steps, end) c(steps$time, end + 2 * time_tolerance), curve_steps(fit), ends)
  }
  source <- np_source(fit, measure, newdata, given, read, steps, ends)
  source$is_flat <- fit$rules$integration == "event_times" && is.null(measure$unit)
  if (has_influence(fit)) {
    with_influence(source, fit, choose_groups(newdata, fit$groups), read)
  } else {
    source
  }
}

last_exits <- function(fit) {
  has_died_out <- function(curve) {
    last <- length(curve$time)
    curve$time[[last]] + time_tolerance >= curve$last_exit &&
      curve$n_event[[last]] == curve$n_risk[[last]]
  }
  group_ends(fit, vapply(fit$curves, `[[`, 1, "last_exit"), vapply(fit$curves, has_died_out, TRUE))
}

# By group and then time.
numbers_at_risk <- function(fit, times) {
  if (inherits(fit, "netsurv_stpp")) {
    return(risk_table(fit, times)$n.risk)
  }
  count_at_risk(fit$cohort, NULL, times, is_weighted = FALSE)$n.risk
}
