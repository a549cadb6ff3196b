toy_smr <- function(...) as.data.frame(quietly(on_toy(smr, ...)))

test_that("colon gives the reference ratio", {
  found <- on_public(smr, "colon")
  expect_identical(found$observed, 10459L)
  expect_within(found$expected, 2561.597, 5e-4)
  expect_within(found[c("estimate", "conf.low", "conf.high")], c(4.083, 4.00512, 4.16201), 5e-6)
})

test_that("a case worked by hand has late entry, a death on a break and an interval with none", {
  table <- life_table(data.frame(age = 0:100, rate = rep(c(0.01, 0.03, 0.2), c(61, 14, 26))))
  data <- data.frame(entry = c(0, 0.5, 2), exit = c(1, 3, 5), dead = c(1, 0, 1), age = 60.5)
  found <- quietly(smr(Surv(entry, exit, dead) ~ 1, data, table, age, breaks = c(1, 4)))
  expect_identical(found$observed, 1:0)
  expect_equal(found$person_years, c(1.5, 4))
  expect_equal(found$expected, c(0.035, 0.12))
  expect_equal(found$excess, c(965 / 1.5, -30))
  for (row in 1:2) {
    exact <- poisson.test(found$observed[[row]], found$expected[[row]])$conf.int
    expect_equal(c(found$conf.low[[row]], found$conf.high[[row]]), c(exact))
  }
  expect_equal(found$excess.high[[2]], 1000 * (-log(0.025) - 0.12) / 4)
  expect_output(print(found), "per 1,000 person-years")
})

test_that("intervals, periods and split rows all add up to the whole", {
  counts <- c("observed", "expected", "person_years")
  whole <- toy_smr()[counts]
  yearly <- toy_smr(breaks = 1)
  expect_equal(rowsum(yearly[counts], yearly$sex), whole, ignore_attr = TRUE)
  day <- as.Date("2004-06-01")
  periods <- toy_smr(period = c(as.Date(NA), day))[counts] + toy_smr(period = c(day, NA))[counts]
  expect_equal(periods, whole, ignore_attr = TRUE)
  rows <- survival::survSplit(toy_cohort(), cut = c(0.7, 2), end = "time", event = "dead")
  split <- toy_smr(rows, Surv(tstart, time, dead) ~ sex, breaks = 1)
  expect_equal(split, yearly, ignore_attr = TRUE)
})

test_that("what makes no sense is refused by name", {
  expect_refused(on_toy(smr, weights = w), "argument", "`weights`")
  expect_refused(on_toy(smr, standard = icss(1)), "argument", "`standard`")
  expect_refused(on_toy(smr, life_table = "none"), "argument", "`life_table`")
  expect_refused(on_toy(smr, conf_level = 95), "argument", "`conf_level`")
  for (odd in list(NA, "1", -1, c(2, 1), Inf, list(1), numeric(), 1e-7)) {
    expect_error(on_toy(smr, breaks = odd), "`breaks`", class = "netsurv_error")
  }
  late <- Surv(time / 2, time, dead) ~ 1
  expect_refused(toy_smr(formula = late, breaks = c(0, 0.01)), "argument", "Nobody")
  expect_identical(toy_smr(life_table = zero_table)$estimate, c(NA_real_, NA_real_))
})
