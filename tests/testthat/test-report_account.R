withr::local_pdf(NULL)
data <- records(
  region = rep(c("north", "south"), c(6, 2)),
  dx = c("2010-03", rep("2010-03-01", 7)),
  last = c(
    "2012-01-01",
    "2010-03-31",
    "2010-04-01",
    "2014-01-01",
    "2016-01-01",
    "",
    "2020-12-31",
    "2012-01-01"
  ),
  vital = c(2, 2, 2, 3, 3, 2, 1, 9)
)
patients <- prepare(data)

test_that("the indicators of quality are as worked by hand", {
  quality <- data_quality(patients, by = region)
  expect_equal(
    as.list(quality[c(
      "records",
      "included",
      "invalid_dates",
      "unknown_status",
      "imputed",
      "lost",
      "dead_30_days"
    )]),
    list(
      records = c(6, 2),
      included = c(5, 1),
      invalid_dates = c(100 / 6, 0),
      unknown_status = c(0, 50),
      imputed = c(20, 0),
      lost = c(20, 0),
      dead_30_days = c(20, 0)
    )
  )
  expect_equal(data_quality(patients, "region"), quality)
  expect_equal(data_quality(patients, ~region), quality)
  expect_equal(data_quality(patients[1:2, ], site)[-1], data_quality(patients))
  expect_refused(data_quality(patients[1:2, ], region), "argument", "lost rows")
})

test_that("a report carries the account, and counts the rows that went in between", {
  report <- quietly(survival_report(
    Surv(years, dead) ~ 1,
    transform(subset(patients, region == "north"), w = 1),
    toy_table,
    age,
    diagnosed,
    subset = !imputed
  ))
  counts <- subset(exclusions(report), records > 0)
  expect_equal(counts$reason[3:5], c("removed afterwards", "left out by the report", "included"))
  expect_equal(counts$records, c(1, 1, 1, 1, 4))
  expect_equal(data_quality(report, site), data_quality(patients, site))
  expect_equal(format_day(open_report(report)$methods[[1]]$end), "2020-12-31")
  expect_refused(exclusions(report, records = TRUE), "argument")
  expect_refused(exclusions(rbind(patients[1, ], patients[2, ])), "argument", "exclusion counts")
})

test_that("the printout and the flow chart have the counts", {
  expect_output(print(patients), "6 from 8 records, with 3 deaths.*1 date missing or invalid")
  labels <- plot(patients)$data$label
  expect_equal(
    labels[1:3],
    c("Extract: 8 records", "Included: 6 (75.0%)", "date missing or invalid: 1 (12.5%)")
  )
})
