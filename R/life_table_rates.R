# Turns a life table's column of values into rates, and checks that it is what it claims to be.

as_rates <- function(values, role, name, age, rows) {
  column <- paste("The life table's", code(name))
  if (role == "rate") {
    values[values == Inf] <- NA
  }
  if (all(is.na(values))) {
    stop_netsurv("life_table", paste(column, "has no values."))
  }
  check_range(
    values,
    c(0, Inf),
    "rate",
    paste(column, "has negative values."),
    "If they are codes for a missing value, set them to NA. If they are logs, take `exp()`.",
    rows
  )
  check_range(
    values,
    c(0, if (role == "rate") highest_rate else 1),
    "rate",
    paste(
      column,
      "is too large for",
      if (role == "rate") "a rate per person-year." else "a probability."
    ),
    c(
      "If it is per 100, per 1,000 or per 100,000, divide by that.",
      "If only the oldest ages are wild, cut them off with `max_age`."
    ),
    rows
  )
  check_role(values, role, name, age)
  if (role != "rate" && any(diff(sort(unique(age))) > 1)) {
    stop_netsurv(
      "rate",
      paste(column, "is ambiguous: with ages in bands, it may be for one year or for the band."),
      "Give rates: `-log(survival probability) / the years that it covers`."
    )
  }
  rates <- switch(role, rate = values, survival_prob = -log(values), death_prob = -log1p(-values))
  # Certain death has no finite rate.
  replace(rates + 0, rates > highest_rate, NA)
}

# Mortality starts low and rises with age; survival starts near 1 and falls.
check_role <- function(values, role, name, age) {
  known <- !is.na(values)
  is_young <- age[known] <= stats::median(age[known])
  young <- stats::median(values[known][is_young])
  old <- stats::median(values[known][!is_young])
  named_role <- value_roles[vapply(
    column_roles[value_roles],
    function(known) canonical(name) %in% known,
    TRUE
  )]
  likely <- if (
    role != "survival_prob" && young > 0.9 && max(values[known]) <= 1 && isTRUE(old < young)
  ) {
    "survival_prob"
  } else if (role == "survival_prob" && young < 0.1 && isTRUE(old > young)) {
    c(setdiff(named_role, role), "death_prob")[[1]]
  } else if (role == "rate" && identical(named_role, "death_prob")) {
    "death_prob"
  }
  if (!is.null(likely)) {
    meaning <- c(
      rate = "rates",
      survival_prob = "survival probabilities",
      death_prob = "probabilities of death"
    )
    stop_netsurv(
      "rate",
      paste0(
        "The life table's ",
        code(name),
        " was taken as ",
        meaning[[role]],
        ", but looks like ",
        meaning[[likely]],
        "."
      ),
      paste0("Use `", likely, ' = "', name, '"`.')
    )
  }
}

column_roles <- list(
  age = c("age", "agegroup", "ageband", "agegrp", "attainedage"),
  year = c("year", "period", "calendaryear", "calyear", "yr"),
  rate = c("rate", "haz", "hazard", "mx", "nmx", "deathrate", "mortalityrate"),
  survival_prob = c("prob", "survprob", "px", "survivalprob"),
  death_prob = c("qx", "deathprob")
)

value_roles <- c("rate", "survival_prob", "death_prob")
