hospitals <- new.env(parent = globalenv())
sys.source(system.file("simulation", "clusters.R", package = "netsurv"), hospitals)
study <- hospitals$cluster_studies$clusters
stored <- read.csv(system.file("simulation", "clusters.csv", package = "netsurv"))

test_that("tests and intervals keep their levels with few clusters, but for two known misses", {
  expect_equal(unique(stored[names(study$cases)]), study$cases, ignore_attr = TRUE)
  bounds <- rbind(rejection = c(3, 7), coverage = c(93, 98.5))[stored$outcome, ]
  misses <- stored[stored$per_cent < bounds[, 1] | stored$per_cent > bounds[, 2], ]
  # Two figures miss their bounds, each by about one simulation error. No other may.
  expect_equal(
    paste(misses$clusters, misses$quantity, misses$per_cent),
    c("15 anova: 9 degrees of freedom 7.8", "15 mediate_rs: indirect 92.5")
  )
})

test_that("the stored results on clusters are today's", {
  skip_on_cran()
  withr::local_seed(1)
  expect_equal(
    hospitals$run_cell_study(study, 1),
    stored[stored$outcome == "rejection" & stored$clusters == 12, ],
    ignore_attr = TRUE
  )
  few <- study$run(data.frame(outcome = "coverage", clusters = 15, samples = 20))
  expect_equal(few$quantity, unique(stored$quantity[stored$outcome == "coverage"]))
  expect_gte(mean(few$per_cent), 85)
})
