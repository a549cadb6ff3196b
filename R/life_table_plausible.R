# Judges rates by the life expectancy that they imply. Every route by which rates come in ends here.

# At the first of the `ages`. Missing rates at the oldest are passed over, and the last rate holds.
life_expectancy <- function(rates, ages) {
  known <- seq_len(sum(cumsum(!is.finite(rates)) == 0))
  if (length(known) == 0) {
    return(NA_real_)
  }
  widths <- c(diff(ages[known]), Inf)
  rates <- pmax(rates[known], 1e-300)
  sum(exp(-cumsum(c(0, utils::head(rates * widths, -1)))) * -expm1(-rates * widths) / rates)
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
  if (isTRUE(old_age_expectancy(rates, ages) > 23)) {
    units <- c(daily = days_per_year, weekly = 52.177, monthly = 12)
    unit <- names(which.min(vapply(
      units,
      function(unit) abs(log(old_age_expectancy(rates * unit, ages) / 8)),
      1
    )))
    stop_netsurv(
      "unit",
      paste0(
        what,
        " would let people aged 80 live another ",
        count(signif(old_age_expectancy(rates, ages), 2)),
        " years, so they look like ",
        unit,
        " rates."
      ),
      paste0(
        "Rates must be per person-year. If these are ",
        unit,
        ", multiply them by ",
        units[[unit]],
        "."
      )
    )
  }
}
