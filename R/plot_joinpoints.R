#' Plot a trend
#'
#' Lays the fitted trend and its band over each year's own Pohar Perme estimate, with a facet for
#' each group. A dotted line marks each joinpoint. The latest years have no point, since their
#' patients have not been followed for long enough. There the line rests on earlier patients too.
#'
#' @param x,object A result of [survival_trend()].
#' @param years The years of diagnosis to draw, as in `predict()`. By default, those of the data.
#' @param ... Passed from `plot()` to `autoplot()`.
#' @return A ggplot; from `plot()`, invisibly.
#' @examples
#' plot(survival_trend(Surv(years, dead) ~ sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, standard = icss(1), end = "2009-12-31"
#' ))
#' @name trend_plots
#' @exportS3Method ggplot2::autoplot netsurv_trend
autoplot.netsurv_trend <- function(object, years = NULL, ...) {
  check_no_dots(...)
  from_values(joinpoint_plot, object, years)
}

#' @rdname trend_plots
#' @export
plot.netsurv_trend <- function(x, ...) draw(autoplot(x, ...))

joinpoint_plot <- function(trend, years) {
  lines <- stats::predict(trend, years)
  changes <- as.data.frame(summary(trend))
  labels <- group_labels(trend$groups)
  with_panel <- function(rows) {
    code <- if (ncol(trend$groups) > 0) shared_codes(rows[seq_along(trend$groups)], trend$groups)
    group <- if (is.null(code)) rep(1L, nrow(rows)) else match(code[[1]], code[[2]])
    rows <- rows[seq_along(rows) > ncol(trend$groups)]
    cbind(rows, panel = factor(labels[group], labels))
  }
  lines <- with_panel(lines[!is.na(lines$estimate), ])
  if (nrow(lines) == 0) {
    stop_netsurv("empty", "No group has a trend to draw.", "`summary()` gives the reasons.")
  }
  lines$panel <- droplevels(lines$panel)
  joinpoints <- with_panel(changes[!is.na(changes$joinpoint), ])
  points <- cbind(trend$yearly, panel = factor(labels[trend$yearly$group], levels(lines$panel)))
  points <- points[!is.na(points$estimate) & !is.na(points$panel) & points$year %in% lines$year, ]
  is_crowded <- nlevels(lines$panel) > 12
  caption <- c(
    say("plot.joinpoints", level = percent(trend$conf_level)),
    if (nlevels(lines$panel) < length(labels)) say("plot.no_trend")
  )
  ggplot2::ggplot(lines, ggplot2::aes(.data$year, .data$estimate)) +
    list(
      ggplot2::geom_vline(
        ggplot2::aes(xintercept = .data$joinpoint),
        joinpoints,
        linetype = "13",
        colour = "grey30"
      ),
      ggplot2::geom_ribbon(
        ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high),
        fill = house_colours[[1]],
        alpha = 0.2
      ),
      ggplot2::geom_point(data = points, colour = "grey35", size = if (is_crowded) 0.5 else 1.3),
      ggplot2::geom_line(colour = house_colours[[1]], linewidth = if (is_crowded) 0.5 else 0.9),
      report_facets(lines, scales = "free_y"),
      ggplot2::scale_y_continuous(
        NULL,
        labels = axis_labels(100, "\r%"),
        n.breaks = if (is_crowded) 4
      ),
      ggplot2::scale_x_continuous(
        say("plot.year_of_diagnosis"),
        breaks = Filter(is_whole, pretty(lines$year, if (is_crowded) 3 else 5)),
        guide = ggplot2::guide_axis(check.overlap = TRUE)
      ),
      ggplot2::labs(
        subtitle = say(
          "plot.title",
          measure = sentence_case(trend_measure(trend$method)),
          years = say_years(trend$time)
        ),
        caption = paste(caption, collapse = "\n")
      )
    ) +
    house_theme() +
    ggplot2::theme(
      axis.text = ggplot2::element_text(size = if (is_crowded) 6.5 else 9),
      strip.text = ggplot2::element_text(size = if (is_crowded) 7 else 9)
    )
}
