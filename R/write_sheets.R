# Sheets of cells, and the Excel file that holds them. Rows and columns count from 1.

sheet_limits <- list(
  rows = 2^20,
  columns = 2^14,
  characters = 2^15 - 1,
  row_points = 409,
  breaks = 1023,
  name = 31,
  heading = 255
)

# In points: the printable part of an A4 page, a line of text, and a unit of a column's width.
page_points <- c(short = 510, long = 745)
line_points <- 15
character_points <- 6.2

# A logo takes so many lines above the title.
logo_lines <- 2
# Cells of one `style`, from `row` down. What is not a number is text, and never a formula.
# A style has the fields of `Style` in `sheet_writer.rs`. Text that wraps gets `spare` more lines.
cell_run <- function(row, column, values, style = NULL, span = 1, spare = 0) {
  run <- list(row = row - 1, column = column - 1, span = span, spare = spare, style = style)
  if (is.numeric(values)) {
    return(c(run, list(numbers = as.double(values))))
  }
  values <- as.character(values)
  distinct <- unique(values)
  texts <- cut_to(as_utf8(distinct %|% ""), sheet_limits$characters)
  c(run, list(texts = as.list(texts), places = match(values, distinct) - 1L))
}

# Excel counts a character beyond 16 bits as two.
cut_to <- function(texts, size) {
  for (k in which(nchar(texts, "bytes") > size)) {
    used <- cumsum(1 + (utf8ToInt(texts[[k]]) > 0xFFFF))
    if (max(used) > size) {
      texts[[k]] <- paste0(substr(texts[[k]], 1, sum(used <= size - 1)), "\u2026")
    }
  }
  texts
}

text_width <- function(values) {
  max(nchar(as_utf8(as.character(unique(values)) %|% ""), "width"), 0)
}

# `text` in pieces of at most `size` characters, cut after a space where there is one.
text_pieces <- function(text, size) {
  if (nchar(text) <= size) {
    return(text)
  }
  pattern <- sprintf("(?s).{1,%1$d}(\\s|$)|.{1,%1$d}", size - 1)
  regmatches(text, gregexpr(pattern, text, perl = TRUE))[[1]]
}

last_row <- function(runs) {
  max(vapply(runs, function(run) run$row + length(run$numbers %||% run$places), 1), 0)
}

# Spreadsheets do not reliably fit a row to its wrapped text, so the heights are estimated here.
row_heights <- function(runs, widths) {
  heights <- rep(line_points, last_row(runs))
  for (run in Filter(function(run) isTRUE(run$style$wraps) && length(run$places) > 0, runs)) {
    size <- (run$style$size %||% 11) / 11
    per_line <- (sum(widths[run$column + seq_len(run$span)]) - 2 * sum(run$style$indent)) / size
    lines <- run$spare + wrapped_lines(unlist(run$texts), per_line)
    # Some fonts are taller than others.
    lines <- ifelse(lines > 1, 1.08 * lines, lines)
    rows <- run$row + seq_along(run$places)
    heights[rows] <- pmax(heights[rows], lines[run$places + 1] * size * line_points)
  }
  pmin(heights, sheet_limits$row_points)
}

# The lines that each of the `texts` takes, if a line holds `width` characters and ends at a space
# or a hyphen.
wrapped_lines <- function(texts, width) {
  lines <- rep(1, length(texts))
  long <- which(nchar(texts, "width") > width | grepl("\n", texts, fixed = TRUE))
  # Two letters stand for a character of double width.
  texts <- gsub("[\u2E80-\uD7AF\uFF01-\uFF60]", "xx", texts[long], perl = TRUE)
  pattern <- sprintf(".{0,%1$d}(\\s|$)|.{1,%1$d}-|.{1,%1$d}", min(max(floor(width), 1), 2000))
  replace(lines, long, lengths(gregexpr(pattern, texts, perl = TRUE)))
}

# The `tables` are the ranges to mark up. `frozen` counts the rows that stay in view and are
# repeated in print. `sections` are rows that had better start a page than be parted from the next.
new_sheet <- function(
  name,
  runs,
  widths,
  tables = list(),
  column_styles = list(),
  frozen = 0,
  has_grid = FALSE,
  is_one_page = FALSE,
  sections = NULL
) {
  check_sheet_size(last_row(runs), length(widths))
  heights <- row_heights(runs, widths)
  tall <- which(heights > line_points)
  is_landscape <- needs_landscape(widths, if (is_one_page) sum(heights) else 0)
  page <- if (is_landscape) rev(page_points) else page_points
  # A wide sheet is printed smaller, so more rows fit. Programs differ on how much smaller.
  room <- page[[2]] * max(0.92 * sum(widths) * character_points / page[[1]], 1)
  list(
    runs = runs,
    setup = list(
      name = name,
      widths = as.double(widths),
      column_styles = column_styles,
      tall_rows = tall - 1,
      heights = heights[tall],
      has_grid = has_grid,
      tables = tables,
      frozen = frozen,
      is_landscape = is_landscape,
      is_one_page = is_one_page,
      breaks = as.list(page_starts(sections, heights, frozen, room) - 1),
      footer = footer_codes()
    )
  )
}

# Those of the `sections` that start a page of `room` points. Short ones share a page.
page_starts <- function(sections, heights, frozen, room) {
  above <- cumsum(c(0, heights))
  sizes <- diff(above[c(sections, length(above))])
  starts <- NULL
  used <- sizes[1]
  for (k in seq_along(sections)[-1]) {
    used <- used + sizes[[k]]
    if (above[[frozen + 1]] + used > room) {
      starts <- c(starts, sections[[k]])
      used <- sizes[[k]]
    }
  }
  utils::head(starts, sheet_limits$breaks)
}

check_sheet_size <- function(rows, columns) {
  remedy <- "Write a CSV file, or part of the report."
  check_limit(rows, sheet_limits$rows, "rows in a sheet", remedy)
  check_limit(columns, sheet_limits$columns, "columns in a sheet", remedy)
}

# Portrait, unless that shrinks the print much and landscape does clearly less.
needs_landscape <- function(widths, height) {
  size <- c(sum(widths) * character_points, height)
  min(rev(page_points) / size, 0.6) > 1.1 * min(page_points / size, 0.6)
}

# `texts` as one line of at most `size` characters. Outside cells the crate escapes neither control
# characters nor `_x0001_`, and it takes `<r>` in a table's heading for markup.
plain_line <- function(texts, size) {
  unsafe <- "[\\p{Cc}\uFFFE\uFFFF]|_(?=x[0-9A-Fa-f]{4}_)|(?<=^<r)(?=>)"
  cut_to(gsub(unsafe, " ", as_utf8(texts), perl = TRUE), size)
}

# Only the page's number and the sheet's name, since screen readers skip a footer. In one, `&`
# starts a code.
footer_codes <- function() {
  text <- plain_line(say("sheet.footer", page = "{P}", pages = "{N}"), 100)
  text <- gsub("&", "&&", gsub("&[", "& [", text, fixed = TRUE), fixed = TRUE)
  # A footer runs from the left unless it is told otherwise.
  if (current_style()$direction == "rtl") {
    text <- paste0("\u202B", text, "\u202C")
  }
  paste0("&L&9&A&R&9 ", gsub("[{]([PN])[}]", "&\\1", text))
}

# The `texts` as names of at most `size` characters that differ by more than their case, from each
# other and from those `taken`. A number after a `joint` sets a repeat apart.
distinct_names <- function(texts, size, joint = " ", taken = NULL) {
  names <- taken
  for (text in plain_line(texts, size)) {
    name <- if (nzchar(text)) text else "_"
    number <- 1
    # Unlike `tolower()`, this knows the case of all letters in every locale.
    while (any(grepl("(?i)^(.*)\n\\1$", sprintf("%s\n%s", names, name), perl = TRUE))) {
      number <- number + 1
      name <- paste0(cut_to(text, size - 1 - nchar(number)), joint, number)
    }
    names <- c(names, name)
  }
  utils::tail(names, length(texts))
}

# Excel keeps the name "History" for itself.
sheet_names <- function(texts) {
  texts <- gsub("'", "\u2019", gsub("[][*?:/\\\\!#]", " ", as_utf8(texts)), fixed = TRUE)
  distinct_names(trimws(texts), sheet_limits$name, taken = "History")
}

# A table's name is one word, which starts with a letter and cannot be read as a cell's address.
table_name <- function(text, taken) {
  text <- gsub("[^\\p{L}\\p{M}\\p{Nd}]+", "_", plain_line(text, 100), perl = TRUE)
  misread <- "(?i)^(?=[^\\p{L}_]|[a-z]{1,3}\\d+$|(r\\d*)?(c\\d*)?$)"
  text <- gsub("_(?=x[0-9A-Fa-f]{4})", "", text, perl = TRUE)
  distinct_names(sub(misread, "_", text, perl = TRUE), 110, "_", taken)
}

write_sheets <- function(sheets, title, file) {
  taken <- NULL
  for (k in seq_along(sheets)) {
    for (j in seq_along(sheets[[k]]$setup$tables)) {
      name <- table_name(sheets[[k]]$setup$tables[[j]]$name, taken)
      sheets[[k]]$setup$tables[[j]]$name <- name
      taken <- c(taken, name)
    }
  }
  style <- current_style()
  book <- list(
    title = plain_line(title, sheet_limits$heading),
    language = style$language,
    is_right_to_left = style$direction == "rtl",
    logo_text = plain_line(say("sheet.logo"), sheet_limits$heading)
  )
  input <- list(sheets = sheets, book = book, logo = style$logo$bytes %||% raw())
  bytes <- call_core(rust_write_sheets, 0, input)
  writeBin(bytes, file)
  # A full disk may show only when the file is closed.
  stopifnot(file.size(file) == length(bytes))
}
