# A year of diagnosis and completed months, as in a SEER listing, beside the exact dates.
listing_to_2019 <- local({
  set.seed(1)
  dx <- as.Date("2010-01-01") + sample(0:3651, 30000, TRUE)
  death <- dx + ceiling(365.25 * rexp(30000, sample(c(0.02, 0.7), 30000, TRUE, 2:3)))
  last <- pmin(death, as.Date("2019-12-31"))
  months <- floor(as.double(last - dx) / 30.4375)
  data.frame(dx, last, vital = +(death == last), year = as.integer(format(dx, "%Y")), months)
})

from_listing <- function(data = listing_to_2019, end = "2019-12-31", ...) {
  data$age <- 50 + seq_len(nrow(data)) %% 31
  codes <- list(alive = 0, dead = 1)
  suppressMessages(prepare_cohort(data, age = age, status = vital, codes = codes, end = end, ...))
}

from_months <- function(...) {
  from_listing(..., diagnosed = year, survived = months, time_unit = "months")
}

one_year <- function(patients, from) {
  fit <- survival::survfit(Surv(years, dead) ~ 1, patients[patients$diagnosed >= from, ])
  summary(fit, 1)$surv
}

presumed <- cohort_rules(follow_up = "presumed_alive")

test_that("presuming the living alive, or closing early, leaves survival as it is", {
  truth <- one_year(from_listing(diagnosed = dx, last_seen = last), "2017-01-01")
  expect_lt(
    abs(one_year(expect_silent(from_months(rules = presumed)), "2017-01-01") - truth),
    0.006
  )
  truth <- one_year(
    from_listing(end = "2016-12-31", diagnosed = dx, last_seen = last),
    "2015-01-01"
  )
  expect_lt(abs(one_year(from_months(end = "2016-12-31"), "2015-01-01") - truth), 0.006)
})

test_that("a listing that is a year stale is doubted", {
  expect_warning(from_months(end = "2020-12-31", rules = presumed), "about (2019-1|2020-0[12])")
  expect_warning(from_months(end = "2020-12-31"), class = "netsurv_warning_late_end")
})

test_that("a death in the future is excluded, and not taken for a survivor", {
  data <- listing_to_2019
  data$months[which(data$vital == 1)[1:50]] <- 888
  expect_equal(nrow(from_months(data)), nrow(data) - 50)
})

test_that("coarse dates do not pass for losses, or for a fall in diagnoses", {
  expect_equal(data_quality(from_months())$lost, 0)
  by_month <- from_listing(diagnosed = dx, last_seen = format(last, "%Y-%m"))
  expect_equal(data_quality(by_month)$lost, 0)
  expect_equal(unique(data_quality(from_months(), completeness = TRUE)$fall), "")
})
