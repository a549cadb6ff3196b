# The look that all the plots share.

draw <- function(plot) {
  print(plot)
  invisible(plot)
}

# A ggplot keeps the frame that made it, and a method's frame keeps its caller's data. So a method
# has another function make the plot, from values alone.
from_values <- function(make_plot, ...) do.call(make_plot, list(...), envir = baseenv())

# Okabe and Ito's colours, or viridis for more than eight groups.
house_colours <- c(
  "#0072B2",
  "#D55E00",
  "#009E73",
  "#CC79A7",
  "#E69F00",
  "#56B4E9",
  "#000000",
  "#999999"
)

main_colour <- function() current_style()$colour

# A plot is drawn after its style has gone, so its axes keep their own marks. In `form`, a carriage
# return stands for the number.
axis_labels <- function(scale = 1, form = "\r", has_sign = FALSE) {
  style <- current_style()[c("decimal", "thousands")]
  force(c(scale, form, has_sign))
  function(x) {
    digits <- max(nchar(sub("^[^.]*[.]?", "", label_text(round(scale * x, 8)))), 0, na.rm = TRUE)
    texts <- say_number(scale * x, digits, has_sign, style)
    vapply(texts, sub, "", pattern = "\r", x = form, USE.NAMES = FALSE)
  }
}

house_style <- function(groups) {
  both <- c("colour", "fill")
  guide <- if (length(groups) %in% 2:20) "legend" else "none"
  colours <- if (length(groups) <= length(house_colours)) {
    ggplot2::scale_colour_manual(
      NULL,
      values = replace(house_colours, 1, main_colour()),
      aesthetics = both,
      guide = guide
    )
  } else {
    ggplot2::scale_colour_viridis_d(NULL, aesthetics = both, guide = guide)
  }
  list(colours, house_theme())
}

house_theme <- function() {
  ggplot2::theme_minimal() +
    ggplot2::theme(
      legend.position = "bottom",
      panel.grid.minor = ggplot2::element_blank(),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA)
    )
}

time_axis <- function(end) {
  list(
    ggplot2::scale_x_continuous(breaks = time_breaks(end)),
    ggplot2::labs(x = "Years since diagnosis")
  )
}

time_breaks <- function(end) {
  breaks <- pretty(c(0, end))
  breaks[breaks <= end + time_tolerance]
}
