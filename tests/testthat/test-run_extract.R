small_extract <- data.frame(
  id = c("007", "010", "011"),
  place = c("Malm\u00f6", "a, b; c", NA),
  seen = c("2004-02-29", "2010-12-31", "1999-01-01"),
  age = c("61.5", "70", "100000")
)

extract_lines <- function(separator = ",") {
  cells <- rbind(names(small_extract), as.matrix(small_extract))
  cells[3, 2] <- paste0('"', cells[3, 2], '"')
  unname(apply(replace(cells, is.na(cells), ""), 1, paste, collapse = separator))
}

extract_file <- function(lines, encoding = "UTF-8", end = "\n", open = file) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = parent.frame())
  connection <- open(path, "wb")
  writeBin(
    iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]],
    connection
  )
  close(connection)
  path
}

test_that("text is read whatever its separator, encoding, packing and titles", {
  for (separator in c(",", ";", "\t", "|")) {
    tops <- list(
      NULL,
      paste0("sep=", separator),
      c("Extract, 2014; final", ""),
      paste0(c("Extract", ""), strrep(separator, 3))
    )
    for (top in tops) {
      lines <- c(top, extract_lines(separator))
      marked <- replace(lines, 1, paste0("\ufeff", lines[[1]]))
      paths <- c(
        extract_file(lines, open = gzfile),
        extract_file(lines, "CP1252", "\r"),
        extract_file(lines, "UTF-16BE"),
        extract_file(marked, "UTF-16LE", "\r\n"),
        extract_file(marked, end = "\r\n")
      )
      for (path in paths) {
        expect_equal(suppressMessages(read_extract(path)), small_extract)
      }
    }
  }
})

test_that("the settings that messages advise lead to the right table", {
  lines <- c("id:place", "01:\u0141\u00f3d\u017a")
  right <- data.frame(id = "01", place = "\u0141\u00f3d\u017a")
  path <- extract_file(lines, "CP1250")
  expect_message(read_extract(path, separator = ":"), "extract: encoding")
  expect_error(read_extract(path, encoding = "CP1250"), "extract: separator")
  expect_equal(read_extract(path, encoding = "CP1250", separator = ":"), right)
  expect_equal(read_extract(extract_file(lines), encoding = "CP1250", separator = ":"), right)
  expect_error(read_extract(path, encoding = "UTF-8"), "extract: encoding")
  expect_error(read_extract(path, encoding = "Polish"), "extract: encoding")
  expect_error(read_extract(path, separator = "colons"), "extract: separator")
  expect_equal(read_extract(extract_file(extract_lines("\t")), separator = "tab"), small_extract)
  expect_error(read_extract(tempfile()), "extract: file", class = "netsurv_error_file")
})

test_that("rows that are not records are refused", {
  lines <- extract_lines()
  read <- function(...) suppressMessages(read_extract(extract_file(c(...))))
  expect_error(read(lines, lines), "record 4 repeats")
  expect_error(read(lines, "Total,,,3"), "a total or a note")
  expect_error(read(lines, "Source: the registry,,,"), "a total or a note")
  expect_error(read(lines[1], ",,(date),(years)", lines[-1]), "units")
  expect_error(read("Title", lines, "1,2"), "Line 6 of")
  expect_error(read(lines[1]), "no records")
  expect_error(read(""), "is empty")
})

test_that("numbers are read only where asked, and never guessed", {
  read <- function(...) read_extract(extract_file(c("id;n", paste0("01;", c(...)))), numbers = "n")
  expect_equal(read("1,5", "NA", "", "-2"), data.frame(id = "01", n = c(1.5, NA, NA, -2)))
  expect_equal(read("61.125", "70.375")$n, c(61.125, 70.375))
  expect_error(read("1,234", "12"), "thousands or for decimals")
  expect_error(read("1.234", "12"), "thousands or for decimals")
  expect_equal(read("1.2340", "12")$n, c(1.234, 12))
  expect_error(read("1", "85+"), "Row 2: 85+", fixed = TRUE)
  expect_error(read_extract(extract_file(extract_lines()), numbers = "n"), "no column `n`")
})

test_that("text that another program has changed is mended, or gets a warning", {
  read <- function(...) read_extract(extract_file(c("id;x", paste0("01;", c(...)))))$x
  expect_identical(read("Malm\u00f6", "Malmo\u0308"), rep("Malm\u00f6", 2))
  expect_equal(read("20041106.0", ""), c("20041106", NA))
  expect_equal(read("2004.0", "2004.5"), c("2004.0", "2004.5"))
  expect_equal(read("162.0"), "162.0")
  expect_equal(read("1.00001E+05"), "1.00001E+05")
  expect_warning(read("1,23457E+11", "12"), class = "netsurv_warning_lost_digits")
})

typed_extract <- transform(small_extract, seen = as.Date(seen), age = as.double(age))

test_that("a workbook's dates and numbers are as its cells show them", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  withr::local_timezone("America/Los_Angeles")
  path <- withr::local_tempfile(fileext = ".xlsx")
  book <- openxlsx::createWorkbook()
  write <- function(sheet, x, ...) {
    if (!sheet %in% names(book)) {
      openxlsx::addWorksheet(book, sheet)
    }
    openxlsx::writeData(book, sheet, x, ...)
    openxlsx::saveWorkbook(book, path, overwrite = TRUE)
  }
  write("Cases", "A title")
  write("Cases", typed_extract, startRow = 3, startCol = 2)
  expect_message(expect_equal(read_extract(path), small_extract), "1 row above")
  write("Odd", data.frame(id = c(123456789012345, 1e-5), month = c(2004.10, 2004.06)))
  write("Odd", data.frame(seen = as.Date("2001-03-04") + 0:1), startCol = 3)
  write("Odd", "2001-99-99", startCol = 3, startRow = 3)
  expect_error(read_extract(path), "extract: sheet.*Cases, Odd")
  expect_error(read_extract(path, "Other"), "no sheet `Other`")
  odd <- data.frame(
    id = c("123456789012345", "0.00001"),
    month = c("2004.10", "2004.06"),
    seen = c("2001-03-04", "2001-99-99")
  )
  expect_equal(read_extract(path, "odd"), odd)
  expect_equal(read_extract(path, 2), odd)
})

test_that("Stata, SPSS and SAS files give the same text", {
  skip_if_not_installed("haven")
  writers <- list(.dta = haven::write_dta, .sav = haven::write_sav, .xpt = haven::write_xpt)
  for (ending in names(writers)) {
    path <- file.path(withr::local_tempdir(), paste0("cases", ending))
    writers[[ending]](typed_extract, path)
    expect_equal(read_extract(path), small_extract)
    expect_equal(read_extract(path, numbers = "age")$age, typed_extract$age)
    writeLines("not that format", path)
    expect_error(utils::capture.output(read_extract(path)), "extract: file")
  }
})

test_that("labelled columns give prepare_cohort() the same patients by code or by label", {
  skip_if_not_installed("haven")
  records <- raw_extract[1:200, ]
  prepare <- function(data, codes) {
    patients <- suppressMessages(prepare_cohort(
      data,
      born = birth,
      diagnosed = diagnosis,
      last_seen = last_contact,
      status = vital,
      codes = codes,
      end = "2014-12-31"
    ))
    as.list(patients)[setdiff(names(patients), names(records))]
  }
  codes <- list(alive = 1, dead = 2, lost = 3, unknown = 9)
  expected <- prepare(records, codes)
  expect_gt(length(expected), 1)
  labels <- c(Alive = 1, Dead = 2, Lost = 3, Unknown = 9)
  records$vital <- haven::labelled(as.double(records$vital), labels)
  path <- withr::local_tempfile(fileext = ".dta")
  haven::write_dta(records, path)
  expect_equal(prepare(read_extract(path), codes), expected)
  expect_equal(
    prepare(read_extract(path), as.list(setNames(names(labels), names(codes)))),
    expected
  )
})

test_that("a Parquet file gives the same text", {
  skip_if_not_installed("arrow")
  path <- withr::local_tempfile(fileext = ".parquet")
  arrow::write_parquet(transform(typed_extract, place = factor(place)), path)
  expect_equal(read_extract(path), small_extract)
})

test_that("a SEER*Stat export is read through its dictionary", {
  folder <- withr::local_tempdir()
  dictionary <- c(
    "[Export Options]",
    "Field delimiter=tab",
    "Variable format=numeric",
    "Variable names included=false",
    "[Variables]",
    "Var1Name=Patient ID",
    "Var2Name=Sex",
    "[Format=Sex]",
    '1="Male"',
    '2="Female"'
  )
  writeLines(dictionary, file.path(folder, "cases.dic"))
  writeLines(c("007\t2", "008\t1"), file.path(folder, "cases.txt"))
  right <- data.frame(
    `Patient ID` = c("007", "008"),
    Sex = c("Female", "Male"),
    check.names = FALSE
  )
  expect_equal(read_extract(file.path(folder, "cases.dic")), right)
  expect_equal(read_extract(file.path(folder, "cases.txt")), right)
})
