# The first step of reading: from a file to a grid of cells for each sheet.

# Evaluates `code`, which reads the file at `path`.
reading <- function(path, code) {
  if (!file.exists(path) || dir.exists(path)) {
    stop_netsurv("file", sprintf("There is no file `%s`.", path))
  }
  blaming("file", sprintf("Cannot read `%s`.", path), code)
}

# A list named by sheet. With `is_whole`, every row is in the matrix.
read_cells <- function(path, sheet, encoding, is_whole = FALSE) {
  format <- tolower(tools::file_ext(path))
  if (!format %in% c("xlsx", "xlsm", "ods", "xls")) {
    return(list(read_text_cells(path, encoding, is_whole)))
  }
  sheets <- if (format == "xls") {
    read_xls(path)
  } else {
    workbook <- list(path = enc2utf8(normalizePath(path)), is_ods = format == "ods")
    call_core(rust_read_workbook, 0, workbook)
  }
  names(sheets) <- vapply(sheets, `[[`, "", "name")
  if (!is.null(sheet)) {
    sheets <- sheets[sheet_places(sheet, names(sheets))]
  }
  lapply(sheets, function(sheet) fill_cells(sheet$row + 1, sheet$column + 1, sheet$text))
}

sheet_places <- function(sheet, names) {
  places <- if (is.atomic(sheet)) match(sheet, if (is.numeric(sheet)) seq_along(names) else names)
  if (length(places) == 0 || anyNA(places) || anyDuplicated(places)) {
    stop_netsurv(
      "file",
      "`sheet` must be the name or number of one sheet, or of several.",
      paste0("They are: ", listing(names, 20), ".")
    )
  }
  places
}

read_xls <- function(path) {
  require_package("readxl", "read the old Excel format")
  check_limit(file.size(path), 5e7, "bytes", "Check that this is a life table.")
  lapply(readxl::excel_sheets(path), function(name) {
    cells <- as.matrix(readxl::read_excel(
      path,
      name,
      range = readxl::cell_limits(c(1, 1), c(NA, NA)),
      col_names = FALSE,
      col_types = "text",
      .name_repair = "minimal"
    ))
    list(
      name = name,
      row = c(row(cells)) - 1,
      column = c(col(cells)) - 1,
      text = as.character(cells)
    )
  })
}
