# Conditions a model's curves on survival to some time.
#
# `values` are matrices with a column for each group and time: the estimate, and then its gradient.

check_given <- function(given) {
  if (is.null(given)) {
    return(0)
  }
  is_time <- function(x) x >= 0 & x <= limits$years
  check_number(given, "given", "a time in years, 0 or more", is_time)
}

check_times_given <- function(times, given) {
  if (min(times) < given - time_tolerance) {
    stop_netsurv(
      "argument",
      paste0("`times` must be at or after `given`, ", given, "."),
      "They still count from diagnosis."
    )
  }
  times
}

divide_values <- function(values, divisor) {
  ratio <- values[1, ] / divisor[1, ]
  values <- (values - divisor * rep(ratio, each = nrow(values))) /
    rep(divisor[1, ], each = nrow(values))
  values[1, ] <- ratio
  values
}

# `values_of(type, times)` gives unconditional values. What accumulates from diagnosis loses its
# part before `given`, and a probability or an area is then shared among the survivors.
condition_values <- function(values_of, type, times, given) {
  values <- values_of(type, times)
  measure <- measures[[type]]
  if (given == 0) {
    return(values)
  }
  at_given <- function(type) {
    group <- rep(seq_len(ncol(values) / length(times)), each = length(times))
    values_of(type, given)[, group, drop = FALSE]
  }
  if (isTRUE(measure$range[[1]] == 0)) {
    values <- values - at_given(type)
  }
  if (!is.null(measure$area_of)) {
    values <- values - at_given(measure$area_of) * rep(times - given, each = nrow(values))
  }
  if (is.na(measure$survivors)) values else divide_values(values, at_given(measure$survivors))
}
