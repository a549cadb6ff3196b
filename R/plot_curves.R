# Draws tables of estimates.

# The estimates with one `group` label, as corners of steps if they change only at deaths. With two
# or more grouping columns, the first is the group and the others make the `panel`.
plot_lines <- function(estimates, has_panels = FALSE) {
  shown <- c("time", "estimate", "conf.low", "conf.high")
  if (!all(shown %in% names(estimates)) || nrow(estimates) == 0) {
    stop_netsurv(
      "argument",
      sprintf("A plot needs rows, and the columns %s.", listing(code(shown)))
    )
  }
  label <- function(columns) {
    groups <- find_groups(columns)
    as_ordered_factor(group_labels(groups$table)[groups$code %||% rep(1, nrow(estimates))])
  }
  last_group <- match("time", names(estimates)) - 1 - inherits(estimates, "netsurv_interval_table")
  columns <- estimates[seq_len(last_group)]
  lines <- new_data_frame(as.list(estimates)[shown])
  lines$group <- curve <- label(columns)
  varies <- vapply(columns, function(x) length(unique(x)) > 1, TRUE)
  if (has_panels && sum(varies) > 1) {
    panel <- label(columns[varies][-1])
    if (nlevels(panel) < nlevels(curve) && nlevels(panel) <= 30) {
      lines$group <- label(columns[varies][1])
      lines$panel <- panel
    }
  }
  if (isTRUE(attr(estimates, "is_flat"))) {
    following <- which(c(FALSE, curve[-1] == curve[-nrow(lines)]) & !is.na(lines$estimate))
    corners <- lines[following - 1, ]
    corners$time <- lines$time[following]
    lines <- rbind(lines, corners)[order(c(seq_len(nrow(lines)), following - 0.5)), ]
  }
  lines
}

panels_of <- function(lines) {
  if (!is.null(lines$panel)) ggplot2::facet_wrap(ggplot2::vars(.data$panel))
}

no_effect_line <- function(estimates) {
  no_effect <- c(difference = 0, ratio = 1)[attr(estimates, "contrast")]
  if (length(no_effect) > 0) ggplot2::geom_hline(yintercept = no_effect, colour = "grey40")
}

measure_axis <- function(estimates) {
  ggplot2::labs(y = paste(strwrap(attr(estimates, "measure") %||% "Estimate", 40), collapse = "\n"))
}

# One time makes no curve, so each group is a point with its interval.
point_plot <- function(lines, estimates, conf_int) {
  lines <- lines[!is.na(lines$estimate), ]
  limits <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)
  ggplot2::ggplot(lines, ggplot2::aes(.data$group, .data$estimate, colour = .data$group)) +
    list(
      no_effect_line(estimates),
      if (check_flag(conf_int, "conf_int")) {
        ggplot2::geom_linerange(limits, na.rm = TRUE, show.legend = FALSE)
      },
      ggplot2::geom_point(size = 2, show.legend = FALSE),
      panels_of(lines),
      measure_axis(estimates),
      ggplot2::labs(x = paste("Years since diagnosis:", signif(estimates$time[[1]], 4)))
    ) +
    house_style(levels(lines$group))
}

curve_plot <- function(lines, estimates, conf_int) {
  if (length(unique(lines$time)) == 1 && is.null(lines$method)) {
    return(point_plot(lines, estimates, conf_int))
  }
  lines <- lines[!is.na(lines$estimate), ]
  has_overlay <- !is.null(lines$method)
  banded <- if (has_overlay) lines[as.integer(lines$method) == 1, ] else lines
  ggplot2::ggplot(lines, ggplot2::aes(.data$time, .data$estimate)) +
    list(
      no_effect_line(estimates),
      panels_of(lines),
      if (check_flag(conf_int, "conf_int")) {
        band <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high, fill = .data$group)
        ggplot2::geom_ribbon(band, banded[!is.na(banded$conf.low), ], alpha = 0.18)
      },
      ggplot2::geom_path(
        ggplot2::aes(colour = .data$group, linetype = if (has_overlay) .data$method),
        linewidth = 0.6
      ),
      if (has_overlay) ggplot2::scale_linetype_manual(NULL, values = c("solid", "21")),
      measure_axis(estimates)
    ) +
    time_axis(max(lines$time, 0)) +
    house_style(levels(lines$group))
}

# The counts are rows of the same panel, below the curves, so the result is still one ggplot.
add_risk_table <- function(plot, fit, lines) {
  times <- time_breaks(max(lines$time[!is.na(lines$estimate)]))
  times <- times[times >= min(lines$time)]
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
    label = count(numbers_at_risk(fit, times)),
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
  is_adjusted <- isTRUE(attr(parts[[1]], "is_reference_adjusted"))
  parts <- lapply(parts, function(part) plot_lines(structure(part, is_flat = NULL)))
  # Each part starts where those below it end, even if a crude probability dips below 0.
  tops <- rev(Reduce(`+`, rev(lapply(parts, `[[`, "estimate")), accumulate = TRUE))
  areas <- do.call(rbind, Map(cbind, parts, top = tops, state = names(parts)))
  areas <- areas[!is.na(areas$estimate), ]
  areas$state <- as_ordered_factor(areas$state)
  band <- ggplot2::aes(
    .data$time,
    ymin = .data$top - .data$estimate,
    ymax = .data$top,
    fill = .data$state
  )
  ggplot2::ggplot(areas, band) +
    ggplot2::geom_ribbon() +
    list(if (nlevels(areas$group) > 1) ggplot2::facet_wrap(ggplot2::vars(.data$group))) +
    ggplot2::labs(y = paste0("Probability", if (is_adjusted) ", reference-adjusted")) +
    time_axis(max(areas$time)) +
    ggplot2::scale_fill_manual(NULL, values = c("grey88", house_colours[1:2])) +
    house_theme()
}
