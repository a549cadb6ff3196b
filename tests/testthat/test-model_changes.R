cohort <- toy_cohort(500)
# Treatment starts during follow-up, at a time that has nothing to do with the patient.
start <- withr::with_seed(2, rexp(500, 0.4))
switches <- start < cohort$time
rows <- rbind(
  transform(cohort, entry = 0, time = pmin(time, start), dead = dead * !switches, treated = 0),
  transform(cohort, entry = start, treated = 1)[switches, ]
)
rows$hospital <- rows$id %% 12
on_rows <- function(right = ~ age + treated, data = rows, ...) {
  quietly(on_toy(conditional_rs, data, update(right, Surv(entry, time, dead) ~ .), df = 2, ...))
}
fit <- on_rows()

test_that("no average holds a changing covariate at its first value", {
  expect_refused(standardize_rs(fit, 3), "changing", "`treated`.*Rows 501, 502.*`at`")
  expect_refused(standardize_rs(fit, 3, at = data.frame(age = 60)), "changing")
  expect_refused(summary(fit), "changing")
  expect_refused(autoplot(fit), "changing")
  expect_refused(median(fit, standardize = TRUE), "changing")
  expect_refused(sensitivity(fit, 3, df = 2), "changing")
  expect_refused(avoidable_deaths(fit, 3, data.frame(treated = 0)), "changing", "two scenarios")
  expect_refused(summary(pool_fits(list(fit, fit))), "changing")
  expect_warning(standardize_rs(fit, 3, data = rows[1:500, ]), class = "netsurv_warning_changing")
})

test_that("`at` gives the mean of the patients' own curves", {
  result <- expect_silent(standardize_rs(fit, 3, at = data.frame(treated = 0:1)))
  each <- function(value) predict(fit, 3, newdata = data.frame(age = cohort$age, treated = value))
  expect_equal(result$estimate, c(mean(each(0)$estimate), mean(each(1)$estimate)))
})

test_that("print() leaves out the average, and says why", {
  expect_output(print(fit), "Excess hazard ratios.*left out.*`treated`")
  expect_output(print(pool_fits(list(fit, fit))), "Pooled over 2.*left out.*`treated`")
  expect_output(print(on_rows(~treated)), "Net survival, with")
})

test_that("patients are known by `cluster`, or by rows that continue each other", {
  gaps <- transform(rows, entry = entry + 0.01 * treated * (time - entry))
  entrants <- transform(toy_cohort(500, 3), treated = 0, hospital = 1)
  coarse <- transform(rows, age = round(age), dx = as.Date("2001-07-01"))
  fits <- list(
    on_rows(data = gaps, cluster = id),
    on_rows(cluster = hospital),
    on_rows(data = rbind(rows, entrants)),
    on_rows(data = coarse),
    on_rows(period = c("2002-01-01", "2006-01-01")),
    quietly(conditional_rs(Surv(entry, time, dead) ~ age + treated, rows, bhazard = 0.02, df = 2))
  )
  for (fit in fits) {
    expect_refused(standardize_rs(fit, 3), "changing", "differ in `treated`,")
  }
})

test_that("late entrants who follow another patient by chance are not taken for the same one", {
  many <- transform(toy_cohort(5000), age = round(age), dx = as.Date("2001-07-01"))
  many$entry <- floor(12 * many$entry) / 12
  fits <- list(
    on_rows(~ w + stage, many),
    on_rows(~ w + stage, many, cluster = id %% 37),
    quietly(conditional_rs(Surv(entry, time, dead) ~ w + stage, many, bhazard = 0.02, df = 2))
  )
  for (fit in fits) {
    expect_equal(
      expect_silent(standardize_rs(fit, 3))$estimate,
      mean(predict(fit, 3, newdata = many[many$entry == 0, ])$estimate)
    )
  }
})

test_that("only what the measure reads must be constant", {
  rows$attained <- rows$age + rows$entry
  rows$sex[rows$treated == 1] <- "male"
  fit <- on_rows(~ I(attained - entry), rows)
  whole <- quietly(on_toy(conditional_rs, cohort, Surv(time, dead) ~ age, df = 2))
  expect_within(standardize_rs(fit, 3)$estimate, standardize_rs(whole, 3)$estimate, 0.01)
  expect_refused(standardize_rs(fit, 3, "allcause"), "changing", "`sex`")
})

test_that("`subset`, `weights` and `by` warn if they change", {
  fit <- quietly(conditional_rs(Surv(entry, time, dead) ~ age, rows, toy_table, age, dx, df = 2))
  changing <- function(code) expect_warning(code, "diagnosis", class = "netsurv_warning_changing")
  changing(standardize_rs(fit, 3, subset = dead == 1))
  changing(standardize_rs(fit, 3, weights = 1 + treated))
  changing(standardize_rs(fit, 3, by = dead))
  expect_equal(expect_silent(standardize_rs(fit, 3, subset = entry == 0)), standardize_rs(fit, 3))
  expect_silent(standardize_rs(fit, 3, by = sex, weights = w, subset = age > 60))
})
