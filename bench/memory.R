# Prints one call's seconds, and the bytes by which it raises a fresh process's peak resident
# memory. Linux only. The arguments are the work, the number of patients, and whether times are
# tied.

source("bench/cohorts.R")
options(netsurv.threads = 2)
arguments <- commandArgs(TRUE)
cohort <- make_cohort(as.double(arguments[[2]]), as.logical(arguments[[3]]))
work <- fits[[arguments[[1]]]]
if (is.null(work)) {
  fit <- suppressMessages(age_model(cohort[1:1e5, ]))
  work <- function(cohort) standardize_rs(fit, 1:50 / 5, "crude_disease", data = cohort)
}

peak_bytes <- function() {
  1024 * as.double(gsub("[^0-9]", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))
}

invisible(timed(work(cohort[1:1e4, ]), 1))
invisible(gc())
# This sets the peak back to what is in use now.
writeLines("5", "/proc/self/clear_refs")
before <- peak_bytes()
call <- timed(work(cohort), 1)
cat(call$seconds, peak_bytes() - before, sep = "\n")
if (inherits(call$value, c("netsurv_stpp", "netsurv_interval", "netsurv_marginal"))) {
  truth <- attr(cohort, "truth")
  stopifnot(abs(predict(call$value, 5)$estimate - truth$survival[truth$time == 5]) < 0.005)
}
