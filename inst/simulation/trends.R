# The standing study of `survival_trend()`. Each sample is one group of a call.

sys.source(system.file("simulation", "cells.R", package = "netsurv"), environment())

trend_years <- 1990:2014
trend_rates <- data.frame(age = 0:130, rate = pmin(exp(-10.2 + 0.095 * 0:130), 0.7))
trend_table <- netsurv::life_table(trend_rates)
trend_shares <- c(7, 12, 23, 29, 29) / 100

# The log of the excess hazard's change, `x` years after the first.
trend_shapes <- list(
  flat = function(x) 0 * x,
  straight = function(x) -0.02 * x,
  plateau = function(x) -0.04 * pmin(x, 12),
  late_gain = function(x) -0.04 * pmax(x - 12, 0),
  step = function(x) -0.07 * (pmin(pmax(x, 7), 15) - 7)
)

# What multiplies `t^0.6` in the cumulative excess hazard, in the `first` year and `later`.
trend_risks <- function(band, year, case) {
  risk <- 0.3 * exp(0.2 * (band - 3))
  changed <- risk * exp(trend_shapes[[case$shape]](year - trend_years[[1]]))
  list(first = changed, later = if (case$first_year_only) risk else changed)
}

true_trend <- function(years, case) {
  of_year <- function(year) {
    risks <- trend_risks(1:5, year, case)
    sum(trend_shares * exp(-risks$first - risks$later * (5^0.6 - 1)))
  }
  vapply(years, of_year, 1)
}

simulate_trends <- function(samples, case) {
  year <- rep(trend_years, case$yearly * samples)
  size <- length(year)
  mean_age <- 68 + case$ageing * (year - mean(trend_years))
  age <- pmin(pmax(stats::rnorm(size, mean_age, 12), 18), 95)
  risks <- trend_risks(findInterval(age, c(45, 55, 65, 75)) + 1, year, case)
  dose <- stats::rexp(size)
  cancer <- (pmin(dose / risks$first, 1) + pmax(dose - risks$first, 0) / risks$later)^(1 / 0.6)
  cumulative <- cumsum(c(0, trend_rates$rate))
  reached <- stats::approx(0:131, cumulative, age)$y + stats::rexp(size)
  other <- stats::approx(cumulative, 0:131, reached, rule = 2)$y - age
  diagnosed <- as.Date(paste0(trend_years, "-01-01")) + floor(365 * stats::runif(size))
  closing <- as.double(as.Date("2014-12-31") - diagnosed) / 365.241
  data.frame(
    sample = rep(seq_len(samples), each = size / samples),
    age,
    diagnosed,
    years = pmax(pmin(cancer, other, closing), 1e-6),
    dead = pmin(cancer, other) < closing
  )[closing > 0, ]
}

trend_outcomes <- function(samples, case) {
  trend <- suppressMessages(suppressWarnings(netsurv::survival_trend(
    survival::Surv(years, dead) ~ sample,
    simulate_trends(samples, case),
    trend_table,
    "age",
    "diagnosed",
    standard = netsurv::icss(1),
    end = "2014-12-31"
  )))
  changes <- as.data.frame(summary(trend, last = c(5, 10)))
  over <- function(from) changes[changes$span != "segment" & changes$from == from, ]
  covers_change <- function(from) {
    covers(over(from), diff(true_trend(c(from, 2014), case)) / (2014 - from))
  }
  covers_year <- function(year) covers(stats::predict(trend, year), true_trend(year, case))
  cbind(
    survival_2002 = covers_year(2002),
    survival_2014 = covers_year(2014),
    last_5 = covers_change(2009),
    last_10 = covers_change(2004),
    all_years = covers_change(1990),
    improving = over(2009)$verdict == "improving"
  )
}

study_trends <- function(case) {
  batches <- tabulate(ceiling(seq_len(case$samples) / 100))
  hits <- do.call(rbind, lapply(batches, trend_outcomes, case))
  data.frame(case, t(apply(hits, 2, per_cent)))
}

trend_studies <- list(
  trends = list(
    run = study_trends,
    cases = data.frame(
      shape = c("flat", "straight", "plateau", "late_gain", "step", "plateau", "straight"),
      joinpoints = c(0, 0, 1, 1, 2, 1, 0),
      ageing = c(0, 0, 0, 0, 0, 0.3, 0),
      first_year_only = c(rep(FALSE, 6), TRUE),
      yearly = 500,
      samples = 1000
    )
  )
)
