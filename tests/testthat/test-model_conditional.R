test_that("melanoma gives Stata's log-likelihood and the reference estimates", {
  fit <- on_public(conditional_rs, "melanoma")
  expect_within(logLik(fit), -4279.5864, 5e-5)
  expect_within(predict(fit, c(1, 5, 10))$estimate, c(0.954705, 0.825451, 0.780864), 1e-5)
})

test_that("colon gives Stata's life expectancies", {
  terms <- ~ sex * splines::ns(pmin(pmax(age, 38), 89), 3)
  formula <- update(terms, Surv(time, dead) ~ .)
  fit <- on_public(conditional_rs, "colon", formula, tvc = terms, df_tvc = 2)
  patients <- data.frame(age = 70, sex = 1:2, dx = as.Date("1990-01-01"))
  years <- function(type) quietly(predict(fit, 80, type, patients))$estimate
  expect_within(years("life_expectancy"), c(5.65, 7.08), 0.03)
  expect_within(years("expected_life"), c(11.33, 14.66), 0.03)
})

test_that("one degree of freedom and no expected mortality give survreg()'s Weibull", {
  cohort <- toy_cohort()
  formula <- Surv(time, dead) ~ age + stage
  fit <- on_toy(conditional_rs, cohort, formula, life_table = zero_table, df = 1)
  peer <- survival::survreg(formula, cohort)
  expect_equal(c(logLik(fit)), c(logLik(peer)))
  expect_equal(AIC(fit), AIC(peer))
  expect_equal(BIC(fit), -2 * c(logLik(peer)) + 5 * log(300))
  expect_equal(coef(fit)[3:5], -coef(peer)[-1] / peer$scale, tolerance = 1e-6)
  slopes <- cbind(0, -diag(3), coef(peer)[-1]) / peer$scale
  expect_within(vcov(fit)[3:5, 3:5], slopes %*% vcov(peer) %*% t(slopes), 1e-7)
})

test_that("a fit maximises the likelihood, and its variance inverts the numerical Hessian", {
  skip_if_not_installed("numDeriv")
  cohort <- toy_cohort(400)
  formula <- Surv(entry, time, dead) ~ age + sex
  fit <- quietly(on_toy(conditional_rs, cohort, formula, df = 3, tvc = ~sex, df_tvc = 1))
  design <- function(data, time, slope = FALSE) {
    spline <- slow_spline(time, fit$knots, slope)
    cbind(spline, spline[, 1] * (data$age - 60) / 10, spline[, 1:2] * (data$sex == "female"))
  }
  late <- cohort[cohort$entry > 0, ]
  rate <- slow_rate(toy_rates(), cohort, cohort$time)
  likelihood <- function(beta) {
    cumhaz <- exp(design(cohort, cohort$time) %*% beta)
    total <- rate + cumhaz * design(cohort, cohort$time, TRUE) %*% beta / cohort$time
    sum(log(total[cohort$dead == 1])) - sum(cumhaz) + sum(exp(design(late, late$entry) %*% beta))
  }
  result <- predict(fit, c(0.2, 1, 3, 7), "cumhaz", cohort[1:8, c("age", "sex")])
  x <- design(result, result$time)
  beta <- qr.solve(x, log(result$estimate))
  expect_within(likelihood(beta), logLik(fit), 1e-8)
  expect_within(numDeriv::grad(likelihood, beta), 0 * beta, 1e-3)
  variance <- solve(-numDeriv::hessian(likelihood, beta, method.args = list(d = 0.01)))
  expect_within(result$std.error / result$estimate, sqrt(diag(x %*% variance %*% t(x))), 1e-5)
})

test_that("`bhazard` stands in for the life table", {
  cohort <- toy_cohort()
  cohort$rate <- slow_rate(toy_rates(), cohort, cohort$time)
  fit <- conditional_rs(Surv(time, dead) ~ sex, cohort, bhazard = rate, df = 2)
  expect_equal(coef(fit), coef(on_toy(conditional_rs, cohort, df = 2)))
  expect_refused(standardize_rs(fit, 1, "allcause"), "type", "bhazard")
})

test_that("each time-varying term can have its own degrees of freedom", {
  formula <- Surv(time, dead) ~ age + sex
  df_tvc <- c(sex = 1, age = 2)
  fit <- quietly(on_toy(conditional_rs, formula = formula, tvc = ~ age + sex, df_tvc = df_tvc))
  expect_equal(tail(names(coef(fit)), 3), c("age:rcs1", "age:rcs2", "sexfemale:rcs1"))
})

test_that("starting a large cohort from a sample's fit changes no estimate", {
  cohort <- toy_cohort(400)
  fit <- function(data) on_toy(conditional_rs, data, Surv(time, dead) ~ age, knots = 2)
  expect_equal(coef(fit(cohort[rep(1:400, each = 101), ])), coef(fit(cohort)), tolerance = 1e-5)
})
