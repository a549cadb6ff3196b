# The patients whom an estimate describes, and the weights that standardise them.

# Marks the `population` of each of `groups`, and each patient's age `band` in the standard.
mark_population <- function(cohort, groups) {
  if (!is.null(cohort$standard)) {
    cohort$standard <- assign_standards(cohort$standard, cohort$standard_place, groups)
    cohort$band <- standard_bands(cohort$standard, cohort$age, cohort$standard_place)
    is_new <- is_from_diagnosis(cohort$entry)
    cohort["population"] <- list(find_population(is_new, groups, cohort$band))
  }
  cohort
}

# Sets the fixed weight `b`, which standardises each of `groups`, and keeps the user's own.
weigh_cohort <- function(cohort, groups) {
  cohort["given_weight"] <- list(cohort$weight)
  if (!is.null(cohort$standard)) {
    cohort$weight <- standardised_weights(
      cohort$band,
      groups,
      cohort$weight,
      cohort$standard,
      cohort$population
    )
  }
  cohort
}

# `standardize` says how the estimator allows for age: by `"weights"`, `"strata"` or a `"model"`.
standardise_cohort <- function(cohort, groups, standardize = "weights") {
  cohort <- cohort |> mark_population(groups) |> weigh_cohort(groups)
  if (standardize == "weights" || (standardize == "strata" && is.null(cohort$standard))) {
    warn_entry_by_age(cohort, groups)
  } else if (standardize == "strata") {
    warn_entry_in_bands(cohort, groups)
  }
  cohort
}

survivors_note <- "Its age weights count survivors as newly diagnosed patients."

# Weights with a mean of exactly 1 over rows that include late entries were standardised on them.
warn_survivors_weights <- function(cohort) {
  is_one <- function(weight) abs(mean(weight) - 1) < 1e-10
  is_new <- if (!is.null(cohort$weight) && is.null(cohort$bhazard)) is_from_diagnosis(cohort$entry)
  if (any(is_new) && is_one(cohort$weight) && !is_one(cohort$weight[is_new])) {
    warn_netsurv(
      "population",
      "`weights` look standardised over all the rows, late entries included.",
      paste(
        "Age weights should describe newly diagnosed patients only. Use `standard`,",
        "or give `standard_weights()` the `entry` times."
      )
    )
  }
}

# Format 1 counted late entrants in the age shares. These are the weights that it should have made.
corrected_weights <- function(cohort, groups) {
  if (is.null(cohort$entry) || is.null(cohort$standard)) {
    return(cohort$weight)
  }
  population <- suppressWarnings(find_population(cohort$entry == 0, groups, cohort$band))
  standardised_weights(cohort$band, groups, cohort$weight, cohort$standard, population)
}

has_survivors_weights <- function(cohort, groups) {
  any(abs(corrected_weights(cohort, groups) / cohort$weight - 1) > 1e-8)
}
