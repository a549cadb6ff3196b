# The printed report's charts. They are drawn from the release, so they show only what may go out.

chart_parts <- function(plot, height, caption, alt, notes) {
  plot <- plot +
    house_theme() +
    ggplot2::theme(
      text = ggplot2::element_text(size = 9.5),
      axis.text = ggplot2::element_text(colour = "grey20"),
      legend.margin = ggplot2::margin(),
      panel.spacing = ggplot2::unit(1, "lines")
    )
  chart <- list(kind = "image", plot = plot, width = paper$text_width, height = height, alt = alt)
  c(text_parts(caption, "caption"), list(chart), prose_parts(notes, "Note"))
}

axis_numbers <- function(x, sign = FALSE) {
  digits <- Find(function(digits) all(abs(x - round(x, digits)) < 1e-9, na.rm = TRUE), 0:6)
  say_number(x, digits %||% 6, sign = sign)
}

# `block` has one time. Each of its lines gets a panel.
trend_chart_parts <- function(block) {
  years <- block$period_years
  years <- years[!years$is_pooled & years$period %in% block$rows$period, ]
  years$year <- (years$first + years$last) / 2
  years <- years[!is.na(years$year), ]
  block <- keep_rows(block, block$rows$period %in% years$period & !is.na(block$rows$estimate))
  rows <- block$rows
  is_first <- !duplicated(rows$.series)
  if (!sum(is_first) %in% seq_len(document_limits$lines)) {
    return(NULL)
  }
  series <- block$series[rows$.series[is_first], ]
  panels <- row_labels_of(block, varied_columns(block))[is_first]
  limits <- c("estimate", "conf.low", "conf.high")
  layer_of <- function(tables, columns) {
    do.call(
      rbind,
      Map(tables, seq_along(tables), f = function(table, panel) {
        if (NROW(table) > 0) {
          figures <- lapply(table[limits], capped_figures, block$is_per_cent)
          data.frame(table[columns], figures, panel)[!is.na(table$estimate), ]
        }
      })
    )
  }
  own <- data.frame(rows[limits], year = years$year[match(rows$period, years$period)])
  own$has_mark <- nzchar(document_marks(block))
  points <- layer_of(split(own, match(rows$.series, unique(rows$.series))), c("year", "has_mark"))
  fitted <- layer_of(series$line, "year")
  others <- layer_of(series$published, c("whose", "source", "first", "last"))
  others <- others[!is.na(others$first + others$last), ]
  if (!anyDuplicated(points$panel) && NROW(fitted) + NROW(others) == 0) {
    return(NULL)
  }
  caption <- say(
    if (block$is_per_cent) "document.caption.trend.per_cent" else "document.caption.trend",
    measure = block$label,
    time = say_years(rows$time[[1]])
  )
  chart_parts(
    trend_chart(points, fitted, others, panels, years),
    0.4 + 1.9 * ceiling(length(panels) / 3) + 0.4 * (NROW(others) > 0),
    caption,
    say("document.alt", title = caption, text = paste(series$sentence %|% "", collapse = " ")),
    c(
      say("document.chart.points", level = percent(block$conf_level)),
      if (any(points$has_mark)) say("document.chart.hollow"),
      if (NROW(fitted) > 0) say("document.chart.line"),
      if (NROW(others) > 0) {
        say("published.caption", source = say_list("document.list", unique(others$source)))
      }
    )
  )
}

trend_chart <- function(points, fitted, others, panels, years) {
  ink <- document_ink()
  with_limits <- ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)
  is_joined <- !points$panel %in% fitted$panel &
    points$panel %in% points$panel[duplicated(points$panel)]
  # As many of the periods as there is room to name, from the latest back.
  step <- ceiling(sum(nchar(years$period) + 2) * min(length(panels), 3) / 105)
  named <- years[rev(seq(nrow(years), 1, by = -step)), ]
  ggplot2::ggplot(points, ggplot2::aes(.data$year, .data$estimate)) +
    list(
      if (NROW(fitted) > 0) {
        list(
          ggplot2::geom_ribbon(with_limits, fitted, fill = ink, alpha = 0.15, na.rm = TRUE),
          ggplot2::geom_line(data = fitted, colour = ink)
        )
      },
      if (any(is_joined)) {
        ggplot2::geom_line(data = points[is_joined, ], colour = ink, linetype = "dotted")
      },
      ggplot2::geom_linerange(with_limits, colour = ink, na.rm = TRUE),
      ggplot2::geom_point(
        fill = ifelse(points$has_mark, "white", ink),
        colour = ink,
        shape = 21,
        size = 2
      ),
      if (NROW(others) > 0) {
        colours <- rep_len(house_colours[-1], length(unique(others$whose)))
        list(
          ggplot2::geom_point(
            ggplot2::aes((.data$first + .data$last) / 2, fill = .data$whose),
            others,
            shape = 23,
            size = 2.2
          ),
          ggplot2::scale_fill_manual(NULL, values = colours, labels = word_text)
        )
      },
      if (length(panels) > 1) {
        labels <- function(panel) word_text(panels[as.integer(panel)])
        ggplot2::facet_wrap("panel", ncol = 3, labeller = ggplot2::as_labeller(labels))
      },
      ggplot2::expand_limits(x = c(min(years$first) - 0.5, max(years$last) + 0.5)),
      ggplot2::scale_x_continuous(NULL, breaks = named$year, labels = word_text(named$period)),
      ggplot2::scale_y_continuous(NULL, labels = axis_numbers)
    )
}

# Each place's difference from the whole, which is what its verdict judges.
place_chart_parts <- function(block, caption, label, sentences) {
  league <- block$rows$.league
  differences <- c("difference", "difference_low", "difference_high")
  rows <- data.frame(
    lapply(league[differences], in_reader_units, block$is_per_cent),
    verdict = league$verdict %|% "none",
    place = word_text(row_labels_of(block, block$place))
  )
  rows <- rows[order(rows$difference, na.last = NA), ]
  if (!nrow(rows) %in% 2:document_limits$places) {
    return(NULL)
  }
  rows$height <- seq_len(nrow(rows))
  verdicts <- c("lower", "unclear", "higher", "none")
  names <- c(verdict_texts(verdicts[1:3]), say("plot.no_verdict"))
  colours <- c(house_colours[if (block$is_higher_better) 2:1 else 1:2], "grey40")[c(1, 3, 2, 3)]
  key <- function(scale, values) {
    scale(NULL, values = stats::setNames(values, verdicts), breaks = verdicts, labels = names)
  }
  plot <- ggplot2::ggplot(rows, ggplot2::aes(.data$difference, .data$height)) +
    ggplot2::aes(colour = .data$verdict, fill = .data$verdict, shape = .data$verdict) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey20") +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$difference_low, xmax = .data$difference_high),
      na.rm = TRUE,
      show.legend = FALSE
    ) +
    ggplot2::geom_point(size = 2) +
    key(ggplot2::scale_colour_manual, colours) +
    key(ggplot2::scale_fill_manual, colours) +
    key(ggplot2::scale_shape_manual, c(25, 21, 24, 1)) +
    ggplot2::scale_x_continuous(
      say(difference_code(block)),
      labels = function(x) axis_numbers(x, sign = TRUE)
    ) +
    ggplot2::scale_y_continuous(
      NULL,
      breaks = rows$height,
      labels = strtrim(rows$place, 45),
      expand = ggplot2::expansion(add = 0.6),
      position = if (is_right_to_left()) "right" else "left"
    )
  caption <- if (nzchar(label)) say("document.about", label = label, text = caption) else caption
  chart_parts(
    plot,
    1.1 + 0.16 * nrow(rows),
    caption,
    say("document.alt", title = caption, text = paste(sentences, collapse = " ")),
    say("document.chart.places", level = percent(block$conf_level))
  )
}
