# Prints the bytes by which one call raises a fresh process's peak resident memory. Linux only.
# The arguments are the work, the number of patients, and whether their times are tied.

source("bench/cohorts.R")
arguments <- commandArgs(TRUE)
cohort <- make_cohort(as.double(arguments[[2]]), as.logical(arguments[[3]]))
work <- switch(
  arguments[[1]],
  stpp = function() pohar_perme(cohort),
  marginal_rs = function() marginal_model(cohort),
  standardize_rs = local({
    fit <- suppressMessages(age_model(cohort[1:1e5, ]))
    function() standardize_rs(fit, 1:50 / 5, "crude_disease", data = cohort)
  })
)

peak_bytes <- function() {
  1024 * as.double(gsub("[^0-9]", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))
}

invisible(gc())
# This sets the peak back to what is in use now.
writeLines("5", "/proc/self/clear_refs")
before <- peak_bytes()
result <- suppressMessages(suppressWarnings(work()))
cat(peak_bytes() - before)
