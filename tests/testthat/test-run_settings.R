file <- local_release()
original <- readLines(file)

edited <- function(...) {
  writeLines(original, file)
  edit_settings(file, ...)
}

expect_refused <- function(message, ...) {
  error <- expect_error(run_quietly(edited(...)), class = "netsurv_error_settings")
  expect_match(gsub("\\s+", " ", conditionMessage(error)), message, fixed = TRUE)
  expect_false(dir.exists(file.path(dirname(file), "releases")))
}

test_that("values stay as they were typed", {
  typed <- c("no", "01", "1e3", "2014-01-01", "0x1F", "1.0", "null", ".na", "1:30", "Y")
  values <- read_settings(edited("dead: [2]" = sprintf("dead: [%s]", toString(typed))))$values
  expect_identical(values$codes$dead, typed)
  expect_identical(read_settings(edited("times: [1, 5]" = "times: 010"))$values$times, 10)
  values <- read_settings(edited("trend_groups: [site]" = "trend_groups: []"))$values
  expect_identical(values$outputs$trend_groups, character())
})

test_that("settings never run code", {
  withr::local_options(yaml.eval.expr = TRUE)
  withr::local_envvar(NETSURV_RAN = "no")
  code <- "!expr Sys.setenv(NETSURV_RAN = 'yes')"
  expect_refused("`end` has `!expr`", "end: 2014-12-31" = paste("end:", code))
  expect_refused("`times` has `!expr`", "times: [1, 5]" = paste0("times: [1, ", code, "]"))
  expect_refused(
    "which the extract lacks",
    "[site, sex," = "[Sys.setenv(NETSURV_RAN=1), site, sex,"
  )
  expect_identical(Sys.getenv("NETSURV_RAN"), "no")
})

test_that("each mistake is named by its key", {
  expect_refused("Did you mean `columns: diagnosed`?", "diagnosed:" = "diagnosd:")
  expect_refused("`times` goes at the start of a line", "  number: 2" = "  times: 2")
  expect_refused("at `born`, has a tab", "  born" = "\tborn")
  expect_refused("`end` is missing", "end: 2014" = "# 2014")
  expect_refused("`end` must be a date", "2014-12-31" = "2014-02-30")
  expect_refused("`end` must be one value", "2014-12-31" = "[2014-12-31]")
  expect_refused("`periods: length` must be a whole number", "length: 5" = "length: 1e3")
  expect_refused("`outputs: index` must be yes or no", "index: yes" = "index: maybe")
  expect_refused("`standard` must be one of", "standard: by_site" = "standard: icss")
  expect_refused("`style: colour` is empty", '# colour: "#1d5c8a"' = "colour: #1d5c8a")
  expect_refused("`verified: values` is \"5, 6, 7\"", "[5, 6, 7]" = "5, 6, 7")
  expect_refused("`times` has \"5\" twice", "[1, 5]" = "[5, 5]")
  expect_refused("Duplicate map key: 'times'", "# design: period" = "times: 3")
  expect_refused("cuts the file in two", "\nstyle:" = "\n---\nstyle:")
  expect_refused("`totals` has `area`", "totals: [sex, region]" = "totals: [area]")
  expect_refused("`periods` needs", "# listed" = "listed")
  expect_refused("`extract: file` names a file that is not", "extract.csv" = "other.csv")
  expect_refused("`columns: born` names the column `brith`", "born: birth" = "born: brith")
  expect_refused("`cohort` cannot be used", "multiple: first_in_site" = "multiple: second")
  expect_refused("`last_year` leads to no release", "last_year: latest" = "last_year: old")
  expect_refused("`folder` names a folder that", "folder: releases" = "folder: extract.csv")
})

test_that("any editor's file reads the same", {
  expected <- read_settings(edited("Cancer survival" = "Survie \u00e0 5 ans"))$values
  expect_match(expected$title, "\u00e0")
  text <- paste(readLines(file, encoding = "UTF-8"), collapse = "\r\n")
  for (encoding in c("UTF-8", "UTF-16LE", "CP1252")) {
    marked <- paste0(if (encoding != "CP1252") "\ufeff", text)
    writeBin(iconv(marked, "UTF-8", encoding, toRaw = TRUE)[[1]], file)
    expect_identical(read_settings(file)$values, expected)
  }
})

test_that("periods roll back from the last whole year", {
  periods <- function(...) release_periods(read_settings(edited(...))$values)
  expect_equal(periods(), list(2005:2009, 2010:2014))
  expect_equal(periods("2014-12-31" = "2014-06-30"), list(2004:2008, 2009:2013))
  expect_equal(periods("# lag: 1" = "lag: 2"), list(2003:2007, 2008:2012))
  listed <- c("length: 5" = "listed: [2005-2007, 2014]", "number: 2" = "")
  expect_equal(periods(listed), list(2005:2007, 2014))
})

test_that("the example shows every setting, and no other", {
  lines <- sub("^( *)# (?= *[a-z_]+( abroad)?:)", "\\1", original[-(1:8)], perl = TRUE)
  keys <- function(x) {
    unlist(Map(function(name, y) c(name, if (is.list(y)) paste0(name, ".", keys(y))), names(x), x))
  }
  shown <- keys(yaml::yaml.load(paste(lines, collapse = "\n")))
  shown <- sub("^(exclude|life_table.match|style.labels)\\.[^.]+", "\\1.*", shown)
  known <- system.file("release", "settings.csv", package = "netsurv")
  expect_setequal(shown, utils::read.csv(known, sep = ";", comment.char = "#")$key)
})

test_that("a condition matches codes or labels, and warns if it matches nothing", {
  meets <- function(x, values) meets_condition(x, list(column = "x", values = values), "autopsy")
  expect_identical(meets(c("Yes", "no", NA), "Yes"), c(TRUE, FALSE, FALSE))
  expect_warning(meets(c("1", "2"), "9"), "`autopsy`", class = "netsurv_warning_condition_unmet")
  skip_if_not_installed("haven")
  labelled <- haven::labelled(c(0, 7, NA), c(Certificate = 0, Histology = 7))
  expect_identical(meets(labelled, "0"), c(TRUE, FALSE, FALSE))
  expect_identical(meets(labelled, "Histology"), c(FALSE, TRUE, FALSE))
})

test_that("create_release() replaces nothing", {
  before <- checksums_under(dirname(file))
  expect_error(create_release(dirname(file)), "exists", class = "netsurv_error_file")
  expect_identical(checksums_under(dirname(file)), before)
})

test_that("labels that differ only in case or punctuation are warned of", {
  expect_warning(warn_like_labels(c("Plains", "Hills", "plains."), "region"), "plains[.]")
  expect_silent(warn_like_labels(c("Plains", "Hills", "1.1", "11", NA), "region"))
})
