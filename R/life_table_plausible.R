# Checks rates by the life expectancy that they imply, whatever their source.

# Life expectancy at the first of the `ages`, for each column of `rates`. Where the oldest ages have
# no rates, the last known rate is used.
life_expectancy <- function(rates, ages) {
  rates <- matrix(rates, length(ages))
  widths <- c(diff(ages), Inf)
  alive <- 1
  years <- 0
  last <- NA_real_
  is_known <- TRUE
  for (k in seq_along(ages)) {
    is_known <- is_known & is.finite(rates[k, ])
    # Rates go missing where no one is left, often after a year without a death.
    last <- ifelse(is_known, pmax(rates[k, ], 1e-300), pmax(last, 0.4 * (ages[[k]] > 100)))
    years <- years + alive * -expm1(-last * widths[[k]]) / last
    alive <- alive * exp(-last * widths[[k]])
  }
  years
}

# The years that populations have had, or are projected to have.
plausible_expectancy <- list("85" = c(1.8, 14), "0" = c(15, 100))

# Checks each year and stratum whose rates reach old age. A constant rate is taken as deliberate.
warn_implausible_expectancy <- function(table) {
  rates <- matrix(table$rates, length(table$ages))
  old <- findInterval(80, table$ages)
  if (old == 0 || !any(table$ages >= 80 & table$ages <= 100)) {
    return(invisible())
  }
  is_judged <- rates[old, ] != rates[1, ] & !is.na(colSums(rates[seq_len(old), , drop = FALSE]))
  for (from in c(85, if (table$ages[[1]] == 0) 0)) {
    rows <- seq(findInterval(from, table$ages), nrow(rates))
    years <- life_expectancy(rates[rows, ], pmax(table$ages[rows], from))
    bounds <- plausible_expectancy[[as.character(from)]]
    odd <- which(is_judged & (years < bounds[[1]] | years > bounds[[2]]))
    if (length(odd) > 0) {
      return(warn_of_expectancy(table, from, years[[odd[[1]]]], odd, bounds))
    }
  }
}

# `odd` are the years and strata that lie outside `bounds`. `years` is the expectancy of the first.
warn_of_expectancy <- function(table, from, years, odd, bounds) {
  place <- table_cells(table, length(table$ages) * odd[[1]])
  place$age <- NULL
  problem <- sprintf(
    "The life table gives a life expectancy at %s of %s years, which no population has",
    if (from == 0) "birth" else from,
    if (years > 1000) "over 1,000" else format(years, digits = 3)
  )
  where <- if (ncol(place) > 0) paste0(": ", describe_rows(place))
  more <- if (length(odd) > 1) paste(", and", count(length(odd) - 1), "more")
  remedy <- if (years > bounds[[2]]) {
    paste(
      "The last rate holds for all older ages. If it rests on few deaths, cut it off with",
      "`max_age`, or use `smooth_life_table()`."
    )
  } else {
    "Check the values. Use `survivors` for numbers still alive, and `per` for rates per 1,000."
  }
  warn_netsurv("expectancy", paste0(problem, where, more, "."), remedy)
}

# The life expectancy at 80 under the median of each row of `rates`. Rates that stop short of 100
# go on rising as adults' do. It is `NA` unless they rise over the older ages, as a population's do.
old_age_expectancy <- function(rates, ages) {
  rates <- matrix(rates, length(ages))
  rates <- rates[, unique(round(seq(1, ncol(rates), length.out = 9))), drop = FALSE]
  typical <- apply(replace(rates, !is.finite(rates), NA), 1, stats::median, na.rm = TRUE)
  old <- which(ages >= 40 & ages <= 100 & typical > 0)
  if (length(old) < 3 || max(typical[old]) < 2 * typical[[old[[1]]]]) {
    return(NA_real_)
  }
  place <- old[pmax(findInterval(80:100, ages[old]), 1)]
  life_expectancy(typical[place] * exp(0.1 * pmax(80:100 - max(ages[old]), 0)), 80:100)
}

# No population can expect 23 more years at 80. `what` names the rates.
check_rate_unit <- function(rates, ages, what) {
  years <- old_age_expectancy(rates, ages)
  if (isTRUE(years > 23)) {
    units <- c(daily = days_per_year, weekly = 52.177, monthly = 12)
    rescaled <- vapply(units, function(unit) old_age_expectancy(rates * unit, ages), 1)
    unit <- names(which.min(abs(log(rescaled / 8))))
    stop_netsurv(
      "unit",
      sprintf(
        "%s would let people aged 80 live another %s years, so they look like %s rates.",
        what,
        count(signif(years, 2)),
        unit
      ),
      sprintf(
        "Rates must be per person-year. If these are %s, multiply them by %s.",
        unit,
        units[[unit]]
      )
    )
  }
}
