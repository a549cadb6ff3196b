standing <- new.env(parent = globalenv())
sys.source(system.file("simulation", "standing.R", package = "netsurv"), standing)

test_that("a slice of the standing study finds the truth in every design", {
  skip_on_cran()
  withr::local_seed(1)
  cases <- standing$study_cases()
  cases <- cases[cases$patients >= 1000 & (cases$standardised | !duplicated(cases$estimator)), ]
  # Counting survivors in the age shares gave a bias of 0.03, which this would show.
  # A period estimate, a fraction and an effect vary about twice as much as the rest.
  is_noisy <- cases$design == "period" | grepl("fraction|direct effect", cases$estimator)
  cases$samples <- ifelse(is_noisy, 12, 4)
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

cells <- new.env(parent = globalenv())
sys.source(system.file("simulation", "intervals.R", package = "netsurv"), cells)
stored_study <- function(name) {
  read.csv(system.file("simulation", paste0(name, ".csv"), package = "netsurv"))
}

test_that("the stored results on small cells are today's", {
  skip_on_cran()
  withr::local_seed(1)
  for (name in names(cells$cell_studies)) {
    study <- cells$cell_studies[[name]]
    stored <- stored_study(name)
    expect_equal(unique(stored[names(study$cases)]), study$cases, ignore_attr = TRUE)
    case <- with(study$cases, which(patients == min(patients) & standardised))
    case <- case[[if (name %in% c("cells", "differences", "funnels")) 2 else 1]]
    expect_equal(
      cells$run_cell_study(study, case),
      stored[row_keys(stored[names(study$cases)]) == row_keys(study$cases[case, , drop = FALSE]), ],
      ignore_attr = TRUE,
      tolerance = 1e-3
    )
  }
})

test_that("small cells, their differences and their funnels keep their levels", {
  rows <- subset(stored_study("cells"), report == "default")
  small <- subset(rows, population == "usual" & patients <= 300)
  expect_gte(mean(small$coverage >= 93 & small$coverage <= 98), 0.9)
  expect_gte(min(small$coverage_unflagged), 90)
  # In large cells the interval is the usual one, unless so few survive that bands are merged.
  wide <- subset(rows, patients == 2000 & width_ratio > 1.1)
  expect_equal(
    paste(wide$prognosis, wide$design, wide$standardised, wide$time),
    "poor period TRUE 10"
  )
  expect_lt(wide$coverage, 95)
  expect_lt(max(abs(rows$merged_bias[rows$merged >= 100])), 0.015)
  expect_gte(min(stored_study("differences")$coverage), 93)
  expect_lte(max(stored_study("funnels")$equal_named), 0.6)
  expect_gte(min(stored_study("funnels")$worse_named, na.rm = TRUE), 90)
})

test_that("the index and a region's difference from the whole keep their levels", {
  index <- stored_study("index")
  expect_gte(min(index$coverage), 93)
  expect_lte(max(index$coverage), 97)
  mix <- stored_study("mix")
  expect_gt(min(mix$pooled_change), 0.1)
  expect_lt(max(abs(mix$index_change / mix$index_change_error)), 3)
})

test_that("intervals keep their level with weights, clusters, old patients and large parts", {
  coverage <- lapply(c("influence", "repairs", "parts"), function(name) stored_study(name)$coverage)
  coverage <- unlist(coverage)
  expect_gte(min(coverage), 93)
  # These are wider than they need be: old patients with a poor prognosis, four cells for other
  # causes, and one large part. No other may pass 98.5%.
  expect_equal(coverage[coverage > 98.5], c(99.15, 98.55, 98.75, 98.6, 98.8, 98.7))
  expect_lt(min(stored_study("influence")$coverage_stata), 90)
})
