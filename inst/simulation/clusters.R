# The standing study of models with `cluster`: the level of their tests, and the coverage of their
# intervals. Each hospital has an unmeasured effect on its patients' deaths, stage and age.

sys.source(system.file("simulation", "cells.R", package = "netsurv"), environment())

hospital_effects <- c(disease = 0.3, other = 0.3, advanced = 0.3, old = 0.3)

# Four uniform variables for each patient, which are correlated between a hospital's patients. One
# patient's four are independent, so the models below hold exactly over all hospitals.
hospital_uniforms <- function(hospital) {
  shared <- stats::rnorm(max(hospital))[hospital] %o% hospital_effects
  own <- matrix(stats::rnorm(length(shared)), ncol = 4) %*%
    chol(diag(4) - tcrossprod(hospital_effects))
  as.data.frame(stats::pnorm(shared + own))
}

# Both hazards are constant.
other_rate <- 0.06
flat_table <- netsurv::life_table(data.frame(age = 0, rate = other_rate))
disease_rate <- function(old, exposed, advanced) {
  0.12 * exp(0.8 * old + 0.3 * exposed + 0.7 * advanced)
}
advanced_chance <- function(old, exposed) stats::plogis(-0.8 + 0.5 * old + 0.8 * exposed)

# Hospitals have from 20 to 40 patients. `teaching`, `site` and `district` have no effect.
simulate_hospitals <- function(clusters) {
  hospital <- rep(seq_len(clusters), sample(20:40, clusters, replace = TRUE))
  size <- length(hospital)
  uniforms <- hospital_uniforms(hospital)
  old <- as.integer(uniforms$old > 0.5)
  exposed <- stats::rbinom(size, 1, 0.5)
  advanced <- as.integer(1 - uniforms$advanced < advanced_chance(old, exposed))
  disease <- -log(uniforms$disease) / disease_rate(old, exposed, advanced)
  other <- -log(uniforms$other) / other_rate
  years <- pmax(pmin(disease, other, 5), 1e-6)
  data.frame(
    hospital,
    teaching = hospital %% 2,
    site = factor(sample(4, size, replace = TRUE)),
    district = factor(sample(10, size, replace = TRUE)),
    age = 60 + 20 * old,
    diagnosed = as.Date("2005-01-01"),
    old,
    exposed,
    advanced,
    years,
    dead = years < 5,
    of_disease = years < 5 & disease < other,
    of_other = years < 5 & disease >= other
  )
}

fit_hospitals <- function(formula, data, life_table = "none") {
  netsurv::conditional_rs(
    formula,
    data,
    life_table,
    "age",
    "diagnosed",
    df = 1,
    cluster = "hospital"
  )
}

# Whether each test rejects, at 5%, a term that has no effect.
cluster_rejections <- function(data) {
  formula <- survival::Surv(years, dead) ~ old + exposed + advanced + teaching + site + district
  tests <- stats::anova(fit_hospitals(formula, data, flat_table))
  terms <- c(
    "anova: a hospital's covariate" = "teaching",
    "anova: 3 degrees of freedom" = "site",
    "anova: 9 degrees of freedom" = "district"
  )
  stats::setNames(tests[terms, "Pr(>Chisq)"] < 0.05, names(terms))
}

# The mean of `measure(rate)` over patients of ages `old`. Their stage is as under `stage_as`.
true_mean <- function(measure, old, exposed, stage_as = exposed) {
  chance <- advanced_chance(old, stage_as)
  at_stage <- function(advanced) measure(disease_rate(old, exposed, advanced))
  mean(chance * at_stage(1) + (1 - chance) * at_stage(0))
}

# Whether each interval holds its truth at three years. A fixed variance is about the patients in
# the sample, and a sampled one about all that could have been.
cluster_coverage <- function(data) {
  net <- function(rate) exp(-3 * rate)
  alive <- function(rate) net(rate + other_rate)
  crude <- function(rate) rate / (rate + other_rate) * (1 - alive(rate))
  rates <- disease_rate(data$old, data$exposed, data$advanced)
  everyone <- function(measure) true_mean(measure, c(0, 0, 1, 1), c(0, 1, 0, 1))
  effects <- function(old) {
    means <- c(true_mean(net, old, 0), true_mean(net, old, 1, 0), true_mean(net, old, 1))
    -diff(means)
  }
  fit <- fit_hospitals(survival::Surv(years, dead) ~ old + exposed + advanced, data, flat_table)
  both <- netsurv::competing_risks(
    fit_hospitals(survival::Surv(years, of_disease) ~ old + exposed + advanced, data),
    fit_hospitals(survival::Surv(years, of_other) ~ 1, data)
  )
  limits <- stats::confint(fit, "exposed")
  patient <- data.frame(old = 1, exposed = 0, advanced = 0)
  mediated <- netsurv::mediate_rs(fit, 3, data.frame(exposed = 0:1), advanced ~ old + exposed)
  is_mediated <- covers(mediated[2:3, ], effects(data$old))
  standardised <- function(fit, ...) netsurv::standardize_rs(fit, 3, ...)
  c(
    "confint" = limits[[1]] <= 0.3 && 0.3 <= limits[[2]],
    "predict" = covers(stats::predict(fit, 3, newdata = patient), net(disease_rate(1, 0, 0))),
    "standardize_rs: fixed" = covers(standardised(fit), mean(net(rates))),
    "standardize_rs: sampled" = covers(standardised(fit, variance = "sampled"), everyone(net)),
    "mediate_rs: direct" = is_mediated[[1]],
    "mediate_rs: indirect" = is_mediated[[2]],
    "competing_risks: alive" = covers(standardised(both, "allcause"), mean(alive(rates))),
    "competing_risks: disease" = covers(standardised(both, "crude_disease"), mean(crude(rates)))
  )
}

study_clusters <- function(case) {
  outcomes <- list(rejection = cluster_rejections, coverage = cluster_coverage)[[case$outcome]]
  hits <- suppressMessages(suppressWarnings(
    replicate(case$samples, outcomes(simulate_hospitals(case$clusters))),
    "netsurv_warning_few_clusters"
  ))
  data.frame(case, quantity = rownames(hits), per_cent = apply(hits, 1, per_cent), row.names = NULL)
}

cluster_studies <- list(
  clusters = list(
    run = study_clusters,
    cases = rbind(
      data.frame(outcome = "rejection", clusters = c(12, 15, 25, 40), samples = 1000),
      data.frame(outcome = "coverage", clusters = c(15, 40), samples = 1000)
    )
  )
)
