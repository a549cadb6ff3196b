# netsurv against its peers. Each comparison checks that the answers agree before it gives times,
# and is left out if the peer is not installed.

# rstpm2 works only when it is attached.
has_peer <- function(package) {
  suppressMessages(suppressWarnings(require(package, character.only = TRUE, quietly = TRUE)))
}

against <- function(work, peer_name, ours, peer, gap, tolerance, target) {
  if (!isTRUE(gap <= tolerance)) {
    stop(work, ": the estimates differ from ", peer_name, "'s by ", signif(gap, 2), ".")
  }
  figure(
    work,
    ours$seconds,
    sprintf("%s, %s; estimates differ by %.0e", peer_name, duration(peer$seconds), gap),
    peer$seconds / ours$seconds,
    "times faster",
    at_least = target
  )
}

silently <- function(code) {
  utils::capture.output(value <- code)
  value
}

compare_stpp <- function() {
  cohort <- make_cohort(1e5)
  times <- c(1, 5, 9.5)
  ours <- timed(pohar_perme(cohort), 41)
  gap <- function(estimates) max(abs(predict(ours$value, times)$estimate - estimates))
  work <- "`stpp()`, 100,000 patients"
  rbind(
    if (has_peer("relsurv")) {
      cohort$age_days <- cohort$age * 365.241
      peer <- timed(
        runs = 1,
        silently(relsurv::rs.surv(
          Surv(days, dead) ~ 1,
          cohort,
          slopop,
          method = "pohar-perme",
          rmap = list(age = age_days, sex = sex, year = diagnosed)
        ))
      )
      estimates <- peer$value$surv[findInterval(times * 365.241, peer$value$time)]
      against(work, "`relsurv::rs.surv()`", ours, peer, gap(estimates), 0.002, 500)
    },
    if (has_peer("popEpi")) {
      lexis <- silently(Epi::Lexis(
        entry = list(fot = 0, age = cohort$age, per = popEpi::get.yrs(cohort$diagnosed)),
        duration = cohort$years,
        exit.status = cohort$dead,
        data = cohort["sex"]
      ))
      rates <- stats::setNames(as.data.frame(rates_table), c("sex", "per", "age", "haz"))
      rates$sex <- factor(rates$sex, levels(cohort$sex))
      peer <- timed(
        runs = 1,
        popEpi::survtab(
          Surv(time = fot, event = lex.Xst) ~ 1,
          lexis,
          breaks = list(fot = 0:120 / 12),
          pophaz = rates,
          relsurv.method = "pp"
        )
      )
      estimates <- peer$value$r.pp[times * 12]
      against(work, "`popEpi::survtab()` by month", ours, peer, gap(estimates), 0.002, 500)
    }
  )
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
  ours <- timed(marginal_rs(formula, melanoma, finland, "age", "dx", max_time = 10), 101)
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
    200
  )
}

compare_conditional <- function() {
  if (!has_peer("rstpm2")) {
    return(NULL)
  }
  cohort <- make_cohort(1e5)
  fit <- timed(age_model(cohort), 21)
  # The peer is handed the spline's columns and the expected rates; netsurv makes its own.
  cohort[c("age1", "age2", "age3")] <- as.data.frame(unclass(splines::ns(cohort$age, 3)))
  cells <- as.data.frame(rates_table)
  year <- as.POSIXlt(cohort$diagnosed + cohort$days)$year + 1900
  age <- pmin(floor(cohort$age + cohort$years), max(cells$age))
  cohort$rate <- cells$rate[match(paste(cohort$sex, year, age), do.call(paste, cells[1:3]))]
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
  ours <- timed(standardize_rs(fit$value, times, data = population), 41)
  grid <- population[rep(1:1e4, 50), c("age1", "age2", "age3", "sex")]
  grid$years <- rep(times, each = 1e4)
  peer <- timed(rstpm2::predict(peer_fit$value, grid, type = "meansurv", se.fit = TRUE), 1)
  gap <- max(abs(ours$value$estimate - peer$value$Estimate))
  work <- "`standardize_rs()`, 10,000 patients, 50 times, with errors"
  rbind(
    against("`conditional_rs()`, 100,000 patients", "rstpm2", fit, peer_fit, gap, 0.002, 100),
    against(work, "rstpm2", ours, peer, gap, 0.002, 200)
  )
}
