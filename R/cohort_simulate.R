#' Simulate a cohort with known net survival
#'
#' Each patient gets a time of death from the disease, from `excess_hazard`, and another from
#' other causes, from the life table. The earlier one is observed. Use [set.seed()] to repeat it.
#'
#' @param n The number of patients.
#' @param excess_hazard A function of one time `t`, in years, and the data frame of patients,
#'   that gives each patient's excess deaths per person-year; or one constant rate. It may be
#'   infinite at 0. The default is a Weibull hazard that rises by 3% for each year of age.
#' @param age A function of `n` that draws ages at diagnosis, or the ages. The default is normal,
#'   with mean 66 and standard deviation 13, held within 18 to 99.
#' @param life_table A [life_table()], or anything that it accepts.
#' @param covariates A data frame with `n` rows, or a function that makes one from the data frame
#'   of `age` and `diagnosed`. Strata of the life table that it lacks are drawn evenly.
#' @param diagnosed One date, or two between which dates of diagnosis are drawn evenly. By
#'   default, a year that starts `max_time` years before the life table's last.
#' @param max_time The longest follow-up, in years.
#' @param end_of_study A date on which everyone still alive is censored.
#' @return A data frame with `id`, `age`, `diagnosed`, the strata and covariates, `years` and
#'   `dead`. Its attribute `"truth"` is a data frame of `time` and `survival`: the mean of these
#'   patients' true net survival curves, at every quarter year and more often near 0.
#' @examples
#' set.seed(1)
#' cohort <- simulate_cohort(2000, function(t, data) 0.1 * exp(0.02 * (data$age - 66)))
#' subset(attr(cohort, "truth"), time == 5)
#' predict(stpp(Surv(years, dead) ~ 1, cohort, survival::survexp.us, age, diagnosed), times = 5)
#' @export
simulate_cohort <- function(
  n,
  excess_hazard = NULL,
  age = NULL,
  life_table = survival::survexp.us,
  covariates = NULL,
  diagnosed = NULL,
  max_time = 10,
  end_of_study = NULL
) {
  n <- check_number(if (!missing(n)) n, "n", "a positive whole number", function(x) {
    is_whole(x) & x >= 1
  })
  check_limit(n, limits$simulated, "patients", "Simulate several smaller cohorts.")
  max_time <- check_number(max_time, "max_time", "from 0.01 to 100 years", function(x) {
    x >= 0.01 & x <= 100
  })
  table <- netsurv::life_table(life_table)
  data <- simulate_patients(n, age, table, covariates, diagnosis_days(diagnosed, table, max_time))
  censored <- rep(max_time, n)
  if (!is.null(end_of_study)) {
    last_day <- check_number(
      as_day(end_of_study, "end_of_study"),
      "end_of_study",
      "a date after every diagnosis",
      function(x) x > max(data$diagnosed)
    )
    censored <- pmin(censored, (last_day - as.double(data$diagnosed)) / days_per_year)
  }
  patients <- list(
    age = data$age,
    day = as.double(data$diagnosed),
    exit = censored,
    rows = NULL,
    strata = plain_columns(data, names(table$strata)),
    strata_labels = labels_of(data, names(table$strata))
  )
  input <- list(expected = expected_for(table, patients), cumhaz = stats::rexp(n))
  other <- call_core(rust_expected_death_times, n, input, list(horizon = max_time))
  disease <- disease_deaths(checked_hazard(excess_hazard, data), stats::rexp(n), max_time)
  data$years <- pmin(disease$time, other, censored)
  data$dead <- as.integer(data$years < censored)
  # A hazard that is infinite at 0 can give times too short to count as follow-up.
  data$years <- pmax(data$years, 1e-8)
  structure(data, truth = disease$truth)
}

diagnosis_days <- function(diagnosed, table, max_time) {
  if (is.null(diagnosed)) {
    years <- if (has_years(table)) year_of(range(period_starts(table))) else c(2000, 2000)
    return(new_year_day(max(years[[2]] - ceiling(max_time), years[[1]]) + 0:1) - 0:1)
  }
  range(check_numbers(as_day(diagnosed, "diagnosed"), "diagnosed", "one or two dates", function(x) {
    length(x) <= 2
  }))
}

simulate_patients <- function(n, age, table, covariates, days) {
  age <- age %||% function(n) pmin(pmax(stats::rnorm(n, 66, 13), 18), 99)
  if (is.function(age)) {
    age <- blaming("argument", "`age` failed.", age(n))
  }
  age <- check_numbers(age, "age", "ages in years: one, or one for each patient", function(x) {
    x >= 0 & x <= limits$years & length(x) %in% c(1, n)
  })
  data <- data.frame(
    id = seq_len(n),
    age = age,
    diagnosed = .Date(days[[1]] - 1 + sample.int(diff(days) + 1, n, replace = TRUE))
  )
  if (is.function(covariates)) {
    covariates <- blaming("argument", "`covariates` failed.", covariates(data))
  }
  is_plain <- function(x) all(vapply(x, is.atomic, TRUE)) && !anyNA(x)
  is_valid <- is.data.frame(covariates) && nrow(covariates) == n && is_plain(covariates)
  if (!is.null(covariates) && !is_valid) {
    stop_netsurv(
      "argument",
      "`covariates` must be a data frame with `n` rows of plain values, none missing."
    )
  }
  drawn <- take(table$strata, sample.int(nrow(table$strata), n, replace = TRUE))
  columns <- c(data, covariates, drawn)
  new_data_frame(columns[!duplicated(names(columns))])
}

# The user's hazard as a function of time alone.
checked_hazard <- function(hazard, data) {
  hazard <- hazard %||% function(t, data) 0.1 / sqrt(t) * exp(0.03 * (data$age - 66))
  function(t) {
    rates <- hazard
    if (is.function(hazard)) {
      rates <- blaming("argument", "`excess_hazard` failed.", hazard(t, data))
    }
    has_shape <- is.numeric(rates) && length(rates) %in% c(1, nrow(data))
    if (!has_shape || !isTRUE(min(rates) >= 0 && max(rates) < 1e100)) {
      stop_netsurv(
        "argument",
        "`excess_hazard` must give finite rates, none negative: one, or one for each patient."
      )
    }
    rep_len(rates, nrow(data))
  }
}

# The time at which each patient's cumulative hazard reaches `target`, and their mean survival.
# This calls the user's R function, so it cannot run in the core. It integrates over the fourth
# root of time, in which a hazard that is infinite at 0 is smooth, with two Gauss points a step.
disease_deaths <- function(hazard, target, max_time) {
  quarters <- unique(c(seq(0, max_time, 0.25), max_time))
  early <- min(2, max_time) * (1:19 / 20)^4
  times <- sort(c(quarters, early[abs(4 * early - round(4 * early)) > 1e-6 | early < 0.1]))
  roots <- times^0.25
  cumhaz <- numeric(length(target))
  death <- rep(Inf, length(target))
  survival <- rep(1, length(times))
  for (step in seq_along(times)[-1]) {
    width <- roots[[step]] - roots[[step - 1]]
    density <- lapply(roots[[step - 1]] + width * (1 + c(-1, 1) / sqrt(3)) / 2, function(root) {
      4 * root^3 * width * hazard(root^4)
    })
    gain <- (density[[1]] + density[[2]]) / 2
    dying <- which(cumhaz < target & cumhaz + gain >= target)
    # Within the step the density is taken as a line, so its integral is a quadratic to solve.
    left <- (target[dying] - cumhaz[dying]) / gain[dying]
    tilt <- sqrt(3) / 2 * (density[[2]][dying] - density[[1]][dying]) / gain[dying]
    tilt <- pmin(pmax(tilt, -1), 1)
    share <- 2 * left / (1 - tilt + sqrt((1 - tilt)^2 + 4 * tilt * left))
    death[dying] <- (roots[[step - 1]] + width * share)^4
    cumhaz <- cumhaz + gain
    survival[[step]] <- mean(exp(-cumhaz))
  }
  list(time = death, truth = data.frame(time = times, survival = survival))
}
