#' Plot of prevalence
#'
#' A bar for each group, shaded by how long ago its people were diagnosed. The group with the most
#' levels makes the bars, and the others make the facets. Totals of counts would dwarf their parts,
#' so they are drawn only if the table has nothing else.
#'
#' @param x,object A result of [cancer_prevalence()].
#' @param type `"count"`, or `"rate"` if the table has a population.
#' @param ... Passed from `plot()` to `autoplot()`.
#' @return A ggplot; from `plot()`, invisibly.
#' @name prevalence_plot
#' @exportS3Method ggplot2::autoplot netsurv_prevalence
autoplot.netsurv_prevalence <- function(object, type = c("count", "rate"), ...) {
  check_no_dots(...)
  is_rate <- check_choice(type, c("count", "rate"), "type") == "rate"
  answer <- open_answer(object)
  if (is_rate && !answer$method$has_rates) {
    stop_netsurv(
      "argument",
      "This table has no rates.",
      "Give `cancer_prevalence()` a `population`."
    )
  }
  days <- prevalence_days(answer$cells)
  if (length(days) > 1) {
    stop_netsurv(
      "argument",
      "The plot shows one day, but the table has several.",
      "Filter it by `on`."
    )
  }
  from_values(prevalence_plot, days[[1]], is_rate, answer$method$is_survival_cohort)
}

#' @rdname prevalence_plot
#' @export
plot.netsurv_prevalence <- function(x, ...) draw(autoplot(x, ...))

prevalence_plot <- function(cells, is_rate, is_survival_cohort) {
  bars <- prevalence_bars(cells, is_rate)
  spans <- levels(bars$span)
  shades <- grDevices::colorRampPalette(c("#003A5D", house_colours[[1]], "#BFE0F5"))
  notes <- c(
    if (is_survival_cohort) say("prevalence.survival_cohort"),
    if (anyNA(bars$value)) say("plot.left_out")
  )
  rows <- nlevels(bars$unit) * ceiling(nlevels(bars$panel) / 6)
  ggplot2::ggplot(bars, ggplot2::aes(.data$value, .data$unit, fill = .data$span)) +
    list(
      ggplot2::geom_col(position = "identity", width = 0.75, orientation = "y", na.rm = TRUE),
      report_facets(bars, nrow = ceiling(nlevels(bars$panel) / 6)),
      ggplot2::scale_fill_manual(NULL, values = stats::setNames(shades(length(spans)), spans)),
      ggplot2::scale_x_continuous(
        labels = count,
        n.breaks = if (nlevels(bars$panel) > 2) 3,
        expand = ggplot2::expansion(c(0, 0.08)),
        guide = ggplot2::guide_axis(check.overlap = TRUE)
      ),
      # So that a few bars do not fill the page.
      ggplot2::scale_y_discrete(expand = ggplot2::expansion(add = max(0.6, (5 - rows) / 2))),
      ggplot2::labs(
        x = NULL,
        y = NULL,
        subtitle = prevalence_title(cells, is_rate),
        caption = if (length(notes) > 0) paste(notes, collapse = "\n")
      )
    ) +
    house_theme() +
    ggplot2::theme(
      axis.text.y = ggplot2::element_text(size = if (rows > 20) 7 else 9),
      panel.grid.major.y = ggplot2::element_blank(),
      plot.margin = ggplot2::margin(6, 18, 6, 6),
      panel.spacing.x = ggplot2::unit(1, "lines")
    )
}

# The longest span comes first, so that the shorter ones are drawn over it.
prevalence_bars <- function(cells, is_rate) {
  for (name in names(cells$keys)) {
    is_total <- cells$is_total[[name]]
    if (!all(is_total) && (!is_rate || is_tumour_name(name))) cells <- take(cells, which(!is_total))
  }
  sizes <- vapply(cells$keys, vctrs::vec_unique_count, 1L)
  along <- names(which.max(sizes))
  label <- function(names) {
    groups <- find_groups(cells$keys[names])
    labels <- group_labels(groups$table)
    factor(labels[groups$code %||% rep(1, nrow(cells))], labels)
  }
  bars <- data.frame(
    unit = label(along),
    panel = label(setdiff(names(sizes), along)),
    span = droplevels(cells$span),
    value = cells[[if (is_rate) "rate" else "estimate"]]
  )
  if (all(is.na(bars$value))) {
    stop_netsurv("empty", "No row that this plot would show has a figure.")
  }
  check_limit(nlevels(bars$panel), 120, "facets", "Filter the table first.")
  bars$unit <- stats::reorder(bars$unit, bars$value %|% 0, sum)
  bars[order(bars$span, decreasing = TRUE), ]
}
