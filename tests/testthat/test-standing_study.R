standing <- new.env(parent = globalenv())
sys.source(system.file("simulation", "standing.R", package = "netsurv"), standing)

test_that("a slice of the standing study finds the truth in every design", {
  skip_on_cran()
  withr::local_seed(1)
  cases <- standing$study_cases()
  cases <- cases[cases$patients >= 1000 & (cases$standardised | !duplicated(cases$estimator)), ]
  # Counting survivors in the age shares gave a bias of 0.03, which this would show.
  cases$samples <- ifelse(cases$design == "period", 12, 4)
  results <- standing$run_cases(cases)
  expect_equal(results$answered, results$samples)
  allowed <- ifelse(results$truth > 1, 0.1 * results$truth, 0.018)
  expect_equal(results[abs(results$bias) > allowed, "estimator"], character())
  expect_gt(weighted.mean(results$coverage, results$samples), 85)
})

test_that("the stored results cover every case of the study", {
  stored <- read.csv(system.file("simulation", "standing.csv", package = "netsurv"))
  cases <- standing$study_cases()
  expect_equal(stored[names(cases)], cases, ignore_attr = TRUE)
})
