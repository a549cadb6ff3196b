#' Read a life table from a file
#'
#' Reads the files that statistics offices and the Human Mortality Database publish, as they come:
#' delimited or aligned text, workbooks (`.xlsx`, `.ods`, `.xls`), and Stata (`.dta`) and R (`.rds`,
#' `.rda`) files. Print the result: it says how the file was read, and gives a life expectancy to
#' compare with the published one.
#'
#' The layout is found from the file's structure. Where that fails, the error shows the top of the
#' file, and the call that should read it. The columns are checked against each other, as in
#' [life_table()].
#'
#' | In the file | How it is read |
#' |---|---|
#' | Sexes or years side by side, under headings; ages across the columns | One long table |
#' | A sheet or a heading for each period or sex | The same. Sheets with no table are skipped |
#' | Titles | Skipped, but one may give the sex, and say what the values are |
#' | Units, footnotes, empty rows and columns, quality flags, row names, totals | Skipped |
#' | Commas, semicolons, tabs, bars or spaces; decimal commas; gzip | Found |
#' | UTF-8, UTF-16, UTF-32 | Found. Anything else is read as Windows-1252, with a message |
#' | An empty cell, `.`, `-`, `:` or `NA` | A missing rate |
#' | Several keys in one cell, between commas | A column each |
#' | A column that names the measure of each row | Choose one with `subset` |
#' | The Human Mortality Database's `Deaths` and `Exposures` | Give both files. They are joined |
#' | A table by year of birth | Refused |
#'
#' A workbook may have 5 million cells, and 200 MB once unpacked.
#'
#' @section Pieces:
#' Any grid in any language can be described by a data frame, with a row for each run of ages.
#'
#' | Column | Meaning |
#' |---|---|
#' | `file`, `sheet` | Where the piece lies. By default, in the first sheet |
#' | `rows` | Its rows, such as `"3:103"` or `"6:45, 60:100"`. Headings among them are skipped |
#' | `age` | The letter of its column of ages. A label's first number is its age |
#' | `rate`, `death_prob`, `survival_prob` or `survivors` | The letter of its values |
#' | `deaths` and `population` | The letters of its counts, in place of those |
#' | Any other, such as `sex`, `year` or `region` | The same for all of the piece |
#'
#' Pieces may differ in their measure and their bands. Those with the same keys are pages of one
#' table.
#'
#' @param file A path, a data frame of pieces, or a path for each sex or year:
#'   `c(male = "...", female = "...")`. Files whose titles give their sex or year need no names.
#' @param ... Arguments of [life_table()], such as `max_age`, `values` or the columns' names.
#' @param sheet The names or numbers of the sheets to read. By default, all that hold a table.
#' @param encoding A text file's encoding, as [iconv()] names it, such as `"CP1250"`.
#' @param subset The rows to read, as a condition on the file's columns.
#' @return A [life_table()].
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Age;Sex;Rate", "70;M;0,031", "71;M;0,034", "70;F;0,018", "71;F;0,020"), file)
#' read_life_table(file)
#'
#' writeLines(c("Wiek;K;M", "70 lat;18;31", "71 lat;20;34"), file)
#' sexes <- c("female", "male")
#' pieces <- data.frame(file, rows = "2:3", age = "A", rate = c("B", "C"), sex = sexes)
#' read_life_table(pieces, per = 1000)
#' @export
read_life_table <- function(file, ..., sheet = NULL, encoding = NULL, subset = NULL) {
  is_path <- !missing(file) && is.character(file) && length(file) > 0 && !anyNA(file)
  if (!is_path && (missing(file) || !is.data.frame(file))) {
    problem <- "`file` must be a path, one for each sex or year, or a data frame of pieces."
    stop_netsurv("argument", problem)
  }
  if (!is.null(encoding) && !rlang::is_string(encoding)) {
    stop_netsurv("argument", '`encoding` must be a name, such as "CP1250".')
  }
  options <- list(...)
  do.call(check_no_dots, options[!rlang::names2(options) %in% names(formals(life_table))[-1]])
  said <- check_description(options, rlang::enquo(subset))
  if (!is_path) {
    return(once_each(read_pieces(file, said, options[["extend"]], sheet, encoding)))
  }
  arguments <- c(
    list(file),
    options,
    sheet = list(sheet),
    encoding = encoding,
    subset = said$subset
  )
  proposing(
    arguments,
    once_each({
      parts <- lapply(unname(file), read_table_file, said, sheet, encoding)
      build_life_table(join_files(parts, file), said, options[["extend"]])
    })
  )
}

# A long data frame, or a table that R has saved.
read_table_file <- function(path, said, sheet, encoding) {
  reading(path, {
    object <- switch(
      tolower(tools::file_ext(path)),
      rds = readRDS(path),
      rda = ,
      rdata = read_saved_object(path),
      dta = {
        require_package("haven", "read Stata files")
        haven::read_dta(path)
      },
      return(read_sheets(read_cells(path, sheet, encoding), said, path))
    )
    if (!is_tabular(object)) {
      return(object)
    }
    layout <- c(frame_layout(as_table_frame(object)), file_name = basename(path))
    table <- long_table(layout, said$chosen, said$values)
    structure(table, year_turns_on_birthday = attr(object, "year_turns_on_birthday"))
  })
}

read_saved_object <- function(path) {
  objects <- new.env()
  load(path, objects)
  is_table <- function(x) is_tabular(x) || inherits(x, c("ratetable", "netsurv_life_table"))
  tables <- Filter(is_table, as.list(objects))
  if (length(tables) != 1) {
    stop_netsurv(
      "file",
      paste0(code(path), " must hold one table, and has: ", listing(names(objects)), "."),
      "Use `load()`, and give one of them to `life_table()`."
    )
  }
  tables[[1]]
}
