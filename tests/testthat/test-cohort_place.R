# Patients against the life table's cells. Each case holds for every estimator.

cohort <- toy_cohort()
clean <- all_results(cohort)
rates <- toy_rates()

test_that("missing rates matter only if follow-up reaches them", {
  rates$rate[rates$age == 99] <- NA
  rates$rate[rates$age == 100] <- Inf
  expect_equal(all_results(life_table = rates), clean)
  cohort[5, c("age", "time")] <- list(97.5, 3)
  text <- "no rate for sex = .*age = 99.*row 5.*max_age = 98"
  expect_from_all("error_missing_rate", text, cohort, life_table = rates)
  expect_equal(
    all_results(cohort, life_table = life_table(rates, max_age = 98)),
    all_results(cohort, life_table = rates[rates$age <= 98, ])
  )
})

test_that("strata need not be fully crossed", {
  rates <- rbind(
    cbind(rates, region = "north"),
    cbind(rates[rates$sex == "male", ], region = "south")
  )
  cohort$region <- ifelse(cohort$sex == "male" & cohort$age > 60, "south", "north")
  expect_equal(all_results(cohort, life_table = rates), clean)
  cohort$region <- "south"
  expect_from_all(
    "error_stratum",
    "no rows for sex = female, region = south",
    cohort,
    life_table = rates
  )
})

test_that("the last year is carried forward, with one message that gives the share", {
  short <- rates[rates$year <= 2005, ]
  after <- pmax(cohort$time - as.double(as.Date("2006-01-01") - cohort$dx) / 365.241, 0)
  share <- paste0(signif(100 * sum(after) / sum(cohort$time), 2), "% of the person-time.*2005")
  expect_from_all("message_carried_forward", share, life_table = short)
  rates$rate[rates$year > 2005] <- unlist(lapply(split(short, short$sex)[2:1], function(part) {
    rep(part$rate[part$year == 2005], 15)
  }))
  expect_equal(all_results(life_table = short), all_results(life_table = rates))
  expect_from_all("error_coverage", "max_time", life_table = life_table(short, extend = "none"))
})

test_that("diagnosis before the first year needs `extend`, and below the first age is refused", {
  late <- rates[rates$year == 2003, ]
  expect_from_all("error_coverage", 'starts, in 2003.*extend = "both"', life_table = late)
  expect_equal(
    all_results(life_table = life_table(late, extend = "both")),
    all_results(life_table = late[names(late) != "year"])
  )
  expect_from_all("error_coverage", "younger than.*50", life_table = rates[rates$age >= 50, ])
})

test_that("a table with no year applies to every year", {
  one_year <- toy_rates(years = 2003)[c("age", "sex", "rate")]
  every_year <- merge(one_year, data.frame(year = 1990:2020))
  expect_equal(
    all_results(life_table = one_year, datediag = NULL),
    all_results(life_table = every_year)
  )
})

test_that("a table of men is refused as `life_table`, and serves everyone as `reference`", {
  men <- rates[rates$sex == "male" & rates$year == 2015, ]
  expect_from_all("error_stratum", "table has male", life_table = rates[rates$sex == "male", ])
  expect_message(fit <- on_toy(stpp, reference = men), "male are used for all patients")
  expect_equal(
    predict(fit, 5, "allcause"),
    predict(on_toy(stpp, reference = men[c("age", "rate")]), 5, "allcause")
  )
})

test_that("expected cumulative hazards from ratetables agree with survexp()", {
  skip_if_not_installed("relsurv")
  cohort$race <- rep(c("white", "black"), 150)
  cohort$dx <- cohort$dx - 2000 * (cohort$id %% 6)
  for (table in list(survival::survexp.us, survival::survexp.usr, relsurv::slopop)) {
    # survexp() takes age in days, so it needs the table's own year: 365.25 days in the US.
    year <- attr(table, "cutpoints")[[1]][[101]] / 100
    places <- data.frame(age = cohort$age * year, year = cohort$dx, cohort[c("sex", "race")])
    places$days <- cohort$time * 365.241
    peer <- survival::survexp(days ~ 1, places, ratetable = table, method = "individual.h")
    checked <- on_toy(stpp, cohort, life_table = table)$cohort
    ours <- call_core(
      rust_expected_cumhaz,
      0,
      list(expected = checked$expected, times = cohort$time)
    )
    expect_within(ours / peer, rep(1, 300), 1e-3)
  }
})
