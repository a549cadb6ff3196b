# Sheets of cells, and the Excel file that holds them. Rows and columns count from 1.

sheet_limits <- list(rows = 2^20, columns = 2^14, characters = 2^15 - 1, row_points = 409)

# In points: the printable part of an A4 page, a line of text, and a unit of a column's width.
page_points <- c(short = 510, long = 745)
line_points <- 15
character_points <- 6.2

# Cells of one `style`, from `row` down. What is not a number is text, and never a formula.
# A style has the fields of `Style` in `sheet_writer.rs`. Text that wraps gets at least `lines`.
cell_run <- function(row, column, values, style = NULL, span = 1, lines = 1) {
  run <- list(row = row - 1, column = column - 1, span = span, lines = lines, style = style)
  if (is.numeric(values)) {
    return(c(run, list(numbers = as.double(values))))
  }
  values <- as.character(values)
  distinct <- unique(values)
  texts <- cut_to_cell(as_utf8(distinct %|% ""))
  c(run, list(texts = as.list(texts), places = match(values, distinct) - 1L))
}

# Excel counts a character beyond 16 bits as two.
cut_to_cell <- function(texts) {
  for (k in which(nchar(texts, "bytes") > sheet_limits$characters)) {
    used <- cumsum(1 + (utf8ToInt(texts[[k]]) > 0xFFFF))
    if (max(used) > sheet_limits$characters) {
      texts[[k]] <- paste0(substr(texts[[k]], 1, sum(used <= sheet_limits$characters - 3)), "...")
    }
  }
  texts
}

text_width <- function(values) {
  max(nchar(as_utf8(as.character(unique(values)) %|% ""), "width"), 0)
}

wrapping <- function(style) c(style, wraps = TRUE, vertical = "top")

# Paragraphs from `row` down, across columns of these `widths`. A long one takes several rows.
paragraph_runs <- function(row, texts, widths, style = list()) {
  texts <- unlist(strsplit(as_utf8(as.character(texts)), "\r?\n"))
  texts <- unlist(lapply(texts, text_pieces, min(floor(12 * sum(widths)), 2000)))
  if (length(texts) > 0) {
    list(cell_run(row, 1, texts, wrapping(style), length(widths)))
  }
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
    per_line <- 1.05 * sum(widths[run$column + seq_len(run$span)]) / size
    lines <- vapply(
      strsplit(unlist(run$texts), "\n", fixed = TRUE),
      function(own) max(sum(pmax(ceiling(nchar(own, "width") / per_line), 1)), run$lines),
      1
    )
    rows <- run$row + seq_along(run$places)
    heights[rows] <- pmax(heights[rows], lines[run$places + 1] * size * line_points)
  }
  pmin(heights, sheet_limits$row_points)
}

# `frozen` counts the rows and columns that stay in view and are repeated in print. The last such
# row has the filters. `breaks` are the columns after which a new page starts.
new_sheet <- function(
  name,
  runs,
  widths,
  header = "",
  column_styles = list(),
  frozen = NULL,
  is_filtered = FALSE,
  has_grid = FALSE,
  is_one_page = FALSE,
  breaks = NULL
) {
  rows <- last_row(runs)
  check_sheet_size(rows, length(widths))
  heights <- row_heights(runs, widths)
  tall <- which(heights > line_points)
  list(
    runs = runs,
    setup = list(
      name = name,
      widths = as.double(widths),
      column_styles = column_styles,
      tall_rows = tall - 1,
      heights = heights[tall],
      has_grid = has_grid,
      headings = if (!is.null(frozen)) {
        list(rows = frozen[[1]], columns = frozen[[2]], filtered_to = if (is_filtered) rows - 1)
      },
      is_landscape = length(breaks) > 0 ||
        needs_landscape(widths, if (is_one_page) sum(heights) else 0),
      is_one_page = is_one_page,
      pages_across = if (length(breaks) > 0) pages_across(widths, breaks, frozen[[2]]),
      header = paste0("&L&9 ", header_text(header)),
      footer = paste0("&L&9&A&R&9", say("sheet.footer", page = "&P", pages = "&N"))
    )
  )
}

check_sheet_size <- function(rows, columns) {
  remedy <- "Write a CSV file, or part of the report."
  check_limit(rows, sheet_limits$rows, "rows in a sheet", remedy)
  check_limit(columns, sheet_limits$columns, "columns in a sheet", remedy)
}

# Portrait, unless that shrinks the print much and landscape does less.
needs_landscape <- function(widths, height) {
  size <- c(sum(widths) * character_points, height)
  min(rev(page_points) / size, 0.75) > min(page_points / size, 0.75)
}

pages_across <- function(widths, breaks, repeated) {
  own <- diff(cumsum(c(0, widths))[c(repeated, breaks, length(widths)) + 1])
  widest <- (sum(widths[seq_len(repeated)]) + max(own)) * character_points
  per_cent <- floor(100 * page_points[["long"]] / widest)
  list(breaks = as.list(breaks), per_cent = min(max(per_cent, 10), 100))
}

# The start of `text`, for the places where the crate escapes neither control characters nor `_x`.
short_line <- function(text) {
  text <- gsub("[\\p{Cc}\uFFFE\uFFFF]", " ", as_utf8(text), perl = TRUE)
  if (nchar(text) > 110) {
    text <- paste0(substr(text, 1, 107), "...")
  }
  gsub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text, perl = TRUE)
}

# In a printed header `&` starts a code, and the crate takes `&[Path]` for one even after `&`.
header_text <- function(text) {
  gsub("&", "&&", short_line(gsub("&[", "& [", as_utf8(text), fixed = TRUE)), fixed = TRUE)
}

write_sheets <- function(sheets, title, file) {
  bytes <- call_core(rust_write_sheets, 0, list(sheets = sheets, title = short_line(title)))
  writeBin(bytes, file)
  # A full disk may show only when the file is closed.
  stopifnot(file.size(file) == length(bytes))
}
