data <- cause_cohort(tied = FALSE)
fit <- both_causes(data)
some <- data[1:2, ]

test_that("a crude probability is the integral of survival times the hazard, on any scales", {
  mixed <- competing_risks(
    cause_fit(data, "of_disease", ~ sex + stage, scale = "log_hazard", tvc = ~sex, df_tvc = 1),
    cause_fit(data, "of_other", ~ age + stage, scale = "probit")
  )
  for (both in list(fit, mixed)) {
    curve <- function(cause, t, type) {
      predict(both$causes[[cause]], t, type, some[1, ])$estimate[rank(t)]
    }
    for (cause in c("disease", "other")) {
      density <- function(u) {
        t <- u^3
        3 *
          u^2 *
          curve("disease", t, "survival") *
          curve("other", t, "survival") *
          (curve(cause, t, "hazard") %|% 0)
      }
      slow <- integrate(density, 0, 5^(1 / 3), rel.tol = 1e-8)$value
      expect_within(predict(both, 5, paste0("crude_", cause), some[1, ])$estimate, slow, 1e-6)
    }
    for (type in c("crude_disease", "years_lost_other", "life_lost", "hazard")) {
      read <- function(both) standardize_rs(both, c(2, 5), type, data = some, given = 1)
      expect_equal(
        read(both)$std.error,
        slow_error(both, function(both) read(both)$estimate),
        tolerance = 1e-4
      )
    }
  }
})

test_that("the probabilities add up to 1, and the years to the time", {
  with_table <- quietly(on_toy(conditional_rs, data, df = 2))
  for (own in list(fit, with_table)) {
    for (given in c(0, 1)) {
      total <- function(types) {
        Reduce(
          `+`,
          lapply(types, function(type) standardize_rs(own, c(2, 7), type, given = given)$estimate)
        )
      }
      expect_equal(total(c("allcause", "crude_disease", "crude_other")), c(1, 1))
      expect_equal(
        total(c("life_expectancy", "years_lost_disease", "years_lost_other")),
        c(2, 7) - given,
        tolerance = 1e-7
      )
    }
  }
  lost <- function(times, type) standardize_rs(fit, times, type)$estimate
  expect_equal(
    lost(5, "years_lost_disease"),
    5 * mean(lost(1:1000 / 200 - 1 / 400, "crude_disease")),
    tolerance = 1e-5
  )
  expect_equal(
    lost(5, "expected_life"),
    standardize_rs(fit$causes$other, 5, "rmst")$estimate,
    tolerance = 1e-7
  )
})

test_that("a model that fits agrees with Aalen-Johansen, also in its sampled error", {
  data <- cause_cohort(6000, tied = FALSE)
  flexible <- function(event) {
    quietly(conditional_rs(
      as.formula(paste("Surv(time,", event, ") ~ splines::ns(age, 3)")),
      data,
      "none"
    ))
  }
  both <- competing_risks(flexible("of_disease"), flexible("of_other"))
  peer <- summary(
    survival::survfit(Surv(time, factor(of_disease + 2 * of_other)) ~ 1, data),
    c(2, 5)
  )
  crude <- function(type) standardize_rs(both, c(2, 5), type, variance = "sampled")
  ours <- rbind(crude("crude_disease"), crude("crude_other"))
  expect_within(ours$estimate, peer$pstate[, 2:3], 0.005)
  expect_within(ours$std.error / c(peer$std.err[, 2:3]), rep(1, 4), 0.08)
})

test_that("`at_other` gives the other causes a scenario of their own", {
  sexes <- data.frame(sex = c("male", "female"))
  alive <- function(cause, sex) {
    predict(fit$causes[[cause]], 4, newdata = replace(data, "sex", sex))$estimate
  }
  adjusted <- standardize_rs(fit, 4, "allcause", sexes, at_other = list(sex = "male"))
  expect_equal(
    adjusted$estimate,
    colMeans(cbind(alive("disease", "male"), alive("disease", "female")) * alive("other", "male"))
  )
  expect_match(attr(adjusted, "measure"), "reference-adjusted")
  crossed <- standardize_rs(
    fit,
    4,
    "allcause",
    list(sex = "female"),
    at_other = data.frame(sex = c("male", NA))
  )
  expect_equal(crossed$other_sex, c("male", NA))
  expect_equal(
    crossed$estimate[[2]],
    mean(alive("disease", "female") * alive("other", data["sex"]))
  )
  expect_equal(
    predict(fit, 4, "allcause", data, at_other = list(sex = "male"))$estimate,
    alive("disease", data["sex"]) * alive("other", "male")
  )
  expect_refused(
    standardize_rs(fit, 4, "allcause", sexes, at_other = list(age = 60)),
    "argument",
    "sex"
  )
  expect_refused(standardize_rs(fit, 4, "survival", sexes, at_other = sexes), "argument")
  expect_refused(standardize_rs(fit, 4, "allcause", at_other = list(stage = "I")), "newdata")
  expect_refused(standardize_rs(fit, 4, "allcause", reference = toy_table), "argument")
  expect_refused(standardize_rs(fit$causes$other, 4, at_other = sexes), "argument")
})

test_that("it splits, pools, saves, prints and plots", {
  crude <- function(fit, ...) standardize_rs(fit, 4, "crude_disease", ...)
  split <- survival::survSplit(
    Surv(time, dead) ~ .,
    data[names(data) != "entry"],
    cut = 2,
    start = "entry"
  )
  of_split <- function(formula) conditional_rs(formula, split, "none", df = 2, cluster = id)
  pieces <- competing_risks(
    of_split(Surv(entry, time, dead & of_disease) ~ sex + stage),
    of_split(Surv(entry, time, dead & of_other) ~ age + sex)
  )
  expect_equal(crude(pieces)$estimate, crude(fit)$estimate, tolerance = 1e-6)
  expect_equal(
    crude(pieces, variance = "sampled")$std.error,
    crude(fit, variance = "sampled")$std.error * sqrt((nrow(data) - 1) / (nrow(data) - 2)),
    tolerance = 1e-6
  )

  imputed <- lapply(1:2, function(k) {
    both_causes(transform(data, stage = replace(stage, 20 * k + 1:20, "I")))
  })
  by_cause <- lapply(c("disease", "other"), function(cause) {
    pool_fits(lapply(imputed, function(both) both$causes[[cause]]))
  })
  expect_equal(crude(do.call(competing_risks, by_cause)), crude(pool_fits(imputed)))
  expect_equal(
    crude(pool_fits(imputed), conf_type = "plain")$estimate,
    mean(vapply(imputed, function(x) crude(x)$estimate, 1))
  )
  expect_equal(crude(unserialize(serialize(fit, NULL))), crude(fit))
  expect_output(print(fit), "Competing risks.*Disease.*Other causes.*alive")
  expect_output(print(pool_fits(imputed)), "Competing risks.*Cause-specific survival")
  expect_equal(tidy(fit)$estimate, unname(coef(fit)))
  expect_equal(glance(fit)$n.event, sum(data$dead))
  expect_identical(tidy(fit)$term, names(coef(fit)))
  expect_equal(range(autoplot(fit, "stacked")$data$top)[[2]], 1)
  expect_equal(
    nrow(predict(
      competing_risks(fit$causes$disease, cause_fit(data, "of_other", ~sex)),
      1,
      "crude_other"
    )),
    6
  )
})

test_that("fits that are not two causes of one cohort are refused", {
  disease <- fit$causes$disease
  expect_refused(competing_risks(disease, cause_fit(data[-1, ], "of_other")), "other_patients")
  expect_refused(competing_risks(disease, cause_fit(data, "dead")), "other_patients", "both causes")
  expect_refused(
    competing_risks(disease, cause_fit(data, "of_other", weights = w)),
    "other_patients"
  )
  expect_refused(competing_risks(disease, quietly(on_toy(conditional_rs, data))), "argument")
})
