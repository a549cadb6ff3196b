# A release as an Excel workbook.

most_table_sheets <- 100

# In characters: the widest printed page of a table, and the widest text that a screen shows.
most_page_width <- 200
most_text_width <- 150

write_workbook <- function(release, file) {
  blocks <- release$blocks
  check_limit(
    length(blocks),
    most_table_sheets,
    "sheets of tables, one for each measure and analysis",
    "Write a CSV file, or part of the report."
  )
  names <- paste0(say("sheet.table"), c("", sprintf(" %d", seq_along(blocks)[-1])))
  sheets <- c(
    list(summary_sheet(release, names)),
    Map(table_sheet, blocks, names, release$title),
    list(data_sheet(release), method_sheet(release, names)),
    if (!is.null(release$exclusions)) list(quality_sheet(release))
  )
  write_sheets(sheets, release$title, file)
}

table_sheet <- function(block, name, title) {
  table <- wide_table(block, c(block$groups, "time"), "period", top = 3, is_full = TRUE)
  labels <- length(table$label_widths)
  fields <- table$field_widths
  widths <- c(table$label_widths, rep(fields, table$cells))
  most_cells <- max((most_page_width - sum(widths[seq_len(labels)])) %/% sum(fields), 1)
  pages <- ceiling(table$cells / most_cells)
  ends <- labels + length(fields) * ceiling(table$cells * seq_len(pages) / pages)
  breaks <- utils::head(ends, -1)
  legend <- c(block$remarks, table_legend(block))
  legend <- paste(as_utf8(legend), collapse = " ")
  # Each page across has the title and legend. Over the repeated labels they would be cut off.
  page_heading <- function(first, last) {
    span <- max(sum(cumsum(widths[first:last]) <= most_text_width), 1)
    list(
      cell_run(1, first, block$title, wrapping(sheet_styles$heading), span),
      cell_run(2, first, legend, wrapping(sheet_styles$aside), span)
    )
  }
  firsts <- if (pages > 1) c(labels, breaks) + 1 else 1
  new_sheet(
    name,
    c(unlist(Map(page_heading, firsts, ends), FALSE), table$runs),
    widths,
    header = title,
    frozen = c(table$header, labels),
    is_filtered = TRUE,
    breaks = breaks
  )
}

data_sheet <- function(release) {
  rows <- release$rows
  for (name in names(Filter(function(x) !is.null(dim(x)) && NCOL(x) != 1, rows))) {
    stop_netsurv(
      "column",
      paste(code(name), "holds several columns, and a sheet cannot."),
      "Give each a column of its own, or leave it out."
    )
  }
  rows <- lapply(rows, plain_column)
  # A number at the right of its cell would run into the text beside it.
  style <- function(name, x) {
    is_estimate <- name %in% estimate_fields
    digits <- if (release$is_public && name != "std.error") "0.000" else "0.0000"
    if (is.numeric(x)) list(align = "left", number_format = if (is_estimate) digits)
  }
  column <- function(k) {
    header <- sheet_style("header", wraps = FALSE)
    list(cell_run(1, k, names(rows)[[k]], header), cell_run(2, k, rows[[k]]))
  }
  widths <- vapply(rows, function(x) if (is.numeric(x)) 8 else text_width(x), 1)
  new_sheet(
    say("sheet.data"),
    unlist(lapply(seq_along(rows), column), FALSE),
    pmin(pmax(widths + 1, vapply(names(rows), text_width, 1) + 4), 45),
    header = release$title,
    column_styles = unname(Map(style, names(rows), rows)),
    frozen = c(1, 0),
    is_filtered = TRUE,
    has_grid = TRUE
  )
}

method_sheet <- function(release, table_names) {
  widths <- c(18, 85)
  header <- sheet_styles$header
  runs <- list(
    cell_run(1, 1, say("heading.item"), header),
    cell_run(1, 2, say("heading.value"), header)
  )
  add <- function(items, values, style) {
    row <- last_row(runs) + 1
    runs <<- c(
      runs,
      list(
        cell_run(row, 1, items, utils::modifyList(style, list(is_bold = TRUE))),
        cell_run(row, 2, values, style)
      )
    )
  }
  for (k in seq_along(table_names)) {
    if (length(table_names) > 1) {
      add(say("heading.sheet"), table_names[[k]], header)
    }
    block <- release$blocks[[k]]
    notes <- note_meanings(block)
    items <- c(block$method$Item, ifelse(seq_along(notes) == 1, say("heading.notes"), NA))
    # A row can show only so many lines.
    values <- lapply(as_utf8(c(block$method$Value, notes)), text_pieces, 20 * widths[[2]])
    items <- ifelse(sequence(lengths(values)) == 1, rep(items, lengths(values)), NA)
    add(items, unlist(values), wrapping(list()))
  }
  new_sheet(say("sheet.method"), runs, widths, header = release$title, frozen = c(1, 0))
}

note_meanings <- function(block) {
  used <- marks_in_use(block)
  c(
    sprintf("%s: %s", used$letters, say(sprintf("mark.%s.meaning", used$letters))),
    paste(flag_legend(block$flags), say(sprintf("flag.%s.meaning", block$flags)))[used$flags]
  )
}

quality_sheet <- function(release) {
  labels <- text_width(c(as.character(release$exclusions$reason), release$quality$site))
  widths <- c(min(labels + 2, 45), rep(15, ncol(release$quality) - 1))
  runs <- list()
  add <- function(heading, text, table, gap) {
    runs <<- c(
      runs,
      paragraph_runs(last_row(runs) + 1 + gap, heading, widths, sheet_styles$heading)
    )
    runs <<- c(runs, paragraph_runs(last_row(runs) + 1, text, widths, sheet_styles$aside))
    runs <<- c(runs, account_runs(table, last_row(runs) + 1))
  }
  exclusions <- release$exclusions
  exclusions$reason <- sentence_case(as_utf8(exclusions$reason))
  note <- say(if (release$is_public) "sheet.exclusions.public" else "sheet.exclusions.internal")
  add(
    say("sheet.exclusions"),
    paste(c(note, release$account_note), collapse = " "),
    exclusions,
    gap = 0
  )
  add(say("sheet.quality"), say("sheet.quality.note"), release$quality, gap = 1)
  new_sheet(say("sheet.account"), runs, widths, header = release$title)
}

account_runs <- function(table, top) {
  column <- function(k) {
    name <- names(table)[[k]]
    digits <- if (name %in% c("records", "included")) "#,##0" else "0.0"
    style <- if (k == 1) sheet_styles$label else sheet_style("number", number_format = digits)
    header <- sheet_style("header", align = if (k == 1) "left" else "right")
    list(
      cell_run(top, k, say(paste0("heading.", name)), header),
      cell_run(top + 1, k, table[[k]], style)
    )
  }
  unlist(lapply(seq_along(table), column), FALSE)
}
