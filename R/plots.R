#' Plots
#'
#' `plot()` draws a fit or a table of estimates, and `autoplot()` returns the same ggplot without
#' drawing it, so that you can add to it. The colours are safe for colour-blind readers.
#'
#' @param x,object A fit, or a result of `predict()`, [standardize_rs()] or [sensitivity()].
#' @param type A measure, as in `predict()`. `"stacked"` shows who is alive, dead of the disease
#'   and dead of other causes.
#' @param times Where to evaluate a model. For [stpp()], the last of them ends the plot.
#' @param overlay Another fit to draw in the same plot, such as a Pohar Perme estimate for a
#'   model to lie over. It is dashed, and has no band.
#' @param risk_table Whether to show the numbers at risk. By default, for up to 8 groups.
#' @param conf_int Whether to draw confidence bands.
#' @param ... Arguments of `predict()`, such as `contrast`, `newdata` or `conf_level`. For a
#'   conditional model without `newdata`, also those of [standardize_rs()], such as `at`.
#' @return A ggplot; from `plot()`, invisibly.
#' @examples
#' us <- life_table(survival::survexp.us)
#' pp <- stpp(Surv(years, dead) ~ stage, registry, us, age, diagnosed)
#' plot(pp)
#' plot(pp, type = "stacked")
#' plot(marginal_rs(Surv(years, dead) ~ stage, registry, us, age, diagnosed), overlay = pp)
#' @name plots
NULL

#' @rdname plots
#' @export
autoplot.netsurv_fit <- function(
  object,
  type = "survival",
  times = NULL,
  overlay = NULL,
  risk_table = NULL,
  conf_int = TRUE,
  ...
) {
  check_format(object)
  if (!is.null(overlay) && !inherits(overlay, "netsurv_fit")) {
    stop_netsurv("argument", "`overlay` must be another fit.")
  }
  if (!is.null(times)) {
    times <- check_times(times)
  }
  if (identical(type, "stacked")) {
    parts <- once_each(lapply(stacked_types, function(type) fit_curves(object, times, type, ...)))
    return(stacked_plot(parts))
  }
  estimates <- fit_curves(object, times, type, ...)
  lines <- plot_lines(estimates, object)
  if (!is.null(overlay)) {
    shared <- list(...)[intersect(...names(), c("contrast", "baseline"))]
    other <- plot_lines(
      do.call(fit_curves, c(list(overlay, times %||% plot_times(object), type), shared)),
      overlay
    )
    methods <- method_names(list(object, overlay))
    lines <- rbind(cbind(lines, method = methods[[1]]), cbind(other, method = methods[[2]]))
    lines$method <- as_ordered_factor(lines$method)
  }
  plot <- curve_plot(lines, estimates, conf_int)
  if (isFALSE(object$converged)) {
    plot <- plot + ggplot2::labs(caption = unconverged_note)
  }
  can_count <- inherits(object, "netsurv_stpp") && !any(c("contrast", "newdata") %in% ...names())
  if (can_count && check_flag(risk_table %||% (nrow(object$groups) <= 8), "risk_table")) {
    plot <- add_risk_table(plot, object, lines)
  }
  plot
}

#' @rdname plots
#' @export
plot.netsurv_fit <- function(x, ...) draw(autoplot(x, ...))

#' @rdname plots
#' @export
autoplot.netsurv_estimates <- function(object, conf_int = TRUE, ...) {
  check_no_dots(...)
  curve_plot(plot_lines(object), object, conf_int)
}

#' @rdname plots
#' @export
plot.netsurv_estimates <- function(x, ...) draw(autoplot(x, ...))

#' @rdname plots
#' @export
autoplot.netsurv_sensitivity <- function(object, ...) {
  check_no_dots(...)
  points <- plot_lines(object[-(1:3)])
  points$split <- as_ordered_factor(ifelse(
    is.na(object$split),
    "As split",
    ifelse(object$split == 0, "Exact", object$split)
  ))
  points$df <- as_ordered_factor(paste("df =", object$df))
  points$panel <- as_ordered_factor(paste0(
    if (nlevels(points$group) > 1) paste0(points$group, ", "),
    "year ",
    points$time
  ))
  mapping <- ggplot2::aes(
    .data$split,
    .data$estimate,
    ymin = .data$conf.low,
    ymax = .data$conf.high,
    colour = .data$df
  )
  ggplot2::ggplot(points, mapping) +
    ggplot2::geom_pointrange(position = ggplot2::position_dodge(0.7), size = 0.15) +
    ggplot2::facet_wrap(
      ggplot2::vars(.data$panel),
      scales = "free_y",
      ncol = nlevels(points$group)
    ) +
    ggplot2::labs(x = "Width of the time splits (years)", y = attr(object, "measure")) +
    house_style(levels(points$df))
}

#' @rdname plots
#' @export
plot.netsurv_sensitivity <- function(x, ...) draw(autoplot(x, ...))

draw <- function(plot) {
  print(plot)
  invisible(plot)
}

as_ordered_factor <- function(x) factor(x, unique(x))

# Okabe and Ito's colours, or viridis for more than eight groups.
house_colours <- c(
  "#0072B2",
  "#D55E00",
  "#009E73",
  "#CC79A7",
  "#E69F00",
  "#56B4E9",
  "#000000",
  "#999999"
)

house_style <- function(groups) {
  aesthetics <- c("colour", "fill")
  guide <- if (length(groups) %in% 2:20) "legend" else "none"
  list(
    if (length(groups) <= length(house_colours)) {
      ggplot2::scale_colour_manual(
        NULL,
        values = house_colours,
        aesthetics = aesthetics,
        guide = guide
      )
    } else {
      ggplot2::scale_colour_viridis_d(NULL, aesthetics = aesthetics, guide = guide)
    },
    house_theme()
  )
}

house_theme <- function() {
  ggplot2::theme_minimal() +
    ggplot2::theme(
      legend.position = "bottom",
      panel.grid.minor = ggplot2::element_blank(),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA)
    )
}

time_axis <- function(end) {
  list(
    ggplot2::scale_x_continuous(breaks = time_breaks(end)),
    ggplot2::labs(x = "Years since diagnosis")
  )
}

time_breaks <- function(end) {
  breaks <- pretty(c(0, end))
  breaks[breaks <= end + time_tolerance]
}

method_name <- function(fit) {
  if (inherits(fit, "netsurv_stpp")) {
    return(estimator_names[[fit$rules$estimator]])
  }
  if (inherits(fit, "netsurv_marginal")) "Marginal model" else "Conditional model"
}

# Legend entries that tell two fits apart.
method_names <- function(fits) {
  names <- vapply(fits, method_name, "")
  varies <- vapply(fits, function(fit) length(fit$design$varying_columns) > 0, TRUE)
  if (names[[1]] != names[[2]]) {
    names
  } else if (varies[[1]] != varies[[2]]) {
    ifelse(varies, "Time-varying", "Proportional")
  } else {
    c(names[[1]], "Overlay")
  }
}

# Crowded towards 0, where curves bend most.
plot_times <- function(fit) max(fit$cohort$exit) * seq(0, 1, length.out = 101)^2

fit_curves <- function(fit, times, type, ...) {
  if (inherits(fit, "netsurv_stpp")) {
    end <- max(times %||% last_exits(fit))
    steps <- sort(unique(c(unlist(lapply(fit$curves, `[[`, "time")), last_exits(fit))))
    # More steps than this cannot be seen.
    steps <- if (length(steps) > 2000) {
      seq(0, end, length.out = 2000)
    } else {
      c(steps[steps < end], end)
    }
    return(predict(fit, steps, type, ...))
  }
  times <- times %||% plot_times(fit)
  # A hazard can soar in the first days, and would flatten the rest of the plot.
  if (identical(type, "hazard") && length(times) > 50) {
    times <- times[times >= max(times) / 100]
  }
  if ("newdata" %in% ...names()) {
    predict(fit, times, type, ...)
  } else if (any(c("at", "data", "standard") %in% ...names())) {
    standardize_rs(fit, times, type, ...)
  } else {
    typical_curves(fit, times, type, ...)
  }
}

# The estimates with one `group` label, as corners of steps if `fit` changes only at deaths.
plot_lines <- function(estimates, fit = NULL) {
  shown <- c("time", "estimate", "conf.low", "conf.high")
  if (!all(shown %in% names(estimates)) || nrow(estimates) == 0) {
    stop_netsurv(
      "argument",
      paste0("A plot needs rows, and the columns ", listing(code(shown)), ".")
    )
  }
  groups <- find_groups(estimates[seq_len(match("time", names(estimates)) - 1)])
  lines <- new_data_frame(as.list(estimates)[shown])
  lines$group <- as_ordered_factor(group_labels(groups$table)[groups$code %||% rep(1, nrow(lines))])
  if (
    identical(fit$rules$integration, "event_times") &&
      !grepl("mean net", attr(estimates, "measure"))
  ) {
    following <- which(
      c(FALSE, lines$group[-1] == lines$group[-nrow(lines)]) & !is.na(lines$estimate)
    )
    corners <- lines[following - 1, ]
    corners$time <- lines$time[following]
    lines <- rbind(lines, corners)[order(c(seq_len(nrow(lines)), following - 0.5)), ]
  }
  lines
}

curve_plot <- function(lines, estimates, conf_int) {
  lines <- lines[!is.na(lines$estimate), ]
  has_overlay <- !is.null(lines$method)
  banded <- if (has_overlay) lines[as.integer(lines$method) == 1, ] else lines
  no_effect <- c(difference = 0, ratio = 1)[attr(estimates, "contrast")]
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$estimate)) +
    list(
      if (length(no_effect) > 0) ggplot2::geom_hline(yintercept = no_effect, colour = "grey40"),
      if (check_flag(conf_int, "conf_int")) {
        band <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$group)
        ggplot2::geom_ribbon(band, banded[!is.na(banded$conf.low), ], alpha = 0.18)
      },
      ggplot2::geom_path(
        ggplot2::aes(colour = .data$group, linetype = if (has_overlay) .data$method),
        linewidth = 0.6
      ),
      if (has_overlay) ggplot2::scale_linetype_manual(NULL, values = c("solid", "21")),
      ggplot2::labs(
        y = paste(strwrap(attr(estimates, "measure") %||% "Estimate", 40), collapse = "\n")
      )
    ) +
    time_axis(max(lines$time, 0)) +
    house_style(levels(lines$group))
}

# The counts are rows of the same panel, below the curves, so the result is still one ggplot.
add_risk_table <- function(plot, fit, lines) {
  times <- time_breaks(max(lines$time[!is.na(lines$estimate)]))
  groups <- group_labels(fit$groups)
  span <- range(lines[c("estimate", "conf.low", "conf.high")], finite = TRUE)
  if (span[[1]] == span[[2]]) {
    span <- span + c(-0.1, 0.1)
  }
  breaks <- pretty(span)
  breaks <- breaks[breaks >= span[[1]] & breaks <= span[[2]]]
  heights <- span[[1]] - diff(span) * (0.1 + 0.065 * c(0, seq_along(groups)))
  counts <- data.frame(
    time = times,
    estimate = rep(heights[-1], each = length(times)),
    label = count(risk_table(fit, times)$n.risk),
    group = factor(rep(groups, each = length(times)), levels(lines$group))
  )
  plot +
    ggplot2::annotate(
      "rect",
      xmin = -Inf,
      xmax = Inf,
      ymin = -Inf,
      ymax = heights[[1]] + 0.05 * diff(span),
      fill = "grey96"
    ) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$label, colour = .data$group),
      counts,
      size = 3,
      show.legend = FALSE
    ) +
    ggplot2::scale_y_continuous(
      breaks = c(heights, breaks),
      labels = c("At risk", groups, format(breaks))
    )
}

stacked_types <- c(
  "Alive" = "allcause",
  "Dead of other causes" = "crude_other",
  "Dead of the disease" = "crude_disease"
)

stacked_plot <- function(parts) {
  if (!is.null(attr(parts[[1]], "contrast"))) {
    stop_netsurv("argument", "A stacked plot cannot show a `contrast`.")
  }
  is_adjusted <- grepl("reference-adjusted", attr(parts[[1]], "measure"))
  parts <- lapply(parts, plot_lines)
  # Each part starts where those below it end, even if a crude probability dips below 0.
  tops <- rev(Reduce(`+`, rev(lapply(parts, `[[`, "estimate")), accumulate = TRUE))
  areas <- do.call(
    rbind,
    Map(function(part, top, name) cbind(part, top = top, state = name), parts, tops, names(parts))
  )
  areas <- areas[!is.na(areas$estimate), ]
  areas$state <- as_ordered_factor(areas$state)
  ggplot2::ggplot(
    areas,
    ggplot2::aes(
      .data$time,
      ymin = .data$top - .data$estimate,
      ymax = .data$top,
      fill = .data$state
    )
  ) +
    ggplot2::geom_ribbon() +
    list(if (nlevels(areas$group) > 1) ggplot2::facet_wrap(ggplot2::vars(.data$group))) +
    ggplot2::labs(y = paste0("Probability", if (is_adjusted) ", reference-adjusted")) +
    time_axis(max(areas$time)) +
    ggplot2::scale_fill_manual(NULL, values = c("grey88", house_colours[1:2])) +
    house_theme()
}
