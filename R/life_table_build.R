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
#' | `age` | `age`, `agegroup`, `Age (years)`, `x`; or the only column that holds ages |
#' | `year` | `year`, `period`, or the only column of years. With none, every year is alike |
#' | `rate` | `rate`, `haz`, `hazard`, `mx`, `m(x)` |
#' | `survival_prob` | `prob`, `survprob`, `px` |
#' | `death_prob` | `qx`, `q(x)` |
#'
#' A rate is preferred to a probability. The sexes, the years or the ages may run across the
#' columns instead. The strata are the other columns that are needed to tell the rows apart, and
#' sex. Missing rates and missing combinations of strata are an error only for a patient who needs
#' them.
#'
#' @section Bands:
#' Ages and years may be bands, such as `<1`, `1-4`, `85+`, `100 and over` and `2020/22`. Periods
#' that overlap each apply to their middle year. A probability covers its whole band of ages. Where
#' death is certain in the last age, that age takes one over its life expectancy if the table has
#' it, or else the rate of the age below.
#'
#' Rates must be per person-year. A table is refused if the life expectancy that it implies shows
#' them to be daily or monthly.
#'
#' @param x A data frame, a matrix of ages by years, a `ratetable` of the survival package, or a
#'   life table.
#' @param age,year Names of the columns of age and calendar year.
#' @param rate,survival_prob,death_prob The name of one column: deaths per person-year, or the
#'   probability of surviving, or of dying within, the age.
#' @param strata Names of the columns that define strata. `character()` is none.
#' @param max_age Use this age's rate for all older ages.
#' @param extend `"forward"` carries the last year forward, with a message. `"both"` also carries
#'   the first year back. `"none"` makes follow-up outside the table's years an error.
#' @param values What columns hold that are named only by sex, year or age: `"rate"`,
#'   `"death_prob"` or `"survival_prob"`. Without it, or a title that says, a warning names the
#'   guess.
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
  extend = c("forward", "both", "none"),
  values = NULL
) {
  if (missing(x)) {
    x <- NULL
  }
  chosen <- check_chosen(list(
    age = age,
    year = year,
    rate = rate,
    survival_prob = survival_prob,
    death_prob = death_prob
  ))
  if (!is.null(max_age)) {
    max_age <- check_number(max_age, "max_age", "an age in years", function(x) x >= 0)
  }
  if (!is_tabular(x) && length(c(chosen, strata, values)) > 0) {
    stop_netsurv("argument", "Columns can be named only for a life table that is a data frame.")
  }
  table <- if (inherits(x, "netsurv_life_table")) {
    check_life_table(x)
  } else if (inherits(x, "ratetable")) {
    blaming("life_table", "The ratetable is damaged.", table_from_ratetable(x))
  } else if (is_tabular(x)) {
    long <- long_table(frame_layout(as_table_frame(x)), chosen, check_values(values))
    table_from_data_frame(
      long,
      chosen,
      strata,
      max_age %||% Inf,
      c(attr(x, "notes", exact = TRUE), attr(long, "notes"))
    )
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
