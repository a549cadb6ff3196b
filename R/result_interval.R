# Confidence intervals.

# The columns `estimate`, `std.error`, `conf.low` and `conf.high`. `points` may bring its `limits`.
estimate_columns <- function(points, how) {
  limits <- points[["limits"]] %||% own_limits(points, how)
  list(
    estimate = points$estimate,
    std.error = sqrt(points$variance),
    conf.low = limits[[1]],
    conf.high = limits[[2]]
  )
}

own_limits <- function(points, how) {
  limits_of <- function(estimate) {
    if (how$scale == "score") {
      return(score_limits(estimate, points, how$conf_level))
    }
    if (how$scale == "gamma") {
      variance <- points$wider %|% points$variance
      return(gamma_limits(estimate, variance, points$effective, how$conf_level))
    }
    quantile <- stats::qt((1 + how$conf_level) / 2, points[["df"]] %||% Inf)
    interval(estimate, quantile * sqrt(points$variance), how$scale)
  }
  if (is_mirrored(how)) mirror(limits_of(1 - points$estimate)) else limits_of(points$estimate)
}

# The crude probability of other causes is a mean of skewed rates. The upper limit allows for one
# more patient, such as a very old one, whom a small cell of `patients` can lack.
gamma_limits <- function(estimate, variance, patients, conf_level) {
  quantile <- function(p, mean, variance) {
    known <- which(mean > 0 & variance > 0)
    scale <- variance[known] / mean[known]
    replace(mean, known, pmin(stats::qgamma(p, mean[known] / scale, scale = scale), 1))
  }
  tail <- (1 - conf_level) / 2
  list(
    quantile(tail, estimate, variance),
    quantile(1 - tail, estimate + 1 / (2 * patients), variance + 1 / (2 * patients^2))
  )
}

mirror <- function(limits) list(1 - limits[[2]], 1 - limits[[1]])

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
