# The interface through which every kind of fit gives its curves.

# A source of the curves of `type`, for the groups that `...` picks. It is a list of:
#
# * `measure`, from `check_measure()`; `given`; and `is_reference_adjusted`.
# * `groups`, a data frame with a row for each curve. If a contrast compares only the rows within
#   each run of them, `compared` describes one run.
# * `last_time`, the end of follow-up, and `breaks` if the curves exist only there.
# * `evaluate(times)`, which gives `estimate` and `variance` by group and then time. Correlated
#   estimates also have `gradients` and `spread`, as `delta_method()` makes them. If only a
#   group's own times are correlated, `blocks` has their covariance, by time, time and group. `df`
#   has each estimate's degrees of freedom, if its interval is Student's.
# * `comment(times, curves)`, which raises any messages and warnings about them.
# * `across_times`, for curves without gradients: see `raw_covariance()`.
# * For a pooled fit, `parts`: the source of each imputation, in place of `evaluate()`.
# * For a non-parametric fit, `whole()`: `group`, `time`, `estimate` and `variance` wherever a
#   curve steps. `is_flat` says that the curves do not move in between. With `can_score`, both
#   functions take `is_score`, which adds `linear` and `quadratic` for `score_limits()`.
curve_source <- function(fit, type, ...) UseMethod("curve_source")

# The `times` asked for. By default 1, 5 and 10 years, as far as `source` has them.
source_times <- function(source, times) {
  if (is.null(times)) {
    times <- source$default_times %||% default_times(source$last_time)
    is_known <- is.null(source$breaks) | times %in% round(as.double(source$breaks), 9)
    times <- times[times > source$given & is_known]
    times <- if (length(times) > 0) times else max(source$last_time, source$given)
  }
  check_times_given(check_times(times), source$given)
}

# 1, 5 and 10 years, as far as follow-up goes.
default_times <- function(last_exit) {
  times <- c(1, 5, 10)
  is_reached <- times <= last_exit * end_margin
  if (any(is_reached)) times[is_reached] else last_exit
}

# `values` has a column for each estimate: its value, and then its gradient. With no `vcov` the
# gradients are independent influences.
delta_method <- function(values, vcov) {
  gradients <- values[-1, , drop = FALSE]
  spread <- if (is.null(vcov)) gradients else vcov %*% gradients
  variance <- pmax(colSums(gradients * spread), 0)
  if (any(is.nan(values) | is.infinite(values)) || any(is.infinite(variance))) {
    stop_netsurv(
      "overflow",
      "A prediction is too large to compute.",
      "Check that the covariates are in the units and range of the fit's data."
    )
  }
  list(estimate = values[1, ], variance = variance, gradients = gradients, spread = spread)
}
