saved <- readRDS(test_path("fixtures", "format-3-cohort.rds"))
today <- quietly(survival_report(
  Surv(years, dead) ~ sex + region,
  saved$cohort,
  survival::survexp.us,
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
