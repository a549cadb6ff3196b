# The models against their peers, on the terms of peers.R.

rate_at_exit <- function(cohort) {
  cells <- as.data.frame(rates_table)
  year <- as.POSIXlt(cohort$diagnosed + cohort$days)$year + 1900
  age <- pmin(floor(cohort$age + cohort$years), max(cells$age))
  cells$rate[match(paste(cohort$sex, year, age), do.call(paste, cells[1:3]))]
}

compare_marginal <- function() {
  if (!has_peer("rstpm2") || !nzchar(Sys.getenv("NETSURV_DATA"))) {
    return(NULL)
  }
  melanoma <- example_data("melanoma")
  melanoma <- melanoma[melanoma$year8594 == 1, ]
  melanoma$years <- melanoma$surv_mm / 12
  melanoma$dead <- melanoma$status %in% 1:2
  finland <- life_table(example_data("popmort"), max_age = 99)
  formula <- Surv(years, dead) ~ 1
  ours <- timed(marginal_rs(formula, melanoma, finland, "age", "dx", max_time = 10), 301)
  rows <- suppressMessages(mrsprep(formula, melanoma, finland, "age", "dx", breaks = 0:50 / 5))
  peer <- timed(
    runs = 1,
    rstpm2::stpm2(
      Surv(tstart, tstop, event) ~ 1,
      data = rows,
      df = 5,
      bhazard = meanhazard_wt,
      weights = wt,
      cluster = rows$id,
      robust = TRUE
    )
  )
  estimates <- rstpm2::predict(peer$value, data.frame(tstop = c(1, 5, 10)))
  gap <- max(abs(predict(ours$value)$estimate - estimates))
  # The peer's fit is split and has unweighted knots, so it is not quite the same model.
  against(
    "`marginal_rs()`, melanoma",
    "rstpm2 on rows split at 0.2 years",
    ours,
    peer,
    gap,
    0.005,
    500
  )
}

compare_conditional <- function() {
  if (!has_peer("rstpm2")) {
    return(NULL)
  }
  cohort <- make_cohort(1e5)
  fit <- timed(age_model(cohort), 41)
  # The peer is handed the spline's columns and the expected rates; netsurv makes its own.
  cohort[c("age1", "age2", "age3")] <- as.data.frame(unclass(splines::ns(cohort$age, 3)))
  cohort$rate <- rate_at_exit(cohort)
  peer_fit <- timed(
    runs = 1,
    rstpm2::stpm2(
      Surv(years, dead) ~ age1 + age2 + age3 + sex,
      data = cohort,
      df = 5,
      tvc = list(age1 = 3, age2 = 3, age3 = 3),
      bhazard = rate
    )
  )

  population <- cohort[1:1e4, ]
  times <- 1:50 / 5
  ours <- timed(standardize_rs(fit$value, times, data = population), 301)
  grid <- population[rep(1:1e4, 50), c("age1", "age2", "age3", "sex")]
  grid$years <- rep(times, each = 1e4)
  peer <- timed(rstpm2::predict(peer_fit$value, grid, type = "meansurv", se.fit = TRUE), 1)
  gap <- max(abs(ours$value$estimate - peer$value$Estimate))
  work <- "`standardize_rs()`, 10,000 patients, 50 times, with errors"
  rbind(
    against("`conditional_rs()`, 100,000 patients", "rstpm2", fit, peer_fit, gap, 0.002, 500),
    against(work, "rstpm2", ours, peer, gap, 0.002, 500)
  )
}

# The peers have cubic splines in time, not in log time, so the curves are close but not equal.
compare_log_hazard <- function() {
  cohort <- make_cohort(1e5)
  ours <- timed(linear_model(cohort, scale = "log_hazard"), 41)
  cohort$rate <- rate_at_exit(cohort)
  cohort$decades <- (cohort$age - 70) / 10
  patient <- data.frame(age = 70, decades = 0, sex = cohort$sex[[1]], years = 5)
  gap <- function(estimate) abs(predict(ours$value, 5, newdata = patient)$estimate - estimate)
  work <- "`conditional_rs()`, log hazard, 100,000 patients"
  rbind(
    if (has_peer("mexhaz")) {
      formula <- Surv(years, dead) ~ decades + sex + nph(decades)
      peer <- timed(
        runs = 1,
        silently(mexhaz::mexhaz(
          formula,
          cohort,
          expected = "rate",
          base = "exp.bs",
          degree = 3,
          knots = c(1, 4)
        ))
      )
      estimate <- stats::predict(peer$value, time.pts = 5, data.val = patient)$results$surv
      against(work, "mexhaz", ours, peer, gap(estimate), 0.01, 30)
    },
    if (has_peer("survPen")) {
      formula <- ~ splines::ns(years, knots = c(0.3, 1, 2.5, 5), Boundary.knots = c(0, 10)) *
        decades +
        sex
      peer <- timed(
        runs = 1,
        survPen::survPen(formula, cohort, t1 = years, event = dead, expected = rate)
      )
      against(
        work,
        "survPen, unpenalised",
        ours,
        peer,
        gap(stats::predict(peer$value, patient)$surv),
        0.01,
        60
      )
    }
  )
}
