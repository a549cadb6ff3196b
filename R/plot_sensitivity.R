#' @rdname plots
#' @exportS3Method ggplot2::autoplot netsurv_sensitivity
autoplot.netsurv_sensitivity <- function(object, ...) {
  check_no_dots(...)
  from_values(sensitivity_plot, object)
}

sensitivity_plot <- function(object) {
  points <- plot_lines(object[-(1:3)])
  widths <- ifelse(object$split == 0, "Exact", object$split)
  points$split <- as_ordered_factor(ifelse(is.na(object$split), "As split", widths))
  points$df <- as_ordered_factor(paste("df =", object$df))
  group <- if (nlevels(points$group) > 1) paste0(points$group, ", ")
  points$panel <- as_ordered_factor(paste0(group, "year ", points$time))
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
