# The layout that every sheet for readers has: a title in the first cell, notes, and tables with one
# row of headings, all at the edge of the sheet. It follows the UK Government Analysis Function's
# checklist for accessible spreadsheets.

# In characters. The text above a narrow table runs on over an empty column.
least_sheet_width <- 85

# A column of a table. `...` is its style. Numbers that are labels stand where text does.
sheet_column <- function(heading, values, ..., is_label = FALSE, most_width = 42) {
  is_figure <- is.numeric(values) && !is_label
  style <- c(text_style(..., has_bottom_rule = TRUE), if (!is_figure) list(indent = 1))
  if (is_figure) {
    style[c("align", "wraps")] <- list("right", FALSE)
  }
  list(heading = as_utf8(heading), values = values, style = style, most_width = most_width)
}

text_style <- function(...) {
  align <- if (current_style()$direction == "rtl") "right" else "left"
  utils::modifyList(list(align = align, vertical = "top", wraps = TRUE), list(...))
}

# Black or white, whichever stands out more from the colour. One always has a contrast of 4.5.
header_style <- function(...) {
  fill <- current_style()$colour
  lightness <- grDevices::convertColor(t(grDevices::col2rgb(fill)) / 255, "sRGB", "XYZ")[[2]]
  ink <- if (lightness > sqrt(1.05 * 0.05) - 0.05) "#000000" else "#FFFFFF"
  text_style(size = 10, is_bold = TRUE, fill = fill, colour = ink, ...)
}

column_width <- function(column) {
  values <- column$values
  # A number that is too wide for its column shows as `###`.
  own <- if (is.null(column$style$number_format)) {
    text_width(values) + 3
  } else {
    1.1 * max(nchar(sprintf("%.2f", range(values, 0, finite = TRUE)))) + 1
  }
  words <- strsplit(gsub("-", "- ", column$heading, fixed = TRUE), " ", fixed = TRUE)[[1]]
  heading <- max(text_width(words), text_width(column$heading) / 4) +
    1 +
    1.5 * sum(column$style$indent)
  min(max(own, heading), column$most_width)
}

# A table of so many `lines` under its `headings`, which are in the row `top`.
marked_table <- function(name, headings, top, lines) {
  list(
    name = name,
    headings = as.list(distinct_names(headings, sheet_limits$heading)),
    first_row = top - 1,
    last_row = top - 1 + max(lines, 1)
  )
}

# Each of the `tables` has a `name` and `columns`, and may have a `title`, `notes` and `sections`,
# the lines before which a page may break. A sheet of one table keeps all above its lines in view.
reader_sheet <- function(name, title, notes, tables, is_cover = FALSE) {
  widths <- sheet_widths(tables)
  is_frozen <- length(tables) == 1 && !is_cover
  runs <- list()
  add <- function(texts, ..., spare = 0) {
    texts <- unlist(strsplit(as_utf8(as.character(texts)), "\r?\n"))
    # A row can show only so many lines.
    texts <- unlist(lapply(texts[nzchar(texts)], text_pieces, min(floor(15 * sum(widths)), 2000)))
    if (length(texts) > 0) {
      run <- cell_run(last_row(runs) + 1, 1, texts, text_style(...), length(widths), spare)
      runs <<- c(runs, list(run))
    }
  }
  has_logo <- is_cover && !is.null(current_style()$logo)
  add(
    if (nzchar(trimws(title))) title else name,
    size = 15,
    is_bold = TRUE,
    is_title = TRUE,
    vertical = "bottom",
    spare = has_logo * logo_lines
  )
  add(notes, size = 10)
  marked <- list()
  sections <- NULL
  for (table in tables) {
    start <- last_row(runs) + 1
    add(table$title, size = 12, is_bold = TRUE, vertical = "bottom", spare = 0.7)
    add(table$notes, size = 10)
    top <- last_row(runs) + 1
    headings <- vapply(table$columns, `[[`, "", "heading")
    own <- marked_table(table$name, headings, top, length(table$columns[[1]]$values))
    # The buttons of the filters take a line under the headings.
    columns <- Map(column_runs, table$columns, own$headings, seq_along(headings), top, is_frozen)
    runs <- c(runs, unlist(columns, FALSE))
    marked <- c(marked, list(own))
    sections <- c(
      sections,
      if (is_frozen) {
        top + table$sections
      } else if (!is_cover) {
        start
      }
    )
  }
  frozen <- if (is_frozen) top else 0
  sheet <- new_sheet(
    name,
    runs,
    widths,
    marked,
    frozen = frozen,
    is_one_page = is_cover,
    sections = sections
  )
  c(sheet, about = title)
}

# Tables below one another share their columns.
sheet_widths <- function(tables) {
  widths <- numeric()
  for (table in tables) {
    own <- vapply(table$columns, column_width, 1)
    widths[seq_along(own)] <- pmax(widths[seq_along(own)], own, na.rm = TRUE)
  }
  c(widths, if (sum(widths) < least_sheet_width - 4) least_sheet_width - sum(widths))
}

column_runs <- function(column, heading, place, top, spare) {
  style <- header_style(align = column$style$align, indent = column$style$indent)
  values <- if (length(column$values) > 0) column$values else NA
  list(
    cell_run(top, place, heading, style, spare = as.double(spare)),
    cell_run(top + 1, place, values, column$style)
  )
}
