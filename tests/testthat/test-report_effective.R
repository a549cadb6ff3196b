# With a constant rate in each patient's life table, expected survival has a closed form.
rates <- c(male = 0.3, female = 0.04)
flat_table <- life_table(data.frame(age = 0, sex = names(rates), rate = unname(rates)))

patients <- withr::with_seed(1, {
  data.frame(
    age = c(50, 52, runif(118, 60, 85)),
    sex = sample(names(rates), 120, TRUE),
    time = pmin(rexp(120, 0.1), 6),
    w = runif(120, 0.5, 3),
    dx = as.Date("1999-07-01")
  )
})
patients$dead <- patients$time < 6

flat_report <- function(data = patients, formula = Surv(time, dead) ~ 1, times = 5, ...) {
  quietly(survival_report(
    formula,
    data,
    flat_table,
    age,
    dx,
    times = times,
    end = "2015-12-31",
    ...
  ))
}

by_formula <- function(weight, years = 5, sex = patients$sex) {
  1 / sum((weight / sum(weight))^2 * pmin(exp(rates[sex] * years), 50))
}

test_that("the effective patients are those of the plain formula", {
  expect_equal(flat_report()$effective, by_formula(rep(1, 120)))
  expect_equal(flat_report(weights = w)$effective, by_formula(patients$w))
  expect_equal(flat_report(weights = w, breaks = 1)$effective, by_formula(patients$w))
  # Those alive at 2 years start with the weights that they have by then.
  is_alive <- patients$time > 2
  expect_equal(
    flat_report(given = 2)$effective,
    by_formula(exp(2 * rates[patients$sex[is_alive]]), 3, patients$sex[is_alive])
  )
  is_old <- patients$age >= 70
  standardised <- ifelse(is_old, 0.3, 0.7) * patients$w / ave(patients$w, is_old, FUN = sum)
  for (way in c("strata", "weights")) {
    report <- flat_report(weights = w, standard = age_standard(70, c(7, 3)), standardize = way)
    expect_equal(report$effective, by_formula(standardised))
  }
  merged <- flat_report(weights = w, standard = age_standard(c(55, 70), c(3, 4, 3)))
  expect_equal(merged$status, "merged")
  expect_equal(merged$effective, by_formula(standardised))
})

test_that("the first 60 colon patients of 1985 have the reference value", {
  data <- head(subset(public_cohort("colon"), yydx == 1985), 60)
  expect_within(on_public(survival_report, data, times = 5)$effective, 42.1972, 5e-5)
})

test_that("ten-year survival of 33 old men is flagged, and stays out of a public file", {
  men <- data.frame(age = 85, sex = "male", time = c(1:30 / 4, 11, 11, 11), dx = patients$dx[[1]])
  men$dead <- men$time < 11
  report <- flat_report(men, times = 10)
  expect_gt(report$estimate, 1.5)
  expect_equal(report$effective, 33 / exp(3))
  expect_match(report$flags, "imprecise")
  expect_equal(read_values(report, FALSE)$estimate, report$estimate)
  public <- read_values(report, TRUE)
  expect_equal(c(public$status, public$reason), c("suppressed", "too few effective patients"))
  expect_true(all(is.na(public[c("patients", estimate_fields)])))
  expect_match(toString(release_of(report, TRUE)$blocks[[1]]$method$Value), "than 15 effective")
  lenient <- flat_report(men, times = 10, rules = report_rules(min_effective = 0))
  expect_equal(read_values(lenient, TRUE)$estimate, round(report$estimate, 3))
})

test_that("a count that is exactly at a threshold passes it", {
  for (n in c(14, 15, 29, 30)) {
    rules <- report_rules(min_patients = 5)
    report <- flat_report(patients[1:n, ], type = "allcause", rules = rules)
    expect_equal(report$flags, if (n < 30) "imprecise" else "")
    expect_equal(is.na(read_values(report, TRUE)$estimate), n < 15)
  }
})

test_that("a flag that fixes which side of 30 a count is on gives no small count away", {
  # Both read 30. The part's flag says 28 or 29, and the total's lack of one 30 to 32.
  data <- transform(patients[1:32, ], sex = rep(c("male", "female"), c(29, 3)))
  report <- flat_report(
    data,
    Surv(time, dead) ~ sex,
    type = "allcause",
    totals = "sex",
    standard = age_standard(70, c(1, 1)),
    rules = report_rules(min_patients = 5)
  )
  expect_true(anyNA(subset(read_values(report, TRUE), sex != "female")$patients))
})

test_that("the column is never public, is hidden with the patients, and may be edited", {
  rules <- report_rules(hide_counts_under = 100)
  report <- flat_report(patients, Surv(time, dead) ~ sex, totals = "sex", rules = rules)
  expect_equal(read_values(report, FALSE)$effective, c(NA, NA, report$effective[[3]]))
  public <- read_values(report, TRUE)
  expect_false("effective" %in% c(names(public), names(release_of(report, TRUE)$blocks[[1]]$rows)))
  expect_equal(read_values(transform(report, effective = round(effective, -2)), TRUE), public)
  dropped <- report[names(report) != "effective"]
  expect_equal(read_values(dropped, TRUE), public)
  expect_named(rbind(dropped[1, ], report[2:3, ]), names(report))
  expect_equal(nrow(rbind(report, tidy(dropped))), 6)
})

test_that("rules and reports that were saved without it still work", {
  rules <- report_rules()
  rules$min_effective <- NULL
  expect_equal(open_report(flat_report(rules = rules))$methods[[1]]$rules, report_rules())
  saved <- readRDS(test_path("fixtures", "format-3-cohort.rds"))$report
  file <- withr::local_tempfile(fileext = ".csv")
  expect_message(write_report(saved, file, public = TRUE), class = "netsurv_message_no_effective")
  expect_match(toString(release_of(saved, TRUE)$blocks[[1]]$method$Value), "were not applied")
})
