#' Life tables
#'
#' Turns population mortality into the table that the estimators use. A patient has the rate of
#' their attained age, calendar year and stratum. Ages above the top take the top rate.
#'
#' @section Finding the columns:
#' Case, a leading `_` or `X_`, and punctuation do not matter. [print()] shows what was chosen.
#'
#' | Role | Names |
#' |---|---|
#' | `age` | `age`, `agegroup`, `ageband` |
#' | `year` | `year`, `period`, `calendaryear`. Without one the table applies to every year |
#' | `rate` | `rate`, `haz`, `hazard`, `mx`; or the sexes side by side, as `male` and `female` |
#' | `survival_prob` | `prob`, `survprob`, `px` |
#' | `death_prob` | `qx` |
#'
#' A rate is preferred to a probability. The strata are the other columns that are needed to
#' tell the rows apart, and sex. Ages and years may be bands, such as `1-4`, `110+` and
#' `1990-1994`. Missing rates and missing combinations of strata are an error only for a patient
#' who needs them.
#'
#' @param x A data frame, a `ratetable` of the survival package, or a life table.
#' @param age,year Names of the columns of age and calendar year.
#' @param rate,survival_prob,death_prob The name of one column: deaths per person-year, or the
#'   probability of surviving, or of dying within, one year.
#' @param strata Names of the columns that define strata. `character()` is none.
#' @param max_age Use this age's rate for all older ages.
#' @param extend `"forward"` carries the last year forward, with a message. `"both"` also carries
#'   the first year back. `"none"` makes follow-up outside the table's years an error.
#' @return An object of class `netsurv_life_table`. See [life_table_methods] to look at it or
#'   narrow it, and [read_life_table()] to read one from a file.
#' @examples
#' life_table(survival::survexp.us)
#'
#' rates <- expand.grid(age = 0:99, sex = c("male", "female"))
#' rates$rate <- exp(-10 + 0.09 * rates$age + 0.4 * (rates$sex == "male"))
#' life_table(rates)
#' @export
life_table <- function(
  x,
  age = NULL,
  year = NULL,
  rate = NULL,
  survival_prob = NULL,
  death_prob = NULL,
  strata = NULL,
  max_age = NULL,
  extend = c("forward", "both", "none")
) {
  if (missing(x)) {
    x <- NULL
  }
  chosen <- list(
    age = age,
    year = year,
    rate = rate,
    survival_prob = survival_prob,
    death_prob = death_prob
  )
  if (!is.null(max_age)) {
    max_age <- check_number(max_age, "max_age", "an age in years", function(x) x >= 0)
  }
  if (!is.data.frame(x) && !all(vapply(c(chosen, list(strata)), is.null, TRUE))) {
    stop_netsurv("argument", "Columns can be named only for a life table that is a data frame.")
  }
  table <- if (inherits(x, "netsurv_life_table")) {
    check_life_table(x)
  } else if (inherits(x, "ratetable")) {
    blaming("life_table", "The ratetable is damaged.", table_from_ratetable(x))
  } else if (is.data.frame(x) && nrow(x) > 0) {
    table_from_data_frame(x, chosen, strata, max_age %||% Inf)
  } else {
    stop_netsurv(
      "life_table",
      "A life table must be a data frame with rows, or a ratetable.",
      "Use `read_life_table()` for a file."
    )
  }
  if (!missing(extend)) {
    table$extend <- check_choice(extend, c("forward", "both", "none"), "extend")
  }
  if (!is.null(max_age)) {
    if (max_age < table$ages[[1]]) {
      stop_below_first_age()
    }
    table$rates <- table$rates[table$ages <= max_age, , , drop = FALSE]
    table$ages <- table$ages[table$ages <= max_age]
  }
  table
}

stop_below_first_age <- function() {
  stop_netsurv("argument", "`max_age` is below the table's first age.")
}

# `period_edges` are the periods' first days and the day after the last; infinite if the table
# has no years. `rates` is an array by age, period and row of `strata`. `codes` holds the value
# labels of strata that had them. With `year_turns_on_birthday`, as in the US tables, a patient
# moves to the next year's rates on their birthday.
new_life_table <- function(
  ages,
  period_edges,
  strata,
  rates,
  source,
  codes = list(),
  year_turns_on_birthday = FALSE
) {
  check_life_table(structure(
    list(
      format_version = format_version,
      ages = ages,
      period_edges = period_edges,
      strata = strata,
      rates = rates,
      codes = codes,
      year_turns_on_birthday = year_turns_on_birthday,
      extend = "forward",
      source = source
    ),
    class = "netsurv_life_table"
  ))
}

highest_rate <- 10

is_table_axis <- function(x) {
  is.double(x) &&
    length(x) > 0 &&
    length(x) <= 60000 &&
    !anyNA(x) &&
    !is.unsorted(x, strictly = TRUE)
}

# The core trusts these, so they are checked on each use: a table is a list that anyone can edit.
check_life_table <- function(table) {
  check_format(table)
  shape <- c(length(table$ages), length(table$period_edges) - 1L, NROW(table$strata))
  is_sound <- is_table_axis(table$ages) &&
    is_table_axis(table$period_edges) &&
    is.double(table$rates) &&
    identical(dim(table$rates), shape) &&
    length(table$rates) > 0 &&
    min(table$rates, 0, na.rm = TRUE) >= 0 &&
    max(table$rates, 0, na.rm = TRUE) <= highest_rate
  if (!is_sound) {
    stop_netsurv(
      "life_table",
      "The life table's rates, ages or years are impossible.",
      "Make it anew with `life_table()`."
    )
  }
  table
}

has_years <- function(table) is.finite(table$period_edges[[1]])

period_starts <- function(table) utils::head(table$period_edges, -1)

table_from_ratetable <- function(x) {
  levels <- dimnames(x)
  names(levels) <- attr(x, "dimid") %||% names(levels)
  cuts <- attr(x, "cutpoints")
  # 1 is a factor, 2 an age in days, 3 a date, and 4 a date with the birthday rule.
  type <- attr(x, "type") %||%
    ifelse(attr(x, "factor") == 1, 1, ifelse(canonical(names(levels)) == "age", 2, 3))
  if (sum(type == 2) != 1 || sum(type > 2) > 1 || any(attr(x, "factor") > 1)) {
    stop_netsurv("life_table", "A ratetable needs one age dimension, and at most one of dates.")
  }
  ages <- as.double(cuts[[which(type == 2)]]) / days_per_year
  # Tables are cut at years of 365.25 or 365.241 days, and both mean birthdays.
  ages <- ifelse(abs(ages - round(ages)) < 0.01 & ages > 0.5, round(ages), ages)
  edges <- c(-Inf, Inf)
  if (any(type > 2)) {
    dates <- cuts[[which(type > 2)]]
    starts <- as_day(if (is.object(dates)) dates else structure(dates, class = "date"), "cutpoints")
    edges <- c(starts, new_year_day(year_of(max(starts)) + 1))
  }
  strata <- if (any(type == 1)) {
    new_data_frame(c(expand.grid(levels[type == 1], stringsAsFactors = FALSE)))
  } else {
    new_data_frame(list(), 1L)
  }
  rates <- aperm(
    array(as.double(x), dim(x)),
    c(which(type == 2), which(type > 2), which(type == 1))
  )
  rates <- array(rates * days_per_year, c(length(ages), length(edges) - 1, nrow(strata)))
  rates[is.infinite(rates)] <- NA
  if (any(rates > highest_rate, na.rm = TRUE)) {
    stop_netsurv(
      "life_table",
      "The ratetable's rates are too high to be daily rates.",
      "Divide yearly rates by 365.241."
    )
  }
  new_life_table(ages, edges, strata, rates, "a ratetable", year_turns_on_birthday = any(type == 4))
}
