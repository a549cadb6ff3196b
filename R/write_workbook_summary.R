# The first sheet of a workbook: as much of the totals as can be read on one page.

# In rows of a sheet. A page holds the `easy` number at nearly full size, and the `most` in small
# print. Each block needs some for its `headings` and legend.
summary_rows <- list(easy = 46, most = 76, headings = 8)

# Estimates side by side. A screen shows the `easy` number without scrolling.
summary_cells <- list(easy = 4, most = 6)

summary_sheet <- function(release, name, table_names, contents_name) {
  parts <- if (length(release$blocks) > 0) summary_parts(release$blocks)
  table_of <- function(part, table_name) {
    block <- part$block
    scope <- paste(c(block$remarks, summary_scope(part, table_name)), collapse = " ")
    list(
      name = paste(name, table_name),
      title = block$title,
      notes = c(block$meaning, scope, table_legend(block)),
      columns = block_columns(block, part$down, part$across)
    )
  }
  rest <- if (length(parts) < length(table_names)) {
    rest <- unique(table_names[c(length(parts) + 1, length(table_names))])
    say("sheet.elsewhere", sheets = say_span(say("sheet.quoted", sheet = rest)))
  }
  guide <- paste(c(rest, say("sheet.guide", sheet = contents_name)), collapse = " ")
  reader_sheet(
    name,
    release$title,
    c(release$notes, current_style()$source, guide),
    Map(table_of, parts, table_names[seq_along(parts)]),
    is_cover = TRUE
  )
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
# first, and five years last of them, as registries publish it. Then pooled periods do, and then
# the earliest.
summary_shape <- function(block, lines, room) {
  times <- unique(block$rows$time)
  times <- times[order(match(times, c(5, 1, 10)), abs(times - 5))]
  times <- utils::head(times, summary_rows$most)
  has_rows <- function(periods, times) {
    periods[periods %in% block$rows$period[block$rows$time %in% times]]
  }
  periods <- has_rows(block$periods, times)
  pooled <- block$period_years$period[block$period_years$is_pooled]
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
    } else if (any(periods %in% pooled) && !all(periods %in% pooled)) {
      periods <- setdiff(periods, pooled)
    } else {
      periods <- utils::tail(periods, min(length(periods) - 1, summary_rows$most))
    }
  }
}

# Says whom the rows are about, and what is only in the full table.
summary_scope <- function(part, table_name) {
  fixed <- vapply(part$block$rows[part$fixed], function(x) label_text(label_values(x[1])), "")
  c(
    say("sheet.fixed", column = label_names(part$block, part$fixed), label = as_utf8(fixed)),
    say(
      if (length(part$left_out) > 0) "sheet.full_with" else "sheet.full",
      sheet = table_name,
      more = say_list("list.and", part$left_out) %||% ""
    )
  )
}
