# Quantiles of any curve that falls from 1.

# A row for each group and each of `probs`. `...` are the arguments of `presentation()`.
quantile_table <- function(source, probs, interpolate = FALSE, ...) {
  probs <- sort(check_numbers(probs, "probs", "numbers between 0 and 1", function(x) x > 0 & x < 1))
  if (!identical(source$measure$range, c(1, 0))) {
    types <- names(Filter(function(measure) identical(measure$range, c(1, 0)), measures))
    stop_netsurv(
      "type",
      paste0("A quantile needs a survival curve: `type` ", listing(paste0('"', types, '"')), ".")
    )
  }
  interval_options <- list(...)[intersect(...names(), c("conf_level", "conf_type"))]
  of_curve <- do.call(presentation, c(list(source), interval_options))
  source$measure <- list(quantile_of = source$measure, unit = "years", scale = "log")
  how <- do.call(presentation, c(list(source), list(...)[...names() != "conf_type"]))
  points <- pooled_points(source, how, function(source) {
    found <- if (is.null(source$whole)) {
      smooth_quantiles(source, probs)
    } else {
      step_quantiles(source, probs, of_curve, interpolate)
    }
    points <- shown_points(found, how)
    points$limits <- if (is.null(how$contrast)) found$limits
    points
  })
  if (anyNA(points$estimate)) {
    inform_netsurv(
      "not_reached",
      "Survival does not fall that far within follow-up in every group, so some quantiles are NA."
    )
  }
  structure(result_table(points, list(prob = probs), how), class = "data.frame")
}

# The first time at which each curve, and each of its limits, is at or under `1 - probs`.
step_quantiles <- function(source, probs, how, interpolate) {
  whole <- source$whole(how$is_score)
  columns <- estimate_columns(whole, how)
  rows <- split(seq_along(whole$time), factor(whole$group, seq_len(nrow(source$groups))))
  first_under <- function(values) {
    unlist(lapply(unname(rows), function(rows) {
      time <- c(source$given, whole$time[rows])
      value <- c(1, values[rows])
      after <- vapply(1 - probs, function(level) match(TRUE, value <= level + 1e-12), 1L)
      short <- if (interpolate) {
        (1 - probs - value[after]) / (value[after - 1] - value[after])
      } else {
        0
      }
      time[after] - short * (time[after] - time[after - 1])
    }))
  }
  limits <- lapply(columns[c("conf.low", "conf.high")], first_under)
  error <- (limits[[2]] - limits[[1]]) / (2 * stats::qnorm((1 + how$conf_level) / 2))
  list(estimate = first_under(columns$estimate), variance = error^2, limits = limits)
}

first_quantile_time <- 1e-8

# Brackets each first crossing on a grid, closes in by Newton's method, and takes the delta method.
# A step that would leave the bracket, as from where a cure model is flat, halves it instead.
smooth_quantiles <- function(source, probs) {
  start <- max(source$given, first_quantile_time)
  grid <- start + (max(source$last_time, start) - start) * (0:150 / 150)^3
  scanned <- once_each(source$evaluate(grid, with_errors = FALSE))
  source$comment(start, scanned)
  scanned <- matrix(scanned$estimate, length(grid))
  group <- rep(seq_len(ncol(scanned)), each = length(probs))
  level <- rep(1 - probs, ncol(scanned))
  after <- mapply(function(group, level) match(TRUE, scanned[, group] <= level), group, level)
  bracket <- list(grid[pmax(after - 1, 1) %|% 1], grid[after %|% 1L])
  time <- (bracket[[1]] + bracket[[2]]) / 2
  for (step in 1:50) {
    near <- lapply(c(-1e-6, 1e-6), function(shift) {
      own_points(source, group, time * exp(shift), FALSE)$estimate
    })
    slope <- (near[[2]] - near[[1]]) / (2e-6 * time)
    above <- ((near[[1]] + near[[2]]) / 2 - level) %|% 0
    bracket <- list(ifelse(above > 0, time, bracket[[1]]), ifelse(above > 0, bracket[[2]], time))
    before <- time
    time <- time - above / slope
    is_inside <- (time >= bracket[[1]] & time <= bracket[[2]]) %|% FALSE
    time <- ifelse(is_inside, time, (bracket[[1]] + bracket[[2]]) / 2)
    if (all(abs(time - before) <= 1e-8 * time)) break
  }
  points <- own_points(source, group, time, TRUE)
  slope[is.na(after)] <- NA
  through_time <- function(x) if (!is.null(x)) -x / rep(slope, each = nrow(x))
  list(
    estimate = replace(time, is.na(after), NA),
    variance = points$variance / slope^2,
    df = points[["df"]],
    gradients = through_time(points$gradients),
    spread = through_time(points$spread)
  )
}

# Each of `group` at its own `time`, a hundred at once.
own_points <- function(source, group, time, with_errors) {
  parts <- lapply(split(seq_along(time), (seq_along(time) - 1) %/% 100), function(some) {
    curves <- suppressMessages(source$evaluate(sort(time[some]), with_errors), "netsurv_message")
    places <- (group[some] - 1) * length(some) + rank(time[some], ties.method = "first")
    lapply(curves, function(x) if (is.matrix(x)) x[, places, drop = FALSE] else x[places])
  })
  lapply(stats::setNames(nm = names(parts[[1]])), function(name) {
    do.call(if (is.matrix(parts[[1]][[name]])) cbind else c, lapply(unname(parts), `[[`, name))
  })
}
