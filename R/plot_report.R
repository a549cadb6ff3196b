#' Plots of a report
#'
#' Each plot shows one time, with a facet for each combination of the columns that it does not
#' otherwise draw. Merged cells are hollow, and period and hybrid estimates have shapes of their
#' own. A number in brackets marks a flag. Each measure and analysis of a report has its own facets.
#' If there would be more facets than can be read, the plot keeps to the totals, and then to the
#' facets with the most patients, and says so. Subset the report to choose the cells yourself.
#'
#' A trend of more than eight lines draws their total against the others in grey. So does that of a
#' [survival_index()] by region. The difference plot shows [diff()] against the total.
#'
#' The funnel plot (Quaresma et al. 2014) sets each estimate against its precision. Its 95% and
#' 99.8% limits lie around the pooled estimate: the total if the report has one, and else the mean
#' of the estimates weighted by their patients.
#'
#' The funnel names, and the difference plot colours, the cells that [league_table()] calls higher
#' or lower. Its verdict allows for the number of cells, so it need not agree with the limits that
#' are drawn. Where there is no verdict, the funnel names the estimates outside its outer limits.
#'
#' The plot of a league table shows each region's own estimate in the colour of its verdict, its
#' shrunken estimate below that, and the limits of its rank on the right.
#'
#' A cell's precision is the one that it would have at the pooled value, since its own error shrinks
#' as its estimate nears 0 or 1. A score interval gives that. In other reports the precision goes
#' with the cell's patients, unless its own error is larger.
#'
#' @param x,object A result of [survival_report()], [survival_index()] or [league_table()].
#' @param type `"trend"` over the periods; or a `"forest"`, `"funnel"` or `"difference"` plot of one
#'   period. A league table also has `"league"`.
#' @param time The time to show. By default 5 years, or else the report's last.
#' @param period The period to show, except in a trend. By default, the last.
#' @param along The grouping column to compare: the lines of a trend, or the rows or points of the
#'   others. A trend takes the one with the fewest levels. The others take one that is named like a
#'   region, or else the one whose three or more levels differ least, and a message names it.
#' @param ... Passed from `plot()` to `autoplot()`.
#' @param published A result of [published_estimates()], to draw in a trend or forest plot.
#' @param style A [release_style()], for the plot's words, labels, marks, colour and source.
#' @return A ggplot; from `plot()`, invisibly.
#' @references Quaresma M, Coleman MP, Rachet B (2014). Funnel plots for population-based cancer
#'   survival: principles, methods and applications. *Statistics in Medicine* 33, 1070-1080.
#' @examples
#' report <- survival_report(Surv(years, dead) ~ stage + sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, standard = icss(1),
#'   periods = list(1995:1999, 2000:2004, 2005:2009), end = "2009-12-31"
#' )
#' plot(report)
#' plot(report, "forest", time = 1)
#' @name report_plots
#' @exportS3Method ggplot2::autoplot netsurv_report
autoplot.netsurv_report <- function(
  object,
  type = c("trend", "forest", "funnel", "difference"),
  time = NULL,
  period = NULL,
  along = NULL,
  ...,
  published = NULL,
  style = NULL
) {
  check_no_dots(...)
  type <- check_choice(type, c("trend", "forest", "funnel", "difference"), "type")
  report <- open_report(object)
  with_style(check_style(style), {
    # The user names columns and periods as the report has them.
    groups <- names(report$cells$keys)
    along <- if (!is.null(along)) {
      group_names(groups)[[match(check_choice(along, groups, "along"), groups)]]
    }
    period <- if (is.character(period)) say_label(period, "period") else period
    report <- labelled_report(report)
    plot <- from_values(report_plot, report, type, time, period, along)
    from_values(with_published, plot, report, published)
  })
}

#' @rdname report_plots
#' @exportS3Method ggplot2::autoplot netsurv_league
autoplot.netsurv_league <- function(
  object,
  type = c("league", "trend", "forest", "funnel", "difference"),
  time = NULL,
  period = NULL,
  along = NULL,
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, c("league", "trend", "forest", "funnel", "difference"), "type")
  if (type != "league") {
    report <- try_league(object) %||% open_report(object)
    return(from_values(report_plot, report, type, time, period, along))
  }
  league <- open_league(object)
  place <- league$roles$place
  along <- if (length(place) > 0) check_choice(along %||% place, place, "along")
  from_values(report_plot, league, type, time, period, along)
}

report_plot <- function(report, type, time, period, along) {
  cells <- plotted_cells(report, type, time, period, along)
  methods <- report$methods
  parts <- unique(cells$part)
  title <- say(
    if (length(parts) == 1) "plot.title" else "plot.title.several",
    measure = part_labels(report)[[parts[[1]]]],
    years = say_years(cells$time[[1]])
  )
  if (type != "trend") {
    title <- say("plot.title.period", title = title, period = as.character(cells$period[[1]]))
  }
  is_share <- vapply(methods[parts], is_per_cent, TRUE)
  axis <- list(
    labels = if (all(is_share)) {
      axis_labels(100, say("figure.per_cent", n = "\r"))
    } else {
      axis_labels()
    },
    is_free = length(unique(lapply(methods[parts], `[[`, "measure"))) > 1
  )
  plot <- switch(
    type,
    trend = trend_plot(cells, axis),
    forest = forest_plot(cells, axis),
    funnel = funnel_plot(cells, axis, methods),
    difference = difference_plot(cells, axis, all(is_share)),
    league = league_plot(cells, axis, methods[parts])
  )
  caption <- c(
    plot$labels$caption,
    attr(cells, "caption"),
    flag_legend(flag_kinds(plot$data$flag_set)),
    say("plot.source", source = current_style()$source)
  )
  plot +
    ggplot2::scale_shape_manual(
      NULL,
      values = stats::setNames(c(16, 1, 17, 2, 15, 0), kind_labels())[
        kind_labels() %in% plot$data$kind
      ]
    ) +
    ggplot2::labs(
      subtitle = title,
      caption = if (length(caption) > 0) paste(caption, collapse = "\n")
    ) +
    ggplot2::theme(
      strip.text = ggplot2::element_text(size = 8, margin = ggplot2::margin(2, 0, 2, 0)),
      legend.box = "vertical",
      legend.margin = ggplot2::margin()
    )
}

#' @rdname report_plots
#' @export
plot.netsurv_report <- function(x, ...) draw(autoplot(x, ...))
