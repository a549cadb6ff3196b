# The intervals of a report's rows, where they are not those of a single estimator.

# With no deaths the usual error is 0. Wilson's bound on the share who might have died then gives
# the interval its width. `method$widens` is false if the user chose the scale.
widen_without_deaths <- function(rows, method, conf_level = method$conf_level) {
  idle <- which(is_widened(rows, method))
  z2 <- stats::qnorm((1 + conf_level) / 2)^2
  share <- z2 / (pmax(rows$at_risk[idle], 1) + z2)
  estimate <- rows$estimate[idle]
  switch(
    method$measure$type,
    cumhaz = rows$conf.high[idle] <- estimate - log1p(-share),
    crude_disease = rows$conf.high[idle] <- estimate + share,
    years_lost_disease = rows$conf.high[idle] <- estimate +
      share * (rows$time[idle] - method$given),
    rows$conf.low[idle] <- estimate * (1 - share)
  )
  rows
}

is_widened <- function(rows, method) {
  isTRUE(method$widens) & rows$std.error %in% 0 & rows$time > method$given + time_tolerance
}

# The survival that a measure with a score interval is, or is one minus.
as_survival <- function(x, method) if (is.null(method$measure$complement_of)) x else 1 - x

# The limits that some `rows` would have at another `conf_level`.
limits_at <- function(rows, method, conf_level) {
  points <- c(rows[c("estimate", "effective", score_terms)], list(variance = rows$std.error^2))
  how <- c(method[c("measure", "scale")], conf_level = conf_level)
  rows[c("conf.low", "conf.high")] <- own_limits(points, how)
  widen_without_deaths(rows, method, conf_level)[c("conf.low", "conf.high")]
}

# The `precision` that each of some `rows` would have if all had the true value `pooled`. `skew` is
# the slope of the log variance there, which for a proportion also gives the third cumulant. Each
# `group`, of 1, 2, ..., is taken by itself.
precision_at <- function(pooled, rows, method, group = rep(1L, nrow(rows))) {
  if (method$scale != "score") {
    own <- rows$std.error^2
    sums <- rowsum(cbind(own * rows$patients^2, rows$patients), group)
    usual <- unname(sums[, 1] / sums[, 2])[group] / rows$patients
    return(list(precision = 1 / pmax(usual, own), skew = 0))
  }
  survival <- as_survival(pooled, method)
  # Near the most that a cell could reach, one death still moves it by that patient's share.
  variance <- pmax(survival * (rows$linear - survival * rows$quadratic), rows$quadratic^2)
  skew <- medians_by((rows$linear - 2 * survival * rows$quadratic) / variance, group)[group]
  list(precision = 1 / variance, skew = if (is.null(method$measure$complement_of)) skew else -skew)
}

# The median of the known `x` in each `group`, of 1, 2, ...
medians_by <- function(x, group) {
  sizes <- tabulate(group)
  known <- tabulate(group[!is.na(x)], length(sizes))
  sorted <- x[order(group, x)]
  middle <- cumsum(sizes) - sizes + (pmax(known, 1) + 1) / 2
  (sorted[floor(middle)] + sorted[ceiling(middle)]) / 2
}

# Whether `precision_at()` overrates the method's small cells.
has_rough_variance <- function(method) method$scale != "score" && !is.null(method$standards)
