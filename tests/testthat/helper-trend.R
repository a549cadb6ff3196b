# Data for trends, and a plain slow fit to check them against.

# The excess hazard falls until 2002, and then stays level. Follow-up closes with 2011.
trend_cohort <- function(n = 6000, seed = 1, years = 1996:2009) {
  withr::local_seed(seed)
  year <- years[sample.int(length(years), n, replace = TRUE)]
  dx <- as.Date(paste0(year, "-01-01")) + sample(0:364, n, replace = TRUE)
  age <- runif(n, 45, 85)
  excess <- rexp(n, 0.25 * exp(0.02 * (age - 65) - 0.12 * pmin(year - 2002, 0)))
  death <- pmin(excess, rexp(n, 0.02))
  time <- pmin(death, as.double(as.Date("2011-12-31") - dx) / 365.241)
  sex <- factor(sample(c("male", "female"), n, replace = TRUE), c("male", "female"))
  data.frame(year, dx, age, sex, time, dead = time == death)
}

trend_rates <- life_table(data.frame(age = 0, rate = 0.02))
trend_standard <- age_standard(65, c(0.4, 0.6))

# `...` adds arguments or replaces these.
loud_trend <- function(data = trend_cohort(), formula = Surv(time, dead) ~ 1, ...) {
  usual <- list(life_table = trend_rates, standard = trend_standard, end = "2011-12-31")
  given <- as.list(rlang::enquos(...))
  is_column <- names(given) %in% c("weights", "subset")
  given[!is_column] <- lapply(given[!is_column], rlang::eval_tidy)
  usual <- usual[!names(usual) %in% names(given)]
  rlang::inject(survival_trend(formula, data, agediag = age, datediag = dx, !!!usual, !!!given))
}

toy_trend <- function(...) quietly(loud_trend(...))

trend_table <- function(years = 1990:2005, seed = 1) {
  withr::local_seed(seed)
  of_year <- function(year) {
    table <- data.frame(year, interval = 1:6, alive = 2000, died = 0, lost = 20, expected = 0.98)
    for (k in 1:6) {
      table$alive[[k]] <- 2000 - sum((table$died + table$lost)[seq_len(k - 1)])
      survival <- 0.98 * exp(-0.2 / k * exp(-0.05 * pmax(year - 1996, 0)))
      table$died[[k]] <- rbinom(1, table$alive[[k]] - 10, 1 - survival)
    }
    table
  }
  do.call(rbind, lapply(years, of_year))
}

slow_trend_cells <- function(data, breaks, cut, rate) {
  cells <- expand.grid(year = sort(unique(data$year)), band = 1:2, interval = seq_along(breaks[-1]))
  counts <- t(mapply(cells$year, cells$band, cells$interval, FUN = function(year, band, k) {
    own <- data[data$year == year & (data$age >= cut) + 1 == band & data$time > breaks[[k]], ]
    c(
      sum(own$dead & own$time <= breaks[[k + 1]]),
      sum(pmin(own$time, breaks[[k + 1]]) - breaks[[k]])
    )
  }))
  cells <- cbind(cells, deaths = counts[, 1], years = counts[, 2], expected = rate * counts[, 2])
  cells[cells$years > 0, ]
}

# Fisher's scoring with the whole design matrix, on the logs of the baselines. `columns(year, band,
# interval)` gives that matrix.
slow_trend_fit <- function(cells, columns) {
  x <- columns(cells$year, cells$band, cells$interval)
  beta <- qr.solve(x, rep(log(0.3), nrow(x)))
  for (step in 1:25) {
    excess <- cells$years * exp(drop(x %*% beta))
    mean <- cells$expected + excess
    information <- crossprod(x * excess / sqrt(mean))
    beta <- beta + drop(solve(information, crossprod(x, (cells$deaths / mean - 1) * excess)))
  }
  list(beta = beta, covariance = solve(information), loglik = sum(cells$deaths * log(mean) - mean))
}

# For each set of `joinpoints`: its log-likelihood, and a function that gives the estimate and error
# of any function of the curve of survival by year.
slow_trends <- function(cells, breaks, shares, joinpoints, common) {
  lapply(joinpoints, function(knots) {
    columns <- function(year, band, interval) {
      lines <- pmax(outer(year, c(min(cells$year), knots), "-"), 0)
      is_early <- breaks[interval + 1] <= 1
      strata <- outer(2 * (interval - 1) + band, seq_len(2 * length(breaks[-1])), "==")
      if (common) cbind(strata, lines) else cbind(strata, lines * is_early, lines * !is_early)
    }
    fit <- slow_trend_fit(cells, columns)
    survival <- function(beta, year) {
      intervals <- seq_along(breaks[-1])
      of_band <- function(band) {
        exp(
          -sum(diff(breaks) * exp(columns(rep(year, length(intervals)), band, intervals) %*% beta))
        )
      }
      sum(shares * vapply(1:2, of_band, 1))
    }
    figure <- function(of_curve) {
      value <- function(beta) of_curve(function(year) survival(beta, year))
      steps <- asplit(diag(1e-6, length(fit$beta)), 1)
      slope <- vapply(
        steps,
        function(h) (value(fit$beta + c(h)) - value(fit$beta - c(h))) / 2e-6,
        1
      )
      c(value(fit$beta), sqrt(drop(slope %*% fit$covariance %*% slope)))
    }
    list(loglik = fit$loglik, figure = figure)
  })
}
