# An exact extract of old patients with a poor first year, and the ways in which it gets coarse.
exact_extract <- function(n = 4000) {
  age <- pmin(pmax(stats::rnorm(n, 72, 11), 30), 94)
  sex <- sample(c("male", "female"), n, TRUE)
  dates <- c("2000-01-01", "2007-12-31")
  data <- quietly(simulate_cohort(n, 0, age, survival::survexp.us, data.frame(sex), dates, 20))
  time <- pmin((stats::rexp(n) / 0.3)^(1 / 0.6), ifelse(data$dead == 1, data$years, 99))
  left <- data$diagnosed + round(365.241 * time)
  end <- as.Date("2013-12-31")
  data.frame(
    sex,
    old = data$age,
    dx = data$diagnosed,
    last = pmin(left, end),
    vital = 1 + (left <= end)
  )
}

completed <- function(data, days) floor(as.double(data$last - data$dx) / days)
spelt <- function(format) {
  function(data) transform(data, dx = format(dx, format), last = format(last, format))
}

# In the order in which they can be applied.
coarsenings <- list(
  bands = function(data) {
    from <- pmin(data$old %/% 5 * 5, 85)
    transform(data, old = ifelse(from == 85, "85+ years", paste0(from, "-", from + 4, " years")))
  },
  band_starts = function(data) transform(data, old = old %/% 5 * 5),
  months = function(data) transform(data, months = completed(data, 365.241 / 12)),
  years = function(data) transform(data, whole = completed(data, 365.241)),
  masked_diagnosis = function(data) transform(data, dx = as.Date(format(dx, "%Y-%m-15"))),
  masked_to_july = function(data) transform(data, dx = as.Date(format(dx, "%Y-07-01"))),
  year_of_diagnosis = function(data) transform(data, dx = format(dx, "%Y")),
  dates_to_month = spelt("%Y%m"),
  dates_to_year = spelt("%Y")
)

cohort_of <- function(data) {
  follow_up <- if (!is.null(data$months)) {
    list(survived = "months", time_unit = "months")
  } else if (!is.null(data$whole)) {
    list(survived = "whole", time_unit = "years")
  } else {
    list(last_seen = "last")
  }
  usual <- list(
    data,
    age = "old",
    diagnosed = "dx",
    sex = "sex",
    status = "vital",
    end = "2013-12-31"
  )
  do.call(prepare_cohort, c(usual, follow_up, list(codes = list(alive = 1, dead = 2))))
}

# The `value` of `code`, and the text of its warnings.
heeding <- function(code) {
  said <- character()
  value <- withCallingHandlers(suppressMessages(code), warning = function(warning) {
    said <<- c(said, gsub("\\s+", " ", conditionMessage(warning)))
    invokeRestart("muffleWarning")
  })
  list(value = value, said = paste(said, collapse = " "))
}

survival_of <- function(patients, times, fitter = stpp, formula = Surv(years, dead) ~ 1, ...) {
  predict(fitter(formula, patients, survival::survexp.us, age, diagnosed, ...), times)$estimate
}

# Five-year survival, for a user who does what each warning says.
as_advised <- function(data) {
  prepared <- heeding(cohort_of(data))
  if (grepl("`x + 2.5`", prepared$said, fixed = TRUE)) {
    prepared <- heeding(cohort_of(transform(data, old = old + 2.5)))
  }
  expect_equal(prepared$said, "")
  patients <- prepared$value
  first <- heeding(survival_of(patients, 5))
  if (grepl("If not, count 0 as 0.25", first$said, fixed = TRUE)) {
    mean(heeding(survival_of(patients, c(4.5, 5.5), integration = "exact"))$value)
  } else if (grepl("interval_rs()", first$said, fixed = TRUE)) {
    expect_no_warning(yearly <- suppressMessages(survival_of(patients, 5, interval_rs)))
    yearly
  } else {
    expect_match(first$said, "^$|first two years cannot be had")
    first$value
  }
}

exact <- withr::with_seed(1, exact_extract())
exact_survival <- survival_of(cohort_of(exact), c(1, 5))

test_that("five-year survival outlasts each way of coarsening and each pair, if advice is taken", {
  kinds <- c(1, 1, 2, 2, 3, 3, 3, 3, 3)
  pairs <- utils::combn(length(kinds), 2, simplify = FALSE)
  ways <- c(seq_along(kinds), Filter(function(pair) diff(kinds[pair]) > 0, pairs))
  for (seed in 2:3) {
    data <- withr::with_seed(seed, exact_extract())
    truth <- survival_of(cohort_of(data), 5)
    for (way in ways) {
      coarse <- Reduce(function(data, coarsen) coarsen(data), coarsenings[way], data)
      expect_lt(abs(as_advised(coarse) - truth), 0.01, label = toString(names(coarsenings)[way]))
    }
  }
})

test_that("months and masked days keep the first year, and every patient, with no warning", {
  ways <- list("months", c("months", "year_of_diagnosis"), "dates_to_month", "masked_diagnosis")
  for (way in ways) {
    coarse <- Reduce(function(data, coarsen) coarsen(data), coarsenings[way], exact)
    patients <- heeding(cohort_of(coarse))
    expect_equal(nrow(patients$value), nrow(exact))
    result <- heeding(survival_of(patients$value, 1))
    expect_equal(paste0(patients$said, result$said), "")
    expect_within(result$value, exact_survival[[1]], 0.01)
  }
  expect_message(cohort_of(coarsenings$masked_diagnosis(exact)), "day 15 of a month")
})

test_that("a last date made from a year and months is warned of, with the way to do it", {
  data <- transform(exact, dx = as.double(format(dx, "%Y")), time = completed(exact, 365.241 / 12))
  patients <- heeding(cohort_of(transform(data, last = dx + time / 12)))$value
  expect_match(heeding(survival_of(patients, 5))$said, "`survived`, not a last date")
})

test_that("a difference of whole ages is not taken for completed years", {
  patients <- as.data.frame(as.list(cohort_of(exact)))
  patients <- transform(patients, age_in = floor(age), age_out = floor(age + years))
  for (fitter in c(stpp, interval_rs)) {
    said <- heeding(survival_of(patients, 5, fitter, Surv(age_out - age_in, dead) ~ 1))$said
    expect_match(said, "If not, count 0 as 0.25")
  }
  advised <- Surv(pmax(age_out - age_in, 0.25), dead) ~ 1
  estimates <- heeding(survival_of(patients, c(4.5, 5.5), stpp, advised, integration = "exact"))
  expect_within(mean(estimates$value), exact_survival[[2]], 0.01)
})

test_that("the record of precision is printed, outlives a filter, and not a rewritten column", {
  patients <- suppressMessages(cohort_of(coarsenings$bands(coarsenings$dates_to_month(exact))))
  expect_output(print(patients), "Ages are known only in bands")
  expect_equal(heeding(survival_of(patients[patients$sex == "male", ], 1))$said, "")
  plain <- as.data.frame(as.list(patients))
  plain$years <- round(12 * plain$years) / 12
  expect_match(heeding(survival_of(plain, 1))$said, "differences of calendar months")
  patients$years <- floor(patients$years) + 0.5
  expect_match(heeding(survival_of(patients, 1))$said, "only to the year")
})

test_that("bands are read in each spelling, by the estimators too", {
  labels <- c("65-69 years", "[65,70)", "65 to 69", "85+ years", ">=85", "[85,Inf)", "85 and over")
  ages <- function(labels) suppressMessages(read_ages(labels, "age")$age)
  expect_equal(ages(labels), rep(c(67.5, 88.5), c(3, 4)))
  expect_equal(
    ages(c("00 years", "<1", "01-04 years", "072 years", "Unknown")),
    c(0.5, 0.5, 3, 72.5, NA)
  )
  expect_equal(ages(c("60-65", "65-70", "70-75")), c(62.5, 67.5, 72.5))
  patients <- as.data.frame(as.list(cohort_of(exact)))
  middles <- survival_of(transform(patients, age = age %/% 5 * 5 + 2.5), 5)
  patients$age <- cut(patients$age, 0:20 * 5, right = FALSE)
  expect_message(expect_equal(survival_of(patients, 5), middles), "middle of each")
})

test_that("numbers that stand for bands, wide bands and cut bands are warned of", {
  patients <- as.data.frame(as.list(cohort_of(exact)))
  said <- function(ages, ...) {
    heeding(survival_of(replace(patients, "age", list(ages)), 5, ...))$said
  }
  expect_match(said(patients$age %/% 5 * 5), "multiples of 5")
  expect_match(said(pmin(patients$age %/% 5 + 1, 18)), "numbers of bands")
  expect_equal(said(floor(patients$age) %% 15), "")
  expect_match(said(cut(patients$age, c(0, 45, 55, 65, 75, Inf), right = FALSE)), "too wide.*75[+]")
  tens <- cut(patients$age, 0:10 * 10, right = FALSE)
  expect_match(said(tens, standard = icss(1)), "cuts of `standard`.*40-49")
  expect_equal(said(tens, standard = age_standard(c(60, 80), 1:3), max_time = 5), "")
})

test_that("completed times are read as worked by hand, and nines are unknown", {
  data <- records(dx = "2010", months = c("0000", "0012", "9999", "9999", "-1"), dco = 1:5 == 4)
  by_time <- function(data, ...) prepare(data, last_seen = NULL, survived = months, ...)
  patients <- quietly(by_time(data, time_unit = "months", certificate_only = dco))
  expect_equal(patients$years, c(0.5, 12.5) / 12)
  expect_equal(
    reasons(patients)[3:5],
    c("date missing or invalid", "death certificate only", "dates out of order")
  )
  closed <- by_time(records(months = 70), time_unit = "months", end = "2011-03-01")
  expect_equal(c(closed$dead, closed$years), c(0, 365 / 365.241))
  expect_refused(by_time(data), "argument", "needs `time_unit`")
  expect_refused(by_time(records(months = 700), time_unit = "months"), "unit", "future")
  plain <- transform(registry, months = replace(12 * years, 1:30, 9999))
  expect_refused(
    stpp(Surv(months, dead) ~ 1, plain, toy_table, age, diagnosed, time_unit = "months"),
    "time",
    "9999.*unknown time"
  )
})
