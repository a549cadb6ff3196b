tromso <- "Troms\u00f8"

unmarked <- function(encoding) rawToChar(iconv(tromso, "UTF-8", encoding, toRaw = TRUE)[[1]])

regional <- function(label) {
  data <- toy_registry(1, 600)
  data$region <- ifelse(data$sex == "male", label, "Oslo")
  data
}

by_region <- function(data, formula = Surv(time, dead) ~ region, ...) {
  stpp(formula, data, toy_table, "age", "dx", ...)
}

expect_published <- function(label) {
  report <- toy_report(regional(label), Surv(time, dead) ~ region)
  for (format in c(".csv", ".html", ".xlsx")) {
    file <- withr::local_tempfile(fileext = format)
    quietly(write_report(report, file, title = paste("In", label), notes = paste("Of", label)))
    parts <- if (format == ".xlsx") utils::unzip(file, exdir = withr::local_tempdir()) else file
    text <- unlist(lapply(parts, readLines, encoding = "UTF-8", warn = FALSE))
    found <- unlist(regmatches(text, gregexpr("Troms.", text)))
    testthat::expect_equal(unique(found), tromso)
  }
}

test_that("Latin-1 labels are read, with a message", {
  skip_if_not(l10n_info()[["UTF-8"]])
  data <- regional(unmarked("latin1"))
  expect_message(by_region(data), "Latin-1", class = "netsurv_message_encoding")
  expected <- summary(quietly(by_region(regional(tromso))), times = 1)
  expect_equal(summary(quietly(by_region(data)), times = 1), expected)
  expect_published(unmarked("latin1"))

  mixed <- data
  mixed$region[which(data$sex == "male")[1:50]] <- tromso
  expect_equal(summary(quietly(by_region(mixed)), times = 1), expected)
  mixed$region <- factor(mixed$region, c("Oslo", unmarked("latin1"), tromso))
  expect_equal(summary(quietly(by_region(mixed)), times = 1)$estimate, expected$estimate)
})

test_that("a Latin-1 name gets advice that works", {
  skip_if_not(l10n_info()[["UTF-8"]])
  file <- withr::local_tempfile()
  writeLines(c(unmarked("latin1"), regional("Bergen")$region), file, useBytes = TRUE)
  grouped <- function(column) {
    formula <- rlang::new_formula(quote(Surv(time, dead)), as.symbol(names(column)))
    quietly(by_region(cbind(regional("Bergen"), column), formula))
  }
  expect_error(grouped(read.csv(file, check.names = FALSE)), class = "netsurv_error_encoding")
  expect_named(grouped(read.csv(file, fileEncoding = "latin1"))$groups, tromso)
})

test_that("UTF-8 labels survive the C locale, and the user's conditions see their own bytes", {
  withr::local_locale(c(LC_CTYPE = "C"))
  label <- unmarked("UTF-8")
  data <- regional(label)
  expect_message(by_region(data), "read as UTF-8", class = "netsurv_message_encoding")
  expect_equal(quietly(by_region(data, subset = region == label))$groups$region, tromso)
  expect_published(label)
})
