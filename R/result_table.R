# Builds every table of estimates: its intervals, its contrasts and its common columns.

# The `leading` columns, which are recycled, come between the groups' and the estimates.
result_table <- function(points, leading, how) {
  leading <- lapply(leading, rep_len, length(points$group))
  structure(
    bind_groups(how$groups, points$group, c(leading, estimate_columns(points, how))),
    class = c("netsurv_estimates", "data.frame"),
    measure = how$label,
    contrast = how$contrast,
    is_reference_adjusted = if (isTRUE(how$is_reference_adjusted)) TRUE
  )
}

# The name of what `source` estimates, within a sentence.
measure_phrase <- function(source, is_ratio = FALSE) {
  name <- measure_name(source$measure, is_ratio)
  if (!is.null(source$measure$unit) && !is_ratio) {
    name <- say("label.years", measure = name)
  }
  if (source$is_reference_adjusted) {
    name <- say("label.reference", measure = name)
  }
  if (!is.null(source$measure[["discount"]])) {
    name <- say("label.discounted", measure = name, rate = percent(source$measure$discount))
  }
  if (source$given > 0) {
    name <- say("label.given", measure = name, years = say_years(source$given))
  }
  name
}

measure_label <- function(source, contrast, baseline) {
  name <- measure_phrase(source, identical(contrast, "ratio"))
  if (!is.null(contrast)) {
    name <- say(paste0("label.", contrast), measure = name, baseline = baseline)
  }
  sentence_case(name)
}

# The `group`, `estimate` and `variance` of each row that the user sees.
shown_points <- function(curves, how) {
  if (!is.null(how$measure$complement_of)) {
    curves$estimate <- 1 - curves$estimate
  }
  each <- length(curves$estimate) / nrow(how$groups)
  group <- curves$group %||% rep(seq_len(nrow(how$groups)), each = each)
  if (is.null(how$contrast)) {
    kept <- c("estimate", "variance", "df", if (how$is_score) score_terms)
    return(c(list(group = group), curves[intersect(kept, names(curves))]))
  }
  own <- which(how$baselines[group] != group)
  base <- own + (how$baselines[group[own]] - group[own]) * each
  if (how$is_score) {
    curves$limits <- own_limits(curves, c(how[c("measure", "conf_level")], scale = "score"))
  }
  c(list(group = group[own]), contrast_curves(curves, own, base, how$contrast, how$is_score))
}

# Each of the points `own` against the one in `base`. `combines_limits` is for score intervals.
contrast_curves <- function(curves, own, base, contrast, combines_limits = FALSE) {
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
    variance = pmax(spread, 0) / divisor^2,
    df = contrast_df(curves, own, base, slope),
    limits = if (combines_limits) mover_limits(estimate, curves$limits, own, base, contrast)
  )
}

# Satterthwaite's for independent estimates. Those that share their clusters have the smaller one.
contrast_df <- function(curves, own, base, slope) {
  df <- curves[["df"]]
  if (is.null(df) || !is.null(curves$gradients)) {
    return(if (!is.null(df)) pmin(df[own], df[base]))
  }
  parts <- cbind(curves$variance[own], slope^2 * curves$variance[base])
  (rowSums(parts)^2 / rowSums(parts^2 / cbind(df[own], df[base]))) %|% Inf
}

# The curves of `source` at `times`. `...` are the arguments of `presentation()`.
estimate_table <- function(source, times = NULL, ..., keeps_errors = TRUE) {
  how <- presentation(source, ...)
  times <- source_times(source, times)
  points <- pooled_points(source, how, function(source) {
    curves <- if (how$is_score) source$evaluate(times, is_score = TRUE) else source$evaluate(times)
    source$comment(times, curves)
    points <- shown_points(curves, how)
    errors <- if (keeps_errors) list(kept_errors(curves, points, source, times, how))
    c(points, list(errors = errors))
  })
  with_errors(result_table(points, list(time = times), how), points[["errors"]], how$conf_level)
}

# How to present the estimates of `source`: their label, contrast and intervals.
presentation <- function(
  source,
  contrast = NULL,
  baseline = NULL,
  conf_level = 0.95,
  conf_type = NULL
) {
  groups <- source$groups
  compared <- source$compared %||% groups
  scale <- check_conf_type(conf_type %||% source$measure$scale, source)
  is_score <- scale == "score"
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
    is_reference_adjusted = source$is_reference_adjusted,
    groups = groups,
    contrast = contrast,
    baselines = (seq_len(nrow(groups)) - 1) %/% nrow(compared) * nrow(compared) + baseline,
    conf_level = check_share(conf_level, "conf_level"),
    scale = scale,
    is_score = is_score
  )
}

check_conf_type <- function(conf_type, source) {
  conf_type <- check_choice(conf_type, c(names(interval_scales), "score"), "conf_type")
  if (conf_type == "score" && !(isTRUE(source$can_score) && source$measure$has_score)) {
    types <- names(Filter(function(measure) measure$has_score, measures))
    stop_netsurv(
      "argument",
      paste0(
        '`conf_type = "score"` is for `type` ',
        listing(paste0('"', types, '"')),
        " from `stpp()`, `interval_rs()` or a report, and not for pooled or clustered fits."
      ),
      "Leave out `conf_type`."
    )
  }
  conf_type
}

without_limits <- function(table, conf_int) {
  if (!check_flag(conf_int, "conf.int")) {
    table[c("conf.low", "conf.high")] <- NULL
  }
  table
}
