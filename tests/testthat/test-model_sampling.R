cohort <- toy_cohort(300, tied = FALSE)
fit_to <- function(data, ...) {
  quietly(on_toy(conditional_rs, data, Surv(time, dead) ~ age + sex, df = 1, ...))
}
sexes <- data.frame(sex = c("male", "female"))

test_that("the sampled variance is the sum of the patients' squared numerical influence", {
  few <- cohort[1:80, ]
  measures <- function(weight, ...) {
    fit <- fit_to(few, weights = weight, scale = "log_hazard")
    rbind(
      standardize_rs(fit, 3, "hazard", standard = age_standard(65, 1:2), by = sex, ...)[-1],
      standardize_rs(
        fit,
        3,
        "crude_disease",
        sexes,
        contrast = "ratio",
        given = 1,
        subset = age > 50,
        ...
      )[-1]
    )
  }
  plain <- measures(rep(1, 80), variance = "sampled")
  influence <- vapply(
    1:80,
    function(i) measures(1 + 1e-3 * (1:80 == i))$estimate - plain$estimate,
    numeric(3)
  ) /
    1e-3
  expect_equal(plain$std.error, sqrt(rowSums(influence^2)), tolerance = 5e-3)
})

test_that("the sampled variance agrees with a bootstrap, where the fixed one is too small", {
  withr::local_seed(1)
  estimate <- function(data, ...) standardize_rs(fit_to(data), 5, "crude_other", ...)
  spread <- sd(replicate(300, estimate(cohort[sample(300, replace = TRUE), ])$estimate))
  expect_within(estimate(cohort, variance = "sampled")$std.error / spread, 1, 0.1)
  expect_lt(estimate(cohort)$std.error / spread, 0.85)
})

test_that("`by` averages within groups, and contrasts the scenarios within each", {
  fit <- on_toy(conditional_rs, cohort, Surv(time, dead) ~ age + sex + stage, df = 2)
  result <- standardize_rs(fit, 1:2, at = sexes, by = stage, contrast = "difference")
  expect_named(result[1:3], c("stage", "sex", "time"))
  expect_equal(
    result[3:4, -1],
    standardize_rs(fit, 1:2, at = sexes, subset = stage == "II", contrast = "difference"),
    ignore_attr = TRUE
  )
  expect_equal(
    standardize_rs(fit, 2, by = ~sex, contrast = "difference")$estimate,
    diff(standardize_rs(fit, 2, by = "sex")$estimate)
  )
})

test_that("avoidable deaths change the excess hazard and keep each patient's expected survival", {
  fit <- fit_to(cohort)
  men <- cohort[cohort$sex == "male", ]
  expected <- exp(-slow_values(slow_cumhazes(toy_rates(), men), 5))
  net <- function(sex) predict(fit, 5, newdata = data.frame(age = men$age, sex = sex))$estimate
  result <- avoidable_deaths(fit, 5, data.frame(sex = "female"), subset = sex == "male")
  expect_equal(result$estimate, sum(expected * (net("female") - net("male"))))
  expect_equal(
    avoidable_deaths(fit, 5, data.frame(sex = "female"), by = sex)$estimate,
    c(result$estimate, 0)
  )
})
