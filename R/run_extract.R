# Reads the extract that a release's settings name. Its messages speak of those settings.

# A data frame of text, so that codes keep their leading zeros, but for the columns in `numbers`.
# Empty cells are `NA`, dates are as 2014-12-31, and labelled columns keep their labels. A SEER*Stat
# export is as `read_seer()` gives it, since its dictionary says what each column is.
read_extract <- function(path, sheet = NULL, encoding = NULL, separator = NULL, numbers = NULL) {
  if (!is_file(path)) {
    stop_netsurv("file", sprintf("There is no file `%s`.", path), "Correct `extract: file`.")
  }
  columns <- blaming(
    "file",
    sprintf("Cannot read `%s`, which `extract: file` names.", path),
    switch(
      extract_format(path),
      text = read_text_extract(path, encoding, separator),
      excel = read_excel_extract(path, sheet),
      seer = lapply(read_seer(path), function(x) list(values = x)),
      lapply(read_typed_extract(path, encoding), coded_column)
    ),
    "Check that the file is whole and that its name has the right ending, or export it again."
  )
  absent <- setdiff(numbers, names(columns))
  if (length(absent) > 0) {
    stop_netsurv(
      "column",
      sprintf("`%s` has no column %s.", path, listing(code(absent))),
      sprintf("Its columns are %s.", listing(code(names(columns)), 40))
    )
  }
  data <- new_data_frame(Map(column_values, columns, names(columns), names(columns) %in% numbers))
  if (nrow(data) == 0) {
    stop_netsurv("file", sprintf("`%s` has no records.", path), "Check `extract: file`.")
  }
  data
}

# A workbook shows itself by its first bytes: some systems give text the ending `.xls`.
extract_format <- function(path) {
  ending <- tolower(tools::file_ext(path))
  start <- paste(readBin(path, "raw", 4), collapse = "")
  if (ending %in% c("dta", "sas7bdat", "xpt", "sav", "zsav", "por", "parquet")) {
    "typed"
  } else if (start == "d0cf11e0" || start == "504b0304" && !ending %in% c("zip", "ods")) {
    "excel"
  } else if (!is.null(find_seer_dictionary(path))) {
    "seer"
  } else {
    "text"
  }
}

read_typed_extract <- function(path, encoding) {
  ending <- tolower(tools::file_ext(path))
  if (ending == "parquet") {
    require_package("arrow", "read Parquet files")
    return(arrow::read_parquet(path))
  }
  require_package("haven", "read Stata, SAS and SPSS files")
  check_extract_encoding(encoding)
  catalog <- paste0(tools::file_path_sans_ext(path), ".sas7bcat")
  switch(
    ending,
    dta = haven::read_dta(path, encoding = encoding),
    sas7bdat = haven::read_sas(path, if (is_file(catalog)) catalog, encoding = encoding),
    xpt = haven::read_xpt(path),
    por = haven::read_por(path),
    haven::read_sav(path, encoding = encoding)
  )
}

read_excel_extract <- function(path, sheet) {
  require_package("readxl", "read Excel files")
  is_xlsx <- identical(readBin(path, "raw", 2), charToRaw("PK"))
  if (!identical(readxl::format_from_ext(path), if (is_xlsx) "xlsx" else "xls")) {
    stop_netsurv(
      "file",
      sprintf("`%s` is a workbook or an archive, but its name does not say so.", path),
      "Save it from Excel as `.xlsx` or as CSV, and correct `extract: file`."
    )
  }
  # Each cell keeps its own type, since a column may mix dates, numbers and text.
  read <- function(sheet, ...) {
    readxl::read_excel(
      path,
      sheet,
      col_names = FALSE,
      col_types = "list",
      ...,
      .name_repair = "minimal"
    )
  }
  sheets <- readxl::excel_sheets(path)
  chosen <- if (!is.null(sheet)) {
    same_name(as.character(sheet), sheets) %||% sheets[as.character(seq_along(sheets)) == sheet]
  } else if (length(sheets) > 1) {
    Filter(function(name) nrow(read(name, n_max = 1)) > 0, sheets)
  } else {
    sheets
  }
  if (length(chosen) != 1) {
    problem <- if (is.null(sheet)) "has several sheets" else paste("has no sheet", code(sheet))
    stop_netsurv(
      "file",
      sprintf("`%s` %s.", path, problem),
      sprintf("Set `extract: sheet` to the one with the records: %s.", listing(sheets, 20))
    )
  }
  columns <- lapply(read(chosen), coded_column)
  rows <- seq_along(columns[1][[1]]$codes)
  if (length(rows) == 0) {
    return(list())
  }
  is_filled <- lapply(columns, function(column) nzchar(column$texts)[column$codes])
  top <- header_row(do.call(cbind, lapply(is_filled, utils::head, 100)), path)
  names(columns) <- cells_of_row(columns, top)
  kept <- which(rows > top & Reduce(`|`, is_filled))
  only_records(lapply(columns, coded_rows, kept), path)
}
