# Sets other registries' figures beside a report's, as hollow diamonds.

# `plot` is the trend or forest plot of the opened `report`.
with_published <- function(plot, report, published) {
  if (is.null(published)) {
    return(plot)
  }
  maps <- function(axis, column) column %in% all.vars(plot$mapping[[axis]])
  is_trend <- maps("x", "period")
  if (!is_trend && (!maps("y", "unit") || "verdict" %in% names(plot$data))) {
    stop_netsurv("argument", "`published` can be shown only in a trend or a forest plot.")
  }
  answer <- if (is.data.frame(published) && !is.na(id_column(published))) open_answer(published)
  if (!identical(answer$kind, "published")) {
    stop_netsurv("argument", "`published` must come from `published_estimates()`.")
  }
  answer$cells <- labelled_cells(answer$cells)
  drawn <- drawn_cells(plot$data, report)
  theirs <- published_beside(answer, drawn, report)
  periods <- take(report$cells, match(levels(plot$data$period), report$cells$period))
  layers <- if (is_trend) {
    published_in_trend(near_periods(theirs, periods), periods)
  } else {
    published_in_forest(nearest_period(theirs, periods), plot$data)
  }
  sources <- say("published.caption", source = unique(layers$sources))
  caption <- paste(c(plot$labels$caption, strwrap(sources, 100)), collapse = "\n")
  plot + layers$layers + ggplot2::labs(caption = caption)
}

# The report's cells behind the rows of a plot's `data`, with their `unit` and `panel`, and the name
# of the group that runs `along` it.
drawn_cells <- function(data, report) {
  cells <- take(report$cells, match(data$id, report$cells$id))
  cells[c("unit", "panel")] <- data[c("unit", "panel")]
  list(cells = cells, along = setdiff(data$along, NA))
}

cell_labels <- function(keys) {
  if (nrow(keys) == 0) {
    return(character())
  }
  groups <- find_groups(keys)
  group_labels(groups$table)[groups$code %||% rep(1, nrow(keys))]
}

# A row for each published figure in each `panel` where it belongs. It has the `unit` that it stands
# beside, or `NA` if it is compared with them all, and says `whose` it is.
published_beside <- function(answer, drawn, report) {
  cells <- answer$cells
  ours <- drawn$cells
  is_same_measure <- of_methods(list(cells = ours, methods = report$methods), function(method) {
    is_observed <- identical(method$measure$variant, "observed")
    type <- if (is_observed && method$measure$type == "survival") {
      "allcause"
    } else {
      method$measure$type
    }
    type == answer$method$type && !isTRUE(method$given > 0)
  })
  if (!any(is_same_measure)) {
    stop_netsurv(
      "argument",
      "The plot and `published` show different measures.",
      "Check the `type` of each. Published figures cannot stand beside conditional survival."
    )
  }
  ours <- take(ours, which(is_same_measure))
  groups <- names(ours$keys)
  # Another registry's places are not ours, even if their column has the same name.
  shared <- setdiff(intersect(groups, names(cells$keys)), report$roles$place)
  for (name in setdiff(groups, shared)) {
    is_total <- ours$is_total[[name]]
    is_any <- name %in% c(report$roles$place, drawn$along[!is_own_group(drawn$along)])
    if (any(is_total)) {
      ours <- take(ours, which(is_total))
    } else if (!is_any) {
      stop_netsurv(
        "argument",
        paste0("`published` has no column ", code(name), ", and the plot has no total over it."),
        "Add that column to the published figures, or make the report with that total."
      )
    }
  }
  spots <- data.frame(panel = ours$panel, unit = ours$unit)
  totalled <- setdiff(names(total_levels(ours, groups)), report$roles$place)
  has_unit <- drawn$along %in% c(shared, totalled)
  spots$unit[!any(has_unit)] <- NA
  spots$keys <- new_data_frame(lapply(ours$keys[shared], label_text), nrow(ours))
  spots <- vctrs::vec_unique(spots)
  keys <- new_data_frame(
    lapply(stats::setNames(nm = shared), function(name) {
      our_labels(cells$keys[[name]], cells$is_total[[name]], report$cells, name)
    }),
    nrow(cells)
  )
  line <- line_codes(vctrs::vec_rbind(keys, spots$keys))
  is_shown <- cells$time == ours$time[[1]] & !is.na(cells$estimate)
  own_spots <- split(seq_len(nrow(spots)), line[-seq_len(nrow(cells))])
  own_spots <- unname(own_spots[as.character(line[which(is_shown)])])
  rows <- rep(which(is_shown), lengths(own_spots))
  if (length(rows) == 0) {
    stop_netsurv(
      "empty",
      paste0("No figure in `published` has this plot's groups at ", say_years(ours$time[[1]]), "."),
      "Check `time`, and spell the levels as the report does."
    )
  }
  others <- without_columns(cells$keys, shared)
  cells$whose <- if (length(others) > 0) cell_labels(others) else cells$source
  if (length(others) > 0 && vctrs::vec_unique_count(cells$source) > 1) {
    cells$whose <- say("published.whose", whose = cells$whose, detail = cells$source)
  }
  fields <- c("whose", "source", "period", "first", "last", published_figures)
  cbind(take(cells[fields], rows), take(spots[c("panel", "unit")], unlist(own_spots)))
}

# A figure for all sites or both sexes is no yardstick for one of them.
is_own_group <- function(names) is_site_name(names) | is_sex_name(names) | is_trait_name(names)

# Their levels of a group, as the report's `cells` spell them.
our_labels <- function(theirs, is_total, cells, name) {
  levels <- unique(label_text(cells$keys[[name]]))
  found <- levels[match_words(label_text(theirs), levels)]
  found[is_total] <- total_levels(cells, name)[1] %|% found[is_total][1]
  unknown <- unique(label_text(theirs)[is.na(found)])
  if (length(unknown) > 0) {
    note <- "The report has no %s %s, so those published figures are left out."
    inform_netsurv("published", sprintf(note, code(name), listing(unknown)))
  }
  found
}

middle_year <- function(periods) (periods$first + periods$last) / 2

nearest_period <- function(theirs, period) {
  theirs <- theirs[order(abs(middle_year(theirs) - middle_year(period)), -theirs$last), ]
  theirs[!duplicated(theirs[c("whose", "panel", "unit")]), ]
}

near_periods <- function(theirs, periods) {
  is_near <- theirs$last >= min(periods$first) & theirs$first <= max(periods$last)
  far <- listing(unique(theirs$period[!is_near]))
  if (!any(is_near)) {
    problem <- paste0("The published periods lie outside the report's: ", far, ".")
    stop_netsurv("empty", problem, "A forest plot can show them.")
  }
  if (!all(is_near)) {
    inform_netsurv(
      "published",
      paste0("Published periods outside the plot are left out: ", far, ".")
    )
  }
  theirs[is_near, ]
}

published_in_trend <- function(theirs, periods) {
  own <- vctrs::vec_match(theirs[c("first", "last")], periods[c("first", "last")])
  between <- if (vctrs::vec_unique_count(middle_year(periods)) > 1) {
    places <- seq_len(nrow(periods))
    stats::approx(middle_year(periods), places, middle_year(theirs), rule = 2, ties = mean)$y
  }
  theirs$x <- ifelse(is.na(own), between %||% 1, own) + 0.25
  # A figure is named if it is the last of its series, or if the axis does not give its period.
  series <- line_codes(theirs[c("whose", "panel", "unit")])
  is_last <- theirs$x == stats::ave(theirs$x, series, FUN = max)
  theirs$label <- ifelse(is_last, theirs$whose, "")
  dated <- say("published.whose", whose = theirs$whose, detail = theirs$period)
  theirs$label[is.na(own)] <- ifelse(is_last, dated, theirs$period)[is.na(own)]
  theirs$series <- series
  theirs <- theirs[order(theirs$x), ]
  has_units <- !anyNA(theirs$unit)
  layer <- function(geom, mapping, ..., data = theirs) {
    mapping[c("x", "y", "group")] <- ggplot2::aes(.data$x, .data$estimate, group = .data$series)
    if (has_units) {
      mapping["colour"] <- ggplot2::aes(.data$unit)
    }
    fixed <- list(inherit.aes = FALSE, show.legend = FALSE, na.rm = TRUE, ...)
    do.call(geom, c(list(mapping, data), fixed, if (!has_units) list(colour = "grey20")))
  }
  lines <- theirs[vctrs::vec_duplicate_detect(theirs$series), ]
  is_crowded <- nlevels(theirs$panel) > 12
  layers <- list(
    layer(ggplot2::geom_path, ggplot2::aes(), linewidth = 0.2, alpha = 0.6, data = lines),
    layer(ggplot2::geom_linerange, ggplot2::aes(ymin = .data$conf.low, ymax = .data$conf.high)),
    layer(
      ggplot2::geom_point,
      ggplot2::aes(),
      shape = 23,
      fill = "white",
      size = 2 - is_crowded / 2
    ),
    layer(
      ggplot2::geom_text,
      ggplot2::aes(label = .data$label),
      size = if (is_crowded) 1.8 else 2.7,
      hjust = 1.05,
      vjust = -0.6,
      check_overlap = TRUE,
      data = theirs[nzchar(theirs$label), ]
    )
  )
  list(layers = layers, sources = theirs$source)
}

# Each figure has a row of its own: under the row that it stands beside, or else under them all.
published_in_forest <- function(theirs, data) {
  label <- say("published.whose", whose = theirs$whose, detail = theirs$period)
  beside <- match(theirs$unit, levels(data$unit))
  own <- say("published.beside", unit = as.character(theirs$unit), whose = label)
  if (!is.null(data[["column"]])) {
    theirs$column <- data$column[match(theirs$unit, data$unit)] %|% max(data$column)
  }
  theirs$unit <- ifelse(is.na(beside), label, own)
  ranked <- order(theirs$estimate)
  places <- c(beside[ranked] %|% 0L - 0.5, seq_len(nlevels(data$unit)))
  rows <- unique(c(theirs$unit[ranked], levels(data$unit))[order(places)])
  range <- ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high)
  layers <- list(
    ggplot2::geom_linerange(range, theirs, colour = "grey20", na.rm = TRUE),
    ggplot2::geom_point(data = theirs, shape = 23, fill = "white", colour = "grey20", size = 1.8),
    ggplot2::scale_y_discrete(limits = function(present) intersect(rows, present)),
    if (length(rows) > 20) {
      ggplot2::theme(axis.text.y = ggplot2::element_text(size = 7 - (length(rows) > 45)))
    }
  )
  list(layers = layers, sources = theirs$source)
}
