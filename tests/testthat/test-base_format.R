test_that("objects of every format open and predict in a fresh R process", {
  skip_if_not_installed("callr")
  for (version in seq_len(format_version)) {
    paths <- normalizePath(test_path(
      "fixtures",
      c(sprintf("format-%d.rds", version), "use_saved.R")
    ))
    results <- callr::r(args = list(paths), function(paths) {
      loadNamespace("netsurv")
      source(paths[[2]])$value(readRDS(paths[[1]])$objects)
    })
    expect_equal(results, readRDS(paths[[1]])$results, tolerance = 1e-6)
  }
})

test_that("a fit drags along nothing from where it was made", {
  size <- function(fitter, clutter) {
    force(clutter)
    formula <- Surv(time, dead) ~ sex
    length(serialize(quietly(fitter(formula, toy_cohort(), toy_table, "age", "dx")), NULL))
  }
  for (fitter in list(stpp, marginal_rs, conditional_rs)) {
    expect_equal(size(fitter, runif(1e5)), size(fitter, NULL))
  }
})

test_that("an object from a later release is refused", {
  fit <- on_toy(stpp)
  fit$format_version <- format_version + 1L
  expect_refused(predict(fit), "format", "newer netsurv")
})

test_that("a saved fit whose stored results are wrong says so, and the others give today's", {
  saved <- readRDS(test_path("fixtures", "format-1-late-entry.rds"))
  for (fit in saved$wrong) {
    expect_warning(result <- predict(fit, 5), "refit", class = "netsurv_warning_refit")
    expect_false(anyNA(result))
    expect_output(quietly(print(fit)), "WARNING: An earlier netsurv")
  }
  fresh <- quietly(source(test_path("fixtures", "late_entry.R"), local = TRUE)$value())
  for (k in seq_along(saved$right)) {
    expect_equal(
      expect_silent(summary(saved$right[[k]], 5)),
      summary(fresh$right[[k]], 5),
      tolerance = 1e-6
    )
  }
})
