# The patients whom an estimate describes, and the weights that standardise them.

# Sets the fixed weight `b`, which standardises each of `groups`, and keeps the user's own.
standardise_cohort <- function(cohort, groups) {
  cohort["given_weight"] <- list(cohort$weight)
  if (!is.null(cohort$standard)) {
    cohort$band <- age_band(cohort$age, cohort$standard$breaks)
    cohort$weight <- standardised_weights(cohort$band, groups, cohort$weight, cohort$standard)
  }
  cohort
}
