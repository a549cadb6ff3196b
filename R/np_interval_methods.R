#' Results of an interval life table
#'
#' `as.data.frame()` and `summary()` give the classical table. `predict()`, `tidy()`, `glance()` and
#' `nobs()` work as for [stpp()][stpp_methods], but `times` and `given` must be among the breaks.
#' Intervals for relative survival are on the log cumulative hazard scale, as Stata's are. For small
#' groups, use `conf_type = "score"`.
#'
#' All-cause survival is the observed survival. The crude probabilities are those of Cronin and
#' Feuer (2000), and use Ederer II's expected survival. So does the `expected` column of a Pohar
#' Perme table, whose estimate is not a ratio of the other columns. With `standardize = "strata"`
#' the cumulative columns are means over the bands, and the intervals' columns follow from them.
#'
#' @inheritParams stpp_methods
#' @param object,x A fit from [interval_rs()].
#' @param times The ends of the intervals to show. By default, all that follow-up reaches.
#' @param ... Not used.
#' @return A data frame with the groups' columns, then for each interval:
#'
#' | Column | Meaning |
#' |---|---|
#' | `start`, `time` | Its start and end |
#' | `n.risk`, `n.event`, `n.censor` | The patients alive in it, the deaths and the withdrawals |
#' | `interval.observed`, `interval.expected`, `interval.relative` | Survival over it |
#' | `observed`, `expected` | Survival from diagnosis to its end |
#' | `estimate`, `std.error`, `conf.low`, `conf.high` | Cumulative relative survival, or `type` |
#' | `person_years`, `expected_deaths` | The time at risk in it, and the life table's deaths then |
#'
#' The last two are for a grouped Poisson model: see `vignette("standardisation")`. They and the
#' counts are not weighted. If times are completed months or years, half a month or year is added to
#' each patient's time. Rates are those at the interval's start, so yearly intervals expect about 4%
#' too few deaths.
#' @examples
#' fit <- interval_rs(Surv(years, dead) ~ 1, registry, survival::survexp.us, age, diagnosed,
#'   breaks = 0:10, estimator = "ederer2"
#' )
#' as.data.frame(fit)
#' predict(fit, times = 10, type = "crude_disease")
#' @name interval_methods
NULL

#' @rdname interval_methods
#' @export
as.data.frame.netsurv_interval <- function(
  x,
  row.names = NULL,
  optional = FALSE,
  type = "survival",
  conf_level = 0.95,
  conf_type = NULL,
  ...
) {
  # `data.frame()` passes this on to every method.
  do.call(check_no_dots, list(...)[rlang::names2(list(...)) != "stringsAsFactors"])
  how <- presentation(curve_source(x, type), conf_level = conf_level, conf_type = conf_type)
  times <- lapply(table_ends(x), function(end) x$breaks[-1][x$breaks[-1] <= end])
  interval <- sequence(lengths(times))
  group <- rep(seq_along(times), lengths(times))
  cumulative <- list(
    observed = interval_curves(x, "allcause", times)$estimate,
    expected = interval_curves(with_expected_as_observed(x), "allcause", times)$estimate,
    relative = interval_curves(x, "survival", times)$estimate
  )
  each <- lapply(cumulative, function(values) {
    values / ifelse(interval == 1, 1, c(1, utils::head(values, -1)))
  })
  leading <- c(
    list(start = x$breaks[interval], time = x$breaks[interval + 1]),
    interval_counts(x, group, interval),
    stats::setNames(with_missing(each), paste0("interval.", names(each))),
    cumulative[c("observed", "expected")]
  )
  curves <- interval_curves(x, how$measure$core, times, is_score = how$is_score)
  table <- result_table(shown_points(c(curves, list(group = group)), how), leading, how)
  exposures <- interval_exposures(x, group, interval)
  table[utils::tail(make.unique(c(names(table), names(exposures))), 2)] <- exposures
  structure(table, class = c("netsurv_interval_table", class(table)))
}

# Expected survival is then averaged over the bands as observed survival is.
with_expected_as_observed <- function(fit) {
  fit$tables <- lapply(fit$tables, function(table) {
    rows <- matrix(table$rows, length(table_fields), dimnames = list(table_fields, NULL))
    rows["observed", ] <- rows["expected", ]
    replace(table, "rows", list(c(rows)))
  })
  fit
}

interval_exposures <- function(fit, group, interval) {
  fit$cohort$exit <- likely_exits(fit$cohort)
  input <- c(core_intervals(fit), list(group = fit$cohort$group))
  sums <- call_core(rust_interval_exposures, length(fit$cohort$exit), input)
  sums <- matrix(sums, 2)[, (group - 1) * (length(fit$breaks) - 1) + interval, drop = FALSE]
  list(person_years = sums[1, ], expected_deaths = sums[2, ])
}

interval_counts <- function(fit, group, interval) {
  rows <- matrix(unlist(lapply(fit$tables, `[[`, "rows")), length(table_fields))
  sizes <- table_sizes(fit)
  key <- function(group, interval) (group - 1L) * length(fit$breaks) + interval
  own <- key(rep(fit$cells$group, sizes), sequence(sizes))
  lapply(stats::setNames(1:3, table_fields[1:3]), function(field) {
    totals_by(own, rows[field, ], nrow(fit$groups) * length(fit$breaks))[key(group, interval)]
  })
}

#' @rdname interval_methods
#' @export
summary.netsurv_interval <- function(
  object,
  times = NULL,
  type = "survival",
  conf_level = 0.95,
  conf_type = NULL,
  ...
) {
  check_no_dots(...)
  table <- as.data.frame(object, type = type, conf_level = conf_level, conf_type = conf_type)
  heading <- np_heading(object, table, conf_level)
  if (!is.null(times)) {
    times <- at_breaks(check_times(times), object$breaks, "times")
    table <- take(table, which(table[[ncol(object$groups) + 2]] %in% times))
  }
  structure(table, class = c("netsurv_stpp_summary", "data.frame"), heading = heading)
}

#' @export
predict.netsurv_interval <- function(object, ...) predict.netsurv_stpp(object, ...)

#' @export
tidy.netsurv_interval <- function(x, ...) tidy.netsurv_stpp(x, ...)

#' @export
print.netsurv_interval <- function(x, ...) print.netsurv_stpp(x, ...)

#' @export
nobs.netsurv_interval <- function(object, ...) length(object$cohort$exit)

#' @export
glance.netsurv_interval <- function(x, ...) {
  rules <- x$rules[c("estimator", "method")]
  data.frame(count_columns(x), rules, n.intervals = length(x$breaks) - 1)
}
