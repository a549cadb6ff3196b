test_that("standards hold shares that sum to 1", {
  expect_equal(icss(1)$weights, c(0.07, 0.12, 0.23, 0.29, 0.29))
  expect_equal(icss(3)$weights, c(0.6, 0.1, 0.1, 0.1, 0.1))
  expect_equal(age_standard(c(50, 70), from = c(49.9, 50, 69, 70))$weights, c(0.25, 0.5, 0.25))
  expect_refused(age_standard(c(50, 70), c(1, 2)), "argument", "3 positive numbers")
  expect_refused(age_standard(c(50, 70), from = c(40, 80)), "empty_band", "50 to under 70")
})

test_that("standard_weights() matches the pooled, one group's or an external distribution", {
  strata <- c("a", "a", "a", "b", "a", "b", NA)
  by <- c(1, 1, 1, 1, 2, 2, 2)
  expect_equal(standard_weights(strata, by), c(rep(8 / 9, 3), 4 / 3, 4 / 3, 2 / 3, NA))
  expect_equal(standard_weights(strata, by, 1), c(1, 1, 1, 1, 1.5, 0.5, NA))
  external <- c(rep(4 / 15, 3), 3.2, 0.4, 1.6, NA)
  expect_equal(standard_weights(strata, by, c(b = 80, a = 20)), external)
  expect_equal(
    standard_weights(strata, by, data.frame(x = c("a", "b"), weight = c(1, 4))),
    external
  )
  expect_refused(standard_weights(strata, by, c(a = 1, c = 1)), "stratum", "same strata")
})

test_that("`standard` equals the weights of standard_weights()", {
  cohort <- toy_cohort()
  band <- cut(cohort$age, c(0, 45, 55, 65, 75, Inf), 1:5, right = FALSE)
  cohort$b <- standard_weights(band, cohort$sex, setNames(icss(2)$weights, 1:5))
  expect_equal(all_results(cohort, standard = icss(2))[1:5], all_results(cohort, weights = b)[1:5])
})
