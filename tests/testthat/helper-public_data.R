# The public data, which is not part of the package.

public_file <- function(...) {
  path <- file.path(Sys.getenv("NETSURV_DATA"), ...)
  if (!nzchar(Sys.getenv("NETSURV_DATA")) || !all(file.exists(path))) {
    testthat::skip("NETSURV_DATA does not hold this file")
  }
  testthat::skip_if_not_installed("haven")
  path
}

# Prepared as in the Stata tutorials.
public_cohort <- function(name) {
  public_file(paste0(name, ".dta"))
  data <- example_data(name)
  if (name == "melanoma") {
    data <- data[data$year8594 == 1, ]
  }
  data$time <- pmin(data$surv_mm, 120.5) / 12
  data$dead <- data$status %in% 1:2 & data$surv_mm <= 120.5
  data
}

on_public <- function(fitter, data, formula = Surv(time, dead) ~ 1, ...) {
  if (is.character(data)) {
    data <- public_cohort(data)
  }
  table <- life_table(example_data("popmort"), max_age = 99)
  quietly(on_toy(fitter, data, formula, life_table = table, ...))
}

colrec_cohort <- function() {
  testthat::skip_if_not_installed("relsurv")
  data <- relsurv::colrec
  data$age_years <- data$age / 365.241
  data
}

on_colrec <- function(fitter, formula = Surv(time, stat) ~ 1, data = colrec_cohort(), ...) {
  quietly(fitter(formula, data, relsurv::slopop, "age_years", "diag", time_unit = "days", ...))
}

# Prepared as in the tutorials on strs and stnet, with exact dates and no cut.
dated_cohort <- function(name) {
  public_file(paste0(name, ".dta"))
  data <- example_data(name)
  data$time <- as.double(data$exit - data$dx) / 365.241
  data$dead <- data$status %in% 1:2
  data
}

# The tutorials on models look up the year `floor(yydx + t)`.
in_tutorial_years <- function(data) replace(data, "dx", list(as.Date(paste0(data$yydx, "-01-03"))))
