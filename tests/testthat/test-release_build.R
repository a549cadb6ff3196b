results <- release_results()

# What a reader can meet in a file, without its markup and scripts.
texts_in <- function(file) {
  if (tools::file_ext(file) %in% c("xlsx", "docx")) {
    parts <- utils::unzip(file, exdir = withr::local_tempdir())
    file <- grep(
      "(sharedStrings|workbook|sheet[0-9]+|table[0-9]+|document|footer[0-9]*).xml$",
      parts,
      value = TRUE
    )
  }
  text <- paste(unlist(lapply(file, readLines, encoding = "UTF-8", warn = FALSE)), collapse = "\n")
  named <- regmatches(
    text,
    gregexpr(
      '(<sheet name|<tableColumn [^>]*name| descr| alt|aria-label)="\\K[^"]*',
      text,
      perl = TRUE
    )
  )
  text <- gsub("(?s)<(script|style|w:instrText|definedName)[ >].*?</\\1>", "", text, perl = TRUE)
  gsub("&\\w+;|&#\\w+;", " ", c(gsub("<[^>]*>", " ", text), named[[1]]))
}

test_that("a release in a made-up language has no English in any file", {
  skip_if_not_installed("flextable")
  for (format in c(".csv", ".xlsx", ".html", ".docx")) {
    file <- withr::local_tempfile(fileext = format)
    given <- if (format == ".csv") results[1:3] else results
    quietly(write_report(given, file, public = TRUE, style = made_up_style()))
    texts <- texts_in(file)
    expect_gt(sum(nchar(texts)), 1000)
    words <- unlist(regmatches(texts, gregexpr("[A-Za-z]{3,}", texts)))
    expect_equal(setdiff(words, "ICSS"), character(), label = format)
  }
})

test_that("its numbers are the English release's", {
  numbers <- function(style) {
    release <- with_style(style, release_of(results, TRUE))
    tables <- c(list(release), release$blocks, release$tables)
    lapply(tables, function(own) unname(Filter(is.numeric, as.list(own$rows))))
  }
  expect_equal(numbers(made_up_style()), numbers(NULL))
  files <- withr::local_tempfile(fileext = c(".csv", ".csv"))
  write_report(results$report, files[[1]])
  write_report(results$report, files[[2]], style = release_style("de"))
  read <- function(reader, file) {
    unname(Filter(is.numeric, reader(file, fileEncoding = "UTF-8-BOM")))
  }
  expect_equal(read(read.csv2, files[[2]]), read(read.csv, files[[1]]))
})

test_that("a series says what the trend or `diff()` says, and has only its own patients' figures", {
  series_of <- function(results, ...) {
    block <- release_of(results, FALSE)$blocks[[1]]
    block$series[subset(block$rows, ...)$.series[[1]], ]
  }
  is_lung <- quote(site == "Lung" & sex == "All" & region == "All")
  change <- subset(diff(results$report), eval(is_lung))
  figures <- sprintf("%.1f", 100 * c(change$conf.low, change$conf.high))
  expect_match(series_of(results$report, eval(is_lung))$sentence, paste(figures, collapse = " to "))
  lung <- series_of(results, eval(is_lung))
  expect_equal(
    lung$line[[1]]$estimate,
    subset(predict(results$trend), site == "Lung")$estimate,
    tolerance = 1e-3
  )
  living <- subset(results$prevalence, site == "Lung" & within == Inf)$estimate
  expect_match(lung$prevalence, paste("about", count(round(living)), "people"))
  expect_null(lung$published[[1]])
  expect_equal(
    series_of(results, site == "Colon" & sex == "All" & region == "All")$published[[1]]$estimate,
    0.55
  )
  part <- series_of(results, site == "Colon" & sex == "male" & region == "All")
  expect_equal(c(part$line, part$published, part$prevalence), list(NULL, NULL, NA_character_))
})

test_that("a pooled period is marked, and is no end of a change", {
  report <- toy_report(toy_registry(1), periods = list(1995:1999, 2000:2004, 1995:2004), times = 1)
  block <- release_of(report, FALSE)$blocks[[1]]
  expect_equal(with(block$period_years, period[is_pooled]), "1995-2004")
  expect_match(na.omit(block$series$sentence), "between 1995-1999 and 2000-2004")
})

test_that("the tables beside a public report state nothing that it withholds", {
  strict <- results
  strict$report$estimate[which(!is.na(strict$report$estimate))[[1]]] <- NA
  release <- release_of(strict, TRUE)
  rows <- subset(release$blocks[[1]]$rows, region != "All")
  league <- table_of(release, "league")
  expect_equal(nrow(league), sum(!is.na(rows$.league$verdict)))
  expect_equal(nrow(league), sum(!is.na(results$league$verdict)) - 1)
  expect_true(all(is.na(rows$.league[is.na(rows$estimate), ])))
  living <- table_of(release, "prevalence")
  expect_equal(living$People, 5 * round(results$prevalence$estimate / 5))
  expect_equal(living$Rate, living$People / 10)
  expect_false(any(c("Records", "Included") %in% names(release$tables[[7]]$rows)))
  counted <- transform(results$quality, cases = included)
  expect_refused(release_of(list(results$report, counted), TRUE), "edit", "could be counts")
})

test_that("reports in a list are protected together, as if they were joined", {
  sizes <- c(a = 40, b = 41, c = 2)
  data <- data.frame(region = rep(names(sizes), sizes), age = 50, sex = "male", time = 2, dead = 0)
  data$dx <- as.Date("1996-01-01")
  report <- function(formula) toy_report(data, formula, periods = 1996, times = 1)
  both <- list(report(Surv(time, dead) ~ region), report(Surv(time, dead) ~ 1))
  expect_refused(release_of(both, TRUE), "edit", "give away a small count")
  expect_length(release_of(both, FALSE)$blocks, 2)
})

test_that("a league table may have more rows than its report in the list", {
  expect_length(
    release_of(list(subset(results$report, site == "Lung"), results$league), TRUE)$blocks,
    2
  )
})

test_that("a style can leave the counts out, and a CSV file takes one table", {
  file <- withr::local_tempfile(fileext = ".csv")
  write_report(results$league, file, public = TRUE, style = release_style(counts = "none"))
  expect_equal(intersect(c("patients", "verdict"), names(read.csv(file))), "verdict")
  expect_refused(write_report(results, file, TRUE), "argument", "one table")
})
