leagues <- new.env(parent = globalenv())
sys.source(system.file("simulation", "leagues.R", package = "netsurv"), leagues)
study <- leagues$league_studies$leagues
stored <- read.csv(system.file("simulation", "leagues.csv", package = "netsurv"))

test_that("few leagues of equal regions name anyone, and limits and ranks cover", {
  expect_equal(stored[names(study$cases)], study$cases, ignore_attr = TRUE)
  expect_lt(max(stored$naming[stored$spread == 0]), 8)
  # Shrunken limits fall short of 95% where few regions differ much. Two cases are under 91%.
  misses <- stored[stored$coverage < 91, ]
  expect_equal(paste(misses$sizes, misses$coverage), c("uneven 90.12", "dominant 89.75"))
  expect_gte(min(stored$rank_coverage[stored$spread > 0]), 93)
  expect_lt(max(stored$error_ratio), 1)
})

test_that("the stored results on leagues are today's", {
  skip_on_cran()
  withr::local_seed(1)
  row <- match(TRUE, stored$spread > 0 & stored$standardised)
  expect_equal(leagues$run_cell_study(study, row), stored[row, ], ignore_attr = TRUE)
})
