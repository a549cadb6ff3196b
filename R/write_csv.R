# A release's rows as a CSV file.

write_csv <- function(release, file) {
  as_text <- function(x) {
    x <- sub("^([-=+@\t\r].)", "'\\1", as_utf8(as.character(x)))
    # Unmarked, the bytes are written as they are, whatever the locale.
    Encoding(x) <- "unknown"
    x
  }
  is_number <- vapply(release$rows, is.numeric, TRUE)
  rows <- lapply(release$rows, function(x) if (is.numeric(x)) number_text(x) else as_text(x))
  connection <- file(file, "wb")
  on.exit(close(connection))
  # Excel takes a file for UTF-8 only if it starts with this mark.
  writeBin(as.raw(c(0xef, 0xbb, 0xbf)), connection)
  utils::write.table(
    new_data_frame(stats::setNames(rows, as_text(column_headings(names(rows))))),
    connection,
    sep = current_style()$separator,
    qmethod = "double",
    row.names = FALSE,
    quote = which(!is_number),
    na = ""
  )
}

# Whole numbers are written in full, since they may be codes.
number_text <- function(x) {
  if (!is.null(dim(x))) {
    return(x)
  }
  x <- if (are_whole(x[is.finite(x)])) label_text(x) else with_decimal_mark(x)
  if (is.character(x)) `Encoding<-`(x, "unknown") else x
}
