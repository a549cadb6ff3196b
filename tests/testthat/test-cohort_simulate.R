test_that("the true curve is the mean of the patients' own", {
  withr::local_seed(1)
  cohort <- simulate_cohort(200)
  truth <- attr(cohort, "truth")
  curve <- function(t) mean(exp(-0.2 * sqrt(t) * exp(0.03 * (cohort$age - 66))))
  expect_within(truth$survival, vapply(truth$time, curve, 1), 1e-8)
})

test_that("deaths follow the excess hazard and the life table together", {
  withr::local_seed(2)
  table <- data.frame(age = c("0-69", "70+"), rate = c(0.05, 0.3))
  cohort <- simulate_cohort(1e5, age = 67, life_table = table)
  times <- c(0.01, 0.3, 1.1, 3, 6, 9)
  cumhaz <- 0.2 * sqrt(times) * exp(0.03) + 0.05 * times + 0.25 * pmax(times - 3, 0)
  expect_within(1 - ecdf(cohort$years)(times), exp(-cumhaz), 0.005)
  expect_equal(cohort$dead == 0, cohort$years == 10)
})

test_that("the end of the study censors", {
  withr::local_seed(3)
  cohort <- simulate_cohort(
    500,
    diagnosed = c("2000-01-01", "2004-12-31"),
    end_of_study = "2005-06-30"
  )
  last_seen <- as.double(cohort$diagnosed) + cohort$years * 365.241
  expect_equal(unique(round(last_seen[cohort$dead == 0])), as.double(as.Date("2005-06-30")))
})
