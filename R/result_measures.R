# What each measure is.

type_labels <- c(
  survival = "Net survival",
  failure = "Net probability of death",
  cumhaz = "Cumulative excess hazard",
  rmst = "Restricted mean net survival (years)",
  hazard = "Excess deaths per person-year",
  allcause = "All-cause survival",
  crude_disease = "Crude probability of death from the disease",
  crude_other = "Crude probability of death from other causes",
  life_expectancy = "Life expectancy (years)",
  expected_life = "Expected life without the disease (years)",
  life_lost = "Life lost (years)"
)

net_types <- c("survival", "failure", "cumhaz", "rmst", "hazard")

stpp_types <- c("survival", "failure", "cumhaz", "rmst", "allcause", "crude_disease", "crude_other")

check_type <- function(type, available, fitted_by) {
  type <- check_choice(type, names(type_labels), "type")
  if (!type %in% available) {
    others <- c(
      if (type %in% stpp_types) "`stpp()`",
      if (type %in% net_types) "`marginal_rs()`",
      "`conditional_rs()` with `standardize_rs()`"
    )
    stop_netsurv(
      "type",
      paste0("`", fitted_by, '()` does not estimate `type = "', type, '"`.'),
      paste0("Use ", paste(others, collapse = " or "), ".")
    )
  }
  type
}
