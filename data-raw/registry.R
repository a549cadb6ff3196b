# Simulates data/registry.rda. Run it from the repository's root.

set.seed(20260)

draw_covariates <- function(data) {
  sex <- factor(sample(c("male", "female"), nrow(data), replace = TRUE), c("male", "female"))
  # Men and the old are diagnosed later in the disease.
  spread <- stats::rlogis(nrow(data), 0.015 * (data$age - 66) + 0.3 * (sex == "male"))
  stage <- cut(spread, c(-Inf, 0.1, 1.7, Inf), c("localised", "regional", "distant"))
  data.frame(sex, stage)
}

excess_hazard <- function(t, data) {
  decades <- as.double(data$diagnosed - as.Date("2002-07-01")) / 3652
  stage <- c(0.35, 1.3, 5)[data$stage]
  effects <- 0.025 * (data$age - 66) / (1 + t / 3) - 0.25 * (data$sex == "female") - 0.35 * decades
  0.13 * t^-0.2 * exp(-0.15 * t) * stage * exp(effects)
}

registry <- netsurv::simulate_cohort(
  5000,
  excess_hazard,
  age = function(n) round(stats::qnorm(stats::runif(n, 0.001, 0.975), 66, 12), 1),
  covariates = draw_covariates,
  diagnosed = c("1995-01-01", "2009-12-31"),
  end_of_study = "2014-12-31"
)
registry$years <- pmin(ceiling(registry$years * 365.241) / 365.241, 10)
attr(registry, "truth") <- NULL

save(registry, file = "data/registry.rda", compress = "xz", version = 3)
