test_that("colon gives the reference quantiles", {
  expect_within(12 * quantile(on_public(stpp, "colon"), c(0.25, 0.5))$estimate, c(7.5, 46.5), 1e-9)
  expect_within(median(on_public(conditional_rs, "colon"))$estimate, 3.781921, 1e-5)
})

cohort <- toy_cohort(500, tied = FALSE)

test_that("with a zero life table the quantiles and limits are survfit()'s", {
  fit <- on_toy(stpp, cohort, life_table = zero_table, transform = "fleming_harrington")
  peer <- quantile(
    survival::survfit(Surv(time, dead) ~ sex, cohort, stype = 2, ctype = 1),
    c(0.2, 0.5)
  )
  result <- quantile(fit, c(0.5, 0.2))
  expect_named(result, c("sex", "prob", "estimate", "std.error", "conf.low", "conf.high"))
  expect_within(result[c(3, 5, 6)], lapply(peer, t), 1e-12)
  difference <- quantile(fit, 0.5, contrast = "difference")
  expect_equal(difference$estimate, diff(result$estimate[c(2, 4)]))
  expect_equal(difference$std.error^2, sum(result$std.error[c(2, 4)]^2))
  expect_message(
    expect_true(all(is.na(quantile(fit, 0.99)$estimate))),
    class = "netsurv_message_not_reached"
  )
  expect_refused(median(fit, type = "cumhaz"), "type", "survival curve")
})

test_that("a Weibull model gives survreg()'s quantiles and errors", {
  fit <- on_toy(conditional_rs, cohort, life_table = zero_table, df = 1)
  peer <- survival::survreg(Surv(time, dead) ~ sex, cohort)
  theirs <- predict(
    peer,
    data.frame(sex = c("male", "female")),
    type = "quantile",
    p = c(0.01, 0.5),
    se.fit = TRUE
  )
  expect_within(quantile(fit, c(0.01, 0.5))[3:4], lapply(theirs, t), 1e-5)
  ratio <- median(fit, contrast = "ratio")
  expect_within(
    c(log(ratio$estimate), ratio$std.error / ratio$estimate),
    c(coef(peer)[[2]], sqrt(vcov(peer)[2, 2])),
    1e-5
  )
})

test_that("a standardised median is where the standardised curve crosses a half", {
  fit <- on_toy(conditional_rs, cohort, Surv(time, dead) ~ age + sex, df = 2)
  result <- median(
    fit,
    type = "allcause",
    standardize = TRUE,
    standard = icss(1),
    subset = age > 42,
    given = 0.5
  )
  expect_equal(
    standardize_rs(
      fit,
      result$estimate,
      "allcause",
      standard = icss(1),
      subset = age > 42,
      given = 0.5
    )$estimate,
    0.5
  )
  expect_refused(median(fit), "newdata", "standardize_rs")
})

test_that("a life table's quantile is a break, or lies on the line between two", {
  fit <- on_toy(interval_rs, cohort, Surv(time, dead) ~ 1)
  table <- as.data.frame(fit)
  expect_message(result <- quantile(fit, 0.4), "interpolate")
  expect_equal(result$estimate, min(table$time[table$estimate <= 0.6]))
  expect_equal(
    quantile(fit, 0.4, interpolate = TRUE)$estimate,
    approx(table$estimate, table$time, 0.6)$y
  )
})
