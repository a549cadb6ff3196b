survivors <- new.env(parent = globalenv())
sys.source(system.file("simulation", "prevalence.R", package = "netsurv"), survivors)
study <- survivors$prevalence_studies$prevalence
stored <- read.csv(system.file("simulation", "prevalence.csv", package = "netsurv"))

test_that("prevalence is within 1% of the truth with a tenth lost, and simpler counts are not", {
  expect_equal(unique(stored[names(study$cases)]), study$cases, ignore_attr = TRUE)
  expect_lt(max(abs(stored$error)), 1)
  whole <- stored[stored$site == "All" & stored$within == Inf, ]
  expect_true(all(whole$error_if_dead < -5 & whole$error_if_alive > 3))
  withr::local_seed(1)
  for (loss in study$cases$loss) {
    records <- survivors$simulate_survivors(5000, loss)
    expect_equal(mean(records$status[1:5000] == "lost"), 0.1, tolerance = 0.02)
  }
})

test_that("the stored results on prevalence are today's", {
  skip_on_cran()
  withr::local_seed(1)
  expect_equal(
    survivors$run_cell_study(study, 1),
    stored[stored$loss == "random", ],
    ignore_attr = TRUE
  )
})
