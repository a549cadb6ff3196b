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
#' | `year` | `year`, `period`, or the only column of years. Without one, all years share rates |
#' | `rate` | `rate`, `haz`, `hazard`, `mx`, `m(x)` |
#' | `survival_prob` | `prob`, `survprob`, `px` |
#' | `death_prob` | `qx`, `q(x)` |
#' | `survivors` | `lx`, `l(x)`, with a small l |
#' | `deaths`, `population` | `deaths`, `dths`; `population`, `pop`, `exposure`, `person_years` |
#'
#' Of the columns of values, the first listed is preferred. The sexes, years or ages may run
#' across the columns instead. The strata are the other columns that are needed to tell the rows
#' apart, and sex. Missing rates and missing combinations of strata are an error only for a patient
#' who needs them.
#'
#' @section Checks:
#' Where a table has several of `mx`, `px`, `qx`, `lx` and `ex`, they are compared: summed over
#' adult ages within 2% and their rounding, and cell by cell for a gross error. The column that
#' agrees with most others is used, even if it is per 1,000 or per 100,000. If there is a tie, an
#' error asks you to name one. A column that you name is always used, with a warning if two others
#' agree against it.
#'
#' Rates must be per person-year. A table is refused if the life expectancy that it implies shows
#' them to be daily or monthly. Each year and stratum must also have a life expectancy of 15 to 100
#' years at birth, and of 1.8 to 14 at 85, or there is a warning.
#'
#' @section Bands:
#' Ages and years may be bands, such as `<1`, `1-4`, `85+`, `100 and over` and `2020/22`. Periods
#' that overlap each apply to their middle year, and `2010-2015` before `2015-2020` ends with 2014.
#' A probability covers its whole band of ages. Where death is certain in the last age, that age
#' takes one over its life expectancy if the table has it, or else the rate of the age below. After
#' wider bands, that rate is assumed to keep rising by about 10% a year. A column of survivors ends
#' in the same way, once it falls below 50 units of its last printed digit.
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
#' @param values What the values are, if their columns are named only by sex, year or age:
#'   `"rate"`, `"death_prob"`, `"survival_prob"` or `"survivors"`. If neither this argument nor the
#'   file's title says, the function guesses and gives a warning.
#' @param survivors The column of the numbers alive at each age, out of any number born.
#' @param deaths,population Columns of counts, whose ratio is the rate. Ages from 100 are pooled
#'   where one has no people or the last has no deaths. For a small population, use
#'   [smooth_life_table()].
#' @param per The rates or probabilities are per this many people, such as 1000.
#' @param age_is Whether an age is the `"start"` of its band, or its `"midpoint"`.
#' @param subset The rows to use, as a condition on the columns: one country, or one measure.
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
  values = NULL,
  survivors = NULL,
  deaths = NULL,
  population = NULL,
  per = NULL,
  age_is = NULL,
  subset = NULL
) {
  options <- mget(setdiff(names(formals(life_table)), c("x", "extend", "subset")))
  build_life_table(
    if (!missing(x)) x,
    check_description(options, rlang::enquo(subset)),
    if (!missing(extend)) extend
  )
}

build_life_table <- function(x, said, extend) {
  if (!is_tabular(x) && any(lengths(said[names(said) != "max_age"]) > 0)) {
    stop_netsurv(
      "argument",
      "Columns can be named only for a life table that is a data frame.",
      "To select part of an existing life table, use `subset()`."
    )
  }
  table <- if (inherits(x, "netsurv_life_table")) {
    check_life_table(x)
  } else if (inherits(x, "ratetable")) {
    blaming("life_table", "The ratetable is damaged.", table_from_ratetable(x))
  } else if (is_tabular(x)) {
    long <- long_table(frame_layout(as_table_frame(x)), said$chosen, said$values)
    notes <- c(attr(x, "notes", exact = TRUE), attr(long, "notes"))
    made <- table_from_data_frame(long, said, notes)
    made$year_turns_on_birthday <- isTRUE(attr(x, "year_turns_on_birthday")) && has_years(made)
    made
  } else {
    stop_netsurv(
      "life_table",
      "A life table must be a data frame with rows, or a ratetable.",
      "Use `read_life_table()` for a file."
    )
  }
  if (!is.null(extend)) {
    table$extend <- check_choice(extend, c("forward", "both", "none"), "extend")
  }
  if (!is.null(said$max_age)) {
    if (said$max_age < table$ages[[1]]) {
      stop_below_first_age()
    }
    table$rates <- table$rates[table$ages <= said$max_age, , , drop = FALSE]
    table$ages <- table$ages[table$ages <= said$max_age]
  }
  table
}
