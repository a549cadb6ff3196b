# The funnel plot of a report.

# The limits that an estimate of each `precision` stays within, `level` of the time. The longer tail
# gets the Cornish-Fisher allowance for its `skew`.
funnel_limits <- function(pooled, precision, skew, level) {
  z <- stats::qnorm((1 + level) / 2)
  tail <- (z^2 - 1) / 6 * skew / precision
  list(
    conf.low = pooled - z / sqrt(precision) + pmin(tail, 0),
    conf.high = pooled + z / sqrt(precision) + pmax(tail, 0)
  )
}

# The cells of one panel but its total, with the `pooled` value and their `precision` at it.
judge_cells <- function(cells, methods) {
  parts <- cells[!cells$is_total, ]
  if (nrow(parts) == 0) {
    return(NULL)
  }
  mean <- stats::weighted.mean(parts$estimate, parts$patients)
  pooled <- c(stats::na.omit(parts$whole), cells$estimate[cells$is_total], mean)[[1]]
  parts <- data.frame(parts, pooled, precision_at(pooled, parts, methods[[cells$part[[1]]]]))
  parts[is.finite(parts$precision), ]
}

warn_rough_funnel <- function(cells, methods) {
  is_rough <- vapply(methods, has_rough_variance, TRUE)[cells$part] & cells$patients < 100
  if (any(is_rough & (cells$is_outlier | cells$is_named))) {
    warn_netsurv(
      "funnel",
      "Without score intervals, a funnel names too many standardised cells of under 100 patients.",
      "Make the report of survival again, and leave out `conf_type`."
    )
  }
}

funnel_plot <- function(cells, axis, methods) {
  cells <- cells[!is.na(cells$estimate), ]
  cells <- do.call(rbind, lapply(split(cells, cells$panel, drop = TRUE), judge_cells, methods))
  if (NROW(cells) == 0) {
    stop_netsurv("empty", "A funnel plot needs estimates with errors, other than the totals.")
  }
  outer <- funnel_limits(cells$pooled, cells$precision, cells$skew, 0.998)
  cells$is_outlier <- cells$estimate < outer$conf.low | cells$estimate > outer$conf.high
  cells$is_named <- (cells$verdict != "unclear") %|% cells$is_outlier
  warn_rough_funnel(cells, methods)
  is_crowded <- max(table(cells$panel[cells$is_named])) > 10
  caption <- say(c(
    "plot.funnel.verdicts"[!all(is.na(cells$verdict))],
    "plot.funnel.outliers"[anyNA(cells$verdict)],
    "plot.funnel.crowded"[is_crowded]
  ))
  limits <- lapply(split(cells, cells$panel, drop = TRUE), function(part) {
    grid <- expand.grid(
      precision = exp(seq(
        log(0.8 * min(part$precision)),
        log(1.1 * max(part$precision)),
        length.out = 60
      )),
      level = c(0.95, 0.998)
    )
    data.frame(
      grid,
      panel = part$panel[[1]],
      pooled = part$pooled[[1]],
      funnel_limits(part$pooled[[1]], grid$precision, part$skew[[1]], grid$level)
    )
  })
  limits <- do.call(rbind, limits)
  levels <- c(0.95, 0.998)
  limits$level <- factor(
    limits$level,
    levels,
    make.unique(say("plot.limits", level = percent(levels)))
  )
  limit <- function(side) {
    ggplot2::geom_line(
      ggplot2::aes(
        y = .data[[side]],
        linetype = .data$level
      ),
      limits,
      colour = "grey45",
      linewidth = 0.4
    )
  }
  ggplot2::ggplot(cells, ggplot2::aes(.data$precision, .data$estimate)) +
    list(
      ggplot2::geom_line(ggplot2::aes(y = .data$pooled), limits, colour = house_colours[[2]]),
      limit("conf.low"),
      limit("conf.high"),
      ggplot2::geom_point(
        ggplot2::aes(shape = .data$kind, colour = .data$is_named),
        size = if (nlevels(cells$panel) > 12) 0.9 else 1.5
      ),
      ggplot2::geom_text(
        ggplot2::aes(label = .data$unit),
        cells[cells$is_named, ],
        size = 2.5,
        hjust = "inward",
        vjust = 1.6,
        check_overlap = is_crowded
      ),
      flag_layer(cells),
      report_facets(cells, scales = "free"),
      ggplot2::labs(caption = paste(caption, collapse = "\n")),
      ggplot2::scale_colour_manual(
        values = c("FALSE" = main_colour(), "TRUE" = "black"),
        guide = "none"
      ),
      ggplot2::scale_linetype_manual(NULL, values = c("22", "solid")),
      ggplot2::scale_y_continuous(NULL, labels = axis$labels, n.breaks = 4),
      ggplot2::scale_x_continuous(
        say("plot.precision"),
        labels = axis_labels(),
        guide = ggplot2::guide_axis(check.overlap = TRUE)
      )
    ) +
    house_theme() +
    ggplot2::theme(
      axis.text = ggplot2::element_text(size = if (nlevels(cells$panel) > 12) 6 else 9)
    )
}
