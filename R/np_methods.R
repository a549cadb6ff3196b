#' Results of a non-parametric fit
#'
#' `predict()` gives any measure at the times asked for, `as.data.frame()` and `tidy()` give the
#' whole curve (`tidy()` unless it has `times`), and `summary()` adds the numbers at risk, the
#' deaths so far and the effective sample size, `sum(w)^2 / sum(w^2)` for the weights `w` of those
#' at risk.
#'
#' Past a group's follow-up the estimate is `NA`, with a message; a time up to 0.1% past its end
#' still gets an estimate. If the last patient of a group or age band dies, its survival is 0 after
#' that. Contrasts treat the groups as independent, unless they share clusters.
#'
#' @section Score intervals:
#' The usual interval is too narrow in small groups, and has no width when nobody dies.
#' `conf_type = "score"` keeps the estimate and its standard error, but judges each candidate value
#' by the variance that it would give, as Wilson's interval does for a proportion. This is netsurv's
#' own construction: `vignette("validation")` defines it, and `vignette("simulation")` shows its
#' coverage.
#'
#' It is available for `"survival"`, `"failure"` and `"allcause"`, also with `given` and from
#' [interval_rs()]. Contrasts combine its limits by the method of variance estimates recovery
#' (MOVER). Where survival is high and a few old patients have large weights, as at ten years, the
#' lower limit of `stpp()` is no higher than the influence variance allows. The other measures, and
#' pooled fits, have only the usual interval.
#'
#' @param object,x A fit from [stpp()].
#' @param times Years since diagnosis. By default 1, 5 and 10, as far as follow-up goes.
#' @param type Net `"survival"`; `"failure"`, one minus that; the cumulative excess hazard,
#'   `"cumhaz"`; restricted mean net survival, `"rmst"`; all-cause survival, `"allcause"`; the crude
#'   probabilities of death, `"crude_disease"` and `"crude_other"`; or the areas under those,
#'   `"years_lost_disease"` and `"years_lost_other"`. Stata's kind of standard error is an upper
#'   bound for the last.
#' @param newdata A data frame whose rows pick groups. By default, all of them.
#' @param contrast `"difference"` or `"ratio"`, of each other group against `baseline`.
#' @param conf_level The coverage of the intervals.
#' @param baseline The group to compare with: its value, such as `"male"`; a list of values; or
#'   its number. By default, the first.
#' @param conf_type `"score"`, or the scale of the intervals: `"log"`, `"log-log"` or `"plain"`. The
#'   default is Stata's: log for net survival, whose upper limit may exceed 1; log-log for
#'   `"allcause"` and `"crude_other"`; and plain for the rest. Where the scale does not exist the
#'   interval is plain. Differences are plain, and ratios log, unless they combine score intervals.
#' @param given Condition on survival to this many years. `times` still count from diagnosis. A
#'   standardised curve is conditioned after it is averaged.
#' @param conf.int,conf.level Whether `tidy()` gives intervals, and their coverage.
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
  given = NULL,
  ...
) {
  check_no_dots(...)
  source <- curve_source(object, type, newdata, given)
  table <- estimate_table(source, times, contrast, baseline, conf_level, conf_type)
  if (!is.null(contrast) && inherits(object, "netsurv_stpp")) {
    note_small_groups(open_fit(object), is_contrast = TRUE)
  }
  table
}

#' @rdname stpp_methods
#' @export
as.data.frame.netsurv_stpp <- function(x, row.names = NULL, optional = FALSE, ...) {
  options <- list(...)
  # `data.frame()` passes this on to every method.
  options$stringsAsFactors <- NULL # nolint: object_name_linter.
  do.call(check_no_dots, options[!rlang::names2(options) %in% c("type", "conf_level", "conf_type")])
  x <- open_fit(x)
  source <- curve_source(x, options$type %||% "survival")
  how <- do.call(presentation, c(list(source), options[names(options) != "type"]))
  steps <- curve_steps(x)
  times <- lapply(steps, `[[`, "time")
  curves <- stpp_curves(x, how$measure$core, times, is_score = how$is_score)
  curves$group <- rep(seq_along(times), lengths(times))
  leading <- do.call(Map, c(c, unname(steps)))
  result_table(shown_points(curves, how), leading, how)
}

#' @rdname stpp_methods
#' @export
tidy.netsurv_stpp <- function(
  x,
  conf.int = TRUE,
  conf.level = conf_level,
  times = NULL,
  conf_level = 0.95,
  ...
) {
  check_not_pooling(list(...))
  options <- c(list(x, conf_level = conf.level), tidy_options(list(...), curve_options))
  table <- if (is.null(times)) {
    do.call(as.data.frame, options)
  } else {
    do.call(predict, c(options, list(times = times)))
  }
  without_limits(table, conf.int)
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
  object <- open_fit(object)
  estimates <- predict(object, times, type, conf_level = conf_level, conf_type = conf_type)
  times <- estimates$time[seq_len(nrow(estimates) / nrow(object$groups))]
  leading <- seq_len(ncol(object$groups) + 1)
  structure(
    new_data_frame(c(estimates[leading], risk_table(object, times, type), estimates[-leading])),
    class = c("netsurv_stpp_summary", "data.frame"),
    heading = np_heading(object, estimates, conf_level)
  )
}

#' @export
print.netsurv_stpp_summary <- function(x, digits = 3, ...) {
  writeLines(attr(x, "heading") %||% character())
  shown <- as.data.frame(x)
  if (all(c("start", "n.censor") %in% names(shown))) {
    shown[c("person_years", "expected_deaths")] <- NULL
  }
  if (!is.null(shown[["n.effective"]])) {
    shown$n.effective <- round(shown$n.effective)
  }
  print_table(shown, digits)
  invisible(x)
}

#' @export
print.netsurv_stpp <- function(x, ...) {
  fit <- open_fit(x)
  estimates <- suppressMessages(predict(fit), "netsurv_message_past_follow_up")
  writeLines(np_heading(fit, estimates, 0.95))
  print_table(utils::head(estimates, 30))
  if (nrow(estimates) > 30) {
    writeLines(paste("... and", count(nrow(estimates) - 30), "more rows. See `summary()`."))
  }
  invisible(x)
}

#' @rdname stpp_methods
#' @export
glance.netsurv_stpp <- function(x, ...) {
  data.frame(count_columns(x), x$rules[c("estimator", "integration")])
}

count_columns <- function(fit) {
  list(
    nobs = nobs(fit),
    n.event = sum(fit$cohort$dead),
    n.dropped = sum(fit$cohort$dropped),
    n.groups = nrow(fit$groups)
  )
}

#' @export
nobs.netsurv_stpp <- function(object, ...) length(object$cohort$exit)

describe_np <- function(fit) {
  c(
    describe_estimator(estimator_facts(fit$rules, !is.null(fit$breaks), fit$cohort)),
    describe_cohort(fit$cohort),
    describe_variance(fit),
    describe_fault(fit)
  )
}

# The lines that are printed above a table of `estimates`.
np_heading <- function(fit, estimates, conf_level) {
  title <- sprintf("%s, with %s intervals:", attr(estimates, "measure"), percent(conf_level))
  c(describe_np(fit), "", title)
}
