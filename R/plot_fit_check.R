# A model's mean curves beside the non-parametric ones.

#' @rdname check_fit
#' @exportS3Method ggplot2::autoplot netsurv_fit_check
autoplot.netsurv_fit_check <- function(object, ...) {
  check_no_dots(...)
  from_values(fit_check_plot, object)
}

fit_check_plot <- function(object) {
  curves <- attr(object, "curves", exact = TRUE)
  if (is.null(curves)) {
    stop_netsurv("argument", "A plot needs the whole result of `check_fit()`.")
  }
  lines <- plot_lines(curves)
  lines$fitted <- curves[[ncol(curves) - 4]]
  lines <- lines[!is.na(lines$estimate), ]
  names <- c(attr(object, "estimator"), "Model")
  line <- function(column, name) {
    ggplot2::geom_line(ggplot2::aes(y = .data[[column]], colour = name, linetype = name))
  }
  band <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)
  colours <- stats::setNames(c("grey20", house_colours[[2]]), names)
  ggplot2::ggplot(lines, ggplot2::aes(.data$time)) +
    list(
      ggplot2::geom_ribbon(band, fill = "grey85"),
      line("estimate", names[[1]]),
      line("fitted", names[[2]]),
      if (nlevels(lines$group) > 1) ggplot2::facet_wrap(ggplot2::vars(.data$group)),
      ggplot2::scale_colour_manual(NULL, values = colours),
      ggplot2::scale_linetype_manual(NULL, values = stats::setNames(c("solid", "42"), names)),
      measure_axis(curves)
    ) +
    time_axis(max(lines$time)) +
    house_theme()
}

#' @rdname check_fit
#' @export
plot.netsurv_fit_check <- function(x, ...) draw(autoplot(x, ...))
