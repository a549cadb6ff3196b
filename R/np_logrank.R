#' Log-rank-type test for net survival
#'
#' Tests whether the groups on the right of the formula have the same excess hazard. It compares
#' their excess deaths, with Pohar Perme weights and exact integration. `strata()` terms
#' compare the groups within each stratum and add the results.
#'
#' A very old survivor has a large weight, and can make the p-value far too small. The test warns
#' when one patient could move a score by three quarters of its standard error. Then give
#' `min_expected`, or stop earlier with `max_time`.
#'
#' @inheritParams stpp
#' @return An object of class `htest`. `scores` holds each group's weighted excess deaths minus the
#'   number expected if the groups did not differ; a positive score means worse survival.
#' @references Grafféo N, Castell F, Belot A, Giorgi R (2016). A log-rank-type test to compare
#'   net survival distributions. *Biometrics* 72, 760-769.
#' @examples
#' us <- life_table(survival::survexp.us)
#' net_logrank(Surv(years, dead) ~ sex + strata(stage), registry, us, age, diagnosed)
#' @export
net_logrank <- function(
  formula,
  data,
  life_table,
  agediag,
  datediag,
  rmap = NULL,
  weights = NULL,
  standard = NULL,
  time_unit = "years",
  max_time = NULL,
  period = NULL,
  subset = NULL,
  na.action = stats::na.omit,
  min_expected = NULL
) {
  request <- cohort_request(
    request_values(formula, data, life_table, standard, time_unit, max_time, period, na.action),
    rlang::enquos(agediag, datediag, rmap, weights, subset)
  )
  rules <- list(min_expected = check_min_expected(min_expected))
  right_side <- check_formula(request$formula)[-2]
  # The user need not have attached the survival package.
  environment(right_side) <- rlang::env(environment(formula), strata = survival::strata)
  cohort <- build_cohort(request, right_side)
  frame <- cohort$frames$main$frame
  is_stratum <- grepl("^(survival::)?strata\\(", names(frame))
  groups <- frame_groups(replace(cohort$frames$main, "frame", list(frame[!is_stratum])))
  if (nrow(groups$table) < 2) {
    stop_netsurv("formula", "The test needs two or more groups on the right of `formula`.")
  }
  remedy <- "Put a continuous covariate into bands, or use `conditional_rs()`."
  check_limit(nrow(groups$table), limits$test_groups, "groups", remedy)
  cohort <- standardise_cohort(cohort, groups, standardize = "model")
  warn_entry_by_age(cohort, frame_groups(cohort$frames$main))
  warn_gaps(cohort, groups)
  test <- call_core(
    rust_logrank,
    length(cohort$exit),
    core_patients(cohort, find_groups(frame[is_stratum])$code, rules),
    list(group = groups$code, groups = nrow(groups$table))
  )
  if (test$df == 0) {
    stop_netsurv(
      "few_deaths",
      "Nobody dies while two groups are at risk together, so there is nothing to test."
    )
  }
  warn_dominant(test$dominant, "a group")
  if (is.null(test$dominant)) {
    warn_largest_step(test$largest_step)
  }
  structure(
    list(
      statistic = c("X-squared" = test$statistic),
      parameter = c(df = test$df),
      p.value = stats::pchisq(test$statistic, test$df, lower.tail = FALSE),
      method = paste(
        if (any(is_stratum)) "Stratified log-rank-type" else "Log-rank-type",
        paste0("test for ", if_net("net", cohort), "survival")
      ),
      data.name = paste(c(deparse1(formula), describe_cohort(cohort)), collapse = "\n       "),
      scores = stats::setNames(test$scores, group_labels(groups$table))
    ),
    class = "htest"
  )
}

# `step` is the core's time and size, or `NULL`. In a large group it can be large where no patient
# holds much of the weight.
warn_largest_step <- function(step) {
  if (isTRUE(step[2] > 0.75)) {
    warn_netsurv(
      "dominant",
      paste(
        sprintf(
          "One patient, followed for %s years, weighs %s",
          signif(step[[1]], 3),
          signif(step[[2]], 2)
        ),
        "standard errors in the test, so the p-value may be far too small."
      ),
      "Bound the weights with `min_expected = 0.1`, or stop earlier with `max_time`."
    )
  }
}
