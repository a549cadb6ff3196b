# The cohorts, calls and clock that the benchmarks share.

library(netsurv)

# Slovenia's table, which every peer can read.
slopop <- relsurv::slopop
rates_table <- life_table(slopop)

# Diagnosed over ten years and followed for ten. About two thirds die. Large cohorts are slow to
# simulate, so they are kept in out/.
make_cohort <- function(n, tied = TRUE) {
  file <- sprintf("out/cohort-%d.rds", n)
  if (!file.exists(file)) {
    set.seed(n)
    dates <- c("1995-01-01", "2004-12-31")
    saveRDS(simulate_cohort(n, life_table = rates_table, diagnosed = dates), file, compress = FALSE)
  }
  cohort <- readRDS(file)
  cohort$days <- cohort$years * 365.241
  if (tied) {
    cohort$days <- pmin(ceiling(cohort$days), 3652)
  }
  cohort$sex <- factor(cohort$sex, c("male", "female"))
  cohort$years <- cohort$days / 365.241
  with_groups(cohort)
}

on_cohort <- function(estimator, cohort, formula = Surv(days, dead) ~ 1, ...) {
  estimator(formula, cohort, rates_table, "age", "diagnosed", time_unit = "days", ...)
}

pohar_perme <- function(cohort, ...) on_cohort(stpp, cohort, ...)

marginal_model <- function(cohort, ...) on_cohort(marginal_rs, cohort, ...)

age_model <- function(cohort, ...) {
  formula <- Surv(days, dead) ~ splines::ns(age, 3) + sex
  on_cohort(conditional_rs, cohort, formula, df = 5, tvc = ~ splines::ns(age, 3), ...)
}

# Of about the size that mexhaz and survPen can match.
linear_model <- function(cohort, ...) {
  formula <- Surv(days, dead) ~ I((age - 70) / 10) + sex
  on_cohort(conditional_rs, cohort, formula, df = 5, tvc = ~ I((age - 70) / 10), df_tvc = 5, ...)
}

monthly_intervals <- function(cohort, ...) on_cohort(interval_rs, cohort, breaks = 1 / 12, ...)

# Sites and regions differ in size, as they do in a registry.
with_groups <- function(cohort, sites = 30, regions = 20) {
  set.seed(1)
  draw <- function(count) factor(sample(count, nrow(cohort), TRUE, 1 / sqrt(seq_len(count))))
  cohort$site <- draw(sites)
  cohort$region <- draw(regions)
  cohort
}

yearly_report <- function(cohort) {
  on_cohort(
    survival_report,
    cohort,
    Surv(days, dead) ~ site + sex + region,
    standard = icss(1),
    totals = c("sex", "region"),
    periods = lapply(0:4, function(k) 1995 + 2 * k + 0:1),
    end = "2014-12-31"
  )
}

fits <- list(
  "`stpp()`" = pohar_perme,
  "`interval_rs()` by month" = monthly_intervals,
  "`net_logrank()`" = function(cohort) on_cohort(net_logrank, cohort, Surv(days, dead) ~ sex),
  "`marginal_rs()`" = marginal_model,
  "`conditional_rs()`" = linear_model,
  "`conditional_rs()`, log hazard" = function(cohort) linear_model(cohort, scale = "log_hazard"),
  "`survival_report()`" = yearly_report
)

# The median wall time of whole calls, in seconds, with the last call's value.
timed <- function(call, runs) {
  call <- substitute(call)
  env <- parent.frame()
  seconds <- numeric(runs)
  for (run in seq_len(runs)) {
    value <- NULL
    if (run == 1 || seconds[[1]] > 0.1) {
      gc()
    }
    start <- Sys.time()
    value <- suppressMessages(suppressWarnings(eval(call, env)))
    seconds[[run]] <- as.double(Sys.time() - start, units = "secs")
  }
  list(seconds = stats::median(seconds), value = value)
}
