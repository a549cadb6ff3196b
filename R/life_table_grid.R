# A sheet's cells, as a matrix of text.
#
# Rows and columns with nothing in them are left out, and the attributes `rows` and `columns` give
# the others' places in the file. The attribute `plain` holds the `lines` and `columns` of a long
# text's further rows, each of which is more of whatever the row above it is.

fill_cells <- function(row, column, text) {
  text <- clean_text(text)
  kept <- which(nzchar(text) & !is.na(text))
  rows <- sort(unique(row[kept]))
  columns <- sort(unique(column[kept]))
  check_cell_count(as.double(length(rows)) * length(columns), "cells in one sheet")
  cells <- matrix("", length(rows), length(columns))
  cells[cbind(match(row[kept], rows), match(column[kept], columns))] <- text[kept]
  structure(cells, rows = rows, columns = columns)
}

check_cell_count <- function(size, what, per_cell = 5) {
  check_limit(size, per_cell * limits$table_cells, what, "Check that this is a life table.")
}

is_figure <- function(cells) {
  distinct <- unique(c(cells))
  is_known <- !is.na(numbers_in(distinct))
  is_known[!is_known] <- !is.na(bands_in(distinct[!is_known])$start)
  array(is_known[match(cells, distinct)], dim(cells))
}

# The `columns` of the rows `chosen`, with the plain rows that follow them. `source` is the place
# among the chosen of each row, or of the row that it follows.
grid_columns <- function(cells, chosen) {
  columns <- lapply(seq_len(ncol(cells)), function(column) cells[chosen, column])
  plain <- attr(cells, "plain")
  if (is.null(plain)) {
    return(list(columns = columns, source = seq_along(chosen)))
  }
  above <- match(findInterval(plain$lines, attr(cells, "rows")), chosen)
  kept <- which(!is.na(above))
  order <- order(c(attr(cells, "rows")[chosen], plain$lines[kept]))
  join <- function(text, place) {
    more <- if (place <= length(plain$columns)) plain$columns[[place]]
    join_plain(text, more %||% list(texts = "", codes = rep(1L, length(above))), kept)[order]
  }
  list(
    columns = Map(join, columns, attr(cells, "columns")),
    source = c(seq_along(chosen), above[kept])[order]
  )
}

# Joins the two parts of a column: as numbers if both parts are numbers, and otherwise as text.
join_plain <- function(text, more, kept) {
  if (is.list(more)) {
    return(c(text, clean_text(more$texts)[more$codes[kept]]))
  }
  numbers <- parse_numbers(text)
  if (all(is.na(numbers) == text %in% c("", ".")) && !any(grepl("^0[0-9]", text))) {
    return(c(numbers, more[kept]))
  }
  distinct <- unique(more)
  c(text, ifelse(is.na(distinct), "", sprintf("%.15g", distinct))[match(more[kept], distinct)])
}

# A, B, ..., Z, AA and on.
column_letters <- function(places) {
  before <- (places - 1) %/% 26
  paste0(
    vapply(before, function(place) if (place > 0) column_letters(place) else "", ""),
    LETTERS[(places - 1) %% 26 + 1]
  )
}

# The number of the column that `letters` name, such as 27 for "AA"; `NA` for any other text.
column_place <- function(letters) {
  own <- strsplit(toupper(letters), "")[[1]]
  if (length(own) > 0) sum(match(own, LETTERS) * 26^(rev(seq_along(own)) - 1)) else NA
}
