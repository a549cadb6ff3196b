# Trends from patients beside their report, and from a grouped table beside JPSurv.

trend_row <- function(n, sites) {
  set.seed(1)
  dates <- c("1975-01-01", "2014-12-30")
  cohort <- kept(
    sprintf("forty-years-%d", scaled(n)),
    simulate_cohort(scaled(n), life_table = survival::survexp.us, diagnosed = dates)
  )
  cohort$days <- ceiling(cohort$years * 365.241)
  cohort <- with_groups(cohort, sites)
  table <- life_table(survival::survexp.us)
  run <- function(estimator, ...) {
    function() {
      formula <- Surv(days, dead) ~ site + sex
      on_cohort(
        estimator,
        cohort,
        formula,
        standard = icss(1),
        end = "2014-12-31",
        ...,
        table = table
      )
      0
    }
  }
  periods <- unname(split(1975:2014, rep(1:8, each = 5)))
  seconds <- in_turn(list(run(survival_trend), run(survival_report, periods = periods)), 3)$seconds
  table_row(
    paste0(counted(2 * sites, "group"), ", ", patients(n)),
    vapply(seconds, duration, ""),
    ratio(seconds[[1]] / seconds[[2]])
  )
}

jpsurv_rows <- function() {
  file <- file.path(Sys.getenv("NETSURV_DATA"), "peers", "seer_breast_localised.csv")
  if (!is_installed("JPSurv") || !file.exists(file)) {
    return("JPSurv is left out: it is not installed, or `NETSURV_DATA` lacks its example.")
  }
  table <- utils::read.csv(file)
  ours <- function() stats::na.omit(summary(survival_trend(table, selection = "bic"))$joinpoint)
  theirs <- function() {
    utils::capture.output(
      fit <- JPSurv::joinpoint(
        table,
        year = "year",
        interval = "interval",
        number.event = "died",
        number.alive = "alive",
        number.loss = "lost",
        expected.rate = "expected",
        maxnum.jp = 2
      )
    )
    fit$jp
  }
  ours()
  runs <- c(in_turn(list(ours), 20), theirs = clock(theirs))
  checked_gap("The joinpoints", as.vector(runs$values[[1]]), runs$theirs.value, 0)
  seconds <- c(runs$seconds, runs$theirs.seconds)
  markdown_table(
    c(
      "Grouped table",
      "netsurv",
      paste("JPSurv", utils::packageVersion("JPSurv")),
      "Times as fast"
    ),
    table_row("JPSurv's example", vapply(seconds, duration, ""), ratio(seconds[[2]] / seconds[[1]]))
  )
}

measure_trend <- function() {
  rows <- Map(trend_row, c(2e5, 2e6, 2e6), c(30, 3, 30))
  c(markdown_table(c("Forty years of", "Trends", "Report", "Multiple"), rows), jpsurv_rows())
}
