cohort <- toy_cohort()
years_to <- function(date) as.double(as.Date(date) - cohort$dx) / 365.241
by_hand <- function(entry, end) {
  cohort$entry <- pmax(entry, 0)
  cohort$dead <- cohort$dead * (cohort$time <= end)
  cohort$time <- pmin(cohort$time, end)
  all_results(cohort[cohort$entry < cohort$time, ], Surv(entry, time, dead) ~ sex)
}

test_that("either end of `period` may be open", {
  closed <- by_hand(0, years_to("2006-06-30"))
  expect_equal(all_results(period = c(NA, "2006-06-30")), closed)
  expect_equal(all_results(period = c(NA, as.Date("2006-06-30"))), closed)
  expect_equal(all_results(period = c("2003-01-01", NA)), by_hand(years_to("2003-01-01"), Inf))
  expect_from_all("error_argument", "two dates", period = c(NA, NA))
  expect_from_all("error_date", "ambiguous", period = c(NA, 2006))
})

test_that("a hybrid analysis follows the recent patients from diagnosis", {
  window <- hybrid("2005-01-01", "2007-12-31", "2002-06-01")
  entry <- ifelse(cohort$dx >= "2002-06-01", 0, years_to("2005-01-01"))
  expect_equal(all_results(period = window), by_hand(entry, years_to("2007-12-31")))
  expect_output(print(on_toy(stpp, period = window)), paste("Hybrid.*Population:", sum(entry == 0)))
  expect_refused(hybrid("2005-01-01", "2007-12-31", "2006-01-01"), "argument", "diagnosed_from")
})
