# The plot of a league table: each region's own estimate, with its shrunken one below it.

league_plot <- function(cells, axis, methods) {
  cells$verdict <- verdict_factor(cells$verdict)
  cells$ranks <- rank_texts(cells)
  is_crowded <- nlevels(cells$panel) > 4 || nlevels(cells$unit) > 30
  axis$margin <- if (nlevels(cells$panel) > 2) 0.45 else 0.18
  below <- ggplot2::position_nudge(y = -0.33)
  key <- say("plot.league.shrunken")
  forest_plot(cells, axis, has_verdicts = TRUE, by = cells$shrunken) +
    list(
      ggplot2::geom_linerange(
        ggplot2::aes(xmin = .data$shrunken_low, xmax = .data$shrunken_high, linetype = !!key),
        position = below,
        linewidth = 0.3,
        na.rm = TRUE
      ),
      ggplot2::geom_point(
        ggplot2::aes(.data$shrunken),
        position = below,
        shape = 18,
        size = if (is_crowded) 1 else 2,
        na.rm = TRUE
      ),
      ggplot2::geom_text(
        ggplot2::aes(Inf, label = .data$ranks),
        hjust = 1,
        size = if (is_crowded) 1.9 else 2.8,
        colour = "grey25",
        na.rm = TRUE
      ),
      ggplot2::labs(
        caption = paste(c(say("plot.league.caption"), rank_legend(methods)), collapse = "\n")
      ),
      ggplot2::scale_linetype_manual(NULL, values = "solid"),
      ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
    )
}
