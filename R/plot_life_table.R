#' @rdname life_table_methods
#' @exportS3Method ggplot2::autoplot netsurv_life_table
autoplot.netsurv_life_table <- function(object, years = NULL, ...) {
  check_no_dots(...)
  cells <- as.data.frame(object)
  lines <- data.frame(age = cells$age, rate = cells$rate, year = factor(cells[["year"]] %||% "All"))
  lines$group <- rep(
    as_ordered_factor(group_labels(object$strata)),
    each = prod(dim(object$rates)[1:2])
  )
  if (has_years(object)) {
    years <- check_numbers(
      years %||% range(cells$year),
      "years",
      "years of the table",
      function(x) x %in% cells$year
    )
    lines <- lines[cells$year %in% years, ]
  }
  lines <- lines[which(lines$rate > 0), ]
  ggplot2::ggplot(
    lines,
    ggplot2::aes(.data$age, .data$rate, colour = .data$group, linetype = .data$year)
  ) +
    ggplot2::geom_line() +
    ggplot2::scale_y_log10(labels = function(x) {
      format(x, scientific = FALSE, drop0trailing = TRUE)
    }) +
    ggplot2::labs(x = "Age", y = "Deaths per person-year", linetype = "Year") +
    house_style(levels(lines$group))
}

#' @rdname life_table_methods
#' @export
plot.netsurv_life_table <- function(x, ...) draw(autoplot(x, ...))
