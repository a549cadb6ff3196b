# The standing study of the designs in which the usual intervals fail: weights, clusters, old
# patients, long follow-up, other causes, and a part that is most of its whole.

sys.source(system.file("simulation", "index.R", package = "netsurv"), environment())

by_stage <- utils::modifyList(
  steep,
  list(risk = function(data) steep$risk(data) * ifelse(data$advanced == 1, 5, 0.5))
)

# Each `copy` is one sample. A cluster multiplies its patients' excess hazard by a lognormal factor.
simulate_copies <- function(case, spread) {
  cluster <- ceiling(seq_len(case$copies * case$patients) * max(case$clusters, 1) / case$patients)
  factor <- exp(stats::rnorm(max(cluster), 0, spread))[cluster]
  scenario <- replace(by_stage, "risk", list(function(data) by_stage$risk(data) * factor))
  data <- simulate_registry(length(cluster), "cohort", scenario)$data
  cbind(data, copy = rep(seq_len(case$copies), each = case$patients), cluster = cluster)
}

stage_weight <- function(data, heavy) {
  ifelse(data$advanced == (heavy == "poor") & heavy != "none", 4, 1)
}

# Net survival at five years in the weighted population, over all possible clusters.
true_weighted <- function(case, spread) {
  population <- true_population(by_stage, FALSE)
  share <- population$share * stage_weight(population$data, case$heavy)
  if (case$standardised) {
    band <- findInterval(population$data$age, study_standard$breaks) + 1
    share <- share * (study_standard$weights / tapply(share, band, sum))[band]
  }
  factors <- exp(stats::qnorm(stats::ppoints(200), 0, spread))
  sum(share * rowMeans(outer(population$survival(5), factors, `^`))) / sum(share)
}

study_influence <- function(case) {
  spread <- if (case$clusters > 0) 0.4 else 0
  data <- simulate_copies(case, spread)
  data$weight <- stage_weight(data, case$heavy)
  truth <- true_weighted(case, spread)
  coverage <- function(...) {
    fit <- suppressMessages(netsurv::stpp(
      survival::Surv(years, dead) ~ copy,
      data,
      study_table,
      "age",
      weights = "weight",
      standard = if (case$standardised) study_standard,
      integration = "exact",
      ...
    ))
    per_cent(covers(stats::predict(fit, 5), truth))
  }
  own <- if (case$clusters > 0) coverage(cluster = "cluster") else coverage(variance = "influence")
  data.frame(case, coverage = own, coverage_stata = coverage())
}

aged <- function(mean) {
  function(share) 30 + 67 * stats::qbeta(share, 10 * (mean - 30) / 67, 10 * (97 - mean) / 67)
}

true_other <- function(population, t) {
  edges <- seq(0, t, length.out = 201)
  age <- population$data$age
  expected <- function(t) exp(population_cumhaz(age) - population_cumhaz(age + t))
  step <- function(from, to) {
    sum(population$share * population$survival((from + to) / 2) * (expected(from) - expected(to)))
  }
  sum(mapply(step, edges[-201], edges[-1]))
}

study_repairs <- function(case) {
  scenario <- replace(cell_scenario(case$prognosis), "age_at", list(aged(case$mean_age)))
  data <- simulate_regions(case$regions, case$patients, case$design, scenario)
  rows <- netsurv::tidy(report_on(data, case, case$time, type = case$type))
  rows <- rows[rows$status != "suppressed", ]
  truth <- if (case$type == "survival") net_survival else true_other
  truth <- truth(true_population(scenario, case$standardised), case$time)
  data.frame(
    case,
    truth = round(truth, 4),
    shown = nrow(rows),
    coverage = per_cent(covers(rows, truth))
  )
}

# The rest of the whole is some years `younger` than the part, with `ratio` times its excess hazard.
study_parts <- function(case) {
  sizes <- round(case$patients * c(case$share, 1 - case$share))
  scenarios <- Map(c(1, case$ratio), c(70, 70 - case$younger), f = function(ratio, age) {
    replace(cell_scenario("middling", ratio = ratio), "age_at", list(aged(age)))
  })
  data <- Map(scenarios, sizes, c("part", "rest"), f = function(scenario, size, area) {
    cbind(simulate_regions(case$regions, size, case$design, scenario), area = area)
  })
  report <- report_on(do.call(rbind, data), case, 5, ~ region + area, totals = "area")
  rows <- diff(report, "area", "All")
  rows <- rows[rows$area == "part" & !is.na(rows$estimate), ]
  populations <- lapply(scenarios, true_population, FALSE)
  true_mean <- function(sizes) {
    each <- function(fun) unlist(lapply(populations, fun))
    share <- each(function(own) own$share) * rep(sizes, each = length(populations[[1]]$share))
    band <- findInterval(each(function(own) own$data$age), study_standard$breaks) + 1
    if (case$standardised) {
      share <- share * (study_standard$weights / tapply(share, band, sum))[band]
    }
    stats::weighted.mean(each(function(own) own$survival(5)), share)
  }
  truth <- true_mean(c(1, 0)) - true_mean(sizes)
  data.frame(
    case,
    truth = round(truth, 4),
    shown = nrow(rows),
    coverage = per_cent(covers(rows, truth))
  )
}

all_of <- function(...) expand.grid(..., stringsAsFactors = FALSE)

repair_cases <- function(
  patients,
  mean_age,
  time,
  standardised,
  type = "survival",
  prognosis = names(prognoses)
) {
  all_of(
    patients = patients,
    mean_age = mean_age,
    prognosis = prognosis,
    time = time,
    standardised = standardised,
    type = type,
    design = "cohort",
    regions = 2000
  )
}

cell_studies <- c(
  cell_studies,
  list(
    influence = list(
      run = study_influence,
      cases = rbind(
        all_of(
          heavy = c("good", "poor"),
          clusters = 0,
          patients = c(300, 1200),
          standardised = c(FALSE, TRUE),
          copies = 2000
        ),
        all_of(
          heavy = c("none", "good"),
          clusters = c(15, 40),
          patients = 1200,
          standardised = c(FALSE, TRUE),
          copies = 2000
        )
      )
    ),
    repairs = list(
      run = study_repairs,
      cases = rbind(
        repair_cases(c(150, 500), c(76, 80), 5, TRUE),
        repair_cases(c(50, 150, 500), c(65, 72), 10, c(FALSE, TRUE), prognosis = "good"),
        repair_cases(30, 65, c(1, 5), c(FALSE, TRUE), "crude_other")
      )
    ),
    parts = list(
      run = study_parts,
      cases = all_of(
        patients = c(500, 2000),
        share = 0.9,
        ratio = c(0.3, 1, 3),
        younger = c(0, 10),
        standardised = TRUE,
        design = "cohort",
        regions = 1000
      )
    )
  )
)
