# Builds every table of estimates: intervals, contrasts and the one shape.

# The `leading` columns, which are recycled, come between the groups' and the estimates.
result_table <- function(points, leading, how) {
  leading <- lapply(leading, rep_len, length(points$group))
  structure(
    bind_groups(how$groups, points$group, c(leading, estimate_columns(points, how))),
    class = c("netsurv_estimates", "data.frame"),
    measure = how$label,
    contrast = how$contrast
  )
}

measure_label <- function(source, contrast, baseline) {
  measure <- source$measure
  is_ratio <- identical(contrast, "ratio")
  label <- paste0(
    if (is_ratio) measure$ratio_of %||% measure$label else measure$label,
    if (!is.null(measure$unit) && !is_ratio) paste0(" (", measure$unit, ")"),
    if (source$is_reference_adjusted) ", reference-adjusted",
    if (source$given > 0) paste(", given survival to", count_of(signif(source$given, 4), "year"))
  )
  if (is.null(contrast)) {
    return(label)
  }
  lower <- paste0(tolower(substring(label, 1, 1)), substring(label, 2))
  paste0(if (is_ratio) "Ratio of " else "Difference in ", lower, ", against ", baseline)
}

# The `group`, `estimate` and `variance` of each row that the user sees.
shown_points <- function(curves, how) {
  if (!is.null(how$measure$complement_of)) {
    curves$estimate <- 1 - curves$estimate
  }
  each <- length(curves$estimate) / nrow(how$groups)
  group <- curves$group %||% rep(seq_len(nrow(how$groups)), each = each)
  if (is.null(how$contrast)) {
    return(c(list(group = group), curves[c("estimate", "variance")]))
  }
  own <- which(how$baselines[group] != group)
  base <- own + (how$baselines[group[own]] - group[own]) * each
  c(list(group = group[own]), contrast_curves(curves, own, base, how$contrast))
}

# Each of the points `own` against the one in `base`.
contrast_curves <- function(curves, own, base, contrast) {
  estimate <- curves$estimate
  covariance <- if (is.null(curves$gradients)) {
    0
  } else {
    colSums(curves$spread[, own, drop = FALSE] * curves$gradients[, base, drop = FALSE])
  }
  is_ratio <- contrast == "ratio"
  divisor <- if (is_ratio) replace(estimate[base], estimate[base] == 0, NA) else 1
  slope <- if (is_ratio) estimate[own] / divisor else 1
  spread <- curves$variance[own] + slope^2 * curves$variance[base] - 2 * slope * covariance
  list(
    estimate = if (is_ratio) slope else estimate[own] - estimate[base],
    variance = pmax(spread, 0) / divisor^2
  )
}

# A probability of death takes the interval of the matching probability of survival.
is_mirrored <- function(how) {
  is.null(how$contrast) &&
    is_death_probability(how$measure) &&
    (!is.null(how$measure$complement_of) || how$scale == "log-log")
}

# The columns `estimate`, `std.error`, `conf.low` and `conf.high`.
estimate_columns <- function(points, how) {
  error <- sqrt(points$variance)
  margin <- stats::qnorm((1 + how$conf_level) / 2) * error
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

# The curves of `source` at `times`. `...` are the arguments of `presentation()`.
estimate_table <- function(source, times = NULL, ...) {
  how <- presentation(source, ...)
  times <- source_times(source, times)
  curves <- source$evaluate(times)
  source$comment(times, curves)
  result_table(shown_points(curves, how), list(time = times), how)
}

# What to make of the estimates of `source`.
presentation <- function(
  source,
  contrast = NULL,
  baseline = NULL,
  conf_level = 0.95,
  conf_type = NULL
) {
  groups <- source$groups
  compared <- source$compared %||% groups
  scale <- check_choice(
    conf_type %||% source$measure$scale,
    c("log", "log-log", "plain"),
    "conf_type"
  )
  if (!is.null(contrast)) {
    contrast <- check_choice(contrast, c("difference", "ratio"), "contrast")
    if (nrow(groups) < 2) {
      stop_netsurv("argument", "A `contrast` needs two or more groups, patterns or scenarios.")
    }
    scale <- if (contrast == "ratio") "log" else "plain"
  } else if (!is.null(baseline)) {
    stop_netsurv("argument", "`baseline` needs a `contrast`.")
  }
  baseline <- if (is.null(baseline)) 1L else pick_group(baseline, compared, "baseline")
  list(
    measure = source$measure,
    label = measure_label(source, contrast, group_labels(compared)[[baseline]]),
    groups = groups,
    contrast = contrast,
    baselines = (seq_len(nrow(groups)) - 1) %/% nrow(compared) * nrow(compared) + baseline,
    conf_level = check_share(conf_level, "conf_level"),
    scale = scale
  )
}
