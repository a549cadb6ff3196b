trends <- new.env(parent = globalenv())
sys.source(system.file("simulation", "trends.R", package = "netsurv"), trends)
study <- trends$trend_studies$trends
stored <- read.csv(system.file("simulation", "trends.csv", package = "netsurv"))
coverages <- c("survival_2002", "survival_2014", "last_5", "last_10", "all_years")

test_that("a trend's limits hold, and a plateau is seldom called improving", {
  expect_equal(stored[names(study$cases)], study$cases)
  expect_gte(min(stored[coverages]), 93)
  expect_lte(max(stored[coverages]), 98.5)
  expect_lt(max(stored$improving[stored$shape %in% c("flat", "plateau")]), 5)
})

test_that("a fresh run of the study agrees with the stored one", {
  skip_on_cran()
  withr::local_seed(1)
  fresh <- study$run(transform(study$cases[3, ], samples = 200))
  outcomes <- c(coverages, "improving")
  # Three simulation errors.
  expect_lt(max(abs(fresh[outcomes] - stored[3, outcomes])), 5)
})
