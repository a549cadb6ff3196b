# Nobody is censored or expected to die, so survival at five years is a plain proportion.
proportion_patients <- function(sizes, deaths, site = "a") {
  region <- rep(LETTERS[seq_along(sizes)], sizes)
  data <- data.frame(site, region, age = 50, dx = as.Date("2000-07-01"))
  data$dead <- sequence(sizes) <= rep(deaths, sizes)
  data$years <- ifelse(data$dead, 4.9 * seq_along(region) / length(region), 5.5)
  data
}

proportion_report <- function(data, formula = Surv(years, dead) ~ region, totals = "region", ...) {
  quietly(survival_report(formula, data, zero_table, age, dx, times = 5, totals = totals, ...))
}

# B is low, E is high, and F is too small to show.
six_regions <- function(site = "a") {
  proportion_patients(c(600, 400, 300, 200, 200, 4), c(240, 210, 120, 82, 50, 2), site)
}
