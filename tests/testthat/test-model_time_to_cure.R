# Few die after four years, so the curve has a plateau.
patients <- toy_cohort(1500)
patients$dead[patients$time > 4 & patients$id %% 4 != 0] <- 0
cured <- quietly(on_toy(conditional_rs, patients, df = 4, cure = TRUE))
men <- data.frame(sex = "male")

test_that("colon gives the reference time to cure", {
  fit <- on_public(conditional_rs, "colon", df = 6, cure = TRUE)
  expect_within(time_to_cure(fit)$estimate, 5.3190, 5e-5)
})

test_that("each rule holds at its time, even where the curve is almost flat", {
  for (probability in c(0.8, 0.95, 0.999999)) {
    time <- time_to_cure(cured, probability, newdata = men)$estimate
    share <- predict(cured, time, "cured", men)$estimate / predict(cured, time, , men)$estimate
    expect_within(share, probability, 1e-9)
  }
  time <- quietly(time_to_cure(cured, rule = "conditional", standardize = TRUE))$estimate
  expect_within(quietly(standardize_rs(cured, time + 5, given = time))$estimate, 0.95, 1e-9)
})

test_that("errors are those of numerical derivatives, and limits are on log time", {
  for (rule in c("cured", "conditional")) {
    for (contrast in list(NULL, "difference")) {
      ask <- function(fit) quietly(time_to_cure(fit, 0.8, rule, contrast = contrast))[1, ]
      slopes <- vapply(
        seq_along(cured$coefficients),
        function(k) {
          moved <- function(by) {
            cured$coefficients[[k]] <- cured$coefficients[[k]] + by
            ask(cured)$estimate
          }
          (moved(1e-6) - moved(-1e-6)) / 2e-6
        },
        1
      )
      expect_equal(ask(cured)$std.error^2, c(slopes %*% cured$vcov %*% slopes), tolerance = 1e-3)
    }
  }
  found <- time_to_cure(cured)
  expect_equal(found$conf.low, with(found, estimate / exp(qnorm(0.975) * std.error / estimate)))
})

test_that("fits stand side by side, and are pooled", {
  one <- quietly(on_toy(marginal_rs, patients, Surv(time, dead) ~ 1, df = 4, cure = TRUE))
  both <- time_to_cure(list(all = one, cured))
  expect_identical(as.character(both$model), c("all", "2", "2"))
  expect_identical(as.character(both$sex), c(NA, "male", "female"))
  expect_equal(both$estimate, c(time_to_cure(one)$estimate, time_to_cure(cured)$estimate))
  expect_equal(time_to_cure(quietly(pool_fits(list(cured, cured)))), time_to_cure(cured))
  sampled <- time_to_cure(cured, at = men, variance = "sampled")
  expect_equal(sampled$std.error, time_to_cure(cured, newdata = men)$std.error, tolerance = 0.2)
})

test_that("a rule may hold at once, late or never", {
  at_once <- time_to_cure(cured, 0.01, newdata = men)
  expect_identical(c(at_once$estimate, at_once$conf.low), c(0, NA))
  expect_identical(warnings_of(time_to_cure(cured, rule = "conditional")), "extrapolation")
  plain <- quietly(on_toy(conditional_rs, df = 1))
  expect_message(never <- time_to_cure(plain, 0.999, "conditional"), "not met")
  expect_true(all(is.na(never$estimate)))
  expect_refused(time_to_cure(plain), "type", "needs a cure model")
})

test_that("odd arguments are refused", {
  expect_refused(time_to_cure(), "argument", "`fit`")
  expect_refused(time_to_cure(on_toy(stpp)), "argument", "`fit`")
  expect_refused(time_to_cure(cured, given = 1), "argument", "`given`")
  for (odd in list(NA, "a", -1, 1:2, list(), list(1), sum, data.frame())) {
    for (arg in c("fit", "probability", "rule", "standardize", "newdata", "conf_level")) {
      arguments <- replace(list(fit = cured), arg, list(odd))
      expect_error(do.call(time_to_cure, arguments), class = "netsurv_error")
    }
  }
})
