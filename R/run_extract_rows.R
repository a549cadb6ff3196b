# Tells an extract's records from the rows around them.

# The first row that fills most of the columns in use. Any rows above it are titles.
header_row <- function(is_filled, path) {
  filled <- rowSums(is_filled)
  top <- c(which(filled > sum(colSums(is_filled) > 0) / 2), which.max(filled))[[1]]
  titles <- sum(filled[seq_len(top - 1)] > 0)
  if (titles > 0) {
    rows <- count_of(titles, "row")
    inform_netsurv("titles", sprintf("Left out %s above the column names of `%s`.", rows, path))
  }
  top
}

cells_of_row <- function(columns, row) {
  vapply(columns, function(column) column$texts[[column$codes[[row]]]], "", USE.NAMES = FALSE)
}

# Units, totals, notes and repeated names would be counted as records, and then as exclusions.
only_records <- function(columns, path) {
  is_unused <- function(column, name) name == "" && !any(nzchar(column$texts))
  columns <- columns[!unlist(Map(is_unused, columns, names(columns)))]
  rows <- length(columns[1][[1]]$codes)
  if (rows == 0) {
    return(columns)
  }
  refuse <- function(problem, row) {
    cells <- cells_of_row(columns, row)
    shown <- listing(cells[nzchar(cells)], 4)
    stop_netsurv(
      "file",
      sprintf("In `%s`, %s: %s.", path, problem, shown),
      "Remove that row, so that only records follow the names of the columns."
    )
  }
  named <- unlist(Map(function(x, name) match(name, x$texts), columns, names(columns)))
  if (mean(!is.na(named)) > 0.5) {
    last <- max(which(!is.na(named)))
    row <- match(named[[last]], columns[[last]]$codes)
    refuse(sprintf("record %s repeats the names of the columns", count(row)), row)
  }
  if (all(grepl("^(-*|[[(].*[])])$", cells_of_row(columns, 1)))) {
    refuse("the first record looks like units", 1)
  }
  last <- cells_of_row(columns, rows)
  is_note <- length(last) > 2 && sum(nzchar(last)) == 1
  if (is_note || canonical(last[nzchar(last)][1]) %in% c("total", "totals", "sum")) {
    refuse("the last record looks like a total or a note", rows)
  }
  columns
}
