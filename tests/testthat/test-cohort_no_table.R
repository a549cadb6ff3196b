data <- toy_cohort(400)
kaplan_meier <- function(formula = Surv(time, dead) ~ sex, ...) {
  summary(survival::survfit(formula, data, ...), c(1, 4))
}

test_that("with no life table the estimators are Kaplan-Meier's, and need no age or date", {
  plain <- kaplan_meier()
  for (integration in c("event_times", "exact")) {
    fit <- stpp(Surv(time, dead) ~ sex, data, "none", integration = integration)
    expect_equal(predict(fit, c(1, 4))$estimate, plain$surv)
  }
  late <- Surv(entry, time, dead) ~ sex
  expect_equal(
    predict(quietly(stpp(late, data, "none", weights = w)), c(1, 4))$estimate,
    summary(survival::survfit(late, data, weights = w), c(1, 4))$surv
  )
  # Deaths are mid-month and losses at its end, so that no interval has both.
  apart <- transform(data, time = time - dead / 16 - 1 / 96)
  table <- predict(
    quietly(interval_rs(Surv(time, dead) ~ sex, apart, "none", breaks = 1 / 24)),
    c(1, 4)
  )
  expect_equal(
    table[c("estimate", "std.error")],
    data.frame(estimate = plain$surv, std.error = plain$std.err),
    ignore_attr = TRUE
  )
  report <- quietly(survival_report(
    Surv(time, dead) ~ sex,
    data,
    "none",
    datediag = dx,
    end = "2020-01-01",
    times = c(1, 4)
  ))
  expect_equal(report$estimate, plain$surv)
})

test_that("it is a life table in which nobody dies, for every estimator", {
  expect_equal(all_results(life_table = "none")[-2], all_results(life_table = zero_table)[-2])
  expect_equal(
    all_results(life_table = "none", standard = icss(1), period = c("2003-01-01", "2006-01-01")),
    all_results(
      life_table = zero_table,
      standard = icss(1),
      period = c("2003-01-01", "2006-01-01")
    ),
    tolerance = 0.02
  )
})

test_that("with one degree of freedom the three scales are survreg()'s", {
  data <- toy_cohort(400, tied = FALSE)
  families <- c(log_cumhaz = "weibull", log_odds = "loglogistic", probit = "lognormal")
  for (scale in names(families)) {
    peer <- survival::survreg(Surv(time, dead) ~ age + sex, data, dist = families[[scale]])
    fit <- conditional_rs(Surv(time, dead) ~ age + sex, data, "none", df = 1, scale = scale)
    expect_equal(c(logLik(fit)), c(logLik(peer)))
    expect_equal(coef(fit)[3:4], -coef(peer)[-1] / peer$scale, tolerance = 1e-6)
    expect_equal(
      tidy(fit)$statistic[3:4],
      -summary(peer)$table[2:3, "z"],
      tolerance = 0.02,
      ignore_attr = TRUE
    )
    expect_equal(
      quietly(median(fit, newdata = data[1, ]))$estimate %|% 99,
      with(list(x = predict(peer, data[1, ], "quantile", p = 0.5)), if (x > 8) 99 else x),
      tolerance = 1e-5,
      ignore_attr = TRUE
    )
    marginal <- marginal_rs(Surv(time, dead) ~ sex, data, "none", df = 1, scale = scale)
    expect_equal(c(logLik(marginal)), c(logLik(update(peer, . ~ sex))), tolerance = 1e-6)
  }
})

test_that("nothing that is shown says net, excess or relative", {
  fits <- quietly(list(
    stpp(Surv(time, dead) ~ sex, data, "none"),
    interval_rs(Surv(time, dead) ~ sex, data, "none"),
    marginal_rs(Surv(time, dead) ~ sex, data, "none", df = 2, tvc = ~sex),
    conditional_rs(Surv(time, dead) ~ sex + age, data, "none", df = 2, scale = "log_odds"),
    survival_report(Surv(time, dead) ~ sex, data, "none", datediag = dx, times = 1)
  ))
  shown <- c(
    capture.output(lapply(fits, print), net_logrank(Surv(time, dead) ~ sex, data, "none")),
    capture.output(quietly(check_cohort(Surv(time, dead) ~ sex, data, "none")))[1:2],
    unlist(lapply(fits, function(fit) Filter(is.character, autoplot(fit)$labels))),
    unlist(release_of(fits[[5]], TRUE)$blocks[[1]][c("title", "meaning", "method")])
  )
  expect_match(shown, "Kaplan-Meier", all = FALSE)
  expect_equal(
    grep("\\b(net|excess|relative)\\b", shown, TRUE, value = TRUE),
    character(),
    ignore_attr = TRUE
  )
})

test_that("what needs ages, dates or other causes says so", {
  fit <- function(...) stpp(Surv(time, dead) ~ 1, data, "none", ...)
  expect_refused(fit(standard = icss(1)), "argument", "agediag")
  expect_refused(fit(period = c("2002-01-01", "2003-01-01")), "argument", "datediag")
  expect_refused(fit(reference = toy_table), "argument", "reference")
  expect_refused(predict(fit(), 1, "crude_disease"), "type", "competing_risks")
  model <- conditional_rs(Surv(time, dead) ~ sex, data, "none", age, dx, df = 2)
  expect_refused(standardize_rs(model, 1, "allcause"), "type")
  expect_equal(
    standardize_rs(model, 1, "allcause", reference = toy_table)$estimate,
    standardize_rs(
      update(model, life_table = zero_table),
      1,
      "allcause",
      reference = toy_table
    )$estimate
  )
})
