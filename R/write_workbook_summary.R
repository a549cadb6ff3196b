# The first sheet of a workbook: as much of the totals as can be read on one page.

# In rows of a sheet. A page holds the `easy` number at nearly full size, and the `most` in small
# print. Each block needs some for its `headings` and legend.
summary_rows <- list(easy = 46, most = 76, headings = 8)

# Estimates side by side. A screen shows the `easy` number without scrolling.
summary_cells <- list(easy = 4, most = 6)

summary_sheet <- function(release, table_names) {
  parts <- summary_parts(release$blocks)
  labels <- max(lengths(lapply(parts, `[[`, "down")))
  table_at <- function(part, top) {
    wide_table(part$block, part$down, part$across, top, spare = labels - length(part$down))
  }
  widths <- summary_widths(lapply(parts, table_at, 1))
  runs <- list()
  add <- function(texts, style = list(), gap = 0) {
    runs <<- c(runs, paragraph_runs(last_row(runs) + 1 + gap, texts, widths, style))
  }
  add(if (nzchar(release$title)) release$title else " ", sheet_styles$title)
  add(release$notes)
  for (k in seq_along(parts)) {
    block <- parts[[k]]$block
    add(block$title, sheet_styles$heading, gap = 1)
    add(paste(c(block$remarks, summary_scope(parts[[k]], table_names[[k]])), collapse = " "))
    table <- table_at(parts[[k]], last_row(runs) + 1)
    runs <- c(runs, table$runs)
    add(c(table_legend(block), block$meaning), sheet_styles$aside)
  }
  if (length(parts) < length(table_names)) {
    rest <- unique(table_names[c(length(parts) + 1, length(table_names))])
    add(say("sheet.elsewhere", sheets = say_span(say("sheet.quoted", sheet = rest))), gap = 1)
  }
  new_sheet(say("sheet.summary"), runs, widths, is_one_page = TRUE)
}

summary_widths <- function(tables) {
  own <- lapply(tables, function(table) c(table$label_widths, rep(table$field_widths, table$cells)))
  widths <- do.call(pmax, lapply(own, function(x) c(x, numeric(max(lengths(own)) - length(x)))))
  # A narrow table leaves an empty column, so that the text around it has room.
  c(pmax(widths, 4), if (sum(widths) < 80) 85 - sum(widths))
}

# What is shown of each of the first `blocks`. A block is cut short only if it is the first.
summary_parts <- function(blocks) {
  blocks <- utils::head(blocks, summary_rows$most %/% (summary_rows$headings + 1))
  views <- lapply(blocks, total_views)
  fewest <- vapply(views, function(own) own[[length(own)]]$lines, 1)
  shown <- seq_len(max(sum(cumsum(fewest + summary_rows$headings) <= summary_rows$most), 1))
  share <- fewest[shown] / sum(fewest[shown])
  room <- function(rows) floor(share * (rows - length(shown) * summary_rows$headings) + 1e-9)
  Map(summary_part, views[shown], room(summary_rows$easy), room(summary_rows$most))
}

# The block with ever more columns at their total. A reader wants the site most, then the sex.
# Without other groups to show, the places or ages are worth their rows.
total_views <- function(block) {
  columns <- names(block$totals)
  worth <- 2 * columns %in% block$sites + columns %in% block$sexes
  at_total <- function(block, column) {
    is_total <- label_text(block$rows[[column]]) %in% block$totals[[column]]
    line <- find_groups(block$rows[c(setdiff(block$groups, column), "period", "time")])$code
    # Rows whose total was taken out of the report must not vanish with it.
    block$rows <- take(block$rows, which(is_total | !line %in% line[is_total]))
    block
  }
  views <- list(block)
  for (column in columns[order(worth)]) {
    views <- c(views, list(at_total(views[[length(views)]], column)))
  }
  views <- lapply(views, function(block) {
    list(block = block, lines = length(find_groups(block$rows[block$groups])$first))
  })
  plainest <- sum(worth == 0) + 1
  if (views[[plainest]]$lines > 3) views[plainest:length(views)] else views
}

summary_part <- function(views, easy_room, most_room) {
  lines <- vapply(views, `[[`, 1, "lines")
  # Small print is better than a page with only the grand total.
  fits <- lines <= easy_room | (lines <= most_room & c(lines[-1], 0) <= 3)
  view <- views[[c(which(fits), length(views))[[1]]]]
  block <- view$block
  shape <- summary_shape(block, view$lines, max(easy_room, view$lines))
  rows <- block$rows
  line <- find_groups(rows[block$groups])$code %||% rep(1L, nrow(rows))
  is_kept <- rows$time %in% shape$times & rows$period %in% shape$periods
  kept_lines <- utils::head(unique(line[is_kept]), most_room)
  block$rows <- take(rows, which(is_kept & line %in% kept_lines))
  is_varied <- vapply(block$rows[block$groups], function(x) length(unique(x)) > 1, TRUE)
  down <- c(block$groups[is_varied], setdiff(c("period", "time"), shape$across))
  list(
    block = block,
    down = if (length(down) > 0) down else "time",
    across = if (length(down) > 0) shape$across else "period",
    fixed = block$groups[!is_varied],
    left_out = c(
      if (!all(rows$time %in% shape$times)) say("sheet.more_times"),
      if (!all(rows$period %in% shape$periods)) say("sheet.more_periods"),
      if (length(kept_lines) < view$lines) {
        say_count("sheet.more_groups", view$lines - length(kept_lines))
      }
    )
  )
}

# The `times` and `periods` that fit, and which of the two run `across` the page. Times give way
# first, and five years last of them, as registries publish it. Then the earliest periods do.
summary_shape <- function(block, lines, room) {
  times <- unique(block$rows$time)
  times <- times[order(match(times, c(5, 1, 10)), abs(times - 5))]
  times <- utils::head(times, summary_rows$most)
  has_rows <- function(periods, times) {
    periods[periods %in% block$rows$period[block$rows$time %in% times]]
  }
  periods <- has_rows(block$periods, times)
  shapes <- list(c("time", "period"), "period", "time")
  repeat {
    sizes <- c(time = length(times), period = length(periods))
    for (across in if (prod(sizes) <= summary_cells$easy) shapes else shapes[c(2, 1, 3)]) {
      cells <- prod(sizes[across])
      if (cells <= summary_cells$most && lines * prod(sizes) / cells <= room) {
        return(list(times = times, periods = periods, across = across))
      }
    }
    if (length(times) > 1) {
      times <- utils::head(times, -1)
      periods <- has_rows(periods, times)
    } else {
      periods <- utils::tail(periods, min(length(periods) - 1, summary_rows$most))
    }
  }
}

# Says whom the rows are about, and what is only in the full table.
summary_scope <- function(part, table_name) {
  fixed <- vapply(part$block$rows[part$fixed], function(x) label_text(label_values(x[1])), "")
  c(
    say("sheet.fixed", column = label_names(part$fixed), label = as_utf8(fixed)),
    say(
      if (length(part$left_out) > 0) "sheet.full_with" else "sheet.full",
      sheet = table_name,
      more = say_list("list.and", part$left_out) %||% ""
    )
  )
}
