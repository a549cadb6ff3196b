# The standing study of a report's cells: their intervals, differences, funnels and merged bands.
# One report of many like regions gives all the samples of a scenario.

sys.source(system.file("simulation", "registries.R", package = "netsurv"), environment())

# Net survival at five years is about 0.9, 0.5 and 0.1.
prognoses <- c(good = 0.15, middling = 1, poor = 4.5)

populations <- list(
  usual = age_at,
  young = function(share) 15 + 75 * stats::qbeta(share, 1.8, 4),
  old = function(share) 30 + 65 * stats::qbeta(share, 6, 2.5)
)

cell_scenario <- function(prognosis, population = "usual", ratio = 1) {
  risk <- function(data) ratio * prognoses[[prognosis]] * steep$risk(data)
  utils::modifyList(steep, list(risk = risk, follow_up = 11, age_at = populations[[population]]))
}

# Each of the `regions` has `patients` diagnosed in 2005-2009. A period estimate also draws on those
# of the eleven years before.
simulate_regions <- function(regions, patients, design, scenario) {
  earlier <- if (design == "period") round(patients * 11 / 5) else 0
  data <- simulate_registry(regions * (patients + earlier), "cohort", scenario)$data
  data$region <- rep(seq_len(regions), each = patients + earlier)
  is_earlier <- rep(seq_len(patients + earlier) > patients, regions)
  days <- ifelse(is_earlier, -4018, 1825) * stats::runif(nrow(data))
  data$diagnosed <- as.Date("2005-01-01") + floor(days)
  data
}

report_on <- function(data, case, times = c(1, 5, 10), groups = ~region, periods = 2005:2009, ...) {
  # A doubtful cell has a flag too.
  quiet <- function(code) suppressWarnings(suppressMessages(code), "netsurv_warning_wide_intervals")
  quiet(netsurv::survival_report(
    stats::update(groups, survival::Surv(years, dead) ~ .),
    data,
    study_table,
    "age",
    "diagnosed",
    standard = if (case$standardised) study_standard,
    periods = periods,
    end = "2021-12-31",
    times = times,
    design = case$design,
    ...
  ))
}

true_allcause <- function(population, t) {
  age <- population$data$age
  expected <- exp(population_cumhaz(age) - population_cumhaz(age + t))
  sum(population$share * expected * population$survival(t))
}

# The arguments of each kind of report, and its truth at a time.
cell_reports <- list(
  "default" = list(list(), net_survival),
  "given 1 year" = list(list(given = 1, times = c(5, 10)), function(population, t) {
    net_survival(population, t) / net_survival(population, 1)
  }),
  "monthly table" = list(list(breaks = 1 / 12), net_survival),
  "all-cause" = list(list(type = "allcause"), true_allcause)
)

per_cent <- function(x) round(100 * mean(x), 2)

covers <- function(rows, truth) rows$conf.low <= truth & truth <= rows$conf.high

study_intervals <- function(case) {
  scenario <- cell_scenario(case$prognosis, case$population)
  population <- true_population(scenario, case$standardised)
  data <- simulate_regions(case$regions, case$patients, case$design, scenario)
  kind <- cell_reports[[case$report]]
  rows <- netsurv::tidy(do.call(report_on, c(list(data, case), kind[[1]])))
  margin <- exp(stats::qnorm(0.975) * rows$std.error / pmax(rows$estimate, 1e-300))
  usual <- list(conf.low = rows$estimate / margin, conf.high = rows$estimate * margin)
  at_time <- function(time) {
    truth <- kind[[2]](population, time)
    is_shown <- rows$time == time & rows$status != "suppressed"
    # Most small cells have these two flags, which say nothing of their coverage.
    is_plain <- is_shown & gsub("imprecise|gap in follow-up|; ", "", rows$flags) == ""
    merged <- rows$estimate[is_plain & rows$status == "merged"]
    width <- function(rows) mean((rows$conf.high - rows$conf.low)[is_shown])
    data.frame(
      case,
      time = time,
      truth = round(truth, 4),
      shown = sum(is_shown),
      unflagged = sum(is_plain),
      coverage = per_cent(covers(rows, truth)[is_shown]),
      coverage_unflagged = per_cent(covers(rows, truth)[is_plain]),
      coverage_log = per_cent(covers(usual, truth)[is_shown]),
      width_ratio = round(width(rows) / width(usual), 3),
      merged = length(merged),
      merged_bias = round(mean(merged) - truth, 4),
      merged_bias_error = round(stats::sd(merged) / sqrt(length(merged)), 4)
    )
  }
  do.call(rbind, lapply(unique(rows$time), at_time))
}

# Pairs of regions, of which the second has the excess hazard times `case$ratio`.
study_differences <- function(case) {
  scenarios <- lapply(
    c(1, case$ratio),
    cell_scenario,
    prognosis = case$prognosis,
    population = "usual"
  )
  arms <- lapply(1:2, function(arm) {
    cbind(simulate_regions(case$regions, case$patients, case$design, scenarios[[arm]]), arm = arm)
  })
  rows <- diff(report_on(do.call(rbind, arms), case, groups = ~ region + arm), "arm")
  rows <- rows[!is.na(rows$estimate), ]
  populations <- lapply(scenarios, true_population, case$standardised)
  at_time <- function(time) {
    truth <- diff(vapply(populations, net_survival, 1, time))
    data.frame(case, time = time, coverage = per_cent(covers(rows[rows$time == time, ], truth)))
  }
  do.call(rbind, lapply(unique(rows$time), at_time))
}

# Equal regions, and after them one in fifty whose survival is `case$worse_by` lower.
study_funnel <- function(case) {
  scenario <- cell_scenario(case$prognosis)
  survival_at <- function(ratio) {
    net_survival(true_population(cell_scenario(case$prognosis, ratio = ratio), case$standardised))
  }
  data <- simulate_regions(case$regions, case$patients, case$design, scenario)
  if (case$worse_by > 0) {
    target <- survival_at(1) - case$worse_by
    ratio <- stats::uniroot(function(ratio) survival_at(ratio) - target, c(1, 20))$root
    worse <- cell_scenario(case$prognosis, ratio = ratio)
    worse <- simulate_regions(case$regions / 50, case$patients, case$design, worse)
    data <- rbind(data, replace(worse, "region", -worse$region))
  }
  cells <- netsurv::autoplot(report_on(data, case, 5), "funnel")$data
  is_worse <- grepl("-", cells$unit)
  data.frame(
    case,
    equal_named = per_cent(cells$is_outlier[!is_worse]),
    worse_named = per_cent(cells$is_outlier[is_worse])
  )
}

cell_cases <- function(patients, ..., prognosis = names(prognoses), standardised = c(FALSE, TRUE)) {
  expand.grid(
    patients = patients,
    prognosis = prognosis,
    design = c("cohort", "period"),
    standardised = standardised,
    ...,
    stringsAsFactors = FALSE
  )
}

interval_cases <- function(
  patients,
  regions = 2000,
  report = "default",
  population = "usual",
  ...
) {
  cell_cases(patients, regions = regions, report = report, population = population, ...)
}

cell_studies <- list(
  cells = list(
    run = study_intervals,
    cases = rbind(
      interval_cases(c(30, 50, 100, 300)),
      interval_cases(2000, regions = 100),
      interval_cases(c(30, 100), report = names(cell_reports)[-1]),
      interval_cases(c(50, 100), 4000, population = c("young", "old"), standardised = TRUE)
    )
  ),
  differences = list(run = study_differences, cases = cell_cases(30, regions = 2000, ratio = 1:2)),
  funnels = list(
    run = study_funnel,
    cases = rbind(
      cell_cases(c(30, 100), regions = 10000, worse_by = 0),
      cell_cases(
        500,
        regions = 2500,
        worse_by = 0.15,
        prognosis = c("good", "middling")
      )
    )
  )
)

# Each case has its own seed, so any slice of the cases gives the whole study's numbers.
run_cell_study <- function(study, rows = seq_len(nrow(study$cases))) {
  run <- function(row) {
    set.seed(row)
    study$run(study$cases[row, ])
  }
  do.call(rbind, lapply(rows, run))
}
