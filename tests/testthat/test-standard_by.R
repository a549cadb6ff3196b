test_that("the published standards have their shares", {
  expect_equal(icss("prostate")$weights, c(0.19, 0.23, 0.29, 0.23478, 0.05522))
  expect_equal(
    unclass(nordcan_standard("Hodgkin")),
    list(breaks = c(30, 40, 50, 70), weights = c(0.31, 0.21, 0.13, 0.2, 0.15))
  )
  expect_equal(nordcan_standard("soft_tissue"), nordcan_standard("melanoma"))
  expect_output(print(nordcan_standard()), "NORDCAN most sites")
  expect_refused(nordcan_standard("lung"), "argument", "most sites")
})

cohort <- toy_cohort(900)
halves <- age_standard(60, c(1, 1))
standards <- standards_by(stage, II = halves, .default = icss(1))
by_stage <- Surv(time, dead) ~ stage

test_that("each level gets its own standard, in every estimator", {
  for (standardize in c("weights", "strata")) {
    for (estimator in list(stpp, interval_rs)) {
      at_three <- function(standard) {
        predict(
          quietly(on_toy(
            estimator,
            cohort,
            by_stage,
            standard = standard,
            standardize = standardize
          )),
          3
        )
      }
      expect_equal(at_three(standards)[-2, ], at_three(icss(1))[-2, ])
      expect_equal(at_three(standards)[2, ], at_three(halves)[2, ])
    }
  }
  rows <- function(standard) {
    subset(on_toy(mrsprep, cohort, by_stage, standard = standard, breaks = 4), stage == "II")
  }
  expect_equal(rows(standards), rows(halves))
  fit <- on_toy(conditional_rs, cohort, Surv(time, dead) ~ age + stage, df = 2)
  expect_equal(
    standardize_rs(fit, 3, by = stage, standard = standards)$estimate[[2]],
    standardize_rs(fit, 3, subset = stage == "II", standard = halves)$estimate
  )
  expect_output(
    print(on_toy(stpp, cohort, by_stage, standard = standards)),
    "cut at 60 for II; ICSS 1 for the rest, by stage"
  )
})

test_that("a missing, misspelt or mixed level is reported", {
  expect_refused(on_toy(stpp, cohort, standard = standards), "standard", "Group by `stage`")
  expect_refused(
    on_toy(stpp, cohort, by_stage, standard = standards_by("stage", I = halves)),
    "standard",
    "II, III"
  )
  expect_warning(
    on_toy(stpp, cohort, by_stage, standard = standards_by(stage, ii = halves, .default = icss(1))),
    "no level ii"
  )
})
