one_cell <- function(data, ...) {
  toy_report(
    data,
    Surv(time, dead) ~ 1,
    periods = 2000:2004,
    design = "cohort",
    end = "2015-12-31",
    ...
  )
}
exact_fit <- function(data, ...) {
  quietly(on_toy(stpp, data, Surv(time, dead) ~ 1, integration = "exact", ...))
}

test_that("with merged bands, the upper limit also holds for the bands as they were", {
  data <- toy_cohort(400)
  data <- rbind(subset(data, age >= 65), head(subset(data, age > 56 & age < 65 & time > 3), 2))
  bands <- lapply(split(data, findInterval(data$age, c(65, 75))), function(band) {
    predict(exact_fit(band), 3, conf_type = "score", conf_level = 0.9)
  })
  bands <- do.call(rbind, bands)[c(1, 1, 1:3), ]
  bands$conf.high[1:2] <- pmax(bands$estimate[1:2], 1)
  share <- icss(1)$weights
  row <- one_cell(data, standard = icss(1), times = 3, conf_level = 0.9)
  expect_equal(row$status, "merged")
  expect_equal(
    row$conf.high,
    sum(share * bands$estimate) + sqrt(sum((share * (bands$conf.high - bands$estimate))^2))
  )
  runs <- lapply(split(data, data$age >= 75), function(run) {
    predict(exact_fit(run), 3, conf_type = "score", conf_level = 0.9)
  })
  margins <- c(0.71, 0.29) * vapply(runs, function(run) run$estimate - run$conf.low, 1)
  expect_lte(row$conf.low, row$estimate - sqrt(sum(margins^2)) + 1e-9)
})

test_that("heavy old survivors lower the lower limit to that of the influence variance", {
  data <- subset(toy_cohort(300), age > 72)
  survivors <- order(-data$age)[1:5]
  data[survivors, c("time", "dead", "age")] <- list(8, 0, 93)
  for (standard in list(NULL, age_standard(80, c(1, 1)))) {
    row <- one_cell(data, times = 8, standard = standard, standardize = "weights")
    own <- predict(exact_fit(data, variance = "influence", standard = standard), 8)
    expect_equal(row$conf.low, own$estimate - qnorm(0.975) * own$std.error, tolerance = 1e-6)
    expect_equal(
      predict(exact_fit(data, standard = standard), 8, conf_type = "score")$conf.low,
      row$conf.low,
      tolerance = 1e-6
    )
  }
})

test_that("the crude probability of other causes has gamma limits, unless a scale is chosen", {
  data <- toy_cohort(40)
  row <- one_cell(data, times = 3, type = "crude_other")
  limit <- function(p, mean, variance) qgamma(p, mean^2 / variance, mean / variance)
  expect_equal(row$conf.low, limit(0.025, row$estimate, row$std.error^2))
  expect_equal(row$conf.high, limit(0.975, row$estimate + 1 / 80, row$std.error^2 + 1 / 3200))
  expect_equal(
    one_cell(data, times = 3, type = "crude_other", conf_type = "log-log")$conf.high,
    predict(exact_fit(data), 3, "crude_other")$conf.high
  )
})
