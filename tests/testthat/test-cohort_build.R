# What users bring as patients. Each case holds for every estimator.

cohort <- toy_cohort()
clean <- all_results(cohort)
changed <- function(...) do.call(transform, c(list(cohort), list(...)))
with_value <- function(column, rows, value) {
  cohort[[column]][rows] <- value
  cohort
}

test_that("any kind of data frame and column gives the same result, and is left as it was", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  skip_if_not_installed("haven")
  expect_equal(all_results(tibble::as_tibble(cohort)), clean)
  table <- data.table::as.data.table(cohort)
  before <- serialize(table, NULL)
  expect_equal(all_results(table, max_time = 9), clean)
  all_results(table, max_time = 5, standard = icss(1), weights = w)
  expect_identical(serialize(table, NULL), before)

  labelled <- changed(
    dead = haven::labelled(as.double(cohort$dead), c(alive = 0, dead = 1)),
    age = haven::labelled(cohort$age, c(unknown = 999))
  )
  expect_equal(all_results(labelled), clean)
  expect_equal(all_results(changed(dead = cohort$dead == 1)), clean)
  expect_equal(all_results(changed(dead = cohort$dead + 1)), clean)
  expect_equal(
    all_results(changed(time = as.difftime(cohort$time * 365.241, units = "days"))),
    clean
  )
  months <- changed(time = as.integer(round(12 * cohort$time)))
  expect_equal(all_results(months, time_unit = "months"), clean)
  expect_equal(all_results(changed(y = Surv(cohort$time, cohort$dead)), y ~ sex), clean)
})

test_that("columns may have any names, and be named bare, as strings or in expressions", {
  odd <- cohort
  names(odd)[2:6] <- c("age at dx", "date {dx}", "100% sex", "stage", "follow-up")
  result <- all_results(
    odd,
    Surv(`follow-up`, dead) ~ `100% sex`,
    agediag = `age at dx` + 0,
    datediag = "date {dx}",
    rmap = list(sex = `100% sex`)
  )
  expect_equal(result, clean)
})

test_that("row order changes nothing beyond rounding", {
  expect_equal(all_results(cohort[order(cohort$w), ]), clean, tolerance = 1e-10)
})

test_that("every kind of date gives the same calendar day", {
  clock <- as.POSIXlt(cohort$dx)
  year <- clock$year + 1900
  dates <- list(
    structure(as.integer(cohort$dx), class = c("IDate", "Date")),
    as.POSIXct(paste(cohort$dx, "00:10"), tz = "Pacific/Auckland"),
    as.POSIXct(paste(cohort$dx, "23:50"), tz = "America/Los_Angeles"),
    structure(as.integer(cohort$dx) + 3653L, class = "date"),
    format(cohort$dx),
    factor(format(cohort$dx)),
    year + clock$yday / (365 + (year %% 4 == 0)),
    year + (clock$yday + 0.5) / (365 + (year %% 4 == 0))
  )
  for (date in dates) {
    expect_equal(all_results(datediag = date), clean)
  }
})

test_that("whole years are 1 July, with a message", {
  years <- changed(dx = as.POSIXlt(cohort$dx)$year + 1900)
  expect_from_all("message_whole_years", "1 July", years)
  expect_equal(all_results(years), all_results(changed(dx = as.Date(paste0(years$dx, "-07-01")))))
})

test_that("ambiguous dates are refused, with the way to convert them", {
  expect_from_all(
    "error_date",
    "datediag.*ambiguous.*03/04/1990.*as.Date",
    changed(dx = "03/04/1990")
  )
  expect_from_all(
    "error_date",
    "counts of days.*ambiguous.*origin",
    changed(dx = as.double(cohort$dx))
  )
})

test_that("ages and times in the wrong unit are refused, with the likely unit", {
  expect_from_all("error_unit", "agediag.*days.*365.241", changed(age = cohort$age * 365.241))
  expect_from_all("error_unit", 'time_unit = "days"', changed(time = cohort$time * 365.241))
  expect_from_all("error_unit", 'time_unit = "months"', changed(time = cohort$time * 12))
  expect_from_all(
    "error_unit",
    'time_unit = "months"',
    changed(time = cohort$time * 12),
    max_time = 5
  )
})

test_that("sex is matched by label", {
  skip_if_not_installed("haven")
  is_male <- cohort$sex == "male"
  spellings <- list(
    ifelse(is_male, "Male", "Female"),
    ifelse(is_male, "M", "F"),
    factor(cohort$sex, c("female", "male")),
    haven::labelled(2 - is_male, c(Male = 1, Female = 2)),
    haven::labelled(1 + is_male, c(Female = 1, Male = 2)),
    2 - is_male
  )
  for (spelling in spellings) {
    data <- cohort
    data$gender <- spelling
    expect_equal(all_results(data, rmap = list(sex = gender)), clean)
  }
  expect_from_all("message_sex_codes", "1 = male and 2 = female", changed(sex = 2 - is_male))
  expect_from_all("error_stratum", "data has 0, 1.*table has", changed(sex = 1 - is_male))
})

test_that("a stratum that the table lacks is refused, with both sets of values", {
  data <- changed(sex = replace(as.character(cohort$sex), 3, "unknown"))
  expect_from_all("error_stratum", "data has female, male, unknown.*table has female, male", data)
  expect_from_all("error_stratum", "rmap", cohort[names(cohort) != "sex"], Surv(time, dead) ~ stage)
})

test_that("impossible statuses, times and weights are refused, with the rows", {
  expect_from_all("error_status", "codes 0, 1, 2.*%in%", with_value("dead", 2, 2L))
  expect_from_all("error_time", "not negative.*Row 7: -1", with_value("time", 7, -1))
  expect_from_all("error_time", "finite.*Row 7: Inf", with_value("time", 7, Inf))
  expect_from_all("error_time", "exit before they enter", formula = Surv(time, entry, dead) ~ sex)
  expect_from_all("error_weights", "`weights`.*Row 9: -2", with_value("w", 9, -2), weights = w)
  expect_from_all("error_weights", "`weights`.*Row 9: Inf", with_value("w", 9, Inf), weights = w)
})

test_that("zero follow-up is dropped with a warning", {
  data <- toy_cohort(tied = FALSE)
  data$time[1:3] <- 0
  for (estimator in estimators[names(estimators) != "interval_rs"]) {
    expect_warning(
      result <- suppressMessages(estimator(data)),
      "(?s)3 patients.*half a day",
      perl = TRUE
    )
    expect_equal(result, quietly(estimator(data[-(1:3), ])))
  }
  # In an interval table they belong to the first interval.
  expect_equal(nobs(on_toy(interval_rs, data)), nrow(data))
})

test_that("missing values are dropped and counted, before the standard's weights are made", {
  data <- cohort
  data$age[1] <- data$time[2] <- data$dead[3] <- data$w[4] <- data$dx[5] <- data$sex[6] <- NA
  expect_equal(
    all_results(data, weights = w, standard = icss(1)),
    all_results(cohort[-(1:6), ], weights = w, standard = icss(1))
  )
  expect_output(print(on_toy(stpp, data)), "295 patients.*Dropped: 5 with missing values")
  expect_output(print(quietly(on_toy(marginal_rs, data))), "Dropped: 5 with missing values")
  expect_from_all("error_missing", "missing values.*Rows 1, 2, 3", data, na.action = na.fail)
})

test_that("unused levels, ordered factors and custom contrasts change no estimate", {
  summed <- cohort$sex
  contrasts(summed) <- contr.sum(2)
  for (sex in list(factor(cohort$sex, c("male", "other", "female")), ordered(cohort$sex), summed)) {
    expect_equal(all_results(changed(sex = sex)), clean, tolerance = 1e-6)
  }
})

test_that("`subset`, `max_time` and `period` equal the same cuts made by hand", {
  expect_equal(all_results(subset = stage != "I"), all_results(cohort[cohort$stage != "I", ]))
  censored <- changed(time = pmin(cohort$time, 5), dead = cohort$dead * (cohort$time <= 5))
  expect_equal(all_results(max_time = 5), all_results(censored))

  window <- as.Date(c("2003-01-01", "2006-12-31"))
  ends <- as.double(window[2] - cohort$dx) / 365.241
  cut <- changed(
    entry = pmax(as.double(window[1] - cohort$dx) / 365.241, 0),
    time = pmin(cohort$time, ends),
    dead = cohort$dead * (cohort$time <= ends)
  )
  expect_equal(
    all_results(period = window),
    all_results(cut[cut$entry < cut$time, ], Surv(entry, time, dead) ~ sex)
  )
})

test_that("an age band that is empty in a group is refused", {
  data <- cohort[cohort$sex == "male" | cohort$age >= 45, ]
  # A conditional model standardises the cohort as a whole.
  for (estimator in estimators[1:5]) {
    text <- "sex = female is aged under 45.*Merge"
    expect_refused(estimator(data, standard = icss(1)), "empty_band", text)
  }
  expect_from_all("error_empty_band", "under 45", cohort[cohort$age >= 45, ], standard = icss(1))
})

test_that("a group with no deaths, no censoring, or one patient gives a result or a reason", {
  spared <- changed(dead = cohort$dead * (cohort$sex == "male"))
  expect_equal(predict(on_toy(stpp, spared), 5)$estimate[[2]], 1)
  expect_gt(predict(on_toy(stpp, spared, integration = "exact"), 5)$estimate[[2]], 1)
  expect_match(on_toy(check_cohort, spared)$doubts, "no deaths in sex = female")
  expect_true(all(is.finite(unlist(all_results(cohort[cohort$dead == 1, ])))))
  one <- cohort[cohort$dead == 1, ][1, ]
  expect_equal(predict(on_toy(stpp, one), one$time, "allcause")$estimate, 0)
  for (model in list(marginal_rs, conditional_rs)) {
    expect_warning(suppressMessages(on_toy(model, spared)), class = "netsurv_warning_convergence")
    expect_refused(on_toy(model, one, Surv(time, dead) ~ 1), "few_deaths", "stpp")
  }
})

test_that("a gap in the risk set is named, and gives no NaN", {
  data <- changed(entry = ifelse(cohort$time > 3, 3, 0))
  data$time[data$entry == 0] <- pmin(data$time[data$entry == 0], 2)
  formula <- Surv(entry, time, dead) ~ sex
  expect_from_all("warning_gap", "at risk from 2 to 3 years", data, formula)
  expect_true(all(is.finite(unlist(all_results(data, formula)))))
  exact <- quietly(on_toy(stpp, data, formula, integration = "exact"))
  for (type in stpp_types) {
    expect_false(anyNA(predict(exact, c(2.5, 4), type)))
  }
})

test_that("one very old survivor is warned of, and `min_expected` bounds their weight", {
  data <- cohort
  data[1, c("age", "time", "dead", "sex")] <- list(99, 8, 0L, "male")
  rates <- toy_rates(0.9)
  # A conditional model has no such weights.
  for (estimator in estimators[1:5]) {
    expect_warning(
      suppressMessages(estimator(data, life_table = rates)),
      "One patient holds.*min_expected",
      class = "netsurv_warning_dominant"
    )
  }
  effective_share <- function(...) {
    with(summary(on_toy(stpp, data, life_table = rates, ...), 7)[1, ], n.effective / n.risk)
  }
  expect_lt(quietly(effective_share()), 0.1)
  expect_gt(effective_share(min_expected = 0.3), 0.75)
})

test_that("a whole-number weight gives the estimates of repeated rows", {
  data <- changed(w = ceiling(cohort$w))
  repeated <- data[rep(1:300, data$w), ]
  for (estimator in estimators[c("stpp", "marginal_rs", "conditional_rs")]) {
    expect_equal(
      quietly(estimator(data, weights = w)),
      quietly(estimator(repeated)),
      tolerance = 1e-6
    )
  }
})

test_that("a % or { in a name or level appears as it is", {
  data <- changed(sex = paste(cohort$sex, "{x} %s"))
  expect_from_all("error_stratum", "female \\{x\\} %s", data)
  fit <- on_toy(stpp, data, rmap = list(sex = cohort$sex))
  expect_output(print(fit), "female {x} %s", fixed = TRUE)
  expect_equal(levels(autoplot(fit)$data$group), c("female {x} %s", "male {x} %s"))
})

test_that("the survey of a cohort agrees with R, in one block or many, on any threads", {
  withr::local_seed(1)
  edges <- range(toy_table$period_edges)
  for (size in c(7, 4097, 250001)) {
    exit <- runif(size, 0, 40)
    patients <- list(
      entry = exit * runif(size),
      exit = exit,
      age = runif(size, 30, 90),
      day = floor(runif(size, 5000, 15000)),
      cluster = replace(seq_len(size), size, NA),
      strata = list(age = factor(rep_len(1:2, size)), region = rep("north", size))
    )
    survey <- withr::with_options(list(netsurv.threads = 2), survey_patients(patients, toy_table))
    alone <- withr::with_options(list(netsurv.threads = 1), survey_patients(patients, toy_table))
    expect_identical(survey, alone)
    expect_identical(survey$spans$age, range(patients$age))
    expect_identical(survey$spans$cluster, c(1, size - 1))
    expect_named(which(survey$may_be_missing), c("cluster", "region"))
    since <- function(day) (day - patients$day) / 365.241
    plain <- with(
      patients,
      list(
        shortest_time = min(exit - entry),
        oldest_age = max(age + exit),
        implausibly_old = sum(age + exit > 115),
        last_day = max(day + exit * 365.241),
        person_years = sum(exit - entry),
        years_before_table = sum(pmax(pmin(exit, since(edges[[1]])) - entry, 0)),
        years_after_table = sum(pmax(exit - pmax(entry, since(edges[[2]])), 0))
      )
    )
    expect_equal(survey[names(plain)], plain)
  }
})
