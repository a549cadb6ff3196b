test_that("colon and melanoma give the reference fits", {
  colon <- on_public(
    conditional_rs,
    in_tutorial_years(public_cohort("colon")),
    Surv(time, dead) ~ year8594,
    scale = "log_hazard"
  )
  expect_within(logLik(colon), -21106.854, 0.01)
  expect_within(tidy(colon)[7, 2:3], c(-0.151674, 0.025117), 5e-6)
  melanoma <- on_public(
    marginal_rs,
    "melanoma",
    Surv(time, dead) ~ sex,
    max_time = 10,
    scale = "log_hazard"
  )
  expect_within(logLik(melanoma), -5317.605, 0.01)
  # The reference's own quadrature is out by 0.01, and the next test holds these more tightly.
  expect_within(coef(melanoma)[[7]], -0.33295, 1e-4)
  expect_within(predict(melanoma, c(1, 5, 10))$estimate[1:3], c(0.94347, 0.75947, 0.72436), 1e-4)
})

test_that("the marginal fit to melanoma is the maximum of a plain sum over fine rows", {
  fit <- on_public(marginal_rs, "melanoma", max_time = 10, scale = "log_hazard")
  rows <- on_public(mrsprep, "melanoma", breaks = 0:480 / 48)
  at_risk <- tapply(rows$wt, round(48 * rows$tstart), sum)
  first <- gauss_rule(log(1 / 48) - 60:0 / 2)
  later <- gauss_rule(1:480 / 48)
  times <- c(exp(first$time), later$time)
  weights <- c(
    first$weight * exp(first$time) * at_risk[[1]],
    later$weight * rep(at_risk[-1], each = 3)
  )
  deaths <- rows[rows$event == 1, ]
  cumhaz <- call_core(
    rust_expected_cumhaz,
    0,
    list(expected = fit$cohort$expected, times = fit$cohort$exit)
  )
  beta <- qr.solve(
    slow_spline(fit$knots, fit$knots),
    log(predict(fit, fit$knots, "hazard")$estimate)
  )
  likelihood <- function(beta) {
    hazard <- function(times) exp(slow_spline(times, fit$knots) %*% beta)
    sum(exp(cumhaz[fit$cohort$dead == 1]) * log(deaths$meanhazard_wt + hazard(deaths$tstop))) -
      sum(weights * hazard(times))
  }
  expect_within(likelihood(beta), logLik(fit), 5e-4)
  expect_within(optim(beta, likelihood, control = list(fnscale = -1))$value, logLik(fit), 5e-4)
})

cohort <- toy_cohort(400, tied = FALSE)

test_that("one degree of freedom gives the same Weibull fit on both scales", {
  for (model in list(marginal_rs, conditional_rs)) {
    fits <- lapply(c("log_cumhaz", "log_hazard"), function(scale) {
      on_toy(
        model,
        cohort,
        Surv(entry, time, dead) ~ sex,
        weights = w,
        df = 1,
        tvc = ~sex,
        df_tvc = 1,
        scale = scale
      )
    })
    expect_equal(logLik(fits[[2]]), logLik(fits[[1]]))
    for (type in if (inherits(fits[[1]], "netsurv_marginal")) net_types else model_types) {
      read <- function(fit) {
        predict(
          fit,
          c(0, 1e-4, 0.5, 3, 8),
          type,
          cohort[1:4, c("sex", "age", "dx")],
          contrast = "difference"
        )
      }
      expect_equal(read(fits[[2]]), read(fits[[1]]), tolerance = 1e-5, info = type)
    }
  }
})

fit <- on_toy(
  conditional_rs,
  cohort,
  Surv(entry, time, dead) ~ I(age - 60) + sex,
  df = 3,
  tvc = ~ I(age - 60),
  df_tvc = 3,
  scale = "log_hazard"
)

test_that("a fit maximises the plain likelihood, and its variance inverts the numerical Hessian", {
  skip_if_not_installed("numDeriv")
  design <- function(data, time) {
    spline <- slow_spline(time, fit$knots)
    cbind(spline, spline * (data$age - 60) / 10, data$sex == "female")
  }
  rules <- lapply(seq_len(400), function(i) {
    ends <- log(c(max(cohort$entry[[i]], 1e-14), cohort$time[[i]]))
    edges <- c(log(fit$knots), -16:-4 * 2, seq(-7, 2, 0.5))
    rule <- gauss_rule(sort(c(ends, edges[edges > ends[[1]] & edges < ends[[2]]])))
    data.frame(row = i, time = exp(rule$time), weight = rule$weight * exp(rule$time))
  })
  rules <- do.call(rbind, rules)
  at_nodes <- design(cohort[rules$row, ], rules$time)
  dead <- cohort[cohort$dead == 1, ]
  rate <- slow_rate(toy_rates(), dead, dead$time)
  likelihood <- function(beta) {
    sum(log(rate + exp(design(dead, dead$time) %*% beta))) -
      sum(rules$weight * exp(at_nodes %*% beta))
  }
  result <- predict(fit, c(0.02, 0.2, 1, 3, 7), "hazard", cohort[1:8, c("age", "sex")])
  x <- design(result, result$time)
  beta <- qr.solve(x, log(result$estimate))
  expect_within(likelihood(beta), logLik(fit), 1e-3)
  variance <- solve(-numDeriv::hessian(likelihood, beta, method.args = list(d = 0.01)))
  expect_within(variance %*% numDeriv::grad(likelihood, beta), 0 * beta, 1e-3)
  expect_within(result$std.error / result$estimate, sqrt(diag(x %*% variance %*% t(x))), 1e-3)
})

test_that("standardised errors match numerical gradients, and everything else works on it", {
  skip_if_not_installed("numDeriv")
  for (type in c("survival", "hazard", "crude_disease", "life_lost")) {
    measure <- function(beta) {
      fit$coefficients[] <- beta
      standardize_rs(fit, c(1e-5, 1, 6), type, subset = 1:15)
    }
    slopes <- numDeriv::jacobian(function(beta) measure(beta)$estimate, coef(fit))
    expect_equal(
      measure(coef(fit))$std.error,
      sqrt(diag(slopes %*% vcov(fit) %*% t(slopes))),
      tolerance = 1e-5
    )
  }
  expect_equal(sensitivity(fit, 5, df = 3)$estimate, standardize_rs(fit, 5)$estimate)
  expect_output(print(fit), "log-hazard scale")
  expect_s3_class(autoplot(fit, "hazard"), "ggplot")
})

test_that("each small subset of localised melanoma is near Pohar Perme, or is flagged", {
  data <- subset(dated_cohort("melanoma"), as.double(stage) == 1)
  data$time <- data$surv_mm / 12
  trusted <- 0
  for (part in split(data, list(data$yydx, as.double(data$sex)))) {
    fit <- on_public(
      conditional_rs,
      part,
      Surv(time, dead) ~ age,
      max_time = 5,
      scale = "log_hazard"
    )
    if (glance(fit)$converged && glance(fit)$plausible) {
      times <- seq_len(min(max(part$time), 5))
      exact <- on_public(stpp, part, max_time = 5, integration = "exact")
      expect_within(standardize_rs(fit, times)$estimate, predict(exact, times)$estimate, 0.1)
      trusted <- trusted + 1
    }
  }
  expect_gt(trusted, 10)
})

test_that("no excess mortality gives survival near 1 or a flag", {
  for (seed in 1:8) {
    withr::local_seed(seed)
    healthy <- simulate_cohort(100 * seed, 0, life_table = toy_table, age = function(n) {
      runif(n, 50, 85)
    })
    for (model in list(marginal_rs, conditional_rs)) {
      fit <- quietly(on_toy(
        model,
        healthy,
        Surv(years, dead) ~ sex,
        datediag = diagnosed,
        scale = "log_hazard"
      ))
      expect_true(!fit$converged || !glance(fit)$plausible || all(predict(fit, 5)$estimate > 0.9))
    }
  }
})
