# The flow chart from an extract to its cohort.

#' @rdname exclusions
#' @param x,object A cohort, or its `exclusions()`.
#' @param ... Not used.
#' @exportS3Method ggplot2::autoplot netsurv_exclusions
autoplot.netsurv_exclusions <- function(object, ...) {
  check_no_dots(...)
  from_values(flow_chart, object)
}

flow_chart <- function(object) {
  steps <- object[object$records > 0 & object$reason != "included", ]
  total <- sum(object$records)
  left <- total - sum(steps$records)
  share <- function(records) sprintf("%.1f", 100 * records / total)
  last <- nrow(steps) + 1
  boxes <- data.frame(
    x = rep(c(0, 0.45), c(2, nrow(steps))),
    y = -c(0, last, seq_len(nrow(steps))),
    hjust = rep(c(0.5, 0), c(2, nrow(steps))),
    label = c(
      say_count("plot.extract", total),
      say("plot.included", n = count(left), share = share(left)),
      say(
        "plot.excluded",
        reason = exclusion_texts(steps$reason),
        n = count(steps$records),
        share = share(steps$records)
      )
    )
  )
  arrows <- data.frame(
    y = -c(0, seq_len(nrow(steps))),
    xend = c(0, rep(0.44, nrow(steps))),
    yend = -c(last - 0.4, seq_len(nrow(steps)))
  )
  ggplot2::ggplot(boxes, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_segment(
      ggplot2::aes(x = 0, xend = .data$xend, yend = .data$yend),
      arrows,
      colour = "grey40",
      arrow = ggplot2::arrow(length = ggplot2::unit(2, "mm"), type = "closed")
    ) +
    ggplot2::geom_label(
      ggplot2::aes(label = .data$label, hjust = .data$hjust),
      fill = rep(c("#DCECF6", "grey97"), c(2, nrow(steps))),
      size = 3.3
    ) +
    ggplot2::coord_cartesian(xlim = c(-0.45, 1.6), ylim = c(-last - 0.2, 0.2)) +
    ggplot2::theme_void() +
    ggplot2::theme(plot.background = ggplot2::element_rect(fill = "white", colour = NA))
}

#' @rdname exclusions
#' @exportS3Method ggplot2::autoplot netsurv_cohort
autoplot.netsurv_cohort <- function(object, ...) autoplot(exclusions(object), ...)

#' @rdname exclusions
#' @export
plot.netsurv_exclusions <- function(x, ...) draw(autoplot(x, ...))

#' @rdname exclusions
#' @export
plot.netsurv_cohort <- plot.netsurv_exclusions
