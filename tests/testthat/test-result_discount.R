fit <- quietly(on_toy(conditional_rs, formula = Surv(time, dead) ~ sex + age, df = 3))
two <- data.frame(sex = c("male", "female"), age = c(60.3, 75), dx = as.Date("2001-03-01"))

test_that("every area is the discounted sum of its small steps", {
  areas <- names(Filter(function(measure) identical(measure$unit, "years"), measures))
  for (type in areas) {
    for (given in c(0, 1.5)) {
      grid <- given + 6 * (0:600 / 600)^2
      steps <- diff(matrix(predict(fit, grid, type, two, given = given)$estimate, ncol = 2))
      sums <- apply(steps * 1.035^(given - (grid[-1] + grid[-601]) / 2), 2, cumsum)
      found <- predict(fit, grid[c(1, 301, 601)], type, two, given = given, discount = 0.035)
      expect_within(found$estimate, c(rbind(0, sums[c(300, 600), ])), 5e-6)
    }
  }
})

test_that("a long discounted area is the integral of discounted survival", {
  curve <- function(t) quietly(predict(fit, t, newdata = two[1, ]))$estimate[rank(t)] * 1.06^-t
  found <- quietly(predict(fit, 60, "rmst", two[1, ], discount = 0.06))
  expect_within(found$estimate, integrate(curve, 0, 60, rel.tol = 1e-9)$value, 5e-6)
  expect_match(attr(found, "measure"), "discounted at 6% a year")
})

test_that("a standardised contrast with `given` has the errors of its steps' sum", {
  grid <- 1 + 0:100 / 20
  worth <- 1.05^(1 - (grid[-1] + grid[-101]) / 2)
  weights <- c(0, worth) - c(worth, 0)
  for (variance in c("fixed", "sampled")) {
    ask <- function(...) {
      standardize_rs(fit, ..., "life_lost", at = two["sex"], given = 1, variance = variance)
    }
    plain <- ask(grid, contrast = "difference")
    found <- ask(6, contrast = "difference", discount = 0.05)
    expect_equal(found$estimate, sum(weights * plain$estimate), tolerance = 1e-4)
    expect_equal(found$std.error^2, c(weights %*% vcov(plain) %*% weights), tolerance = 1e-4)
  }
})

test_that("pooled and competing fits are discounted too", {
  ask <- function(fit, ...) quietly(predict(fit, 5, "rmst", two, ...))$estimate
  pooled <- quietly(pool_fits(list(fit, fit)))
  expect_equal(ask(pooled, discount = 0.1), ask(fit, discount = 0.1))
  cause <- function(formula) quietly(on_toy(conditional_rs, , formula, life_table = "none", df = 2))
  first <- cause(Surv(time, dead * (id %% 2)) ~ sex)
  both <- quietly(competing_risks(first, cause(Surv(time, dead * (1 - id %% 2)) ~ sex)))
  expect_equal(ask(both, discount = 0.1), ask(first, discount = 0.1))
  expect_identical(ask(fit, discount = 0), ask(fit))
  expect_identical(predict(fit, 0, "rmst", two, discount = 0.1)$estimate, c(0, 0))
})

test_that("`discount` is never ignored", {
  expect_refused(predict(fit, 5, "survival", two, discount = 0.035), "argument", "`discount`")
  expect_refused(quantile(fit, newdata = two, discount = 0.035), "argument", "`discount`")
  expect_refused(ggplot2::autoplot(fit, type = "rmst", discount = 0.035), "argument", "`discount`")
  for (other in list(on_toy(stpp), quietly(on_toy(interval_rs)))) {
    expect_refused(predict(other, 5, "rmst", discount = 0.035), "argument", "`discount`")
  }
  for (odd in list(3.5, -0.1, NA, "a", c(0.1, 0.2), list(0.1), Inf, TRUE)) {
    expect_refused(standardize_rs(fit, 5, "rmst", discount = odd), "argument", "`discount`")
  }
})
