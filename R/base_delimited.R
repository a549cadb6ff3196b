# Reads a delimited file of records, gzipped or not, with every column as text.

# The header's `names`, and the `columns`. Each has its distinct `texts`, trimmed and in UTF-8, and
# each row's `codes` among them. Without a `delimiter`, the first line decides. `remedy` is for a
# row of the wrong length. Messages call the file `name`.
read_delimited <- function(path, delimiter = NULL, has_header = TRUE, remedy = NULL, name = path) {
  check_file(path)
  table <- call_core(
    rust_read_delimited,
    file.size(path),
    list(
      path = enc2utf8(path.expand(path)),
      delimiter = delimiter %||% "",
      has_header = has_header,
      max_unpacked_bytes = limits$unpacked_bytes,
      max_cells = limits$file_cells
    )
  )
  if (!is.null(table$fault)) {
    stop_delimited(table$fault, code(name), remedy)
  }
  if (length(table$columns) == 0) {
    stop_netsurv("file", paste(code(name), "is empty."))
  }
  if (table$is_legacy) {
    inform_netsurv("encoding", paste(code(name), "is not in UTF-8, so it is read as Windows-1252."))
  }
  if (table$empty_rows > 0) {
    rows <- count_of(table$empty_rows, "empty row")
    inform_netsurv("empty_rows", sprintf("Left out %s of %s.", rows, code(name)))
  }
  table[c("names", "columns")]
}

is_file <- function(paths) file.exists(paths) & !dir.exists(paths)

check_file <- function(path) {
  if (!is_file(path)) {
    stop_netsurv("file", sprintf("There is no file `%s`.", path))
  }
}

stop_delimited <- function(fault, file, remedy) {
  switch(
    fault$kind,
    damaged = stop_netsurv(
      "file",
      c(sprintf("Cannot read %s to its end.", file), fault$reason),
      "Copy or export it again."
    ),
    binary = stop_netsurv(
      "file",
      paste(file, "is not a text file."),
      "Save it as a CSV file in UTF-8, plain or gzipped."
    ),
    unpacked_size = stop_netsurv(
      "limit",
      sprintf("%s unpacks to more than the limit of %s bytes.", file, count(limits$unpacked_bytes)),
      "Unpack it first, or export fewer columns."
    ),
    cells = stop_netsurv(
      "limit",
      sprintf("%s has more than the limit of %s cells.", file, count(limits$file_cells)),
      "Export fewer columns or records."
    ),
    ragged = stop_netsurv(
      "file",
      sprintf(
        "Line %s of %s has %s, but the first line has %s.",
        count(fault$line),
        file,
        count_of(fault$fields, "field"),
        count(fault$expected)
      ),
      c(
        "Remove any titles and notes, and put quotes around fields that hold the delimiter.",
        remedy
      )
    ),
    open_quote = stop_netsurv(
      "file",
      sprintf("The record on line %s of %s does not end.", count(fault$line), file),
      "Look there for a quote that is not closed."
    )
  )
}
