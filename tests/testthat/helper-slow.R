# The definitions, written as plain loops over times and patients. They share no code with the
# package. `rates` is a data frame from `toy_rates()`.

# Each patient's rate at their own time `t`.
slow_rate <- function(rates, cohort, t) {
  t <- t + 1e-10
  year <- as.POSIXlt(cohort$dx + t * 365.241)$year + 1900
  year <- pmin(pmax(year, min(rates$year)), max(rates$year))
  key <- function(age, year, sex) age + 1000 * year + 0.5 * (sex == "male")
  age <- pmin(floor(cohort$age + t), 100)
  rates$rate[match(key(age, year, cohort$sex), key(rates$age, rates$year, rates$sex))]
}

# The times up to 20 years at which one patient's rate can change.
slow_changes <- function(patient) {
  new_years <- as.double(as.Date(paste0(1990:2040, "-01-01")) - patient$dx) / 365.241
  times <- c(30:130 - patient$age, new_years)
  c(0, sort(unique(times[times > 0 & times < 20])), 20)
}

# For each patient, their expected cumulative hazard as a function of time.
slow_cumhazes <- function(rates, cohort) {
  lapply(seq_len(nrow(cohort)), function(i) {
    times <- slow_changes(cohort[i, ])
    approxfun(times, c(0, cumsum(diff(times) * slow_rate(rates, cohort[i, ], head(times, -1)))))
  })
}

# A matrix of patients by times.
slow_values <- function(functions, times) do.call(rbind, lapply(functions, function(f) f(times)))

slow_at_risk <- function(cohort, t) cohort$entry < t - 1e-10 & t - 1e-10 <= cohort$time

slow_weight <- function(weighting, fixed, expected, reference) {
  switch(
    weighting,
    pohar_perme = fixed / expected,
    ederer2 = fixed,
    sasieni_brentnall = fixed * reference / expected
  )
}

# The increments d, e, r and v at each death time, under the "event_times" rule.
slow_increments <- function(cohort, rates, weighting, reference = rates, floor = 0) {
  times <- sort(unique(cohort$time[cohort$dead == 1]))
  cumhaz <- reference_cumhaz <- 0
  rows <- list()
  for (j in seq_along(times)) {
    before <- c(0, times)[[j]]
    # The last time before this death at which nobody was at risk.
    entries <- cohort$entry[cohort$entry > before & cohort$entry < times[[j]]]
    resumed <- max(before, Filter(function(t) !any(slow_at_risk(cohort, t)), unique(entries)))
    if (resumed > before) {
      across <- function(rates) {
        c(slow_values(slow_cumhazes(rates, cohort), c(before, resumed)) %*% c(-1, 1))
      }
      cumhaz <- cumhaz + across(rates)
      reference_cumhaz <- reference_cumhaz + across(reference)
      before <- resumed
    }
    step <- slow_rate(rates, cohort, before) * (times[[j]] - before)
    reference_step <- slow_rate(reference, cohort, before) * (times[[j]] - before)
    cumhaz <- cumhaz + step
    reference_cumhaz <- reference_cumhaz + reference_step
    w <- slow_weight(weighting, cohort$w, pmax(exp(-cumhaz), floor), exp(-reference_cumhaz))
    w <- w * slow_at_risk(cohort, times[[j]])
    w <- w / sum(w)
    died <- cohort$dead == 1 & cohort$time == times[[j]]
    rows[[j]] <- c(
      time = times[[j]],
      d = sum(w[died]),
      e = sum(w * step),
      r = sum(w * reference_step),
      v = sum(w[died]^2)
    )
  }
  as.data.frame(do.call(rbind, rows))
}

# Three Gauss points in each step between `edges`.
gauss_rule <- function(edges) {
  half <- rep(diff(edges) / 2, each = 3)
  list(
    time = rep(head(edges, -1), each = 3) + half * (1 + sqrt(0.6) * -1:1),
    weight = half * c(5, 8, 5) / 9
  )
}

# The same under exact integration: `d` at the deaths, and `e` and `r` at quadrature points.
slow_exact_increments <- function(cohort, rates, weighting, reference = rates, floor = 0) {
  changes <- unlist(lapply(split(cohort, cohort$id), slow_changes))
  edges <- sort(unique(c(changes, cohort$entry, cohort$time, seq(0, 20, 0.02))))
  rule <- gauss_rule(edges[edges <= max(cohort$time)])
  deaths <- unique(cohort$time[cohort$dead == 1])
  times <- c(rule$time, deaths)
  survival <- function(rates) exp(-slow_values(slow_cumhazes(rates, cohort), times))
  w <- slow_weight(weighting, cohort$w, pmax(survival(rates), floor), survival(reference))
  w <- w * vapply(times, slow_at_risk, logical(nrow(cohort)), cohort = cohort)
  w <- sweep(w, 2, pmax(colSums(w), 1e-300), "/")
  everyone <- lapply(cohort, rep, length(times))
  mean_rate <- function(rates) {
    colSums(w * slow_rate(rates, everyone, rep(times, each = nrow(cohort)))) *
      c(rule$weight, 0 * deaths)
  }
  died <- outer(cohort$time, times, "==") & cohort$dead == 1
  increments <- data.frame(
    time = times,
    d = colSums(w * died),
    e = mean_rate(rates),
    r = mean_rate(reference),
    v = colSums(w^2 * died)
  )
  increments[order(times), ]
}

# One model's log cumulative hazard and hazard for each row of `data`, at that row's time.
model_curves <- function(fit, data, times) {
  each <- function(type) {
    vapply(seq_along(times), function(i) predict(fit, times[[i]], type, data[i, ])$estimate, 1)
  }
  list(cumhaz = each("cumhaz"), hazard = each("hazard"))
}

# A restricted cubic spline of log time in the textbook basis, or its slope in log time.
slow_spline <- function(time, knots, slope = FALSE) {
  x <- log(time)
  knots <- log(knots)
  cube <- function(knot) if (slope) 3 * pmax(x - knot, 0)^2 else pmax(x - knot, 0)^3
  share <- function(knot) (max(knots) - knot) / diff(range(knots))
  term <- function(k) cube(k) - share(k) * cube(min(knots)) - (1 - share(k)) * cube(max(knots))
  cbind(1 - slope, if (slope) 1 + 0 * x else x, vapply(head(knots[-1], -1), term, x))
}
