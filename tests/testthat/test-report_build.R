settings <- list(
  list(standard = icss(1)),
  list(),
  list(standard = icss(2), standardize = "weights", integration = "event_times", weights = "w"),
  list(
    standard = icss(1),
    type = "crude_other",
    reference = quietly(life_table(toy_rates(0.3, 2005)))
  ),
  list(standard = icss(1), type = "crude_disease", given = 0.7, min_expected = 0.5),
  list(standard = nordcan_standard(), type = "rmst", given = 1, estimator = "ederer2"),
  list(standard = icss(1), type = "crude_other", standardize = "weights"),
  list(standard = icss(1), breaks = 0:20 / 4, type = "failure"),
  list(standard = icss(1), breaks = 1, standardize = "weights", estimator = "ederer2", given = 1),
  list(standard = icss(1), breaks = 1, estimator = "hakulinen", design = "cohort"),
  list(standard = icss(1), design = "hybrid", periods = list(2000:2004, 2003:2007))
)

test_that("every cell equals a separate call, with the merged standard if it has one", {
  statuses <- character()
  for (seed in seq_along(settings)) {
    data <- toy_registry(seed)
    setting <- settings[[seed]]
    report <- do.call(
      toy_report,
      c(list(data, totals = "sex", rules = report_rules(min_patients = 10)), setting)
    )
    expect_equal(nrow(report), 4 * 3 * 2 * 2)
    expect_equal(is.na(report$estimate), report$status == "suppressed")
    shown <- tidy(report)[report$status != "suppressed", ]
    separate <- lapply(seq_len(nrow(shown)), function(row) {
      do.call(
        separate_call,
        c(list(shown[row, ], data), setting[!names(setting) %in% c("design", "periods")])
      )
    })
    separate <- do.call(rbind, separate)[-1]
    expect_within(shown[c("estimate", "std.error")], separate[1:2], 1e-10)
    # The report has limits of its own with no deaths, for other causes, and for merged bands.
    is_same <- separate$conf.low < separate$conf.high & !identical(setting$type, "crude_other")
    limits <- as.matrix(shown[c("conf.low", "conf.high")])
    outward <- sweep(limits - as.matrix(separate[3:4]), 2, c(-1, 1), "*")
    expect_lte(max(-outward[is_same, ], abs(outward)[is_same & shown$status == "ok", ], 0), 1e-10)
    statuses <- c(statuses, report$status)
  }
  expect_true(all(table(statuses)[c("ok", "merged", "suppressed")] > 60))
})

data <- toy_registry(1)

test_that("the report has its columns, designs, counts and one closing message", {
  said <- capture_messages(
    report <- survival_report(
      Surv(time, dead) ~ site,
      data,
      toy_table,
      age,
      dx,
      standard = icss(1),
      periods = list(2000:2004, 2005:2009),
      end = "2009-12-31"
    )
  )
  expect_match(said, "^The report has 24 estimates: 16 are published and 8 are suppressed")
  expect_named(report, c("site", report_fields, "flags", "effective", "cell_id"))
  expect_equal(report$design[1:6], c("cohort", "cohort", rep("period", 4)))
  cohort <- subset(data, site == "common" & dx >= "2000-01-01" & dx <= "2004-12-31")
  expect_equal(
    unlist(report[2, 5:7]),
    with(
      cohort,
      c(patients = length(time), deaths = sum(dead & time <= 5), at_risk = sum(time >= 5))
    )
  )
  expect_equal(report$patients[[3]], nrow(cohort))
  expect_identical(
    withr::with_options(list(netsurv.threads = 1), toy_report(data)),
    toy_report(data)
  )
})

test_that("each site has its own standard and age rows, and their total the default", {
  halves <- age_standard(65, c(1, 1))
  report <- toy_report(
    data,
    Surv(time, dead) ~ site,
    standard = standards_by(site, lethal = halves, .default = icss(1)),
    totals = "site",
    by_age = TRUE
  )
  pick <- function(report, level, ages = "All") {
    report$estimate[report$site == level & report$age %in% ages]
  }
  expect_equal(
    pick(report, "All"),
    toy_report(data, Surv(time, dead) ~ 1, standard = icss(1))$estimate
  )
  expect_equal(
    pick(report, "lethal"),
    (pick(report, "lethal", "under 65") + pick(report, "lethal", "65 and over")) / 2
  )
  expect_equal(
    pick(report, "common", "75 and over"),
    toy_report(subset(data, site == "common" & age >= 75), Surv(time, dead) ~ 1)$estimate
  )
})

test_that("a fault in the input as a whole is an error", {
  expect_refused(toy_report(data, Surv(time, dead) ~ age), "limit", "identifier")
  expect_refused(
    toy_report(data, Surv(time, dead) ~ round(age, 1) + round(w, 2) + site),
    "limit",
    "cells"
  )
  expect_refused(
    toy_report(data, periods = list(c(1995, 1999))),
    "argument",
    "runs of calendar years"
  )
  expect_refused(toy_report(data, totals = "region"), "argument", "site, sex")
  expect_refused(toy_report(transform(data, time = 365 * time)), "unit", "days")
  expect_refused(toy_report(data, breaks = 1, estimator = "ederer1"), "argument", "delayed entry")
  expect_refused(toy_report(data, breaks = 2), "between_breaks")
  expect_refused(toy_report(data, breaks = 1, reference = toy_table), "argument", "no effect")
})
