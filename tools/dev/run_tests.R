# Runs the testthat tests on the installed package, and writes the two counts to the given file.
# With NETSURV_NO_SKIPS set, a skipped test is a failure.

Sys.setenv(NOT_CRAN = "true")
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  package = "netsurv",
  load_package = "installed",
  reporter = "summary",
  stop_on_failure = FALSE
))
is_skipped <- results$skipped & nzchar(Sys.getenv("NETSURV_NO_SKIPS"))
is_failed <- results$failed > 0 | results$error | results$warning > 0 | is_skipped
writeLines(paste(sum(!is_failed & !results$skipped), sum(is_failed)), commandArgs(TRUE)[[1]])
