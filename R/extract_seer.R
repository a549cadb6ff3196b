#' Read an export from SEER*Stat
#'
#' Reads a case listing or the pages of a survival session, with labels or with codes, gzipped or
#' not. A case listing can go straight to [prepare_cohort()] with `layout = "seer"`:
#' `vignette("own-data")` shows the whole job. netsurv ships no SEER data.
#'
#' @param file The dictionary (`.dic`), with its data in the same folder. Or a delimited file whose
#'   first line has the names. Such a file needs labels, unless its dictionary is beside it.
#'
#' @return A data frame with a row for each record, and SEER*Stat's names for the columns.
#'
#' * Codes become their labels, as text. `Unknown` and `Blank(s)` are missing.
#' * A column that holds only numbers is numeric. `Patient ID` stays text, and so does a column
#'   whose codes would merge as numbers, such as `01` and `1`.
#' * In a survival page, survival and its standard errors are proportions, even if they were
#'   exported as percentages. Footnote flags are dropped. Export one kind of page at a time.
#'
#' A row with too few or too many fields is an error. [netsurv-package] lists the limits of size.
#'
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(
#'   c(
#'     "Patient ID,Sex,Year of diagnosis,Survival months",
#'     "00000017,Female,2004,0071",
#'     "00000018,Male,2006,Unknown"
#'   ),
#'   file
#' )
#' read_seer(file)
#' @export
read_seer <- function(file) {
  if (!rlang::is_string(file)) {
    stop_netsurv("argument", "`file` must be the path of one dictionary or CSV file.")
  }
  check_file(file)
  dictionary <- find_seer_dictionary(file)
  path <- if (is.null(dictionary)) file else seer_data_file(dictionary)
  table <- read_delimited(
    path,
    dictionary$delimiter,
    dictionary$has_header %||% TRUE,
    "In SEER*Stat, export with tabs, and one kind of page at a time."
  )
  columns <- if (is.null(dictionary)) {
    columns_by_header(table, path)
  } else {
    columns_by_dictionary(table, dictionary, path)
  }
  check_no_header_row(columns, path)
  if (is.null(dictionary)) {
    check_outer_rows(columns, path)
  }
  kinds <- seer_statistics(names(columns))
  is_percent <- isTRUE(dictionary$is_percent) || has_bare_percents(columns[kinds %in% "share"])
  read <- function(column, name, kind) {
    is_id <- canonical(name) == "patientid"
    texts <- if (is_id) column$texts else clean_text(column$texts)
    texts[texts %in% c(seer_blanks, dictionary$missing)] <- NA
    format <- dictionary$formats[[name]]
    values <- if (is_id) {
      texts
    } else if (!is.na(kind)) {
      seer_figures(texts, kind, name, is_percent)
    } else {
      seer_values(if (length(format) > 0) apply_seer_format(texts, format, name) else texts)
    }
    check_seer_years(values, name, path)
    values[column$codes]
  }
  data <- Map(read, columns, names(columns), kinds)
  new_data_frame(stats::setNames(data, make.unique(names(columns))))
}

# That of a data file is the one of the same name, if it describes this file.
find_seer_dictionary <- function(file) {
  if (tolower(tools::file_ext(file)) == "dic") {
    return(read_seer_dictionary(file))
  }
  beside <- paste0(tools::file_path_sans_ext(sub("[.]gz$", "", file)), ".dic")
  dictionary <- if (is_file(beside)) read_seer_dictionary(beside)
  if (identical(basename(Find(is_file, dictionary$data_files) %||% ""), basename(file))) dictionary
}

seer_data_file <- function(dictionary) {
  sought <- basename(dictionary$data_files)
  Find(is_file, dictionary$data_files) %||%
    stop_netsurv(
      "file",
      c(
        sprintf("The data of `%s` is not beside it.", dictionary$path),
        sprintf("It looked for %s.", toString(code(sought[!duplicated(tolower(sought))])))
      ),
      "Put the two files of the export in one folder."
    )
}

columns_by_header <- function(table, path) {
  # A spreadsheet may add empty columns.
  is_empty <- table$names == "" & vapply(table$columns, function(x) all(x$texts == ""), TRUE)
  names <- table$names[!is_empty]
  if (length(names) < 2 || !all(grepl("\\p{L}", names, perl = TRUE))) {
    stop_netsurv(
      "file",
      sprintf("The first line of `%s` does not name its columns: %s.", path, listing(code(names))),
      "Give its dictionary (`.dic`), or start the file with a name for each of two or more columns."
    )
  }
  stats::setNames(table$columns[!is_empty], names)
}

columns_by_dictionary <- function(table, dictionary, path) {
  refuse <- function(problem, remedy = "Use the dictionary that was exported with the data.") {
    mismatch <- sprintf("`%s` does not describe `%s`.", dictionary$path, path)
    stop_netsurv("file", c(mismatch, problem), remedy)
  }
  pages <- dictionary$pages
  is_fitting <- lengths(pages) == length(table$columns)
  if (!any(is_fitting)) {
    refuse(sprintf(
      "The data has %s, and the dictionary lists %s: %s.",
      count_of(length(table$columns), "column"),
      length(pages[[1]]),
      listing(code(pages[[1]]), 20)
    ))
  }
  if (length(unique(pages[is_fitting])) > 1) {
    refuse("It lists several kinds of page of this width.", "Export one kind of page at a time.")
  }
  names <- pages[is_fitting][[1]]
  # A header may shorten some names, but not move them.
  found <- canonical(table$names)
  is_other <- found != canonical(names)
  if (
    dictionary$has_header && (mean(is_other) > 0.5 || any(found[is_other] %in% canonical(names)))
  ) {
    refuse(sprintf(
      "The first line has %s in place of %s.",
      listing(code(table$names[is_other]), 3),
      listing(code(names[is_other]), 3)
    ))
  }
  stats::setNames(table$columns, names)
}

check_no_header_row <- function(columns, path) {
  places <- unlist(Map(function(x, name) match(name, x$texts), columns, names(columns)))
  if (mean(!is.na(places)) > 0.5) {
    first <- which(!is.na(places))[[1]]
    row <- match(places[[first]], columns[[first]]$codes)
    stop_netsurv(
      "file",
      sprintf("Record %s of `%s` holds the names of the columns.", count(row), path),
      "Remove that line."
    )
  }
}

# A file that has been through a spreadsheet may have gained units or a total.
check_outer_rows <- function(columns, path) {
  rows <- length(columns[[1]]$codes)
  cells <- function(row) unlist(lapply(columns, function(column) column$texts[column$codes[row]]))
  is_units <- rows > 1 && all(grepl("^(-?|[[(].*[])])$", cells(1)))
  is_total <- rows > 1 && canonical(cells(rows)[[1]]) %in% c("total", "sum")
  if (is_units || is_total) {
    what <- if (is_units) c("first", "units") else c("last", "a total")
    problem <- sprintf("The %s record of `%s` looks like %s.", what[[1]], path, what[[2]])
    stop_netsurv("file", problem, "Remove that line, or give the export's dictionary (`.dic`).")
  }
}

# SEER*Stat's code for 2004 may be 204 or 29, and its other codes are no plainer.
check_seer_years <- function(values, name, path) {
  is_year <- startsWith(canonical(name), "yearofdiagnosis") && is.numeric(values)
  if (is_year && isTRUE(mean(values < 1000, na.rm = TRUE) > 0.5)) {
    stop_netsurv(
      "file",
      sprintf("`%s` in `%s` holds codes, not years: %s.", name, path, listing(values, 3)),
      "Give the dictionary (`.dic`) that has their labels, or export the data with labels."
    )
  }
}
