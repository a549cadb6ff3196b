# Four bands. In each, one patient dies at half a year, and the others are censored at `followed`.
by_hand <- function(sizes, followed = 6, ...) {
  data <- data.frame(
    age = rep(c(40, 55, 65, 80), sizes),
    time = rep(rep_len(followed, 4), sizes),
    dx = "2000-06-01"
  )
  data$dead <- !duplicated(data$age)
  data$time[data$dead] <- 0.5
  rules <- do.call(report_rules, utils::modifyList(list(min_patients = 0), list(...)))
  quietly(survival_report(
    Surv(time, dead) ~ 1,
    data,
    zero_table,
    age,
    dx,
    standard = age_standard(c(50, 60, 70), 1:4),
    times = 5,
    end = "2010-01-01",
    rules = rules
  ))
}

expect_row <- function(row, status, estimate, reason) {
  testthat::expect_equal(list(row$status, row$estimate), list(status, estimate))
  testthat::expect_match(row$reason, reason)
}

test_that("the smallest failing band joins its smaller neighbour, the younger on a tie", {
  expect_equal(by_hand(c(4, 5, 8, 10))$estimate, 1 - sum(1:4 / 10 / c(4, 5, 8, 10)))
  expect_row(
    by_hand(c(8, 2, 5, 10)),
    "merged",
    1 - (0.1 / 8 + 0.5 * 2 / 7 + 0.4 / 10),
    "^age bands merged: age 50 to under 60 has fewer than 3 patients$"
  )
  expect_row(
    by_hand(c(5, 2, 5, 10)),
    "merged",
    1 - (0.3 * 2 / 7 + 0.3 / 5 + 0.4 / 10),
    "50 to under 60"
  )
  expect_row(
    by_hand(c(2, 0, 5, 10)),
    "merged",
    1 - (0.6 * 2 / 7 + 0.4 / 10),
    "50 to under 60 has.*; age under 60 has"
  )
  expect_match(by_hand(c(2, 0, 5, 10))$standard, "merged to cuts at 70$")
})

test_that("a band that is censored too early is merged, and one that dies out is not", {
  expect_row(
    by_hand(c(4, 4, 4, 4), c(6, 6, 6, 3)),
    "merged",
    0.75,
    "70 and over is followed to only 3 years"
  )
  expect_equal(by_hand(c(4, 4, 4, 1), min_per_band = 1)$estimate, 0.6 * 0.75)
  expect_row(by_hand(c(4, 4, 4, 4), 3), "suppressed", NA_real_, "^follow-up too short")
})

test_that("each rule suppresses, and says why", {
  four <- rep(4, 4)
  expect_row(by_hand(c(0, 0, 2, 20)), "suppressed", NA_real_, "^age bands too sparse")
  expect_row(
    by_hand(c(8, 2, 5, 10), merge = FALSE),
    "suppressed",
    NA_real_,
    "50 to under 60 has fewer"
  )
  expect_row(
    by_hand(four, min_patients = 17),
    "suppressed",
    NA_real_,
    "^too few patients: fewer than 17"
  )
  expect_row(by_hand(four, min_deaths = 5), "suppressed", NA_real_, "^too few deaths")
  expect_row(by_hand(four, min_at_risk = 13), "suppressed", NA_real_, "^too few at risk")
  error <- 0.75 / 4 * sqrt(0.3)
  expect_row(
    by_hand(four, max_se = error - 1e-6),
    "suppressed",
    NA_real_,
    "^standard error too large"
  )
  expect_equal(
    by_hand(
      four,
      min_patients = 16,
      min_deaths = 4,
      min_at_risk = 12,
      max_se = error + 1e-6
    )$status,
    "ok"
  )
})
