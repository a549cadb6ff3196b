withr::local_pdf(NULL)

# A report of patients diagnosed on one day, and followed for five years and a half.
one_cell <- function(age, years = 5.5, ...) {
  data <- data.frame(
    age,
    time = years,
    dead = years < 5.5,
    sex = "male",
    dx = as.Date("1999-07-01")
  )
  toy_report(data, Surv(time, dead) ~ 1, periods = 1999, times = 5, ...)
}

test_that("a cell with no deaths has an interval of some width, or a flag", {
  ages <- seq(45.5, 64.5, length.out = 40)
  share <- qnorm(0.975)^2 / (40 + qnorm(0.975)^2)
  report <- one_cell(ages, type = types_of("stpp"))
  expect_true(all(report$conf.low < report$conf.high & report$flags == ""))
  rows <- split(report, report$measure)
  expect_equal(rows$allcause$conf.low, 1 - share)
  expect_equal(rows$crude_disease$conf.high, rows$crude_disease$estimate + share)
  expect_equal(rows$rmst$conf.low, rows$rmst$estimate * (1 - share))
  expect_equal(exp(rows$cumhaz$estimate - rows$cumhaz$conf.high), 1 - share)
  expect_equal(one_cell(ages, conf_type = "log")$flags, say("flag.no_width"))
})

test_that("survival above 1 beyond chance is flagged on every net measure", {
  report <- one_cell(rep(75.5, 300), c(0.3, rep(5.5, 299)), type = types_of("stpp"))
  expect_equal(
    report$measure[report$flags == say("flag.above_one")],
    c("survival", "failure", "cumhaz", "rmst", "crude_disease", "years_lost_disease")
  )
})

test_that("a dominant patient is flagged, until the weights are bounded", {
  ages <- c(rep(50.5, 39), 105.5)
  years <- c(1:10 / 3, rep(5.5, 30))
  table <- life_table(toy_rates(1))
  data <- data.frame(ages, years, sex = "male", dx = as.Date("1999-07-01"))
  flags <- function(...) {
    quietly(survival_report(
      Surv(years, years < 5) ~ 1,
      data,
      table,
      ages,
      dx,
      times = 5,
      ...
    ))$flags
  }
  expect_match(flags(), "one patient dominates")
  expect_equal(flags(min_expected = 0.5), "")
})

test_that("merging is flagged when it moves much of the standard's weight", {
  years <- rep(c(1.3, 5.5), 50)
  flags <- function(counts) {
    report <- one_cell(rep(c(40.5, 50.5, 60.5, 70.5, 80.5), counts), years, standard = icss(1))
    paste(report$status, grepl("merged away", report$flags))
  }
  expect_equal(flags(c(2, 14, 26, 28, 30)), "merged FALSE")
  expect_equal(flags(c(60, 25, 10, 3, 2)), "merged TRUE")
  expect_equal(flags(c(0, 0, 10, 30, 60)), "merged TRUE")
  expect_equal(flags(c(60, 25, 7, 4, 4)), "ok FALSE")
})

test_that("a flag shows in the printout, the plots, the files and the differences", {
  data <- subset(toy_registry(1), age > 56)
  report <- toy_report(data, Surv(time, dead) ~ sex, standard = icss(1))
  expect_equal(unique(report$flags), say("flag.merged_weight"))
  expect_output(print(report), "\\) m\\[3\\].*\\[3\\]: much of the standard's weight")
  for (type in c("trend", "forest", "funnel")) {
    expect_match(plot(report, type)$labels$caption, "\\[3\\]: much of")
  }
  expect_equal(unique(diff(report)$flags), say("flag.merged_weight"))
  file <- write_report(report, withr::local_tempfile(fileext = ".csv"))
  expect_equal(read.csv(file)$flags, report$flags)
})

test_that("a report warns of its own designs as the single estimators do", {
  distant <- registry[registry$stage == "distant", ]
  yearly <- function(data, ...) {
    periods <- list(1995:1999, 2005:2009)
    on_registry(survival_report, data, periods = periods, end = "2009-12-31", times = 1, ...)
  }
  expect_equal(warnings_of(report <- yearly(distant, breaks = 1)), "wide_intervals")
  expect_equal(report$flags, c("", say("flag.wide_interval")))
  expect_equal(warnings_of(diff(report)), "two_methods")
  expect_equal(
    warnings_of(fine <- diff(yearly(distant, breaks = 1 / 12, method = "hazard"))),
    character()
  )
  expect_within(fine$estimate, diff(quietly(yearly(distant)))$estimate, 0.003)
  completed <- transform(distant, years = floor(years))
  expect_true("coarse_times" %in% warnings_of(yearly(completed, breaks = 1)))
  early <- completed[completed$diagnosed < "2000-01-01", ]
  expect_equal(warnings_of(report <- yearly(early, breaks = 1, design = "cohort")), character())
  expect_equal(report$deaths[[1]], sum(early$dead & early$years == 0))
})

test_that("a gap in follow-up is a flag, and no reason", {
  # Forty patients have left by 1.5 years, and the other forty enter at 2.
  data <- data.frame(entry = rep(c(0, 2), each = 40), time = c(1:39 / 40, 1.5, rep(6, 40)))
  data <- transform(data, dead = time < 1, age = 50, sex = "male", dx = as.Date("1999-07-01"))
  report <- toy_report(data, Surv(entry, time, dead) ~ 1, periods = 1999)
  expect_equal(report$status, c("ok", "ok"))
  expect_equal(report$reason, c(NA_character_, NA))
  expect_equal(grepl("gap in follow-up", report$flags), c(FALSE, TRUE))
})
