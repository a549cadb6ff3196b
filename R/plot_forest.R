# A report's estimates in one period, a row for each.

forest_plot <- function(cells, axis, is_difference = FALSE) {
  units <- nlevels(cells$unit)
  level <- tapply(ifelse(cells$is_total, -Inf, cells$estimate), cells$unit, mean, na.rm = TRUE)
  cells$unit <- factor(cells$unit, levels(cells$unit)[order(level, na.last = FALSE)])
  totals <- cells[cells$is_total & !is.na(cells$estimate), c("panel", "estimate")]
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
  colour <- if (!is_difference) list(colour = house_colours[[1]])
  if (is_difference) {
    range[c("colour", "linewidth")] <- ggplot2::aes(.data$verdict, .data$verdict)
    point["colour"] <- ggplot2::aes(.data$verdict)
  }
  size <- if (nlevels(cells$panel) > 8) 0.8 else 1.5
  ggplot2::ggplot(cells, ggplot2::aes(.data$estimate, .data$unit)) +
    list(
      if (is_difference) ggplot2::geom_vline(xintercept = 0, colour = "grey30"),
      if (nrow(totals) > 0) {
        ggplot2::geom_vline(ggplot2::aes(xintercept = .data$estimate), totals, colour = "grey50")
      },
      do.call(ggplot2::geom_linerange, c(list(range, na.rm = TRUE), colour)),
      do.call(ggplot2::geom_point, c(list(point, size = size, na.rm = TRUE), colour)),
      flag_layer(cells),
      facets,
      ggplot2::scale_x_continuous(
        labels = axis$labels,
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

# Each part against its whole. Those that stand out are told by their weight as well as by colour.
difference_plot <- function(cells, axis, is_share) {
  cells$verdict <- factor(
    ifelse(cells$conf.low > 0, 1, ifelse(cells$conf.high < 0, 3, 2)) %|% 2,
    1:3,
    make.unique(say(c("plot.higher", "plot.unclear", "plot.lower")))
  )
  verdicts <- function(values) stats::setNames(values, levels(cells$verdict))
  axis$labels <- if (is_share) {
    function(x) paste0(ifelse(x > 0, "+", ""), 100 * x)
  } else {
    ggplot2::waiver()
  }
  forest_plot(cells, axis, is_difference = TRUE) +
    ggplot2::scale_colour_manual(
      NULL,
      values = verdicts(c(house_colours[[1]], "grey55", house_colours[[2]]))
    ) +
    ggplot2::scale_linewidth_manual(NULL, values = verdicts(c(0.9, 0.35, 0.9))) +
    ggplot2::labs(x = say(if (is_share) "plot.difference.points" else "plot.difference"))
}
