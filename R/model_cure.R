# The measures of a cure model, which are read from its survival.

plateau_time <- function(fit) exp(max(unlist(fit$log_knots)))

# Extends `values_of(type, times)`, as `condition_values()` takes it, to those measures.
with_cure_measures <- function(values_of, fit) {
  force(values_of)
  function(type, times) {
    if (!measures[[type]]$needs_cure) {
      return(values_of(type, times))
    }
    cured <- values_of("survival", rep(plateau_time(fit), length(times)))
    if (type == "cured") {
      return(cured)
    }
    uncured <- -cured
    uncured[1, ] <- 1 + uncured[1, ]
    divide_values(values_of("survival", pmin(times, plateau_time(fit))) - cured, uncured)
  }
}
