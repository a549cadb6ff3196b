# Patients' files as registries hold them.

test_that("dates written as 19900403, in a number or text, are that day", {
  data <- toy_cohort()
  digits <- format(data$dx, "%Y%m%d")
  for (written in list(digits, as.double(digits), as.integer(digits))) {
    expect_equal(all_results(data = transform(data, dx = written)), all_results(data = data))
  }
  expect_error(on_toy(stpp, transform(data, dx = 20001345)), class = "netsurv_error")
})

test_that("SPSS's and Stata's codes for a missing value are missing", {
  skip_if_not_installed("haven")
  data <- plain <- toy_cohort()
  plain$age[1:2] <- NA
  data$age <- haven::labelled_spss(
    replace(data$age, 1:2, c(99, 999)),
    na_values = 99,
    na_range = c(900, 999)
  )
  expect_equal(all_results(data = data), all_results(data = plain))
  data$age <- replace(plain$age, 1:2, haven::tagged_na("a", "b"))
  expect_equal(all_results(data = data), all_results(data = plain))
})

test_that("a tibble's groups are said to be unused", {
  skip_if_not_installed("dplyr")
  expect_from_all("message_grouped_data", "formula", data = dplyr::group_by(toy_cohort(), stage))
})

test_that("whole ages, and children under an adult standard, are pointed out", {
  data <- toy_cohort()
  expect_from_all("message_whole_ages", "half a year", data = transform(data, age = floor(age)))
  data$age[1:3] <- 7.5
  expect_from_all(
    "warning_children",
    "15 and over",
    data = data,
    standard = icss(1),
    life_table = zero_table
  )
})

test_that("zeros among whole months point to the midpoint, not to half a day", {
  data <- transform(toy_cohort(), time = time - 1 / 12)
  data$time <- round(data$time * 12) / 12
  expect_warning(on_toy(conditional_rs, data), "half a month", class = "netsurv_warning_zero_time")
})

test_that("follow-up closed at 1,825 or 1,826 days gives an estimate at five years", {
  data <- toy_cohort(tied = FALSE)
  for (last in c(1825, 1826)) {
    closed <- transform(
      data,
      time = pmin(time * 365.25, last),
      dead = dead * (time * 365.25 < last)
    )
    for (fitter in c(stpp, interval_rs)) {
      five <- predict(quietly(on_toy(fitter, closed, time_unit = "days")), times = 5)$estimate
      expect_within(five, predict(quietly(on_toy(fitter, data)), times = 5)$estimate, 0.002)
    }
  }
})
