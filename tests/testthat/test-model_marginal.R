test_that("melanoma gives the reference fits", {
  fit <- function(...) on_public(marginal_rs, "melanoma", max_time = 10, ...)
  estimates <- function(fit) predict(fit, c(1, 5, 10))
  exact <- fit()
  expect_within(logLik(exact), -5334.4656, 5e-5)
  expect_within(exact$knots * 12, c(0.5, 11.5, 21.5, 36.5, 57.5, 119.5), 1e-9)
  expect_within(estimates(exact)$estimate, c(0.951283, 0.790931, 0.755012), 1e-5)
  expect_within(estimates(exact)$conf.low, c(0.943277, 0.772481, 0.717842), 1e-5)
  expect_within(estimates(exact)$conf.high, c(0.958184, 0.808076, 0.788025), 1e-5)

  standardised <- fit(standard = icss(2))
  expect_within(logLik(standardised), -5116.4201, 5e-5)
  expect_within(estimates(standardised)$estimate, c(0.952498, 0.798860, 0.764022), 1e-5)

  split <- fit(breaks = seq(0, 10, 0.2))
  expect_within(logLik(split), -5317.1826, 5e-5)
  expect_within(estimates(split)$estimate, c(0.951498, 0.791970, 0.757057), 1e-5)
})

test_that("melanoma gives the reference hazard ratio for sex", {
  data <- public_cohort("melanoma")
  men <- age_standard(icss(2)$breaks, from = data$age[data$sex == 1])
  fit <- on_public(marginal_rs, data, Surv(time, dead) ~ sex, standard = men, max_time = 10)
  expect_within(summary(fit)$hazard_ratios[2:4], c(0.6662, 0.5578, 0.7958), 5e-5)
})

test_that("the exact fit maximises Eq. 5, and its variance is the sandwich of its scores", {
  skip_if_not_installed("numDeriv")
  cohort <- toy_cohort(100)
  rates <- toy_rates(0.8)
  formula <- Surv(entry, time, dead) ~ sex
  fit <- quietly(on_toy(marginal_rs, cohort, formula, life_table = rates, weights = w, df = 2))
  cumhazes <- slow_cumhazes(rates, cohort)
  terms <- lapply(seq_len(nrow(cohort)), function(i) {
    patient <- cohort[i, ]
    edges <- c(slow_changes(patient), fit$knots, 8 * 0.85^(0:250))
    inner <- edges[edges > patient$entry & edges < patient$time]
    rule <- gauss_rule(sort(c(patient$entry, inner, patient$time)))
    times <- c(patient$time, rule$time)
    peers <- slow_at_risk(cohort, patient$time) * (cohort$sex == patient$sex) * cohort$w
    peers <- peers * exp(slow_values(cumhazes, patient$time))
    list(
      x = cbind(slow_spline(times, fit$knots), patient$sex == "female"),
      slope = cbind(slow_spline(times, fit$knots, slope = TRUE), 0) / times,
      weight = patient$w * exp(cumhazes[[i]](times)) * c(patient$dead, rule$weight),
      rate = weighted.mean(slow_rate(rates, cohort, patient$time), peers)
    )
  })
  contributions <- function(beta) {
    vapply(terms, FUN.VALUE = 1, function(term) {
      hazard <- exp(term$x %*% beta) * term$slope %*% beta
      sum(term$weight * c(log(term$rate + hazard[[1]]), -hazard[-1]))
    })
  }
  result <- predict(fit, c(0.5, 2, 6), "cumhaz")
  x <- cbind(slow_spline(result$time, fit$knots), result$sex == "female")
  beta <- qr.solve(x, log(result$estimate))
  expect_within(sum(contributions(beta)), logLik(fit), 1e-6)
  scores <- numDeriv::jacobian(contributions, beta)
  expect_within(colSums(scores), 0 * beta, 1e-3)
  total <- function(beta) sum(contributions(beta))
  bread <- solve(numDeriv::hessian(total, beta, method.args = list(d = 0.01)))
  variance <- x %*% bread %*% crossprod(scores) %*% bread %*% t(x) * 100 / 99
  expect_within(result$std.error / result$estimate, sqrt(diag(variance)), 1e-5)
})

test_that("split fits approach the exact fit as the breaks narrow", {
  fit <- function(...) {
    cohort <- toy_cohort(tied = FALSE)
    quietly(on_toy(marginal_rs, cohort, Surv(entry, time, dead) ~ sex, knots = c(1, 3), ...))
  }
  results <- function(fit) unlist(predict(fit, c(1, 5, 8))[c("estimate", "std.error")])
  gap <- function(width) max(abs(results(fit(breaks = width)) - results(fit())))
  gaps <- vapply(c(1, 0.1, 0.01, 0.001), gap, 1)
  expect_true(all(gaps[-1] < gaps[-4] / 5))
  expect_lt(gaps[[4]], 2e-5)
})

test_that("`breaks`, rows from mrsprep() and a conditional fit to those rows are one model", {
  fit <- function(estimator, ...) {
    formula <- Surv(entry, time, dead) ~ sex
    quietly(on_toy(estimator, formula = formula, standard = icss(1), breaks = 0:14 / 2, ...))
  }
  direct <- fit(marginal_rs, df = 3, tvc = ~sex, df_tvc = 2)
  rows <- fit(mrsprep)
  on_rows <- quietly(marginal_rs(~sex, rows, df = 3, tvc = ~sex, df_tvc = 2))
  conditional <- quietly(conditional_rs(
    Surv(tstart, tstop, event) ~ sex,
    rows,
    bhazard = meanhazard_wt,
    weights = wt,
    cluster = id,
    df = 3,
    tvc = ~sex,
    df_tvc = 2
  ))
  for (other in list(direct, conditional)) {
    expect_equal(coef(other), coef(on_rows), tolerance = 1e-6)
    expect_equal(vcov(other), vcov(on_rows), tolerance = 1e-6)
    expect_equal(c(logLik(other)), c(logLik(on_rows)))
  }
  expect_equal(nobs(on_rows), nobs(direct))
  expect_refused(marginal_rs(~sex, rows, standard = icss(1)), "argument", "mrsprep")
})

test_that("a continuous covariate is refused, unless `by` names the groups", {
  formula <- Surv(time, dead) ~ age + sex
  expect_refused(on_toy(marginal_rs, formula = formula), "continuous", "conditional_rs")
  direct <- quietly(on_toy(marginal_rs, formula = formula, by = sex, breaks = 1))
  rows <- quietly(on_toy(mrsprep, formula = formula, by = sex, breaks = 1))
  expect_equal(coef(direct), coef(quietly(marginal_rs(~ age + sex, rows))), tolerance = 1e-6)
})
