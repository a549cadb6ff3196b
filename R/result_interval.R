# Confidence intervals.

# The columns `estimate`, `std.error`, `conf.low` and `conf.high`.
estimate_columns <- function(points, how) {
  error <- sqrt(points$variance)
  margin <- stats::qt((1 + how$conf_level) / 2, points[["df"]] %||% Inf) * error
  bounds <- if (is_mirrored(how)) {
    lapply(rev(interval(1 - points$estimate, margin, how$scale)), function(bound) 1 - bound)
  } else {
    interval(points$estimate, margin, how$scale)
  }
  list(
    estimate = points$estimate,
    std.error = error,
    conf.low = bounds[[1]],
    conf.high = bounds[[2]]
  )
}

# A probability of death takes the interval of the matching probability of survival.
is_mirrored <- function(how) {
  is.null(how$contrast) &&
    is_death_probability(how$measure) &&
    (!is.null(how$measure$complement_of) || how$scale == "log-log")
}

# Each scale's map, its inverse and its slope, and where it holds.
interval_scales <- list(
  log = list(to = log, from = exp, slope = function(x) 1 / x, holds = function(x) x > 0),
  "log-log" = list(
    to = function(x) -log(-log(x)),
    from = function(y) exp(-exp(-y)),
    slope = function(x) -1 / (x * log(x)),
    holds = function(x) x > 0 & x < 1
  ),
  plain = list(to = identity, from = identity, slope = function(x) 1, holds = is.finite)
)

# Lower and upper limits. Where the scale does not exist, such as the log of 0, they are plain.
interval <- function(estimate, margin, scale) {
  scale <- interval_scales[[scale]]
  outside <- !(scale$holds(estimate) & margin > 0)
  outside <- if (anyNA(outside)) which(outside | is.na(outside)) else which(outside)
  # One half lies within every scale.
  inside <- replace(estimate, outside, 0.5)
  centre <- scale$to(inside)
  half <- margin * scale$slope(inside)
  limit <- function(sign) {
    plain <- estimate[outside] + sign * margin[outside]
    replace(scale$from(centre + sign * half), outside, plain)
  }
  list(limit(-1), limit(1))
}
