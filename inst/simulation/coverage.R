# Checks the intervals of stpp()'s other measures, and the size of net_logrank() on 1,000 simulated
# cohorts, and writes coverage.csv to the given folder. Each cohort has two populations of 1,000
# patients, with the same excess hazard and distribution of age but different life tables.

library(netsurv)

times <- c(1, 5)
age_at <- function(share) 40 + 50 * stats::qbeta(share, 2, 1.7)
cumulative_excess <- function(t, age) 0.2 * t^0.7 * exp(0.02 * (age - 66))
excess_hazard <- function(t, data) 0.7 * cumulative_excess(t, data$age) / t

gompertz <- function(level) data.frame(age = 0:99, rate = level * exp(0.095 * (0:99 - 70)))
populations <- list(a = gompertz(0.018), b = gompertz(0.03))
table <- life_table(do.call(rbind, Map(cbind, populations, country = names(populations))))
reference <- gompertz(0.024)
standard <- age_standard(c(60, 75), c(0.3, 0.4, 0.3))

measures <- utils::read.csv(
  strip.white = TRUE,
  text = "
  measure, type, estimator, adjusted
  Restricted mean, rmst, pohar_perme, FALSE
  Ederer II, survival, ederer2, FALSE
  Sasieni-Brentnall, survival, sasieni_brentnall, TRUE
  All-cause, allcause, pohar_perme, FALSE
  Crude disease, crude_disease, pohar_perme, FALSE
  Crude other, crude_other, pohar_perme, FALSE
  All-cause with a reference, allcause, sasieni_brentnall, TRUE
  Crude disease with a reference, crude_disease, sasieni_brentnall, TRUE
  Crude other with a reference, crude_other, sasieni_brentnall, TRUE
"
)
designs <- expand.grid(
  standardize = c("none", "weights", "strata"),
  integration = c("event_times", "exact"),
  stringsAsFactors = FALSE
)

# What a measure estimates, by plain sums over fine grids of age and time.
true_curve <- function(measure, rates, ages, shares) {
  edges <- seq(0, 5, 0.005)
  middles <- edges[-1] - 0.0025
  if (measure$type %in% c("survival", "rmst") && measure$estimator == "pohar_perme") {
    rates$rate <- 0
  }
  other <- outer(middles, ages, function(t, age) 0.005 * rates$rate[floor(age + t) + 1])
  excess <- diff(outer(edges, ages, cumulative_excess))
  alive <- rbind(1, exp(-apply(other + excess, 2, cumsum)))
  deaths <- function(part) c((-diff(alive) * part / (other + excess)) %*% shares)
  all_alive <- c(alive %*% shares)
  midway <- (all_alive[-1] + utils::head(all_alive, -1)) / 2
  curve <- switch(
    measure$type,
    survival = exp(-cumsum(deaths(excess) / midway)),
    rmst = cumsum(0.005 * midway),
    allcause = all_alive[-1],
    crude_disease = cumsum(deaths(excess)),
    crude_other = cumsum(deaths(other))
  )
  curve[times * 200]
}

# For population a, population b, and their difference.
true_values <- function(measure, standardize) {
  ages <- age_at(stats::ppoints(2000))
  bands <- findInterval(ages, standard$breaks) + 1
  shares <- if (standardize == "none") 1 / 2000 else (standard$weights / tabulate(bands))[bands]
  parts <- split(data.frame(ages, shares), if (standardize == "strata") bands else 1)
  each <- lapply(populations, function(rates) {
    rates <- if (measure$adjusted) reference else rates
    rowSums(vapply(parts, FUN.VALUE = times, function(part) {
      sum(part$shares) * true_curve(measure, rates, part$ages, part$shares / sum(part$shares))
    }))
  })
  c(each$a, each$b, each$b - each$a)
}

analyse_cohort <- function(index) {
  cohort <- simulate_cohort(
    2000,
    excess_hazard,
    function(n) age_at(stats::runif(n)),
    table,
    data.frame(country = names(populations), area = rep(1:4, each = 500)),
    max_time = 5.5
  )
  estimates <- lapply(split(designs, seq_len(nrow(designs))), function(design) {
    fits <- lapply(stats::setNames(nm = unique(measures$estimator)), function(estimator) {
      stpp(
        Surv(years, dead) ~ country,
        cohort,
        table,
        "age",
        estimator = estimator,
        reference = if (estimator == "sasieni_brentnall") reference,
        standard = if (design$standardize != "none") standard,
        standardize = sub("none", "weights", design$standardize),
        integration = design$integration
      )
    })
    lapply(seq_len(nrow(measures)), function(row) {
      lapply(list(NULL, "difference"), function(contrast) {
        fit <- fits[[measures$estimator[[row]]]]
        as.matrix(predict(fit, times, measures$type[[row]], contrast = contrast)[c(3, 5, 6)])
      })
    })
  })
  test <- function(formula) net_logrank(formula, cohort, table, "age")$p.value
  list(
    estimates = do.call(rbind, unlist(unlist(estimates, FALSE), FALSE)),
    p_values = c(
      "Test" = test(Surv(years, dead) ~ country),
      "Stratified test" = test(Surv(years, dead) ~ country + strata(area))
    )
  )
}

future::plan(future::multisession)
results <- future.apply::future_lapply(1:1000, analyse_cohort, future.seed = 2016)

cases <- expand.grid(
  time = times,
  of = c("a", "b", "difference"),
  measure = measures$measure,
  standardize = unique(designs$standardize),
  integration = unique(designs$integration)
)
cases$truth <- unlist(lapply(designs$standardize, function(standardize) {
  lapply(split(measures, seq_len(nrow(measures))), true_values, standardize)
}))
values <- simplify2array(lapply(results, `[[`, "estimates"))
cases$bias <- rowMeans(values[, 1, ]) - cases$truth
cases$percent <- 100 * rowMeans(values[, 2, ] <= cases$truth & cases$truth <= values[, 3, ])
cases[c("truth", "bias")] <- round(cases[c("truth", "bias")], 5)

rejected <- 100 * rowMeans(vapply(results, `[[`, c(1, 1), "p_values") < 0.05)
cases <- merge(cases, data.frame(measure = names(rejected), percent = rejected), all = TRUE)
utils::write.csv(
  cases[c("measure", "integration", "standardize", "of", "time", "truth", "bias", "percent")],
  file.path(commandArgs(TRUE)[[1]], "coverage.csv"),
  row.names = FALSE,
  quote = FALSE
)
