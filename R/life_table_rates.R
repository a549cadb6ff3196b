# Turns a life table's column of values into rates, and checks that it is what it claims to be.

# The `values` of the used rows, with a row for each age and a column for each year and stratum.
in_cells <- function(values, cells) {
  empty <- matrix(NA_real_, cells$shape[[1]], prod(cells$shape[-1]))
  replace(empty, cells$index, values)
}

at_next_age <- function(values) rbind(values[-1, , drop = FALSE], NA)

# The cumulative hazard over each band. `values` are as from `in_cells()`.
band_hazards <- function(values, role, widths) {
  suppressWarnings(switch(
    role,
    rate = values * widths,
    survival_prob = -log(values),
    death_prob = -log1p(-values),
    survivors = log(values / at_next_age(values)),
    expectancy = log((at_next_age(values) + widths / 2) / (values - widths / 2))
  ))
}

# `top_rates` are what the table's other columns say of an age in which death is certain.
as_rates <- function(values, role, name, cells, top_rates) {
  if (role == "rate") {
    return(replace(values, values == Inf, NA))
  }
  rates <- if (role == "survivors") {
    survivors_hazards(values) / cells$widths
  } else {
    band_hazards(values, role, cells$widths) / cells$covered
  }
  if (any(cells$widths > 1) && isTRUE(old_age_expectancy(rates, cells$ages) > 14)) {
    stop_netsurv(
      "rate",
      sprintf(
        "The life table's `%s` is too low to cover its bands of ages. It may be for one year.",
        name
      ),
      "Give rates: `-log(survival probability) / the years that it covers`."
    )
  }
  # Adding 0 turns a negative zero, from -log(1), into a plain zero.
  rates <- close_last_age(rates + 0, cells, top_rates)
  replace(rates, rates > highest_rate, NA)
}

# The table ends where the survivors do, or become too few for their digits to give a rate.
survivors_hazards <- function(values) {
  hazards <- band_hazards(values, "survivors")
  fewest <- 50 * rounding_unit(values)
  for (column in seq_len(ncol(values))) {
    alive <- values[, column]
    last <- max(which(alive >= min(fewest, max(alive, 0, na.rm = TRUE) / 20)), 0)
    hazards[seq_len(nrow(values)) >= last & last > 0, column] <- Inf
  }
  hazards
}

# The last digit to which `values` are given.
rounding_unit <- function(values) {
  values <- utils::head(values[is.finite(values)], 500)
  is_enough <- function(unit) all(abs(values / unit - round(values / unit)) < 1e-4)
  Find(is_enough, 10^(0:-9), nomatch = 0)
}

# Many tables end with a death probability of 1. Replaces that infinite rate with a finite one.
close_last_age <- function(rates, cells, top_rates) {
  size <- nrow(rates)
  closed <- which(rates == Inf)
  is_last <- closed %% size == 0 | !is.finite(rates[closed + 1])
  closed <- closed[is_last & closed %% size != 1 & size > 1]
  closed <- closed[is.finite(rates[closed - 1])]
  if (length(closed) > 0) {
    is_used <- any(cells$ages[(closed - 1) %% size + 1] <= cells$oldest)
    own <- top_rates[closed] %||% rep(NA, length(closed))
    has_own <- is.finite(own) & own > 0 & own <= highest_rate
    width <- cells$widths[(closed - 2) %% size + 1]
    rates[closed] <- ifelse(has_own, own, open_band_rate(rates[closed - 1], width))
    # Some tables go on to print certain death for ages that no one reaches.
    while (length(closed <- closed[closed %% size != 0 & rates[closed + 1] %in% Inf] + 1) > 0) {
      rates[closed] <- rates[closed - 1]
    }
    source <- if (all(has_own)) {
      "taken from its life expectancy or its `mx`"
    } else if (all(width == 1)) {
      "taken as that of the age below"
    } else {
      "that of the band below, carried on rising with age"
    }
    if (is_used) {
      note <- sprintf("Death is certain in the life table's last age, so its rate is %s.", source)
      inform_netsurv("last_age", note)
    }
  }
  rates
}

# After bands of several years: the one rate that gives the life expectancy of a rate that goes on
# rising by about 10% a year, as mortality does in old age.
open_band_rate <- function(below, width) {
  rising <- outer(exp(0.1 * (0:40 + 0.5)), below * exp(0.1 * width / 2))
  ifelse(width > 1, 1 / life_expectancy(rising, 0:40), below)
}

# What `values` that were taken as `role` look like, if that is something else. Mortality starts low
# and rises with age; survival starts near 1 and falls.
likelier_role <- function(values, role, name, age) {
  known <- !is.na(values)
  is_young <- age[known] <= stats::median(age[known])
  young <- stats::median(values[known][is_young])
  old <- stats::median(values[known][!is_young])
  named_role <- intersect(exact_role(name), value_roles)
  falls <- role != "survivors" && isTRUE(old < young)
  is_near_one <- young > 0.9 & max(values[known]) <= 1
  if (falls && role_in(name) %in% "survivors") {
    "survivors"
  } else if (falls && role != "survival_prob" && is_near_one) {
    "survival_prob"
  } else if (role == "survival_prob" && isTRUE(young < 0.1 & old > young)) {
    c(setdiff(named_role, role), "death_prob")[[1]]
  } else if (role == "rate" && identical(named_role, "death_prob")) {
    "death_prob"
  }
}

check_role <- function(values, role, name, age) {
  likely <- likelier_role(values, role, name, age)
  if (!is.null(likely)) {
    stop_netsurv(
      "rate",
      sprintf(
        "The life table's `%s` was taken as %s, but looks like %s.",
        name,
        value_meanings[[role]],
        value_meanings[[likely]]
      ),
      sprintf('Use `%s = "%s"`.', likely, name),
      fix = replace(stats::setNames(vector("list", 4), value_roles), likely, name)
    )
  }
}

# Stops unless `values` can be what `role` says.
check_values_of <- function(values, role, name, cells) {
  values <- values[cells$index]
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
    cells$rows
  )
  check_role(values, role, name, cells$row_ages)
  is_too_large <- values > switch(role, rate = highest_rate, survivors = Inf, 1)
  if (any(is_too_large, na.rm = TRUE)) {
    per <- likely_per(values, role, cells$row_ages)
    meaning <- if (role == "rate") "a rate per person-year" else "a probability"
    problem <- sprintf("%s is too large for %s.", column, meaning)
    stop_netsurv(
      "rate",
      c(problem, show_rows(is_too_large %in% TRUE, values, cells$rows)),
      c(
        sprintf(
          "If it is per 100, per 1,000 or per 100,000, say so, as in `per = %d`.",
          per %||% 1000
        ),
        "If only the oldest ages have such values, leave those ages out with `max_age`."
      ),
      fix = if (is.null(per)) "pieces" else list(per = per)
    )
  }
}

# The power of ten that brings mortality at about 70 to a few in a hundred a year. `NULL` for 1.
likely_per <- function(values, role, age) {
  step <- if (role == "rate") 1 else stats::median(diff(sort(unique(age))))
  typical <- stats::median(values[age >= 65 & age < 75], na.rm = TRUE)
  power <- round(log10(typical / if (role == "survival_prob") 1 else 0.027 * step))
  rises <- typical > 2 * stats::median(values[age >= 40 & age < 55], na.rm = TRUE)
  if (isTRUE(power >= 2 && power <= 6) && !isFALSE(rises)) as.integer(10^power)
}

check_survivors <- function(values, name, cells) {
  rises <- which(band_hazards(values, "survivors") < 0) + 1
  if (length(rises) > 0) {
    problem <- sprintf("The life table's `%s` rises with age, which survivors cannot.", name)
    stop_netsurv(
      "rate",
      c(problem, show_rows(cells$index %in% rises, rows = cells$rows)),
      "Correct these rows. If they are population counts, name `deaths` and `population`."
    )
  }
}
