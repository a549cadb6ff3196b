# The influence variance, as a multiple of Stata's on the same patients.

influence_row <- function(n, tied, clusters = 0, ...) {
  cohort <- make_cohort(n, tied)
  cohort$hospital <- seq_len(nrow(cohort)) %% max(clusters, 1)
  estimates <- function(...) {
    function() predict(on_cohort(stpp, cohort, Surv(days, dead) ~ 1, ...), c(1, 5, 10))
  }
  own <- if (clusters > 0) {
    estimates(cluster = "hospital", ...)
  } else {
    estimates(variance = "influence", ...)
  }
  seconds <- in_turn(list(own, estimates(...)))$seconds
  shape <- c(
    patients(n),
    if (!tied) "no ties",
    if (clusters > 0) counted(clusters, "cluster"),
    if (...length() > 0) "standardised, exact"
  )
  table_row(toString(shape), vapply(seconds, duration, ""), ratio(seconds[[1]] / seconds[[2]]))
}

measure_influence <- function() {
  markdown_table(
    c("Cohort", "Influence", "Stata's", "Multiple"),
    c(
      lapply(c(1e4, 1e5, 1e6), influence_row, tied = TRUE),
      lapply(c(1e5, 1e6), influence_row, tied = FALSE),
      influence_row(1e6, TRUE, 200),
      influence_row(1e6, TRUE, standard = icss(1), integration = "exact")
    )
  )
}
