# Reads measures from the increments of an `stpp()` fit.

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

# The share of each of a group's cells in its estimate.
cell_shares <- function(fit) {
  if (fit$rules$standardize == "strata") fit$cohort$standard$weights else 1
}

# The cells of each group.
group_cells <- function(fit) {
  asplit(matrix(seq_along(fit$curves), length(cell_shares(fit))), 2)
}

last_exits <- function(fit) {
  ends <- vapply(fit$curves, `[[`, 1, "last_exit")
  vapply(group_cells(fit), function(cells) min(ends[cells]), 1)
}

# One measure for each group, at that group's ascending `times`.
stpp_curves <- function(fit, type, times) {
  shares <- cell_shares(fit)
  curves <- Map(
    function(curve, at) c(curve, list(at = at)),
    fit$curves,
    rep(times, each = length(shares))
  )
  request <- list(
    curves = curves,
    measure = type,
    band = fit$cohort$band
  )
  cells <- call_core(
    rust_measure,
    length(fit$cohort$exit),
    request,
    fit$rules[c("integration", "transform")],
    core_patients(fit$cohort, fit$cohort$cell, fit$rules)
  )
  combine <- function(part, shares) {
    values <- lapply(cells, `[[`, part)
    if (length(shares) > 1) {
      values <- lapply(group_cells(fit), function(cells) {
        Reduce(`+`, Map(`*`, values[cells], shares))
      })
    }
    unlist(values)
  }
  curves <- list(
    group = rep(seq_along(times), lengths(times)),
    time = as.double(unlist(times)),
    estimate = combine("estimate", shares),
    variance = combine("variance", shares^2)
  )
  if (type == "crude_other") {
    curves$variance <- curves$variance + combine("uncounted", shares)^2
  }
  is_past <- curves$time > last_exits(fit)[curves$group] + time_tolerance
  if (any(is_past)) {
    curves$estimate[is_past] <- curves$variance[is_past] <- NA
  }
  curves
}

# Each group's times at which its curve changes, with the number at risk and the deaths there.
curve_steps <- function(fit) {
  if (fit$rules$standardize == "weights") {
    return(lapply(fit$curves, function(curve) {
      list(time = curve$time[-1], n.risk = curve$n_risk[-1], n.event = curve$n_event[-1])
    }))
  }
  members <- split(seq_along(fit$cohort$exit), fit$cohort$group %||% 1L)
  Map(
    function(cells, last_exit, members) {
      time <- sort(unique(unlist(lapply(fit$curves[cells], `[[`, "time"))))
      time <- time[c(FALSE, diff(time) > time_tolerance) & time <= last_exit + time_tolerance]
      patients <- take(follow_up_of(fit$cohort), members)
      before <- function(x, margin) findInterval(time + margin, sort(x))
      entered <- if (is.null(patients$entry)) {
        length(members)
      } else {
        before(patients$entry, -time_tolerance)
      }
      list(
        time = time,
        n.risk = entered - before(patients$exit, -time_tolerance),
        n.event = diff(c(0L, before(patients$exit[patients$dead == 1], time_tolerance)))
      )
    },
    group_cells(fit),
    last_exits(fit),
    unname(members)
  )
}

# By group and then time. The weights are those behind `type`.
risk_table <- function(fit, times, type = "survival") {
  cohort <- fit$cohort
  estimator <- if (measures[[type]]$is_net) {
    fit$rules$estimator
  } else if (is.null(cohort$reference)) {
    "ederer2"
  } else {
    "sasieni_brentnall"
  }
  if (estimator == "pohar_perme") {
    cohort["reference"] <- list(NULL)
  }
  request <- list(times = times, is_weighted = estimator != "ederer2")
  counts <- matrix(
    call_core(
      rust_risk_table,
      length(cohort$exit),
      core_patients(cohort, cohort$group, fit$rules),
      request
    ),
    3
  )
  list(n.risk = counts[1, ], n.event = counts[2, ], n.effective = counts[3, ])
}

#' @export
curve_source.netsurv_stpp <- function(fit, type, newdata = NULL, ...) {
  check_no_dots(...)
  measure <- check_measure(type, "stpp")
  chosen <- choose_groups(newdata, check_format(fit)$groups)
  list(
    measure = measure,
    is_reference_adjusted = !measure$is_net && !is.null(fit$cohort$reference),
    groups = take(fit$groups, chosen),
    last_time = max(last_exits(fit)),
    evaluate = function(times) {
      check_limit(
        as.double(length(times)) * length(fit$curves),
        limits$predictions,
        "estimates",
        "Ask for fewer times."
      )
      curves <- stpp_curves(fit, measure$core, rep(list(times), nrow(fit$groups)))
      places <- rep((chosen - 1) * length(times), each = length(times)) + seq_along(times)
      take(curves[c("estimate", "variance")], places)
    },
    steps = function() sort(unique(c(unlist(lapply(fit$curves, `[[`, "time")), last_exits(fit)))),
    is_flat = fit$rules$integration == "event_times" && is.null(measure$unit)
  )
}
