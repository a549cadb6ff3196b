# A release as an Excel workbook.

most_table_sheets <- 100

# So many characters of a table's notes stay in view above it. The rest are with the method.
most_note_characters <- 900

write_workbook <- function(release, file) {
  check_limit(
    length(release$blocks),
    most_table_sheets,
    "sheets of tables, one for each measure and analysis",
    "Write a CSV file, or part of the report."
  )
  release$blocks <- lapply(release$blocks, without_repeated_sex)
  blocks <- release$blocks
  # The first tables of exclusions and of quality share a sheet.
  kinds <- vapply(release$tables, `[[`, "", "kind")
  shared <- if ("exclusions" %in% kinds) stats::na.omit(match(c("exclusions", "quality"), kinds))
  others <- release$tables[setdiff(seq_along(kinds), shared)]
  named <- workbook_names(length(blocks), vapply(others, `[[`, "", "name"))
  others <- Map(with_short_notes, others, named$method)
  method <- method_rows(blocks, others, c(named$tables, named$others))
  sheets <- c(
    Map(block_sheet, blocks, named$tables),
    Map(function(table, name) release_sheet(name, table$title, list(table)), others, named$others),
    if (length(blocks) > 0) list(data_sheet(release, named$data)),
    if (NROW(method) > 0) list(method_sheet(method, named$method)),
    if (length(shared) > 0) {
      list(release_sheet(named$account, say("sheet.account"), release$tables[shared]))
    }
  )
  first <- summary_sheet(release, named$summary, named$tables, named$contents)
  write_sheets(
    unname(c(list(first, contents_sheet(sheets, named$contents)), sheets)),
    release$title,
    file
  )
}

# The names of all sheets, by their part in the workbook.
workbook_names <- function(blocks, others) {
  fixed <- c("summary", "contents", "data", "method", "account")
  tables <- say("sheet.table_number", number = seq_len(blocks))
  tables[seq_len(blocks) == 1] <- say("sheet.table")
  parts <- c(fixed, "tables", "others")
  split(
    sheet_names(c(say(paste0("sheet.", fixed)), tables, others)),
    factor(rep(parts, c(rep(1, length(fixed)), blocks, length(others))), parts)
  )
}

contents_sheet <- function(sheets, name) {
  names <- vapply(sheets, function(sheet) sheet$setup$name, "")
  columns <- list(
    sheet_column(say("heading.sheet"), names, is_link = TRUE, colour = "#0B4F9E"),
    sheet_column(say("heading.holds"), vapply(sheets, `[[`, "", "about"), most_width = 70)
  )
  notes <- c(say("sheet.contents.note"), current_style()$source)
  reader_sheet(name, say("sheet.contents"), notes, list(list(name = name, columns = columns)))
}

block_sheet <- function(block, name) {
  columns <- block_columns(block, c("period", block$groups, "time"))
  table <- list(name = name, columns = columns, sections = which(!duplicated(columns[[1]]$values)))
  notes <- paste(c(block$remarks, current_style()$source), collapse = " ")
  sheet <- reader_sheet(name, block$title, c(notes, table_legend(block, TRUE)), list(table))
  sheet$about <- paste(c(block$title, block$remarks), collapse = "\n")
  sheet
}

with_short_notes <- function(table, method_name) {
  is_far <- cumsum(nchar(table$notes, "width")) > most_note_characters
  table$far_notes <- table$notes[is_far]
  table$notes <- c(
    table$notes[!is_far],
    if (any(is_far)) say("sheet.more_notes", sheet = method_name)
  )
  table
}

# A sheet of one or more of a release's `tables`.
release_sheet <- function(name, title, tables) {
  laid_out <- function(table) {
    column <- function(heading, values, digits) {
      if (is.na(digits)) {
        return(sheet_column(heading, as.character(values)))
      }
      # A year takes no mark between its thousands.
      whole <- if (any(abs(values) >= 1e4, na.rm = TRUE)) "#,##0" else "0"
      format <- paste0(whole, if (digits > 0) ".", strrep("0", digits))
      sheet_column(heading, as.double(values), number_format = format)
    }
    # The tables of counts explain their own blanks.
    has_blanks <- table$kind %in%
      c("trend", "league", "published") &&
      (anyNA(table$rows) || any(table$rows == ""))
    list(
      name = table$name,
      title = if (length(tables) > 1) table$title,
      notes = paste(c(table$notes, if (has_blanks) say("sheet.blank_other")), collapse = " "),
      columns = unname(Map(column, names(table$rows), table$rows, table$digits))
    )
  }
  reader_sheet(name, title, current_style()$source, lapply(tables, laid_out))
}

# Programs read this sheet, so its headings are in the first row, and it has no title.
data_sheet <- function(release, sheet_name) {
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
  headings <- as_utf8(column_headings(names(rows)))
  column <- function(k) {
    list(cell_run(1, k, headings[[k]], header_style()), cell_run(2, k, rows[[k]]))
  }
  widths <- vapply(rows, function(x) if (is.numeric(x)) 8 else text_width(x), 1)
  table <- marked_table(sheet_name, headings, 1, length(rows[[1]]))
  sheet <- new_sheet(
    sheet_name,
    unlist(lapply(seq_along(rows), column), FALSE),
    pmin(pmax(widths + 1, vapply(headings, text_width, 1) + 4), 45),
    # Names that a table cannot have, such as `Time` beside `time`, matter more than the markup.
    tables = if (identical(unlist(table$headings), unname(headings))) list(table) else list(),
    column_styles = unname(Map(style, names(rows), rows)),
    frozen = 1,
    has_grid = TRUE
  )
  c(sheet, about = say("sheet.data.about"))
}

# The `item` and `value` of all that explains each `sheet`.
method_rows <- function(blocks, others, names) {
  items <- c(lapply(blocks, function(block) block$method$Item), vector("list", length(others)))
  values <- c(
    lapply(blocks, function(block) c(block$method$Value, note_meanings(block))),
    lapply(others, `[[`, "far_notes")
  )
  rows_of <- function(sheet, items, values) {
    items <- c(items, rep(say("heading.note"), length(values) - length(items)))
    # An item is named in each of its rows.
    is_named <- !is.na(items) & nzchar(items)
    items <- items[is_named][cumsum(is_named)]
    # A row can show only so many lines.
    values <- lapply(as_utf8(as.character(values)), text_pieces, 1200)
    item <- rep(items, lengths(values))
    data.frame(sheet = rep(sheet, length(item)), item, value = as.character(unlist(values)))
  }
  do.call(rbind, unname(Map(rows_of, names, items, values)))
}

method_sheet <- function(rows, name) {
  columns <- list(
    if (length(unique(rows$sheet)) > 1) {
      sheet_column(say("heading.sheet"), rows$sheet, most_width = 16)
    },
    sheet_column(say("heading.item"), rows$item, is_bold = TRUE, most_width = 20),
    sheet_column(say("heading.value"), rows$value, most_width = 75)
  )
  table <- list(
    name = name,
    columns = Filter(length, columns),
    sections = which(!duplicated(rows$sheet))
  )
  reader_sheet(name, say("sheet.method.title"), NULL, list(table))
}

note_meanings <- function(block) {
  used <- marks_in_use(block)
  c(
    say(
      "sheet.mark",
      mark = mark_letters(used$letters),
      meaning = say(sprintf("mark.%s.meaning", used$letters))
    ),
    paste(flag_legend(block$flags), say(sprintf("flag.%s.meaning", block$flags)))[used$flags]
  )
}
