#' Plots of a report
#'
#' Each plot shows one time, with a facet for each combination of the columns that it does not
#' otherwise draw. Merged cells are hollow, and period and hybrid estimates have shapes of their
#' own. If there would be more than 48 facets, the plot keeps to the totals and says so. Subset the
#' report to choose the cells yourself.
#'
#' The funnel plot (Quaresma et al. 2014) sets each estimate against its precision. Its 95% and
#' 99.8% limits lie around the pooled estimate: the total if the report has one, and else the mean
#' of the estimates weighted by their patients. Estimates outside the outer limits are named.
#'
#' @param x,object A result of [survival_report()].
#' @param type `"trend"` over the periods; or a `"forest"` or `"funnel"` plot of one period.
#' @param time The time to show. By default 5 years, or else the report's last.
#' @param period The period of a forest or funnel plot. By default, the last.
#' @param along The grouping column to compare: the lines of a trend, or the rows or points of the
#'   others. By default, the one with the fewest levels for a trend, and else with the most.
#' @param ... Passed from `plot()` to `autoplot()`.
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
  type = c("trend", "forest", "funnel"),
  time = NULL,
  period = NULL,
  along = NULL,
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, c("trend", "forest", "funnel"), "type")
  cells <- plotted_cells(check_report(object), type, time, period, along)
  method <- attr(object, "method")
  title <- paste0(
    method$label,
    " at ",
    count_of(signif(cells$time[[1]], 4), "year"),
    if (type != "trend") paste0(", ", cells$period[[1]])
  )
  labels <- if (is_per_cent(method)) function(x) paste0(100 * x, "%") else ggplot2::waiver()
  drawing <- switch(type, trend = trend_plot, forest = forest_plot, funnel = funnel_plot)
  drawing(cells, labels, method) +
    ggplot2::scale_shape_manual(
      NULL,
      values = stats::setNames(c(16, 1, 17, 2, 15, 0), cell_kinds)[cell_kinds %in% cells$kind]
    ) +
    ggplot2::labs(subtitle = title, caption = attr(cells, "caption")) +
    ggplot2::theme(
      strip.text = ggplot2::element_text(size = 8, margin = ggplot2::margin(2, 0, 2, 0)),
      legend.box = "vertical",
      legend.margin = ggplot2::margin()
    )
}

#' @rdname report_plots
#' @export
plot.netsurv_report <- function(x, ...) draw(autoplot(x, ...))

cell_kinds <- paste0(rep(c("Cohort", "Period", "Hybrid"), each = 2), c("", ", merged bands"))

# The rows to draw, with each one's `unit` along the compared column, its `panel` and its `kind`.
plotted_cells <- function(report, type, time, period, along) {
  time <- check_number(
    time %||% if (5 %in% report$time) 5 else max(report$time),
    "time",
    paste("one of the report's times:", listing(unique(report$time))),
    function(x) x %in% report$time
  )
  periods <- unique(report$period)
  if (type != "trend") {
    periods <- check_choice(period %||% periods[[length(periods)]], periods, "period")
  }
  cells <- take(plain_frame(report), which(report$time == time & report$period %in% periods))
  sizes <- vapply(cells[group_columns(report)], function(x) length(unique(x)), 1)
  sizes <- sizes[sizes > 1]
  usual <- if (type == "trend") {
    names(which.min(rev(sizes[sizes <= 8])))
  } else {
    names(which.max(sizes))
  }
  along <- if (is.null(along)) usual else check_choice(along, group_columns(report), "along")
  # A panel of many rows needs the page to itself.
  units <- max(sizes[along], 1, na.rm = TRUE)
  most <- if (type != "forest") {
    48
  } else if (units > 45) {
    1
  } else {
    min(48, 240 %/% units)
  }
  cells <- keep_totals(cells, sizes[setdiff(names(sizes), along)], most)
  label <- function(names) {
    groups <- find_groups(cells[names])
    as_ordered_factor(group_labels(groups$table)[groups$code %||% rep(1, nrow(cells))])
  }
  shown <- data.frame(
    cells[c("time", "patients", "estimate", "std.error", "conf.low", "conf.high")],
    period = factor(cells$period, periods),
    unit = label(along),
    is_total = if (length(along) > 0) as.character(cells[[along]]) == total_label else FALSE,
    panel = label(attr(cells, "faceted")),
    kind = factor(
      cell_kinds[
        2 * match(cells$design, c("cohort", "period", "hybrid")) - (cells$status != "merged")
      ],
      cell_kinds
    )
  )
  if (all(is.na(shown$estimate))) {
    stop_netsurv("empty", "Every cell that this plot would show is suppressed.")
  }
  structure(shown, caption = attr(cells, "caption"))
}

# Narrows the columns with these `sizes` to their totals, until they make at most `most` panels.
keep_totals <- function(cells, sizes, most) {
  narrowed <- character()
  for (name in names(sort(sizes, decreasing = TRUE))) {
    if (prod(sizes[!names(sizes) %in% narrowed]) > most && total_label %in% cells[[name]]) {
      cells <- take(cells, which(cells[[name]] == total_label))
      narrowed <- c(narrowed, name)
    }
  }
  faceted <- setdiff(names(sizes), narrowed)
  check_limit(
    prod(sizes[faceted]),
    120,
    "facets",
    "Plot some of the report's rows, with `subset()`."
  )
  structure(
    cells,
    faceted = faceted,
    caption = if (length(narrowed) > 0) paste0("Totals over ", toString(narrowed), ".")
  )
}

report_facets <- function(cells, ...) {
  if (nlevels(cells$panel) > 1) {
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), labeller = ggplot2::label_wrap_gen(24), ...)
  }
}

trend_plot <- function(cells, labels, method) {
  is_crowded <- nlevels(cells$panel) > 12
  dodge <- ggplot2::position_dodge(0.3)
  ggplot2::ggplot(
    cells,
    ggplot2::aes(.data$period, .data$estimate, colour = .data$unit, group = .data$unit)
  ) +
    list(
      if (nlevels(cells$period) > 1) {
        ggplot2::geom_line(position = dodge, linewidth = 0.4, na.rm = TRUE)
      },
      ggplot2::geom_linerange(
        ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high),
        position = dodge,
        alpha = 0.5,
        na.rm = TRUE
      ),
      ggplot2::geom_point(
        ggplot2::aes(shape = .data$kind),
        position = dodge,
        size = if (is_crowded) 1.2 else 2,
        na.rm = TRUE
      ),
      report_facets(cells),
      ggplot2::scale_y_continuous(NULL, labels = labels),
      ggplot2::scale_x_discrete(
        NULL,
        guide = ggplot2::guide_axis(
          angle = if (nlevels(cells$panel) > 2) 45 else 0,
          check.overlap = TRUE
        )
      )
    ) +
    house_style(levels(cells$unit)) +
    ggplot2::theme(axis.text = ggplot2::element_text(size = if (is_crowded) 6.5 else 9))
}

forest_plot <- function(cells, labels, method) {
  units <- nlevels(cells$unit)
  level <- tapply(ifelse(cells$is_total, -Inf, cells$estimate), cells$unit, mean, na.rm = TRUE)
  cells$unit <- factor(cells$unit, levels(cells$unit)[order(level, na.last = FALSE)])
  totals <- cells[cells$is_total & !is.na(cells$estimate), c("panel", "estimate")]
  facets <- report_facets(cells, nrow = ceiling(nlevels(cells$panel) / 8))
  # A long list runs on in further columns.
  if (nlevels(cells$panel) == 1 && units > 45) {
    cells$column <- (units - as.integer(cells$unit)) %/% ceiling(units / ceiling(units / 40))
    facets <- ggplot2::facet_wrap(
      ggplot2::vars(.data$column),
      nrow = 1,
      scales = "free_y",
      labeller = ggplot2::as_labeller(function(x) rep("", length(x)))
    )
  }
  ggplot2::ggplot(cells, ggplot2::aes(.data$estimate, .data$unit)) +
    list(
      if (nrow(totals) > 0) {
        ggplot2::geom_vline(ggplot2::aes(xintercept = .data$estimate), totals, colour = "grey50")
      },
      ggplot2::geom_linerange(
        ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
        colour = house_colours[[1]],
        na.rm = TRUE
      ),
      ggplot2::geom_point(
        ggplot2::aes(shape = .data$kind),
        colour = house_colours[[1]],
        na.rm = TRUE
      ),
      facets,
      ggplot2::scale_x_continuous(
        NULL,
        labels = labels,
        guide = ggplot2::guide_axis(check.overlap = TRUE)
      ),
      ggplot2::labs(y = NULL)
    ) +
    house_theme() +
    ggplot2::theme(axis.text.y = ggplot2::element_text(size = if (units > 20) 7 else 9))
}

# The limits that an estimate of each `precision` stays within, `level` of the time.
funnel_limits <- function(pooled, precision, level, method) {
  how <- list(
    measure = method$measure,
    conf_level = level,
    scale = if (is_per_cent(method)) "log-log" else "plain"
  )
  estimate_columns(list(estimate = pooled + 0 * precision, variance = 1 / precision), how)[c(
    "conf.low",
    "conf.high"
  )]
}

funnel_plot <- function(cells, labels, method) {
  cells <- cells[which(cells$std.error > 0), ]
  pool <- function(part) {
    c(part$estimate[part$is_total], stats::weighted.mean(part$estimate, part$patients))[[1]]
  }
  cells$pooled <- vapply(split(cells, cells$panel), pool, 1)[as.integer(cells$panel)]
  cells <- cells[!cells$is_total, ]
  if (nrow(cells) == 0) {
    stop_netsurv("empty", "A funnel plot needs estimates with errors, other than the totals.")
  }
  cells$precision <- cells$std.error^-2
  outer <- funnel_limits(cells$pooled, cells$precision, 0.998, method)
  outliers <- cells[cells$estimate < outer$conf.low | cells$estimate > outer$conf.high, ]
  limits <- lapply(split(cells, cells$panel, drop = TRUE), function(part) {
    grid <- expand.grid(
      precision = exp(seq(
        log(0.8 * min(part$precision)),
        log(1.1 * max(part$precision)),
        length.out = 60
      )),
      level = c(0.95, 0.998)
    )
    data.frame(
      grid,
      panel = part$panel[[1]],
      pooled = part$pooled[[1]],
      funnel_limits(part$pooled[[1]], grid$precision, grid$level, method)
    )
  })
  limits <- do.call(rbind, limits)
  limit <- function(side) {
    ggplot2::geom_line(
      ggplot2::aes(
        y = .data[[side]],
        linetype = factor(.data$level, c(0.95, 0.998), c("95% limits", "99.8% limits"))
      ),
      limits,
      colour = "grey45",
      linewidth = 0.4
    )
  }
  ggplot2::ggplot(cells, ggplot2::aes(.data$precision, .data$estimate)) +
    list(
      ggplot2::geom_line(ggplot2::aes(y = .data$pooled), limits, colour = house_colours[[2]]),
      limit("conf.low"),
      limit("conf.high"),
      ggplot2::geom_point(
        ggplot2::aes(shape = .data$kind),
        colour = house_colours[[1]],
        size = if (nlevels(cells$panel) > 12) 0.9 else 1.5
      ),
      ggplot2::geom_text(
        ggplot2::aes(label = .data$unit),
        outliers,
        size = 2.5,
        hjust = "inward",
        vjust = -0.6,
        check_overlap = TRUE
      ),
      report_facets(cells, scales = "free"),
      ggplot2::scale_linetype_manual(NULL, values = c("22", "solid")),
      ggplot2::scale_y_continuous(NULL, labels = labels, n.breaks = 4),
      ggplot2::scale_x_continuous(
        "Precision (1 / variance)",
        guide = ggplot2::guide_axis(check.overlap = TRUE)
      )
    ) +
    house_theme() +
    ggplot2::theme(
      axis.text = ggplot2::element_text(size = if (nlevels(cells$panel) > 12) 6 else 9)
    )
}
