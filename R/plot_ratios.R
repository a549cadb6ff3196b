# Hazard ratios on a log axis, with a panel for each covariate.

#' @rdname hazard_ratios
#' @exportS3Method ggplot2::autoplot netsurv_ratios
autoplot.netsurv_ratios <- function(object, ...) {
  check_no_dots(...)
  if (!is_ratio_table(object)) {
    stop_netsurv(
      "argument",
      "The plot needs a row or more of `hazard_ratios()`, and all its columns."
    )
  }
  from_values(ratios_plot, object)
}

#' @rdname hazard_ratios
#' @export
plot.netsurv_ratios <- function(x, ...) draw(autoplot(x, ...))

ratios_plot <- function(object) {
  rows <- as.data.frame(object)
  is_curve <- !is.na(rows$value)
  is_reference <- is_reference_row(rows)
  rows[is_reference, c("conf.low", "conf.high")] <- 1
  against <- ifelse(is.na(rows$reference), "", paste(", against", rows$reference))
  rows$panel <- as_ordered_factor(paste0(rows$term, against))
  times <- sort(unique(rows$time), na.last = FALSE)
  names <- ifelse(is.na(times), "At all times", paste("Year", label_text(signif(times, 6))))
  rows$when <- factor(names[match(rows$time, times)], unique(names))

  # Levels and numbers share one kind of axis, so each panel's levels get places that no other
  # panel reaches, and the axis names them.
  keys <- unique(rows[!is_curve, c("term", "level")])
  span <- max(abs(rows$value), 1, na.rm = TRUE)
  start <- ceiling(3 * span)
  places <- start + seq_len(nrow(keys)) + 2 * match(keys$term, unique(keys$term))
  rows$x <- rows$value %|% places[vctrs::vec_match(rows[names(keys)], keys)]
  breaks <- function(range) if (range[[1]] > start) places else pretty(range)
  labels <- function(x) keys$level[match(x, places)] %|% label_text(x)
  levels <- rows[!is_curve, ]
  margins <- rbind(
    replace(levels, "x", list(levels$x - 0.5)),
    replace(levels, "x", list(levels$x + 0.5))
  )
  is_drawn <- is.finite(log(rows$conf.low) + log(rows$conf.high))

  mapping <- ggplot2::aes(
    .data$x,
    .data$estimate,
    ymin = .data$conf.low,
    ymax = .data$conf.high,
    colour = .data$when,
    fill = .data$when
  )
  points <- rows[!is_curve & is_drawn, ]
  # Each time has its own place beside its level.
  shift <- (match(points$time, times[!is.na(times)]) - (sum(!is.na(times)) + 1) / 2) / length(times)
  points$x <- points$x + 0.5 * (shift %|% 0)
  # A missing ratio leaves a gap in its curve.
  rows[!is_drawn, c("estimate", "conf.low", "conf.high")] <- NA_real_
  curves <- rows[is_curve, ]
  ggplot2::ggplot(rows, mapping) +
    ggplot2::geom_hline(yintercept = 1, colour = "grey50") +
    list(
      if (any(is_curve)) {
        list(
          ggplot2::geom_ribbon(data = curves, alpha = 0.15, colour = NA, na.rm = TRUE),
          ggplot2::geom_line(data = curves, na.rm = TRUE),
          ggplot2::geom_point(data = rows[is_curve & is_reference, ])
        )
      },
      if (nrow(points) > 0) {
        list(
          ggplot2::geom_blank(ggplot2::aes(.data$x, 1), margins, inherit.aes = FALSE),
          ggplot2::geom_pointrange(data = points, size = 0.25)
        )
      }
    ) +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free", ncol = 2) +
    ggplot2::scale_x_continuous(
      breaks = breaks,
      labels = labels,
      guide = ggplot2::guide_axis(n.dodge = if (any(table(keys$term) > 4)) 2 else 1)
    ) +
    ggplot2::scale_y_log10(labels = label_text) +
    ggplot2::labs(
      x = NULL,
      y = paste(ratio_measure(object), "(log scale)"),
      caption = if (!all(is.na(rows$held))) paste(held_notes(rows), collapse = "\n")
    ) +
    house_style(levels(rows$when))
}
