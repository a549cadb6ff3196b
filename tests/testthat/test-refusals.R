# Mistakes that each have a guard of their own.

patients <- toy_cohort()

test_that("a cohort that cannot be read is refused", {
  refuses <- function(formula, kind, text) {
    expect_refused(on_toy(conditional_rs, formula = formula), kind, text)
  }
  refuses(Surv(time, dead) ~ offset(age), "formula", "cannot have")
  refuses(Surv(time, dead) ~ as.complex(age), "formula", "a number or a category")
  refuses(Surv(time, dead, type = "left") ~ 1, "formula", "The response must be")
  refuses(time ~ 1, "formula", "The response must be")
  refuses(Surv(dx, dead) ~ 1, "time", "are dates")
  short <- Surv(1:5, rep(1, 5))
  refuses(short ~ 1, "formula", "a row for each row")
  expect_refused(on_toy(stpp, cbind(patients, age = 1)), "column", "two columns named `age`")
  expect_refused(on_toy(stpp, rmap = list(race = 1)), "stratum", "`race`, which is not")
  expect_refused(
    stpp(Surv(time, dead) ~ 1, patients, toy_table),
    "argument",
    "`agediag` is missing"
  )
  expect_refused(stpp(Surv(time, dead) ~ 1, patients, toy_table, age), "argument", "`datediag`")
  late <- transform(patients, dx = dx + 7000, age = 40, time = 7 * time)
  expect_refused(on_toy(stpp, late), "unit", "reaches the year 20")
  expect_refused(require_package("absent.package", "draw"), "package", "is needed to draw")
})

test_that("expected rates that look daily are doubted without an age to go by", {
  rows <- data.frame(patients[c("time", "dead")], rate = 0.02)
  fit <- function(rows) conditional_rs(Surv(time, dead) ~ 1, rows, bhazard = rate, df = 1)
  expect_identical(warnings_of(fit(rows)), character())
  expect_identical(warnings_of(fit(transform(rows, rate = rate / 365))), "unit")
})

test_that("a life table that cannot be right is refused", {
  rates <- toy_rates(years = 2000)
  expect_refused(life_table(), "life_table", "must be a data frame")
  expect_refused(life_table(toy_table, age = "age"), "argument", "only for a life table that")
  expect_refused(life_table(toy_table, max_age = 10), "argument", "below the table's first age")
  expect_refused(life_table(rates, max_age = 10), "argument", "below the table's first age")
  expect_refused(life_table(rates, age = "years"), "life_table", "`age` must be the name")
  expect_refused(life_table(rates, rate = "rate", death_prob = "rate"), "argument", "only one of")
  expect_refused(life_table(cbind(rates, rate = 0.1)), "life_table", "two different columns")
  edited <- toy_table
  edited$rates[[1]] <- -1
  expect_refused(on_toy(stpp, life_table = edited), "life_table", "are impossible")
  abridged <- data.frame(age = 0:19 * 5, death_prob = 1e-4 * exp(0.42 * 0:19))
  expect_refused(life_table(abridged), "rate", "too low to cover its bands")
  misnamed <- data.frame(age = 0:99, qx = 1e-4 * exp(0.085 * 0:99))
  expect_refused(life_table(misnamed, rate = "qx"), "rate", "death_prob")
})

test_that("a ratetable in the wrong shape or units is refused", {
  expect_refused(
    life_table(small_ratetable(type = c(2, 2), dimid = c("age", "time"))),
    "life_table",
    "one age dimension"
  )
  expect_refused(life_table(small_ratetable(0.9)), "life_table", "too high to be daily")
  in_years <- small_ratetable(cutpoints = list(c(0, 365.25), c(2000, 2001)))
  expect_refused(life_table(in_years), "unit", "dates look like years")
})

test_that("a file whose layout is in doubt is refused", {
  refuses <- function(lines, kind, text) expect_refused(read_lines_as_table(lines), kind, text)
  refuses(c("age rate lx", "70 0.01 900", "71 0.02", "72 0.03 800"), "file", "has 2 values")
  refuses(c("age,rate", "70,0.01", "71,0,02", "72,0.03"), "file", "more values than there are")
  refuses(c("age,ex", "70,14.1", "71,13.5"), "file", "no rows of figures")

  first <- withr::local_tempfile(lines = c("age,rate", "70,0.01", "71,0.02"))
  second <- withr::local_tempfile(lines = c("age,year,rate", "70,2000,0.01", "71,2000,0.02"))
  expect_refused(read_life_table(c(first, second)), "file", "the same columns")
  expect_refused(read_life_table(c(north = first)), "argument", "`male` and `female`")
  writeBin(as.raw(c(0x61, 0xe9, 0x0a)), first)
  expect_refused(read_life_table(first, encoding = "ASCII"), "file", "not text in ASCII")
  saved <- withr::local_tempfile(fileext = ".rda")
  save(office_rates, patients, file = saved)
  expect_refused(read_life_table(saved), "file", "must hold one table")
})

test_that("a model refuses a question that it cannot answer", {
  fit <- on_toy(conditional_rs, df = 2)
  expect_refused(anova(fit, test = "Chisq"), "argument", "chooses the test itself")
  expect_refused(anova(replace(fit, "converged", FALSE)), "convergence", "has not converged")
  other_scale <- on_toy(conditional_rs, df = 3, scale = "log_hazard")
  expect_refused(anova(fit, other_scale), "not_nested", "the same `scale`")
  expect_refused(avoidable_deaths(fit, 1), "argument", "`at` must give a scenario")
  expect_refused(update(fit, . ~ ., 3), "argument", "Name each argument")
  expect_refused(predict(fit, 1, "crude_disease"), "newdata", "depends on age and date")
  expect_refused(standardize_rs(fit, 1, weights = 0 * age), "weights", "all 0")
  expect_refused(on_toy(marginal_rs, tvc = ~sex, df_tvc = 1:2), "argument", "one for each term")
  expect_refused(
    on_toy(mrsprep, transform(patients, tstart = 1), breaks = 1, keep = "tstart"),
    "column",
    "its own column `tstart`"
  )
  ageless <- conditional_rs(Surv(time, dead) ~ 1, transform(patients, rate = 0.02), bhazard = rate)
  expect_refused(standardize_rs(ageless, 1, standard = icss(1)), "argument", "without `agediag`")
  by_age <- on_toy(conditional_rs, formula = Surv(time, dead) ~ age, df = 1)
  expect_refused(predict(by_age, 1, "hazard", data.frame(age = 1e6)), "overflow", "too large")
})

test_that("standards by level need names and their column", {
  expect_refused(standards_by(stage, icss(1)), "argument", "Name each standard")
  by_site <- standards_by(site, .default = icss(1))
  expect_refused(on_toy(stpp, standard = by_site), "column", "needs a column `site`")
})

test_that("a report refuses what it cannot tabulate or draw", {
  data <- toy_registry(1, 600)
  by_sex <- function(data, ...) toy_report(data, Surv(time, dead) ~ sex, ...)
  expect_refused(by_sex(data, by_age = TRUE), "argument", "`by_age` takes")
  expect_refused(by_sex(data, periods = list(2000, 2000)), "argument", "has 2000 twice")
  expect_refused(toy_report(data, Surv(time, dead) ~ cbind(age, w)), "formula", "not a grouping")
  with_all <- transform(data, site = "All")
  expect_refused(toy_report(with_all, totals = "site"), "argument", "already has a level")
  each <- standards_by(sex, male = icss(1), female = icss(2))
  expect_refused(by_sex(data, standard = each, totals = "sex"), "standard", "of its own")

  report <- by_sex(data)
  expect_refused(diff(report[report$period == "1995-1999", ]), "argument", "no two cells")
  expect_refused(write_report(report, file.path(tempfile(), "a.csv")), "file", "no folder")
  suppressed <- by_sex(data, rules = report_rules(min_patients = 1000))
  expect_refused(autoplot(suppressed), "empty", "is suppressed")
  totals <- by_sex(data, totals = "sex")
  expect_refused(
    autoplot(totals[totals$sex == "All", ], "funnel", along = "sex"),
    "empty",
    "other than the totals"
  )
  report$period[[1]] <- "1990-1994"
  expect_refused(diff(report), "edit", "`period` were merged, split or mixed up")
})

test_that("a plot of curves refuses what it cannot draw", {
  fit <- on_toy(stpp)
  expect_refused(autoplot(predict(fit, 1:2)[0, ]), "argument", "A plot needs rows")
  expect_refused(autoplot(fit, type = "stacked", contrast = "difference"), "argument", "`contrast`")
})
