# Runs the testthat tests on the installed package, and writes the two counts to the given file. A
# second argument is a regular expression that picks the files.
# With NETSURV_NO_SKIPS set, a skipped test is a failure, unless it needs one of NETSURV_ABSENT.

arguments <- commandArgs(TRUE)
Sys.setenv(NOT_CRAN = "true")
tests <- testthat::test_dir(
  "tests/testthat",
  filter = if (length(arguments) > 1) arguments[[2]],
  perl = TRUE,
  package = "netsurv",
  load_package = "installed",
  reporter = testthat::SummaryReporter$new(max_reports = 100),
  stop_on_failure = FALSE
)

absent <- strsplit(Sys.getenv("NETSURV_ABSENT"), " ")[[1]]
is_unexcused <- function(result) {
  inherits(result, "expectation_skip") &&
    !any(absent %in% strsplit(conditionMessage(result), "\\W+")[[1]])
}
is_skipped <- vapply(tests, function(test) any(vapply(test$results, is_unexcused, TRUE)), TRUE)
results <- as.data.frame(tests)
is_failed <- results$failed > 0 |
  results$error |
  results$warning > 0 |
  is_skipped & nzchar(Sys.getenv("NETSURV_NO_SKIPS"))
writeLines(paste(sum(!is_failed & !results$skipped), sum(is_failed)), arguments[[1]])
