test_that("the report says what would be used, dropped, carried forward and doubted", {
  cohort <- toy_cohort()
  cohort$age[1:2] <- NA
  cohort$time[3] <- 0
  report <- expect_silent(on_toy(
    check_cohort,
    cohort,
    life_table = toy_rates(years = 2000:2005),
    df = 3
  ))
  used <- cohort[-(1:3), ]
  expect_equal(report$groups$deaths, c(tapply(used$dead, used$sex, sum)), ignore_attr = TRUE)
  expect_equal(report$groups$person_years, c(tapply(used$time, used$sex, sum)), ignore_attr = TRUE)
  expect_output(
    print(report),
    paste(
      "297 patients.*2 with missing values,",
      "1 with zero.*Notes:.*carried forward.*Doubts:.*half a month"
    )
  )
  expect_output(print(on_toy(check_cohort)), "Nothing looks doubtful")
  expect_refused(on_toy(check_cohort, wieghts = 1), "argument", "wieghts")
})
