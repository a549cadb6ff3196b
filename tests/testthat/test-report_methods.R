withr::local_pdf(NULL)
data <- toy_registry(2)
report <- toy_report(
  data,
  standard = icss(1),
  totals = "sex",
  periods = list(1995:1999, 2000:2004, 2005:2009)
)

test_that("a report prints wide, and survives subsetting and dplyr", {
  cell <- with(
    report[1, ],
    sprintf("%.1f \\(%.1f to %.1f\\)", 100 * estimate, 100 * conf.low, 100 * conf.high)
  )
  expect_output(
    print(report),
    paste0("Net survival \\(%\\).*ICSS 1.*1995-1999.*", cell, ".*p: period")
  )
  expect_equal(
    c(tapply(summary(report)$cells, summary(report)$status, sum)),
    c(table(report$status))
  )
  expect_identical(class(tidy(report)), "data.frame")
  expect_output(print(subset(report, time == 5)), "Net survival")
  expect_output(print(report[1:2, c("site", "estimate")]), "site +estimate")
  skip_if_not_installed("dplyr")
  expect_output(
    print(dplyr::mutate(dplyr::arrange(dplyr::filter(report, time == 1), estimate), x = 1)),
    "Net survival"
  )
  expect_equal(
    sum(dplyr::summarise(dplyr::group_by(report, status), n = dplyr::n())$n),
    nrow(report)
  )
})

test_that("differences have independent errors, and refuse shared follow-up", {
  common <- subset(report, site == "common" & time == 5)
  expect_warning(sexes <- diff(common, "sex"), class = "netsurv_warning_shared_follow_up")
  expect_equal(sexes$estimate, c(common$estimate[4:6] - common$estimate[1:3], NA, NA, NA))
  expect_equal(sexes$std.error[1:3], sqrt(common$std.error[4:6]^2 + common$std.error[1:3]^2))
  expect_false(anyNA(diff(common)$estimate))
  # The cohort of 2000-2004 is followed into the window of the period estimate.
  expect_equal(
    is.na(quietly(diff(common, baseline = "2000-2004"))$estimate),
    rep(c(FALSE, TRUE), 3)
  )
  expect_refused(diff(toy_report(data, periods = list(1995:1999, 1999:2003))), "shared_follow_up")
  expect_equal(
    nrow(diff(toy_report(data, design = "period", periods = list(2000:2004, 2005:2009)))),
    16
  )
})

test_that("each plot draws the report's estimates, and marks their kind", {
  for (type in c("trend", "forest", "funnel")) {
    plot <- expect_no_warning(suppressMessages(plot(report, type)))
    expect_true(all(plot$data$estimate %in% report$estimate[report$time == 5]))
  }
  expect_setequal(as.character(na.omit(autoplot(report)$data$kind)), kind_labels()[1:4])
})

labels <- c("=1+1", "@x", "01", "\u4e73\u817a")

test_that("files hold the rows, with labels as text and small counts hidden", {
  skip_if_not_installed("readxl")
  levels(data$site) <- labels
  odd <- toy_report(data, Surv(time, dead) ~ site, rules = report_rules(hide_counts_under = 20))
  hidden <- replace(odd$at_risk, odd$at_risk < 20, NA)
  files <- withr::local_tempfile(fileext = c(".xlsx", ".csv"))
  lapply(files, write_report, report = odd)
  sheet <- readxl::read_excel(files[[1]], "Data")
  expect_equal(
    as.list(sheet[c("site", "estimate", "at_risk")]),
    list(site = as.character(odd$site), estimate = odd$estimate, at_risk = hidden)
  )
  expect_match(
    toString(readxl::read_excel(files[[1]], "Method", skip = 1)$Value),
    "Pohar Perme.*period \\(follow-up.*fewer than 30 patients.*Life expectancy.*netsurv"
  )
  expect_equal(
    readxl::read_excel(files[[1]], "Table", range = "B3:B11")$Site,
    rep(labels, each = 2)
  )
  text <- read.csv(files[[2]], colClasses = c(site = "character"), fileEncoding = "UTF-8-BOM")
  expect_equal(unique(text$site), c("'=1+1", "'@x", labels[3:4]))
  expect_equal(
    text[c("estimate", "at_risk")],
    data.frame(estimate = odd$estimate, at_risk = hidden)
  )
})

test_that("an existing file is replaced only on request, and only by a whole one", {
  file <- file.path(withr::local_tempdir(), "report.csv")
  writeLines("last year", file)
  expect_refused(write_report(report, file), "file", "overwrite = TRUE")
  broken <- report
  broken$extra <- rep(list(new.env()), nrow(report))
  class(broken$extra) <- "unwritable"
  registerS3method("as.character", "unwritable", function(x, ...) stop("The disk is full."))
  expect_refused(write_report(broken, file, overwrite = TRUE), "file", "Cannot write")
  expect_equal(list(readLines(file), dir(dirname(file))), list("last year", "report.csv"))
  write_report(report, file, overwrite = TRUE)
  expect_length(readLines(file), nrow(report) + 1)
})

test_that("every file says what was dropped, and a control character leaves a workbook whole", {
  skip_if_not_installed("readxl")
  levels(data$site) <- c("a\001b", "a_x0001_b", "c\vd", "e")
  data$age[1:3] <- NA
  odd <- toy_report(data, Surv(time, dead) ~ site)
  files <- withr::local_tempfile(fileext = c(".xlsx", ".csv"))
  lapply(files, write_report, report = odd)
  expect_match(read.csv(files[[2]])$dropped, "3 with missing values")
  expect_match(
    toString(readxl::read_excel(files[[1]], "Method", skip = 1)$Value),
    "3 with missing values"
  )
  expect_equal(readxl::read_excel(files[[1]], "Data")$site, as.character(odd$site))
  strings <- unz(files[[1]], "xl/sharedStrings.xml", "rb")
  withr::defer(close(strings))
  expect_false(any(readBin(strings, "raw", 1e6) %in% as.raw(c(1, 11))))
})

test_that("a report of the last format prints, plots, writes and stacks", {
  old <- readRDS(test_path("fixtures", "format-2.rds"))$objects$report
  expect_output(
    print(old),
    sprintf("%.1f \\(%.1f", 100 * old$estimate[[1]], 100 * old$conf.low[[1]])
  )
  for (type in c("trend", "forest", "funnel")) {
    expect_true(all(quietly(plot(old, type))$data$estimate %in% old$estimate))
  }
  file <- write_report(old, withr::local_tempfile(fileext = ".csv"))
  expect_equal(read.csv(file)$conf.low, old$conf.low)
  both <- rbind(old, toy_report(data, Surv(time, dead) ~ sex))
  expect_equal(both$conf.low[seq_len(nrow(old))], old$conf.low)
  expect_output(print(both), "log limits.*score limits")
})
