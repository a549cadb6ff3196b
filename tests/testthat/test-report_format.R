saved <- readRDS(test_path("fixtures", "format-3-cohort.rds"))
today <- quietly(survival_report(
  Surv(years, dead) ~ sex + region,
  saved$cohort,
  # Later versions of survival have more years than the saved report had.
  subset(life_table(survival::survexp.us), year <= 2014),
  age,
  diagnosed,
  standard = icss(1),
  totals = c("sex", "region"),
  times = 1
))

test_that("a report of format 3 gets the record that it would have today", {
  old <- open_report(saved$report)
  new <- open_report(today)
  expect_identical(method_settings(old$methods[[1]]), method_settings(new$methods[[1]]))
  facts <- c(
    "keys",
    "is_total",
    "first",
    "last",
    "linear",
    "quadratic",
    "standard",
    "cuts",
    "reason",
    "flags",
    "is_withheld"
  )
  # An earlier release did not know the effective patients.
  new$cells$flags <- bitwAnd(new$cells$flags, bitwNot(flag_bits("imprecise")))
  expect_equal(old$cells[facts], new$cells[facts], tolerance = 1e-6)
  expect_equal(old$roles, new$roles)
  expect_equal(nrow(attr(compare_reports(today, saved$report), "methods")), 0)
})

test_that("a saved index keeps its differences, and saved reports can be edited and joined", {
  expect_equal(
    diff(saved$index, "region", "All")[estimate_fields],
    saved$gaps[estimate_fields],
    tolerance = 1e-6
  )
  skip_if_not_installed("dplyr")
  women <- dplyr::filter(saved$report, sex == "female")
  expect_equal(
    read_written(women, TRUE)$estimate,
    read_written(subset(today, sex == "female"), TRUE)$estimate
  )
  stack <- readRDS(test_path("fixtures", "format-3.rds"))$objects$stack
  parts <- split(stack, stack$measure)
  expect_output(
    print(dplyr::bind_rows(parts$rmst, parts$survival)),
    "Net survival.*Restricted mean"
  )
  expect_output(print(dplyr::bind_rows(women, subset(today, sex == "male"))), "female.* male")
})

test_that("a gap that was saved as a reason opens as a flag", {
  report <- saved$report
  rows <- c(match("ok", report$status), match("merged", report$status))
  merged <- report$reason[[rows[[2]]]]
  gap <- "for a while after 0.5 years an age band has nobody at risk"
  report$reason[rows] <- paste0(c("gap in follow-up: ", paste0(merged, "; ")), gap)
  expect_no_message(write_report(report, withr::local_tempfile(fileext = ".csv")))
  written <- read_written(report, FALSE)
  expect_equal(written$reason[rows], c("", merged))
  expect_equal(written$status, report$status)
  expect_equal(grep("gap in follow-up", written$flags), sort(rows))
})

test_that("saved reports and indices join new ones, which have more columns", {
  both <- rbind(subset(saved$report, sex == "female"), subset(today, sex == "male"))
  expect_equal(!is.na(both$effective), both$sex == "male" & !is.na(both$estimate))
  expect_equal(tail(names(both), 2), c("effective", "cell_id"))
  index <- quietly(survival_index(today, "sex"))
  expect_true(all(is.na(quietly(survival_index(saved$report, "sex"))$effective)))
  both <- rbind(subset(saved$index, region == "All"), subset(index, region != "All"))
  expect_equal(tail(names(both), 3), c("effective", "left_out", "cell_id"))
})
