# The simulation study of Lambert, Syriopoulou and Rutherford (2021), with the exact marginal
# model and a confounded exposure added. It runs on whatever future::plan() is set, and the seed
# alone fixes its numbers. See vignette("simulation").

library(netsurv)

study_times <- c(1, 5, 10)

excess_hazards <- list(
  function(t, data) 0.1 / sqrt(t) * exp((0.1 - 0.01 * t) * (data$age - 66)),
  function(t, data) 0.1 / sqrt(t) * exp(0.03 * (data$age - 66)),
  function(t, data) 0.1 / sqrt(t) * exp(0.03 * (data$age - 66)) * 1.4^data$exposed
)

# The old are more often exposed.
draw_exposure <- function(data) {
  data.frame(exposed = stats::rbinom(nrow(data), 1, stats::plogis(0.05 * (data$age - 66))))
}

# Each method gives its estimates at the study's times, and whether it converged.
survival_methods <- function(fit) {
  age_spline <- ~ splines::ns(age, 3)
  list(
    "Pohar Perme" = function() fit(stpp),
    "Conditional, no covariates" = function() fit(conditional_rs),
    "Standardised, linear age" = function() fit(conditional_rs, ~age),
    "Standardised, flexible age" = function() fit(conditional_rs, age_spline, tvc = age_spline),
    "Marginal, split at 0.2" = function() fit(marginal_rs, breaks = 0.2),
    "Marginal, exact" = function() fit(marginal_rs)
  )
}

difference_methods <- function(fit, cohort) {
  propensity <- stats::glm(exposed ~ age, stats::binomial, cohort)$fitted.values
  inverse <- 1 / ifelse(cohort$exposed == 1, propensity, 1 - propensity)
  list(
    "Marginal, unweighted" = function() fit(marginal_rs, ~exposed, tvc = ~exposed),
    "Marginal, inverse probability weights" = function() {
      fit(marginal_rs, ~exposed, tvc = ~exposed, weights = inverse)
    },
    "Standardised, linear age" = function() fit(conditional_rs, ~ age + exposed)
  )
}

analyse_sample <- function(scenario, table) {
  is_confounded <- scenario == 3
  cohort <- simulate_cohort(
    1000,
    excess_hazards[[scenario]],
    life_table = table,
    covariates = if (is_confounded) draw_exposure
  )
  fit <- function(estimator, covariates = ~1, ...) {
    formula <- stats::update(covariates, Surv(years, dead) ~ .)
    estimator(formula, cohort, table, "age", ...)
  }
  contrast <- if (is_confounded) "difference"
  estimate <- function(method) {
    fitted <- method()
    result <- if (inherits(fitted, "netsurv_conditional")) {
      at <- if (is_confounded) data.frame(exposed = 0:1)
      standardize_rs(fitted, study_times, at = at, contrast = contrast)
    } else {
      predict(fitted, study_times, contrast = contrast)
    }
    cbind(
      as.matrix(result[c("time", "estimate", "conf.low", "conf.high")]),
      converged = !isFALSE(fitted[["converged"]]),
      negative_hazard = !is.null(fitted[["negative_hazard"]])
    )
  }
  methods <- if (is_confounded) difference_methods(fit, cohort) else survival_methods(fit)
  # Failures to converge are counted, so their warnings would add nothing.
  results <- suppressMessages(suppressWarnings(lapply(methods, estimate), "netsurv_warning"))
  simplify2array(results)
}

# The mean of the individual curves over the distribution of age.
true_values <- function(scenario) {
  ages <- pmin(pmax(stats::qnorm(stats::ppoints(2e4), 66, 13), 18), 99)
  survival <- function(exposed) {
    cohort <- simulate_cohort(
      length(ages),
      excess_hazards[[scenario]],
      ages,
      data.frame(age = 0, rate = 0),
      data.frame(exposed = rep(exposed, length(ages)))
    )
    truth <- attr(cohort, "truth")
    truth$survival[match(study_times, truth$time)]
  }
  if (scenario == 3) survival(1) - survival(0) else survival(0)
}

# `results` has a column for each sample, and `baseline` the first method's estimates.
# The Monte Carlo errors follow Morris, White and Crowther (2019).
performance <- function(results, baseline, truth) {
  is_used <- results["converged", ] == 1 & !is.na(results["estimate", ]) & !is.na(baseline)
  errors <- results["estimate", is_used] - truth
  covers <- results["conf.low", is_used] <= truth & truth <= results["conf.high", is_used]
  mean_error <- function(x) stats::sd(x) / sqrt(length(x))
  precision <- stats::var(baseline[is_used]) / stats::var(errors)
  unshared <- round(1 - stats::cor(baseline[is_used], errors)^2, 12)
  data.frame(
    truth = truth,
    bias = mean(errors),
    bias_error = mean_error(errors),
    coverage = 100 * mean(covers),
    coverage_error = 100 * mean_error(covers),
    mse = 1e6 * mean(errors^2),
    mse_error = 1e6 * mean_error(errors^2),
    precision = 100 * (precision - 1),
    precision_error = 200 * precision * sqrt(unshared / (sum(is_used) - 1)),
    unconverged = sum(results["converged", ] == 0),
    negative_hazard = sum(results["negative_hazard", ]),
    samples = sum(is_used)
  )
}

run_study <- function(table, samples = 1000, seed = 2021) {
  scenarios <- rep(seq_along(excess_hazards), samples)
  progress <- progressr::progressor(steps = length(scenarios) / 20)
  results <- future.apply::future_lapply(
    seq_along(scenarios),
    function(index) {
      if (index %% 20 == 0) {
        progress()
      }
      analyse_sample(scenarios[[index]], table)
    },
    future.seed = seed,
    future.packages = "netsurv"
  )
  summaries <- lapply(seq_along(excess_hazards), function(scenario) {
    values <- simplify2array(results[scenarios == scenario])
    truth <- true_values(scenario)
    cases <- expand.grid(time = seq_along(study_times), method = dimnames(values)[[3]])
    measures <- Map(
      function(time, method) {
        performance(values[time, , method, ], values[time, "estimate", 1, ], truth[[time]])
      },
      cases$time,
      cases$method
    )
    data.frame(scenario, method = cases$method, time = study_times, do.call(rbind, measures))
  })
  do.call(rbind, summaries)
}
