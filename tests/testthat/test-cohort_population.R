window <- c("1992-01-01", "1994-12-31")

test_that("a period analysis of colon gives the reference values", {
  fit <- on_public(stpp, "colon", standard = icss(1), period = window)
  expect_within(predict(fit, c(1, 5, 9))$estimate, c(0.7442351, 0.5521676, 0.5113148), 5e-8)
  expect_output(print(fit), "6,619 patients.*2,974 patients followed from diagnosis.*ICSS 1")

  model <- on_public(
    conditional_rs,
    "colon",
    Surv(time, dead) ~ factor(stage) + age,
    period = window
  )
  expected <- c(0.728807, 0.536145, 0.495522)
  expect_within(standardize_rs(model, c(1, 5, 9))$estimate, expected, 5e-6)
  expect_within(summary(model, c(1, 5, 9))$survival$estimate, expected, 5e-6)
})

cohort <- toy_cohort(600)
late <- Surv(entry, time, dead) ~ sex

test_that("age shares are those of the rows followed from diagnosis", {
  band <- findInterval(cohort$age, c(0, 45, 55, 65, 75))
  shares <- prop.table(xtabs(w ~ sex + band, cohort, entry == 0), 1)
  cohort$b <- cohort$w * icss(1)$weights[band] / shares[cbind(as.integer(cohort$sex), band)]
  expect_equal(
    all_results(cohort, late, weights = w, standard = icss(1))[1:5],
    all_results(cohort, late, weights = b)[1:5]
  )

  target <- setNames(icss(1)$weights, 1:5)
  cohort$b <- standard_weights(band, cohort$sex, target, entry = cohort$entry)
  expect_equal(
    all_results(cohort, late, standard = icss(1))[1:5],
    all_results(cohort, late, weights = b)[1:5]
  )
  cohort$b <- standard_weights(band, cohort$sex, target)
  expect_from_all("warning_population", "late entries included.*`entry`", cohort, late, weights = b)
})

test_that("a non-parametric estimate does not move with `max_time`", {
  for (standardize in c("weights", "strata")) {
    estimate <- function(...) {
      fit <- quietly(on_toy(
        stpp,
        cohort,
        standard = icss(1),
        standardize = standardize,
        period = c("2003-01-01", "2004-12-31"),
        ...
      ))
      predict(fit, 1:2)
    }
    expect_equal(estimate(max_time = 2), estimate())
  }
})

test_that("all a group's rows stand in if a band has nobody followed from diagnosis", {
  cohort <- cohort[cohort$sex == "male" | cohort$age >= 45 | cohort$entry > 0, ]
  expect_warning(
    fit <- on_toy(stpp, cohort, late, standard = icss(1)),
    "a band of sex = female",
    class = "netsurv_warning_population"
  )
  cohort$b <- standard_weights(
    findInterval(cohort$age, c(0, 45, 55, 65, 75)),
    cohort$sex,
    setNames(icss(1)$weights, 1:5)
  )
  by_all <- quietly(on_toy(stpp, cohort, late, weights = b))
  expect_equal(abs(predict(fit, 3)$estimate - predict(by_all, 3)$estimate) < 1e-12, c(FALSE, TRUE))
})

pieces <- survival::survSplit(
  Surv(time, dead) ~ .,
  cohort[names(cohort) != "entry"],
  cut = c(0.5, 2, 4.3),
  start = "entry"
)

test_that("rows cut by survSplit() give the uncut estimates", {
  same <- c("stpp", "net_logrank", "marginal_rs", "conditional_rs")
  expect_equal(
    all_results(pieces, late, standard = icss(1))[same],
    all_results(cohort, standard = icss(1))[same],
    tolerance = 1e-6
  )
  average <- function(data, response, ...) {
    fit <- quietly(on_toy(conditional_rs, data, update(response, . ~ age + stage), df = 3))
    standardize_rs(fit, c(1, 5), "crude_disease", ...)
  }
  expect_equal(average(pieces, late), average(cohort, Surv(time, dead) ~ 1), tolerance = 1e-6)
  expect_equal(
    average(pieces, late, standard = icss(2), subset = stage != "I"),
    average(cohort, Surv(time, dead) ~ 1, standard = icss(2), subset = stage != "I"),
    tolerance = 1e-6
  )
})

test_that("robust errors on split rows ask for the patient, and are then the uncut ones", {
  for (model in list(marginal_rs, conditional_rs)) {
    fit <- function(...) suppressMessages(on_toy(model, ..., weights = w, df = 2))
    expect_warning(fit(pieces, late), "`cluster`", class = "netsurv_warning_split_rows")
    expect_equal(vcov(fit(pieces, late, cluster = id)), vcov(fit(cohort)), tolerance = 1e-5)
  }
  rows <- function(...) on_toy(mrsprep, ..., breaks = c(0, 0.5, 2, 4.3, 8), standard = icss(1))
  expect_warning(
    rows(pieces[names(pieces) != "id"], late),
    "`id`",
    class = "netsurv_warning_split_rows"
  )
  expect_equal(rows(pieces, late), rows(cohort))
  expect_warning(
    predict(on_toy(stpp, pieces, late), 1, "crude_other"),
    class = "netsurv_warning_split_rows"
  )
})

test_that("a band that dies out counts as 0, and one that is censored ends the curve", {
  five <- data.frame(time = c(1, 2, 3, 6, 6), dead = c(1, 1, 1, 0, 0), age = c(80, 80, 50, 50, 50))
  fit <- function(data) {
    quietly(stpp(
      Surv(time, dead) ~ 1,
      data,
      data.frame(age = 0, rate = 0.01),
      age,
      standard = age_standard(65, c(3, 1)),
      standardize = "strata"
    ))
  }
  young <- 1 - 1 / 3 + 0.03
  expect_equal(unlist(predict(fit(five), 5)[2:3]), 0.75 * young * c(1, 1 / 3), ignore_attr = TRUE)
  parts <- lapply(stacked_types, function(type) predict(fit(five), 5, type)$estimate)
  expect_equal(Reduce(`+`, parts), 1)
  five$dead[[2]] <- 0
  expect_message(
    result <- predict(fit(five), 5),
    "ends at 2 years",
    class = "netsurv_message_past_follow_up"
  )
  expect_true(is.na(result$estimate))
})

test_that("follow-up closed at 1,825 or 1,826 days reaches five years", {
  for (days in 1825:1826) {
    closed <- transform(cohort, time = pmin(time * 365.241, days), dead = dead * (time < 4.99))
    fit <- on_toy(stpp, closed, time_unit = "days")
    expect_equal(predict(fit)$estimate, predict(fit, c(1, 4.99))$estimate)
    expect_silent(predict(quietly(on_toy(marginal_rs, closed, time_unit = "days")), 5))
  }
})
