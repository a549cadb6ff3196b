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

timed_survtab <- function(cohort, formula, ...) {
  lexis <- silently(Epi::Lexis(
    entry = list(fot = 0, age = cohort$age, per = popEpi::get.yrs(cohort$diagnosed)),
    duration = cohort$years,
    exit.status = cohort$dead,
    data = cohort[setdiff(names(cohort), "age")]
  ))
  rates <- stats::setNames(as.data.frame(rates_table), c("sex", "per", "age", "haz"))
  rates$sex <- factor(rates$sex, levels(cohort$sex))
  arguments <- list(formula, quote(lexis), breaks = list(fot = 0:120 / 12), pophaz = quote(rates))
  timed(do.call(popEpi::survtab, c(arguments, relsurv.method = "pp", list(...))), 1)
}

compare_stpp <- function() {
  cohort <- make_cohort(1e5)
  times <- c(1, 5, 9.5)
  ours <- timed(predict(pohar_perme(cohort), times), 201)
  gap <- function(estimates) max(abs(ours$value$estimate - estimates))
  work <- "`stpp()` and `predict()`, 100,000 patients"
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
      against(work, "`relsurv::rs.surv()`", ours, peer, gap(estimates), 0.002, 1000)
    },
    if (has_peer("popEpi")) {
      peer <- timed_survtab(cohort, Surv(time = fot, event = lex.Xst) ~ 1)
      estimates <- peer$value$r.pp[times * 12]
      intervals <- timed(predict(monthly_intervals(cohort, method = "hazard"), times), 21)
      apart <- max(abs(intervals$value$estimate - estimates))
      name <- "`popEpi::survtab()` by month"
      rbind(
        against(work, name, ours, peer, gap(estimates), 0.002, 500),
        against(
          "`interval_rs()` by month, 100,000 patients",
          name,
          intervals,
          peer,
          apart,
          0.002,
          300
        )
      )
    }
  )
}

# popEpi needs one call for the sexes and another for their total.
compare_cells <- function() {
  if (!has_peer("popEpi")) {
    return(NULL)
  }
  cohort <- with_groups(make_cohort(1e5)[1:5e4, ], sites = 4)
  cohort$band <- findInterval(cohort$age, c(60, 75))
  shares <- c(0.3, 0.4, 0.3)
  formula <- Surv(days, dead) ~ site + sex
  ours <- timed(
    runs = 21,
    on_cohort(
      survival_report,
      cohort,
      formula,
      standard = age_standard(c(60, 75), shares),
      totals = "sex"
    )
  )
  formulas <- c(
    Surv(time = fot, event = lex.Xst) ~ site + sex + adjust(band),
    Surv(time = fot, event = lex.Xst) ~ site + adjust(band)
  )
  calls <- lapply(formulas, timed_survtab, cohort = cohort, weights = list(band = shares))
  totals <- calls[[2]]$value$r.pp.as[abs(calls[[2]]$value$Tstop - 5) < 1e-6]
  gap <- max(abs(ours$value$estimate[ours$value$sex == "All" & ours$value$time == 5] - totals))
  peer <- list(seconds = calls[[1]]$seconds + calls[[2]]$seconds)
  against(
    "`survival_report()`, 50,000 patients, 12 cells",
    "`popEpi::survtab()`",
    ours,
    peer,
    gap,
    0.003,
    300
  )
}
