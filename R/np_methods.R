#' Results of a non-parametric fit
#'
#' `predict()` gives any measure at the times asked for, `as.data.frame()` and `tidy()` give the
#' whole curve, and `summary()` adds the numbers at risk, the deaths so far and the effective
#' sample size, `sum(w)^2 / sum(w^2)` for the weights `w` of those at risk.
#'
#' Past a group's follow-up the estimate is `NA`. Contrasts treat the groups as independent.
#'
#' @param object,x A fit from [stpp()].
#' @param times Years since diagnosis. By default 1, 5 and 10, as far as follow-up goes.
#' @param type Net `"survival"`; `"failure"`, one minus that; the cumulative excess hazard,
#'   `"cumhaz"`; restricted mean net survival, `"rmst"`; all-cause survival, `"allcause"`; or the
#'   crude probabilities of death, `"crude_disease"` and `"crude_other"`.
#' @param newdata A data frame whose rows pick groups. By default, all of them.
#' @param contrast `"difference"` or `"ratio"`, of each other group against `baseline`.
#' @param conf_level The coverage of the intervals.
#' @param baseline The group to compare with: its value, such as `"male"`; a list of values; or
#'   its number. By default, the first.
#' @param conf_type The scale of the intervals: `"log"`, `"log-log"` or `"plain"`. The default is
#'   log for net survival, whose upper limit may pass 1; log-log for `"allcause"` and
#'   `"crude_other"`; and plain for the rest. Where the scale does not exist the interval is
#'   plain. Differences are always plain, and ratios log.
#' @param row.names,optional Ignored.
#' @param ... For `summary()`, `tidy()` and `as.data.frame()`: `type`, `conf_level` and `conf_type`.
#' @return `predict()` gives a data frame with the groups' columns, then `time`, `estimate`,
#'   `std.error`, `conf.low` and `conf.high`, ordered by group and then time. `std.error` is on
#'   the scale of `estimate`. The whole curve also has `n.risk` and `n.event`, and `summary()`
#'   also `n.effective`. `glance()` gives one row about the fit.
#' @examples
#' fit <- stpp(Surv(years, dead) ~ stage, registry, survival::survexp.us, age, diagnosed)
#' predict(fit, times = c(1, 5), type = "rmst")
#' predict(fit, times = 5, contrast = "ratio", baseline = "regional")
#' head(as.data.frame(fit))
#' @name stpp_methods
NULL

#' @rdname stpp_methods
#' @export
predict.netsurv_stpp <- function(
  object,
  times = NULL,
  type = "survival",
  newdata = NULL,
  contrast = NULL,
  conf_level = 0.95,
  baseline = NULL,
  conf_type = NULL,
  ...
) {
  check_no_dots(...)
  check_format(object)
  chosen <- choose_groups(newdata, object$groups)
  how <- stpp_presentation(
    object,
    type,
    take(object$groups, chosen),
    contrast,
    baseline,
    conf_level,
    conf_type
  )
  times <- check_times(times %||% default_times(max(last_exits(object))))
  check_limit(
    as.double(length(times)) * length(object$curves),
    limits$predictions,
    "estimates",
    "Ask for fewer times."
  )
  curves <- stpp_curves(object, how$type, rep(list(times), nrow(object$groups)))
  curves <- take(curves, rep((chosen - 1) * length(times), each = length(times)) + seq_along(times))
  curves$group <- rep(seq_along(chosen), each = length(times))
  result_table(curves, how)
}

stpp_presentation <- function(
  fit,
  type = "survival",
  groups = fit$groups,
  contrast = NULL,
  baseline = NULL,
  conf_level = 0.95,
  conf_type = NULL
) {
  type <- check_type(type, stpp_types, "stpp")
  scale <- switch(type, survival = , failure = "log", allcause = , crude_other = "log-log", "plain")
  how <- presentation(type, groups, contrast, baseline, conf_level, conf_type, scale)
  c(how, list(is_reference_adjusted = !type %in% net_types && !is.null(fit$cohort$reference)))
}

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
    measure = if (type == "failure") "survival" else type,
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

#' @rdname stpp_methods
#' @export
as.data.frame.netsurv_stpp <- function(x, row.names = NULL, optional = FALSE, ...) {
  options <- list(...)
  # `data.frame()` passes this on to every method.
  options$stringsAsFactors <- NULL # nolint: object_name_linter.
  do.call(check_no_dots, options[!rlang::names2(options) %in% c("type", "conf_level", "conf_type")])
  how <- do.call(stpp_presentation, c(list(check_format(x)), options))
  steps <- curve_steps(x)
  curves <- stpp_curves(x, how$type, lapply(steps, `[[`, "time"))
  curves$counts <- lapply(c(n.risk = "n.risk", n.event = "n.event"), function(name) {
    unlist(lapply(steps, `[[`, name))
  })
  result_table(curves, how)
}

#' @rdname stpp_methods
#' @export
tidy.netsurv_stpp <- function(x, ...) as.data.frame(x, ...)

# By group and then time. The weights are those behind `type`.
risk_table <- function(fit, times, type = "survival") {
  cohort <- fit$cohort
  estimator <- if (type %in% net_types) {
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

#' @rdname stpp_methods
#' @export
summary.netsurv_stpp <- function(
  object,
  times = NULL,
  type = "survival",
  conf_level = 0.95,
  conf_type = NULL,
  ...
) {
  check_no_dots(...)
  estimates <- predict(object, times, type, conf_level = conf_level, conf_type = conf_type)
  times <- estimates$time[seq_len(nrow(estimates) / nrow(object$groups))]
  leading <- seq_len(ncol(object$groups) + 1)
  structure(
    new_data_frame(c(estimates[leading], risk_table(object, times, type), estimates[-leading])),
    class = c("netsurv_stpp_summary", "data.frame"),
    heading = c(
      describe_stpp(object),
      "",
      paste0(
        attr(estimates, "measure"),
        ", with ",
        percent(conf_level),
        " intervals:"
      )
    )
  )
}

#' @export
print.netsurv_stpp_summary <- function(x, digits = 3, ...) {
  writeLines(attr(x, "heading") %||% character())
  shown <- as.data.frame(x)
  if (!is.null(shown[["n.effective"]])) {
    shown$n.effective <- round(shown$n.effective)
  }
  print_table(shown, digits)
  invisible(x)
}

describe_stpp <- function(fit) {
  rules <- fit$rules
  details <- c(
    if (rules$integration == "exact") "exact integration",
    if (rules$transform == "fleming_harrington") "Fleming-Harrington",
    if (rules$standardize == "strata") "within age bands",
    if (!is.null(fit$cohort$reference)) "with a reference population",
    if (!is.null(rules$min_expected)) paste("expected survival at least", rules$min_expected)
  )
  c(
    paste(c(paste(estimator_names[[rules$estimator]], "estimate"), details), collapse = ", "),
    describe_cohort(fit$cohort)
  )
}

#' @export
print.netsurv_stpp <- function(x, ...) {
  estimates <- predict(x)
  writeLines(c(describe_stpp(x), "", "Net survival, with 95% intervals:"))
  print_table(utils::head(estimates, 30))
  if (nrow(estimates) > 30) {
    writeLines(paste("... and", count(nrow(estimates) - 30), "more rows. See `summary()`."))
  }
  invisible(x)
}

#' @rdname stpp_methods
#' @export
glance.netsurv_stpp <- function(x, ...) {
  data.frame(
    nobs = nobs(x),
    n.event = sum(x$cohort$dead),
    n.dropped = sum(x$cohort$dropped),
    n.groups = nrow(x$groups),
    estimator = x$rules$estimator,
    integration = x$rules$integration
  )
}

#' @export
nobs.netsurv_stpp <- function(object, ...) length(object$cohort$exit)
