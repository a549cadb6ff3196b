# What one method costs beside a simpler one.

compare_methods <- function() {
  cohort <- make_cohort(1e6)
  models <- in_turn(list(function() marginal_model(cohort), function() pohar_perme(cohort)), 3)
  stopifnot(abs(diff(vapply(models, function(run) predict(run$value, 5)$estimate, 1))) < 0.005)

  cohort <- make_cohort(1e6, tied = FALSE)
  reference <- subset(rates_table, year == 2010)
  curves <- function(fit, types) lapply(types, function(type) as.data.frame(fit, type = type))
  types <- c("survival", "allcause", "crude_disease", "crude_other")
  all <- function() curves(pohar_perme(cohort, reference = reference), types)
  pair <- in_turn(list(all, function() curves(pohar_perme(cohort), "survival")), 5)
  stopifnot(isTRUE(all.equal(pair[[1]]$value[[1]], pair[[2]]$value[[1]])))
  work <- "Net, all-cause and both crude curves, reference-adjusted, 1,000,000 patients, no ties"
  c(
    slower_by("`marginal_rs()`, 1,000,000 patients", "`stpp()`", models, 5),
    slower_by(work, "the Pohar Perme curve", pair, 4)
  )
}

compare_measures <- function() {
  cohort <- make_cohort(1e5)
  fit <- suppressMessages(age_model(cohort))
  measure <- function(type) function() standardize_rs(fit, 1:50 / 5, type)
  runs <- in_turn(lapply(c("crude_disease", "life_lost", "survival"), measure), 5)
  work <- paste("Standardised", c("crude probability,", "life lost,"), "100,000 patients, 50 times")
  megabytes <- fresh_call("standardize_rs", 1e6)$bytes / 1e6
  c(
    slower_by(work[[1]], "survival", runs[c(1, 3)], 4),
    slower_by(work[[2]], "survival", runs[2:3], 4),
    figure(
      "The first, for 1,000,000 patients: peak memory",
      value = megabytes,
      unit = "MB",
      at_most = 1000
    )
  )
}

compare_scales <- function() {
  cohort <- make_cohort(1e5)
  on_scale <- function(scale) function() linear_model(cohort, scale = scale)
  pair <- in_turn(lapply(c("log_hazard", "log_cumhaz"), on_scale), 9)
  slower_by("`conditional_rs()`, log hazard, 100,000 patients", "the default scale", pair, 3)
}

# Expected survival at each exit takes one walk over the life-table pieces, and nothing else.
compare_floor <- function() {
  cohort <- make_cohort(1e6)
  core <- asNamespace("netsurv")
  request <- list(expected = pohar_perme(cohort)$cohort$expected, times = cohort$years)
  walk <- function() core$call_core(core$rust_expected_cumhaz, 1e6, request)
  pair <- in_turn(list(function() pohar_perme(cohort), walk), 5)
  slower_by("`stpp()`, 1,000,000 patients", "a bare pass over their life-table pieces", pair, NA)
}

compare_loading <- function() {
  attach_alone <- function(package) {
    function() system2("Rscript", c("-e", shQuote(paste0("library(", package, ")"))))
  }
  pair <- in_turn(lapply(c("netsurv", "survival"), attach_alone), 7)
  slower_by("Starting R with `library(netsurv)`", "`library(survival)`", pair, 1.2)
}
