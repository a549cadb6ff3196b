# Turns a life table's column of values into rates, and checks that it is what it claims to be.

# `values`, and any life `expectancy`, are arrays whose rows are the `ages`, of these `widths`.
as_rates <- function(values, role, name, ages, widths, expectancy) {
  if (role == "rate") {
    return(replace(values, values == Inf, NA))
  }
  rates <- (if (role == "survival_prob") -log(values) else -log1p(-values)) / widths + 0
  if (any(widths > 1) && isTRUE(old_age_expectancy(rates, ages) > 14)) {
    stop_netsurv(
      "rate",
      paste0(
        "The life table's ",
        code(name),
        " is too low to cover its bands of ages. It may be for one year."
      ),
      "Give rates: `-log(survival probability) / the years that it covers`."
    )
  }
  rates <- close_last_age(rates, expectancy)
  replace(rates, rates > highest_rate, NA)
}

# Certain death has no finite rate, but it is how a table ends.
close_last_age <- function(rates, expectancy) {
  size <- nrow(rates)
  closed <- which(rates == Inf)
  closed <- closed[
    closed %% size != 1 & size > 1 & (closed %% size == 0 | !is.finite(rates[closed + 1]))
  ]
  closed <- closed[is.finite(rates[closed - 1])]
  if (length(closed) > 0) {
    own <- 1 / (expectancy[closed] %||% NA)
    has_own <- is.finite(own) & own > 0 & own <= highest_rate
    rates[closed] <- ifelse(rep_len(has_own, length(closed)), own, rates[closed - 1])
    # Some tables go on to print certain death for ages that no one reaches.
    while (length(closed <- closed[closed %% size != 0 & rates[closed + 1] %in% Inf] + 1) > 0) {
      rates[closed] <- rates[closed - 1]
    }
    source <- if (all(has_own)) "one over its life expectancy" else "that of the age below"
    inform_netsurv(
      "last_age",
      paste0("Death is certain in the life table's last age, so its rate is taken as ", source, ".")
    )
  }
  rates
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
    stop_netsurv(
      "rate",
      paste0(
        "The life table's ",
        code(name),
        " was taken as ",
        value_meanings[[role]],
        ", but looks like ",
        value_meanings[[likely]],
        "."
      ),
      paste0("Use `", likely, ' = "', name, '"`.')
    )
  }
}

# Stops unless `values` can be what `role` says.
check_values_of <- function(values, role, name, age, rows) {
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
}
