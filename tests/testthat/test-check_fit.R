data <- toy_cohort(800, tied = FALSE)
fit_to <- function(data, ...) {
  quietly(on_toy(conditional_rs, data, Surv(time, dead) ~ age + sex, df = 3, ...))
}
fit <- fit_to(data)
columns <- c("estimate", "std.error", "conf.low", "conf.high")

test_that("it sets standardize_rs() beside stpp(), under the fit's weights and period", {
  for (options in list(
    list(),
    list(weights = "w", period = c("2003-01-01", "2006-01-01")),
    list(life_table = "none")
  )) {
    own <- do.call(fit_to, c(list(data), options))
    check <- check_fit(own, sex, times = c(1, 2))
    curve <- quietly(do.call(on_toy, c(list(stpp, data, integration = "exact"), options)))
    expect_equal(check[columns], predict(curve, c(1, 2))[columns], ignore_attr = TRUE)
    expect_equal(check$fitted, standardize_rs(own, c(1, 2), by = sex)$estimate)
  }
})

test_that("the default groups are fifths of the linear predictor", {
  predictor <- coef(fit)[["age"]] * data$age + coef(fit)[["sexfemale"]] * (data$sex == "female")
  data$fifth <- ceiling(rank(predictor) / 160)
  expect_equal(
    check_fit(fit, times = 2)$fitted,
    standardize_rs(fit, 2, data = data, by = fifth)$estimate
  )
  marginal <- quietly(on_toy(marginal_rs, data, df = 3, standard = icss(1)))
  expect_equal(check_fit(marginal, times = 2)$fitted, sort(predict(marginal, 2)$estimate, TRUE))
})

test_that("other patients are read as the fit's were", {
  in_days <- function(data) transform(data, time = time * 365.241, gender = sex, sex = NULL)
  own <- quietly(on_toy(
    conditional_rs,
    in_days(data),
    Surv(time, dead) ~ age,
    time_unit = "days",
    rmap = list(sex = gender)
  ))
  others <- toy_cohort(300, 2, tied = FALSE)
  others$time[[1]] <- NA
  check <- quietly(check_fit(without_patients(own), stage, in_days(others), 2))
  curve <- quietly(on_toy(stpp, others, Surv(time, dead) ~ stage, integration = "exact"))
  expect_equal(check$estimate, predict(curve, 2)$estimate)
  expect_equal(check$fitted, standardize_rs(own, 2, data = others[-1, ], by = stage)$estimate)
})

test_that("it pools and plots, and refuses what it cannot check", {
  fits <- lapply(1:2, function(k) {
    fit_to(transform(data, sex = replace(sex, 20 * k + 1:20, "male")))
  })
  expect_equal(
    check_fit(pool_fits(fits), sex)$fitted,
    standardize_rs(pool_fits(fits), by = sex)$estimate
  )
  drawn <- autoplot(check_fit(fit))$data
  expect_equal(nlevels(drawn$group), 5)
  expect_lt(mean(abs(drawn$fitted - drawn$estimate)), 0.05)
  expect_refused(check_fit(quietly(on_toy(stpp))), "argument")
  expect_refused(
    check_fit(conditional_rs(Surv(time, dead) ~ sex, data, bhazard = w / 100)),
    "argument"
  )
})

test_that("other patients get a marginal model's standard, and a warning for its weights", {
  fit <- quietly(on_registry(marginal_rs, formula = Surv(years, dead) ~ sex, standard = icss(2)))
  own <- check_fit(fit, sex, times = 5)
  for (model in list(fit, without_patients(fit))) {
    expect_equal(c(check_fit(model, sex, data = registry, times = 5)), c(own))
  }
  weighted <- quietly(on_toy(marginal_rs, weights = w, df = 2))
  expect_true("population" %in% warnings_of(check_fit(weighted, sex, data = toy_cohort())))
})

test_that("a column is not taken from data whose rows have changed places", {
  data <- transform(toy_cohort(), months = 12 * time)
  data <- data[order(data$sex), ]
  fit <- conditional_rs(Surv(months, dead) ~ sex, data, "none", time_unit = "months", max_time = 5)
  expect_equal(
    check_fit(fit, stage, times = 2)$estimate,
    predict(stpp(Surv(time, dead) ~ stage, data, "none"), 2)$estimate
  )
  data <- data[order(data$sex, data$age), ]
  expect_error(check_fit(fit, stage, times = 2), "stage", class = "netsurv_error")
})

test_that("the fifths are of patients, however their rows are split", {
  rows <- survival::survSplit(
    Surv(time, dead) ~ .,
    data[names(data) != "entry"],
    cut = 1:7,
    start = "entry"
  )
  on_rows <- function(...) {
    quietly(on_toy(conditional_rs, rows, Surv(entry, time, dead) ~ age + sex, df = 3, ...))
  }
  whole <- check_fit(fit, times = 2)
  for (check in list(
    check_fit(on_rows(), times = 2),
    check_fit(on_rows(cluster = id), times = 2),
    check_fit(on_rows(), data = rows, times = 2)
  )) {
    expect_equal(check$fitted, whole$fitted, tolerance = 1e-5)
    expect_equal(check$estimate, whole$estimate, tolerance = 1e-5)
  }
})
