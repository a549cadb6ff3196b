# A report's estimates in one period, a row for each.

# The rows are in the order of `by`.
forest_plot <- function(cells, axis, has_verdicts = FALSE, by = cells$estimate) {
  units <- nlevels(cells$unit)
  level <- tapply(ifelse(cells$is_total, -Inf, by), cells$unit, mean, na.rm = TRUE)
  cells$unit <- factor(cells$unit, levels(cells$unit)[order(level, na.last = FALSE)])
  whole <- cells[["whole"]] %||% ifelse(cells$is_total, cells$estimate, NA)
  totals <- unique(data.frame(panel = cells$panel, estimate = whole)[!is.na(whole), ])
  facets <- report_facets(
    cells,
    nrow = ceiling(nlevels(cells$panel) / 8),
    scales = if (axis$is_free) "free_x" else "fixed"
  )
  # A long list runs on in further columns.
  if (nlevels(cells$panel) == 1 && units > 45) {
    cells$column <- (units - as.integer(cells$unit)) %/% ceiling(units / ceiling(units / 40))
    facets <- ggplot2::facet_wrap(
      ggplot2::vars(.data$column),
      nrow = 1,
      scales = "free_y",
      labeller = ggplot2::as_labeller(function(x) rep("", length(x)))
    )
  }
  range <- ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high)
  point <- ggplot2::aes(shape = .data$kind)
  colour <- if (!has_verdicts) list(colour = main_colour())
  if (has_verdicts) {
    range[c("colour", "linewidth")] <- ggplot2::aes(.data$verdict, .data$verdict)
    point["colour"] <- ggplot2::aes(.data$verdict)
  }
  size <- if (nlevels(cells$panel) > 8) 0.8 else 1.5
  ggplot2::ggplot(cells, ggplot2::aes(.data$estimate, .data$unit)) +
    list(
      if (has_verdicts) verdict_scales(),
      if (nrow(totals) > 0) {
        ggplot2::geom_vline(ggplot2::aes(xintercept = .data$estimate), totals, colour = "grey50")
      },
      do.call(ggplot2::geom_linerange, c(list(range, na.rm = TRUE), colour)),
      do.call(ggplot2::geom_point, c(list(point, size = size, na.rm = TRUE), colour)),
      flag_layer(cells),
      facets,
      ggplot2::scale_x_continuous(
        labels = axis$labels,
        expand = ggplot2::expansion(c(0.05, axis$margin %||% 0.05)),
        guide = ggplot2::guide_axis(check.overlap = TRUE)
      ),
      ggplot2::labs(x = NULL, y = NULL)
    ) +
    house_theme() +
    ggplot2::theme(
      axis.text.x = ggplot2::element_text(size = if (nlevels(cells$panel) > 4) 7 else 9),
      axis.text.y = ggplot2::element_text(
        size = if (units * ceiling(nlevels(cells$panel) / 8) > 20) 7 else 9
      )
    )
}

verdict_labels <- function() {
  make.unique(say(paste0("plot.", c(verdict_codes, "no_verdict"))))
}

verdict_factor <- function(codes) factor(match(codes, verdict_codes, 4), 1:4, verdict_labels())

# Those that stand out are told by their weight as well as by colour.
verdict_scales <- function() {
  named <- function(...) stats::setNames(c(...), verdict_labels())
  list(
    ggplot2::scale_colour_manual(
      NULL,
      values = named(main_colour(), "grey55", house_colours[[2]], house_colours[[3]])
    ),
    ggplot2::scale_linewidth_manual(NULL, values = named(0.9, 0.35, 0.9, 0.35))
  )
}

# Each part against its whole.
difference_plot <- function(cells, axis, is_share) {
  cells$verdict <- verdict_factor(cells$verdict)
  cells$whole <- 0
  axis$labels <- axis_labels(if (is_share) 100 else 1, has_sign = TRUE)
  forest_plot(cells, axis, has_verdicts = TRUE) +
    ggplot2::labs(
      x = say(if (is_share) "plot.difference.points" else "plot.difference"),
      caption = say("plot.verdicts")
    )
}
