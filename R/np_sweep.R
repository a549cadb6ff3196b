# The bridge to the core's risk-set sweep.

check_min_expected <- function(min_expected) {
  if (!is.null(min_expected)) {
    check_number(min_expected, "min_expected", "a number from 0 to 1", function(x) x >= 0 & x <= 1)
  }
}

# The patients as the core's non-parametric routines take them.
core_patients <- function(cohort, cell, rules) {
  c(
    follow_up_of(cohort),
    list(expected = cohort$expected, reference = cohort$reference),
    list(cell = cell, min_expected = rules$min_expected)
  )
}

# Each cell's hazard increments.
sweep_cells <- function(cohort, cells, rules) {
  warn_gaps(cohort, cells)
  input <- c(core_patients(cohort, cells$code, rules), rules[c("estimator", "integration")])
  curves <- call_core(rust_increments, length(cohort$exit), input)
  warn_most_dominant(curves, cells)
  curves
}
