#' Read a life table from a file
#'
#' Reads Human Mortality Database downloads, delimited text, Stata (`.dta`), Excel (`.xlsx`,
#' `.xls`) and R (`.rds`) files, and passes the result to [life_table()].
#'
#' Text may be separated by commas, semicolons, tabs, bars or spaces; be in UTF-8, UTF-16 or
#' Latin-1; have decimal commas; and be compressed with gzip. In text and Excel files the header
#' is the first row that names an age column and a rate or probability. Titles above it and
#' blank rows are skipped. A missing rate is an empty cell, `.`, `-` or `NA`.
#'
#' @param file A path, or one for each sex: `c(male = "...", female = "...")`. Human Mortality
#'   Database life tables name their sex in the title, so they need no names.
#' @param ... Arguments of [life_table()], such as `max_age` or the columns' names.
#' @param sheet The name or number of an Excel sheet. Needed if there are several.
#' @return A [life_table()].
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Age;Sex;Rate", "70;M;0,031", "71;M;0,034", "70;F;0,018", "71;F;0,020"), file)
#' read_life_table(file)
#' @export
read_life_table <- function(file, ..., sheet = NULL) {
  if (missing(file) || !is.character(file) || length(file) == 0 || anyNA(file)) {
    stop_netsurv("argument", "`file` must be the path of a file, or one for each sex.")
  }
  options <- list(...)
  unknown <- !rlang::names2(options) %in% names(formals(life_table))[-1]
  do.call(check_no_dots, options[unknown])
  sexes <- sex_of(rlang::names2(file))
  if (any(is.na(sexes) & nzchar(rlang::names2(file)))) {
    stop_netsurv("argument", "The names of `file` must be `male` and `female`.")
  }
  parts <- Map(
    function(path, sex) {
      if (!file.exists(path) || dir.exists(path)) {
        stop_netsurv("file", paste0("There is no file ", code(path), "."))
      }
      part <- blaming(
        "file",
        paste0("Cannot read ", code(path), "."),
        read_table_file(path, options, sheet)
      )
      add_sex(part, sex, path)
    },
    file,
    sexes
  )
  do.call(life_table, c(list(stack_parts(unname(parts))), options))
}

read_table_file <- function(path, options, sheet) {
  switch(
    tolower(tools::file_ext(path)),
    rds = readRDS(path),
    dta = {
      require_package("haven", "read Stata files")
      haven::read_dta(path)
    },
    xls = ,
    xlsx = table_from_cells(read_sheet(path, sheet), options, path),
    read_delimited(read_text_lines(path), options, path)
  )
}

add_sex <- function(part, sex, path) {
  stated <- if (is.data.frame(part)) attr(part, "sex_in_title")
  has_column <- is.data.frame(part) && any(is_sex_name(names(part)) | !is.na(sex_of(names(part))))
  if (has_column && any(is_sex_name(names(part)))) {
    stated <- sex_of(unique(stratum_values(part[[which(is_sex_name(names(part)))[[1]]]])))
  }
  if (!is.na(sex) && (!is.data.frame(part) || any(stated != sex, na.rm = TRUE))) {
    stop_netsurv(
      "file",
      paste0(code(path), " is given as ", sex, ", but is not a table of that sex alone."),
      "Check the names of `file`."
    )
  }
  if (!has_column && length(stated <- c(stats::na.omit(sex), stated)) > 0) {
    part$sex <- rep(stated[[1]], nrow(part))
  }
  part
}

stack_parts <- function(parts) {
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  if (
    !all(vapply(
      parts,
      function(part) is.data.frame(part) && setequal(names(part), names(parts[[1]])),
      TRUE
    ))
  ) {
    stop_netsurv("file", "The files must have the same columns.")
  }
  blaming("file", "The files' columns do not fit together.", do.call(rbind, parts))
}

read_sheet <- function(path, sheet) {
  require_package("readxl", "read Excel files")
  sheets <- readxl::excel_sheets(path)
  if (is.null(sheet) && length(sheets) > 1) {
    stop_netsurv(
      "file",
      paste0(code(path), " has several sheets: ", listing(sheets), "."),
      "Choose one with `sheet`."
    )
  }
  as.matrix(readxl::read_excel(
    path,
    sheet,
    col_names = FALSE,
    col_types = "text",
    .name_repair = "minimal"
  ))
}

read_text_lines <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  bytes <- raw()
  while (length(more <- readBin(connection, "raw", max(length(bytes), 1e6))) > 0) {
    bytes <- c(bytes, more)
    check_limit(
      length(bytes),
      50 * limits$table_cells,
      "bytes of text",
      "Check that this is a life table."
    )
  }
  # UTF-16 shows itself by the zero byte in each plain letter, with or without a byte-order mark.
  zeros <- which(utils::head(bytes, 1000) == 0)
  text <- if (length(zeros) > 0) {
    iconv(list(bytes), if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE", "UTF-8")
  } else {
    decodings <- vapply(
      c("UTF-8", "CP1252", "latin1"),
      function(from) iconv(list(bytes), from, "UTF-8"),
      ""
    )
    stats::na.omit(decodings)[[1]]
  }
  strsplit(gsub("\r\n?", "\n", sub("^\ufeff", "", text)), "\n", fixed = TRUE)[[1]]
}

is_header <- function(cells, options) {
  cells <- cells[!is.na(cells)]
  has <- function(roles) {
    any(
      canonical(cells) %in% unlist(column_roles[roles]) | trimws(cells) %in% unlist(options[roles])
    )
  }
  has("age") && (has(value_roles) || all(c("male", "female") %in% sex_of(cells)))
}

stop_no_header <- function(path) {
  stop_netsurv(
    "file",
    paste0(code(path), " has no row that names an age column and a rate or probability column."),
    'Name them, as in `age = "alder", rate = "dodsrate"`. `?life_table` lists the known names.'
  )
}

read_delimited <- function(lines, options, path) {
  lines <- lines[grepl("[^[:space:]]", lines)]
  fields <- function(text, separator) {
    utils::read.table(
      text = text,
      sep = separator,
      quote = "\"",
      colClasses = "character",
      comment.char = "",
      na.strings = character(),
      strip.white = TRUE,
      encoding = "UTF-8"
    )
  }
  quiet_fields <- function(text, separator) {
    tryCatch(
      unlist(fields(text, separator)),
      error = function(error) NULL,
      warning = function(warning) NULL
    )
  }
  # A title such as "Mortality rate by age" splits like a header, but no numbers follow it.
  for (header in seq_len(min(length(lines), 50))) {
    for (separator in c("\t", ";", ",", "|", "")) {
      names <- quiet_fields(lines[[header]], separator)
      if (!is_header(names, options)) {
        next
      }
      following <- quiet_fields(lines[header + 1], separator)
      if (
        separator == "" &&
          (length(following) != length(names) || all(is.na(parse_numbers(following))))
      ) {
        next
      }
      cells <- withCallingHandlers(
        as.matrix(fields(lines[header:length(lines)], separator)),
        warning = function(warning) stop(conditionMessage(warning))
      )
      return(table_from_cells(cells, options, path, title = lines[seq_len(header - 1)]))
    }
  }
  stop_no_header(path)
}

table_from_cells <- function(cells, options, path, title = NULL) {
  cells[is.na(cells)] <- ""
  header <- Position(function(row) is_header(cells[row, ], options), seq_len(min(nrow(cells), 50)))
  if (is.na(header)) {
    stop_no_header(path)
  }
  title <- c(title, cells[seq_len(header - 1), ])
  names <- trimws(cells[header, ])
  body <- cells[-seq_len(header), nzchar(names), drop = FALSE]
  body <- body[rowSums(body != "") > 0, , drop = FALSE]
  if (nrow(body) == 0) {
    stop_netsurv("file", paste(code(path), "has a header but no rows."))
  }
  columns <- lapply(seq_len(ncol(body)), function(column) unname(body[, column]))
  table <- new_data_frame(stats::setNames(columns, names[nzchar(names)]), nrow(body))
  words <- unlist(strsplit(tolower(title), "[^a-z]+"))
  sexes <- unique(sex_of(intersect(words, c("males", "females", "men", "women"))))
  structure(table, sex_in_title = if (length(sexes) == 1) sexes)
}
