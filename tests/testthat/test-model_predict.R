cohort <- toy_cohort()

test_that("prediction uses the fit's own basis", {
  for (term in c("splines::ns(age, 3)", "poly(age, 2)", "scale(age)")) {
    formula <- reformulate(term, quote(Surv(time, dead)))
    fit <- quietly(on_toy(conditional_rs, cohort, formula, df = 2, tvc = formula[-2], df_tvc = 1))
    columns <- data.frame(eval(str2lang(term), cohort))
    names(columns) <- paste0("b", seq_along(columns))
    plain <- reformulate(names(columns), quote(Surv(time, dead)))
    data <- cbind(cohort, columns)
    peer <- quietly(on_toy(conditional_rs, data, plain, df = 2, tvc = plain[-2], df_tvc = 1))
    one <- function(fit) predict(fit, 3, newdata = data[7, ])$estimate
    expect_equal(one(fit), one(peer))
    expect_equal(standardize_rs(fit, 3), standardize_rs(peer, 3))
  }
  fit <- quietly(on_toy(conditional_rs, cohort, Surv(time, dead) ~ rank(age)))
  expect_refused(
    predict(fit, 1, newdata = data.frame(age = 50)),
    "formula",
    "changes with the data"
  )
})

test_that("times may include 0, be unsorted or repeat, and every method honours `conf_level`", {
  conditional <- quietly(on_toy(conditional_rs))
  marginal <- quietly(on_toy(marginal_rs))
  methods <- list(
    function(...) predict(on_toy(stpp), ...),
    function(...) summary(on_toy(stpp), ...),
    function(...) predict(marginal, ...),
    function(...) summary(marginal, ...)$survival,
    function(...) predict(conditional, ...),
    function(...) standardize_rs(conditional, ...),
    function(...) quietly(sensitivity(marginal, ..., df = 3, split = 0))
  )
  for (method in methods) {
    result <- method(c(5, 0, 1, 5))
    expect_equal(result$time[1:4], c(0, 1, 5, 5))
    expect_equal(result$estimate[c(1, 3)], c(1, result$estimate[[4]]))
    wide <- method(5, conf_level = 0.99)
    expect_true(all(wide$conf.low < method(5)$conf.low & wide$conf.high > method(5)$conf.high))
  }
  limits <- coef(marginal)[["sexfemale"]] + c(-1, 1) * qnorm(0.995) * sqrt(vcov(marginal)[7, 7])
  expect_equal(c(confint(marginal, "sexfemale", conf_level = 0.99)), limits)
  expect_within(tidy(marginal, conf_level = 0.99)[7, 6:7], limits, 1e-12)
  expect_within(summary(marginal, conf_level = 0.99)$hazard_ratios[3:4], exp(limits), 1e-12)
})

test_that("the measures agree with each other, and contrasts with the coefficients", {
  fit <- quietly(on_toy(marginal_rs))
  measure <- function(type, times = 2, ...) predict(fit, times, type, ...)$estimate
  expect_equal(measure("survival"), exp(-measure("cumhaz")))
  expect_equal(measure("failure"), 1 - measure("survival"))
  slope <- (measure("cumhaz", 2 + 1e-5) - measure("cumhaz", 2 - 1e-5)) / 2e-5
  expect_equal(measure("hazard"), slope)
  ratio <- predict(fit, 2, "hazard", contrast = "ratio")
  expect_within(ratio[c(3, 5, 6)], summary(fit)$hazard_ratios[2:4], 1e-10)
  expect_equal(measure("survival", contrast = "difference"), diff(measure("survival")))
})

test_that("new data must be like the fit's", {
  fit <- quietly(on_toy(conditional_rs, cohort, Surv(time, dead) ~ age + stage))
  expect_refused(predict(fit, 1), "newdata", "standardize_rs")
  expect_refused(predict(fit, 1, newdata = data.frame(age = 60)), "newdata", "`stage`")
  expect_refused(predict(fit, 1, newdata = data.frame(age = 60, stage = "IV")), "newdata", "IV")
  expect_refused(predict(fit, 1, newdata = data.frame(age = "60", stage = "I")), "newdata", "`age`")
})
