cohort <- toy_cohort()
fit <- quietly(on_toy(
  conditional_rs,
  cohort,
  Surv(time, dead) ~ splines::ns(age, 2) + sex,
  df = 3,
  tvc = ~sex,
  df_tvc = 1
))
times <- c(0.3, 2, 7.5)

test_that("each standardised measure is the weighted mean of the patients' own", {
  few <- cohort[1:20, c("age", "sex", "dx", "w")]
  each <- function(type) matrix(predict(fit, times, type, few)$estimate, 3)
  for (type in model_types) {
    w <- matrix(few$w, 3, 20, byrow = TRUE) * if (type == "hazard") each("survival") else 1
    result <- standardize_rs(fit, times, type, data = few, weights = w)
    expect_equal(result$estimate, rowSums(w * each(type)) / rowSums(w), info = type)
  }
})

test_that("integrals are accurate to 1e-6, across the table's steps and the singularity at 0", {
  patient <- data.frame(age = 86.3, sex = "male", dx = as.Date("2001-04-11"))
  for (rates in list(toy_rates(), toy_rates(6))) {
    edges <- c(slow_changes(patient), fit$knots, 12 * 0.95^(0:400), 1:120 / 10)
    rule <- gauss_rule(sort(unique(edges[edges <= 12 & edges > 1e-8])))
    net <- function(type, times = rule$time) quietly(predict(fit, times, type, patient))$estimate
    expected <- exp(-slow_cumhazes(rates, patient)[[1]](rule$time))
    alive <- net("survival") * expected
    integrands <- list(
      crude_disease = alive * net("hazard"),
      crude_other = alive * slow_rate(rates, patient, rule$time),
      life_expectancy = alive,
      expected_life = expected,
      life_lost = expected - alive
    )
    for (type in names(integrands)) {
      # A large population at close times is integrated by a rule of fewer nodes.
      result <- lapply(list(12, 1:48 / 4), function(times) {
        one <- quietly(predict(fit, times, type, patient, reference = rates))
        copies <- patient[rep(1, 600), ]
        many <- quietly(standardize_rs(fit, times, type, data = copies, reference = rates))
        c(tail(one$estimate, 1), tail(many$estimate, 1))
      })
      at_start <- if (type == "crude_disease") net("failure", min(edges[edges > 1e-8])) else 0
      expect_within(unlist(result), rep(at_start + sum(rule$weight * integrands[[type]]), 4), 1e-6)
    }
    expect_within(net("rmst", 12), sum(rule$weight * net("survival")), 1e-6)
  }
})

test_that("close times give the estimates and errors of distant ones", {
  many <- cohort[rep_len(seq_len(nrow(cohort)), 700), ]
  on_scale <- function(scale) {
    quietly(on_toy(conditional_rs, many, Surv(time, dead) ~ age + sex, df = 3, scale = scale))
  }
  for (model in lapply(c("log_cumhaz", "log_hazard"), on_scale)) {
    for (type in c("crude_disease", "crude_other", "life_lost", "rmst")) {
      at <- function(times) {
        result <- quietly(standardize_rs(model, times, type, variance = "sampled"))
        unlist(result[result$time %in% c(0.25, 3, 8), c("estimate", "std.error")])
      }
      expect_within(at(1:32 / 4), at(c(0.25, 3, 8)), 1e-6)
    }
  }
})

test_that("close times keep that accuracy when the deaths crowd into a few weeks", {
  withr::local_seed(1)
  sudden <- data.frame(age = runif(1000, 60, 90), time = rweibull(1000, 4, 0.3), dead = 1)
  model <- quietly(conditional_rs(Surv(time, dead) ~ 1, sudden, bhazard = 0.01, df = 1))
  survival <- function(time) quietly(predict(model, time))$estimate
  rule <- gauss_rule(0:100 / 100)
  result <- quietly(standardize_rs(model, 1:12 / 4, "rmst"))
  expect_within(result$estimate[[4]], sum(rule$weight * survival(rule$time)), 1e-6)
})

test_that("the three probabilities add to 1, and a zero reference gives net failure", {
  measure <- function(type, ...) standardize_rs(fit, times, type, ...)
  for (reference in list(NULL, toy_rates(0.2, 2005))) {
    parts <- lapply(stacked_types, function(type) measure(type, reference = reference)$estimate)
    expect_equal(Reduce(`+`, parts), rep(1, 3))
  }
  expect_equal(
    measure("crude_disease", reference = zero_table),
    measure("failure"),
    ignore_attr = TRUE
  )
})

test_that("delta-method errors match numerical gradients", {
  skip_if_not_installed("numDeriv")
  sexes <- data.frame(sex = c("male", "female"))
  for (type in setdiff(model_types, "expected_life")) {
    for (contrast in list(NULL, "difference", "ratio")) {
      measure <- function(beta) {
        fit$coefficients[] <- beta
        standardize_rs(fit, c(1, 6), type, sexes, contrast = contrast, subset = 1:15)
      }
      slopes <- numDeriv::jacobian(
        function(beta) measure(beta)$estimate,
        coef(fit),
        "simple",
        method.args = list(eps = 1e-7)
      )
      numerical <- sqrt(diag(slopes %*% vcov(fit) %*% t(slopes)))
      expect_equal(measure(coef(fit))$std.error, numerical, tolerance = 1e-5, info = type)
    }
  }
})

test_that("`at` sets a variable for the model and the life table alike", {
  for (at in list(data.frame(sex = "female"), data.frame(age = 75))) {
    altered <- cohort
    altered[names(at)] <- at
    expect_equal(
      standardize_rs(fit, times, "allcause", at)$estimate,
      standardize_rs(fit, times, "allcause", data = altered)$estimate
    )
  }
  expect_refused(standardize_rs(fit, 1, at = data.frame(gender = 1)), "newdata", "gender")
})

test_that("a subset or an age standard picks and weights the fit's patients", {
  mean_for <- function(data) standardize_rs(fit, times, data = data)$estimate
  expect_equal(
    standardize_rs(fit, times, subset = sex == "male")$estimate,
    mean_for(cohort[cohort$sex == "male", ])
  )
  expect_equal(
    standardize_rs(fit, times, standard = age_standard(60, c(1, 4)))$estimate,
    0.2 * mean_for(cohort[cohort$age < 60, ]) + 0.8 * mean_for(cohort[cohort$age >= 60, ])
  )
  expect_refused(standardize_rs(on_toy(stpp), 1), "argument", "conditional_rs")
})
