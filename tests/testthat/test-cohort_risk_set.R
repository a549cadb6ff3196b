test_that("colon patients who all enter at five years give the reference value", {
  data <- public_cohort("colon")
  data <- data[data$time > 5, ]
  data$entry <- 5
  fit <- on_public(stpp, data, Surv(entry, time, dead) ~ 1)
  expect_within(predict(fit, 9)$estimate, 0.9213373, 5e-8)
  expect_true(all(as.data.frame(fit)$n.event > 0))
})

test_that("no death is expected in a gap, and expected survival crosses it at its true value", {
  reference <- toy_rates(0.3, 2005)
  for (seed in 1:4) {
    cohort <- toy_cohort(200, seed, tied = seed > 2)
    cohort$entry <- ifelse(cohort$time > 5.2, 5.1, ifelse(cohort$time > 3.4, 3.3, 0.4))
    is_cut <- cohort$time > cohort$entry + 1.5
    cohort[is_cut, c("time", "dead")] <- list(cohort$entry[is_cut] + 1.5, 0L)
    cohort <- cohort[cohort$time > cohort$entry, ]
    for (estimator in c("pohar_perme", "sasieni_brentnall")) {
      slow <- slow_increments(cohort, toy_rates(), estimator, reference)
      fit <- quietly(on_toy(
        stpp,
        cohort,
        Surv(entry, time, dead) ~ 1,
        weights = w,
        estimator = estimator,
        reference = reference
      ))
      expect_within(as.data.frame(fit)$estimate, cumprod(1 - slow$d + slow$e), 1e-9)
    }
  }
})
