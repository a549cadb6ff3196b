# Which non-parametric estimator was used: as codes, and then in words.

estimator_facts <- function(rules, is_table, cohort) {
  is_exponential <- identical(rules$transform, "fleming_harrington")
  list(
    name = if (!isTRUE(cohort[["is_observed"]])) {
      rules$estimator
    } else if (is_table) {
      "plain"
    } else if (is_exponential) {
      "nelson_aalen"
    } else {
      "kaplan_meier"
    },
    is_table = is_table,
    options = as.character(c(
      if (is_table) rules$method %||% "either",
      if (!is_table && identical(rules$integration, "exact")) "exact",
      if (is_exponential) "fleming_harrington",
      if (identical(rules$standardize, "strata") && !is.null(cohort$standard)) "strata",
      if (!is.null(cohort$reference)) "reference",
      if (!is.null(rules$min_expected)) "floor"
    )),
    floor = rules$min_expected %||% 0
  )
}

estimator_name <- function(facts) say(paste0("estimator.", facts$name))

describe_estimator <- function(facts) {
  toString(c(
    say(if (facts$is_table) "estimator.table" else "estimator.curve", name = estimator_name(facts)),
    say(sprintf("option.%s", facts$options), floor = facts$floor)
  ))
}
