# Builds every table of estimates: intervals, contrasts and the one shape.

# 1, 5 and 10 years, as far as follow-up goes.
default_times <- function(last_exit) {
  times <- c(1, 5, 10)
  if (last_exit < 1) last_exit else times[times <= last_exit + time_tolerance]
}

# What to make of the estimates. `scale` is the default of `conf_type`.
presentation <- function(type, groups, contrast, baseline, conf_level, conf_type, scale) {
  if (!is.null(contrast)) {
    contrast <- check_choice(contrast, c("difference", "ratio"), "contrast")
    if (nrow(groups) < 2) {
      stop_netsurv("argument", "A `contrast` needs two or more groups, patterns or scenarios.")
    }
  } else if (!is.null(baseline)) {
    stop_netsurv("argument", "`baseline` needs a `contrast`.")
  }
  list(
    type = type,
    groups = groups,
    contrast = contrast,
    baseline = if (is.null(baseline)) 1L else pick_group(baseline, groups, "baseline"),
    conf_level = check_share(conf_level, "conf_level"),
    scale = check_choice(conf_type %||% scale, c("log", "log-log", "plain"), "conf_type")
  )
}

# `curves` has vectors `group`, `time`, `estimate` and `variance`, by group and then time, and
# may have `counts` to show and each point's `covariance` with the baseline group's.
# For "failure" the estimate is still survival.
result_table <- function(curves, how) {
  if (how$type == "failure") {
    curves$estimate <- 1 - curves$estimate
  }
  scale <- how$scale
  if (!is.null(how$contrast)) {
    curves <- contrast_curves(curves, how)
    scale <- if (how$contrast == "ratio") "log" else "plain"
  }
  error <- sqrt(curves$variance)
  # A probability of death takes the interval of the matching probability of survival.
  is_mirrored <- is.null(how$contrast) &&
    (how$type == "failure" || (startsWith(how$type, "crude") && scale == "log-log"))
  margin <- stats::qnorm((1 + how$conf_level) / 2) * error
  bounds <- interval(if (is_mirrored) 1 - curves$estimate else curves$estimate, margin, scale)
  if (is_mirrored) {
    bounds <- list(1 - bounds[[2]], 1 - bounds[[1]])
  }
  columns <- c(
    list(time = curves$time),
    curves$counts,
    list(
      estimate = curves$estimate,
      std.error = error,
      conf.low = bounds[[1]],
      conf.high = bounds[[2]]
    )
  )
  structure(
    bind_groups(how$groups, curves$group, columns),
    class = c("netsurv_estimates", "data.frame"),
    measure = measure_label(how),
    contrast = how$contrast
  )
}

measure_label <- function(how) {
  label <- type_labels[[how$type]]
  if (isTRUE(how$is_reference_adjusted)) {
    label <- paste0(label, ", reference-adjusted")
  }
  if (is.null(how$contrast)) {
    return(label)
  }
  lower <- paste0(tolower(substring(label, 1, 1)), substring(label, 2))
  if (how$contrast == "ratio") {
    lower <- if (how$type == "hazard") "excess hazards" else sub(" \\(years\\)", "", lower)
  }
  paste0(
    if (how$contrast == "ratio") "Ratio of " else "Difference in ",
    lower,
    ", against ",
    group_labels(how$groups)[[how$baseline]]
  )
}

contrast_curves <- function(curves, how) {
  is_baseline <- curves$group == how$baseline
  base <- lapply(curves[c("estimate", "variance")], `[`, is_baseline)
  curves <- take(curves, which(!is_baseline))
  slope <- 1
  divisor <- 1
  if (how$contrast == "ratio") {
    divisor <- replace(base$estimate, base$estimate == 0, NA)
    slope <- curves$estimate <- curves$estimate / divisor
  } else {
    curves$estimate <- curves$estimate - base$estimate
  }
  spread <- curves$variance + slope^2 * base$variance - 2 * slope * (curves$covariance %||% 0)
  curves$variance <- pmax(spread, 0) / divisor^2
  curves
}

# Lower and upper limits. Where the scale does not exist, such as the log of 0, they are plain.
interval <- function(estimate, margin, scale) {
  if (scale == "plain") {
    return(list(estimate - margin, estimate + margin))
  }
  outside <- which(estimate <= 0 | (if (scale == "log-log") estimate >= 1 else FALSE))
  inside <- replace(estimate, outside, 0.5)
  if (scale == "log") {
    factor <- exp(margin / inside)
    bounds <- list(inside / factor, inside * factor)
  } else {
    log_estimate <- log(inside)
    factor <- exp(-margin / (inside * log_estimate))
    bounds <- list(exp(log_estimate * factor), exp(log_estimate / factor))
  }
  bounds[[1]][outside] <- estimate[outside] - margin[outside]
  bounds[[2]][outside] <- estimate[outside] + margin[outside]
  bounds
}
