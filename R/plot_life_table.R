#' @rdname life_table_methods
#' @exportS3Method ggplot2::autoplot netsurv_life_table
autoplot.netsurv_life_table <- function(object, years = NULL, ...) {
  check_no_dots(...)
  cells <- as.data.frame(object)
  lines <- data.frame(age = cells$age, rate = cells$rate, year = factor(cells[["year"]] %||% "All"))
  groups <- as_ordered_factor(group_labels(object$strata))
  lines$group <- rep(groups, each = prod(dim(object$rates)[1:2]))
  if (has_years(object)) {
    valid <- function(x) x %in% cells$year
    years <- check_numbers(years %||% range(cells$year), "years", "years of the table", valid)
    lines <- lines[cells$year %in% years, ]
  }
  lines <- lines[which(lines$rate > 0), ]
  mapping <- ggplot2::aes(.data$age, .data$rate, colour = .data$group, linetype = .data$year)
  in_full <- function(x) format(x, scientific = FALSE, drop0trailing = TRUE)
  ggplot2::ggplot(lines, mapping) +
    observed_points(object, lines) +
    ggplot2::geom_line() +
    ggplot2::scale_y_log10(labels = in_full) +
    ggplot2::labs(x = "Age", y = "Deaths per person-year", linetype = "Year") +
    house_style(levels(lines$group))
}

# The rates that a smoothed table was fitted to, wherever one of the `lines` is drawn.
observed_points <- function(table, lines) {
  cells <- table[["observed"]]$cells
  if (is.null(cells)) {
    return(NULL)
  }
  strata <- match(describe_rows(table$observed$strata), describe_rows(table$strata))
  cells$group <- as_ordered_factor(group_labels(table$strata))[strata[cells$stratum]]
  in_year <- function(year) {
    is_drawn <- paste(cells$group, cells$age) %in% paste(lines$group, lines$age)[lines$year == year]
    if (has_years(table)) {
      is_drawn <- is_drawn & cells$year <= as.double(year) & cells$year_end >= as.double(year)
    }
    # A log scale has no place for a band without deaths.
    shown <- cells[is_drawn & cells$deaths > 0, ]
    data.frame(
      age = shown$mean_age,
      rate = shown$deaths / shown$population,
      group = shown$group,
      year = factor(rep(year, nrow(shown)), levels(lines$year))
    )
  }
  years <- as.character(unique(lines$year))
  points <- do.call(rbind, lapply(years, in_year))
  if (NROW(points) > 0) {
    shapes <- rep_len(c(16, 1, 17, 2, 15, 0), length(years))
    list(
      ggplot2::geom_point(ggplot2::aes(shape = .data$year), points, alpha = 0.6),
      ggplot2::scale_shape_manual("Year", values = shapes, limits = years),
      ggplot2::labs(caption = "Points are observed rates. Ages with no deaths have none.")
    )
  }
}

#' @rdname life_table_methods
#' @export
plot.netsurv_life_table <- function(x, ...) draw(autoplot(x, ...))
