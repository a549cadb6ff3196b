# Chooses the cells of a report that one plot shows, and their panels.

cell_kinds <- paste0(rep(c("cohort", "period", "hybrid"), each = 2), c("", ".merged"))

kind_labels <- function() make.unique(say(paste0("plot.", cell_kinds)))

# What each type of plot takes from the leagues.
plotted_facts <- list(
  funnel = c("verdict", "whole"),
  difference = "verdict",
  league = c(
    "verdict",
    "whole",
    "shrunken",
    "shrunken_low",
    "shrunken_high",
    "rank_low",
    "rank_high"
  )
)

# The rows to draw, with each one's `unit` along the compared column, its `panel` and its `kind`.
plotted_cells <- function(report, type, time, period, along) {
  cells <- report$cells
  time <- check_number(
    time %||% if (5 %in% cells$time) 5 else max(cells$time),
    "time",
    paste("one of the report's times:", listing(unique(cells$time))),
    function(x) x %in% cells$time
  )
  periods <- ordered_periods(cells, cells$first, cells$last)
  if (type != "trend") {
    periods <- check_choice(period %||% periods[[length(periods)]], periods, "period")
  }
  report <- take_cells(report, which(cells$time == time & cells$period %in% periods))
  groups <- names(cells$keys)
  cells <- report$cells
  cells$keys$.part <- as_ordered_factor(make.unique(part_labels(report)))[cells$part]
  sizes <- vapply(cells$keys, vctrs::vec_unique_count, 1)
  sizes <- sizes[sizes > 1]
  along <- if (is.null(along)) {
    usual_along(report, sizes[names(sizes) != ".part"], type)
  } else {
    check_choice(along, groups, "along")
  }
  has_total <- length(total_levels(cells, along)) > 0
  units <- max(sizes[along], 1, na.rm = TRUE)
  features_total <- type == "trend" && has_total && (units > 8 || is_index(report) && units > 4)
  is_filled <- any(cells$filled > 0 & !is.na(cells$estimate), na.rm = TRUE)
  if (type %in% c("funnel", "difference")) {
    verdicts <- league_verdicts(replace(report, "cells", list(cells)), along)
    cells[c("verdict", "whole")] <- verdicts[c("verdict", "whole")]
  }
  if (type == "difference") {
    cells <- against_whole(report, cells, total_levels(cells, along))
    lacking <- is.na(cells$estimate)
    cells <- if (all(lacking)) cells else take(cells, which(!lacking))
  }
  cells <- keep_panels(cells, sizes[setdiff(names(sizes), along)], type, units)
  label <- function(names) {
    groups <- find_groups(cells$keys[names])
    as_ordered_factor(group_labels(groups$table)[groups$code %||% rep(1, nrow(cells))])
  }
  kind <- match(paste0(cells$design, ifelse(cells$status == "merged", ".merged", "")), cell_kinds)
  shown <- data.frame(
    cells[c("time", "patients", estimate_fields)],
    flags = flag_texts(cells$flags),
    part = cells$part,
    period = factor(cells$period, periods),
    unit = label(along),
    is_total = if (has_total) cells$is_total[[along]] else FALSE,
    panel = label(attr(cells, "faceted")),
    kind = factor(kind, seq_along(cell_kinds), kind_labels()),
    flag_set = cells$flags,
    id = cells$id,
    along = c(along, NA_character_)[[1]],
    cells[c("linear", "quadratic", plotted_facts[[type]])]
  )
  if (type == "funnel") {
    warn_mixed_standards(
      cells$standard[!is.na(cells$estimate)],
      shown$panel[!is.na(cells$estimate)]
    )
  }
  if (all(is.na(shown$estimate))) {
    stop_netsurv("empty", "Every cell that this plot would show is suppressed.")
  }
  fixed <- Filter(function(name) !any(report$cells$is_total[[name]]), setdiff(groups, names(sizes)))
  caption <- c(
    if (length(fixed) > 0) toString(describe_rows(take(report$cells$keys[fixed], 1))),
    attr(cells, "caption"),
    if (type == "difference" && any(lacking)) say("plot.left_out"),
    if (features_total) say("plot.colours", column = along),
    if (is_filled) say("plot.filled", share = percent(most_filled))
  )
  structure(shown, caption = caption, features_total = features_total)
}

# The `cells` of the `report` but the `total`, as their differences from it.
against_whole <- function(report, cells, total) {
  if (length(total) == 0) {
    stop_netsurv(
      "argument",
      "A difference plot needs a total to compare with.",
      "Make the report with `totals`, and name that column in `along`."
    )
  }
  pairs <- compare_cells(report, names(total), total[[1]])
  cells$flags[pairs$own] <- bitwOr(cells$flags[pairs$own], cells$flags[pairs$base])
  replace(take(cells, pairs$own), estimate_fields, pairs$table[estimate_fields])
}

warn_mixed_standards <- function(standard, panel) {
  standards <- tapply(standard, panel, function(x) length(unique(x)))
  if (any(standards > 1, na.rm = TRUE)) {
    warn_netsurv(
      "standard",
      "This funnel compares cells that have different standards, so they differ by that too.",
      "Give them one standard, or choose another `along`."
    )
  }
}

# What a panel or a title says of each of the report's methods.
part_labels <- function(report) {
  join_texts(vapply(report$methods, method_label, ""), method_columns(report)$analysis %||% "")
}

# The column to compare, of those with these `sizes`. A forest or a funnel is for units that could
# be alike, as regions could and sites could not.
usual_along <- function(report, sizes, type) {
  cells <- report$cells
  place <- intersect(report$roles$place, names(sizes))
  with_total <- names(total_levels(cells, union(place, names(sizes))))
  if (type == "difference" || (type == "trend" && is_index(report) && any(place %in% with_total))) {
    return(utils::head(with_total, 1))
  }
  if (type == "trend") {
    return(names(which.min(rev(sizes[sizes <= 8]))))
  }
  if (length(sizes) < 2) {
    return(names(sizes))
  }
  means <- lapply(stats::setNames(nm = names(sizes)), function(name) {
    parts <- which(!cells$is_total[[name]] & !is.na(cells$estimate))
    tapply(cells$estimate[parts], line_codes(cells$keys[name])[parts], mean)
  })
  along <- c(
    place,
    names(which.min(vapply(means[lengths(means) >= 3], stats::sd, 1))),
    names(which.max(sizes))
  )[[1]]
  inform_netsurv(
    "along",
    paste0("The plot compares the levels of ", code(along), ". To choose another, give `along`.")
  )
  along
}

# Narrows the columns with these `sizes` to their totals, and then to the largest panels, until they
# make no more than can be read with so many `units` in each.
keep_panels <- function(cells, sizes, type, units) {
  has_rows <- type %in% c("forest", "difference", "league")
  # A panel of many rows needs the page to itself.
  comfortable <- if (!has_rows) {
    48
  } else if (units > 45) {
    1
  } else {
    min(48, 240 %/% units)
  }
  most <- if (!has_rows) {
    120
  } else if (units > 45) {
    1
  } else {
    min(120, 8 * (45 %/% units))
  }
  narrowed <- character()
  for (name in names(sort(sizes, decreasing = TRUE))) {
    if (prod(sizes[!names(sizes) %in% narrowed]) > comfortable && any(cells$is_total[[name]])) {
      cells <- take(cells, which(cells$is_total[[name]]))
      narrowed <- c(narrowed, name)
    }
  }
  faceted <- setdiff(names(sizes), narrowed)
  caption <- if (length(narrowed) > 0) say("plot.totals", columns = toString(narrowed))
  panels <- find_groups(cells$keys[faceted])
  if (nrow(panels$table) > most) {
    patients <- totals_by(panels$code, cells$patients, nrow(panels$table))
    largest <- order(-patients)[seq_len(most)]
    cells <- take(cells, which(panels$code %in% largest))
    note <- say(
      if (most == 1) "plot.one_facet" else "plot.largest_facets",
      all = count(length(patients)),
      facet = describe_rows(take(panels$table, largest[[1]])),
      n = most
    )
    inform_netsurv("facets", paste(note, "Subset the report to see others."))
    caption <- c(caption, note)
  }
  structure(cells, faceted = faceted, caption = caption)
}

# Marks the flagged cells. The others keep their place, so that dodged marks meet their points.
flag_layer <- function(cells, ...) {
  if (any(cells$flag_set > 0)) {
    ggplot2::geom_text(
      ggplot2::aes(label = flag_marks(.data$flag_set)),
      size = 2.2,
      hjust = -0.25,
      vjust = -0.4,
      na.rm = TRUE,
      show.legend = FALSE,
      ...
    )
  }
}

report_facets <- function(cells, ...) {
  if (nlevels(cells$panel) > 1) {
    ggplot2::facet_wrap(
      ggplot2::vars(.data$panel),
      labeller = ggplot2::label_wrap_gen(if (nlevels(cells$panel) > 9) 24 else 32),
      ...
    )
  }
}
