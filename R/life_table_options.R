# Checks the arguments that describe a life table's columns. Other files call the result `said`.

# The arguments of `life_table()` that describe the columns, checked. `chosen` has their names by
# role, and `subset` is a quosure.
check_description <- function(options, subset) {
  check <- function(name, check, ...) if (!is.null(options[[name]])) check(options[[name]], ...)
  said <- list(
    chosen = check_chosen(options),
    strata = options[["strata"]],
    values = check("values", check_choice, value_roles, "values"),
    per = check("per", check_number, "per", "a number of people", function(x) x >= 1),
    age_is = check("age_is", check_choice, c("start", "midpoint"), "age_is"),
    max_age = check("max_age", check_number, "max_age", "an age in years", function(x) x >= 0),
    subset = if (is_given(subset)) subset
  )
  if (any(count_roles %in% names(said$chosen))) {
    check_no_per(said$per)
  }
  said
}

check_no_per <- function(per) {
  if (!is.null(per)) {
    stop_netsurv("argument", "`per` is for rates and probabilities. Counts must be of people.")
  }
}

check_chosen <- function(options) {
  roles <- c("age", "year", value_roles, count_roles)
  chosen <- Filter(Negate(is.null), options[intersect(roles, names(options))])
  for (role in names(Filter(Negate(rlang::is_string), chosen))) {
    stop_netsurv(
      "life_table",
      paste(code(role), "must be the name of a column of the life table."),
      "For columns that are named only by sex or year, use `values`."
    )
  }
  if (sum(value_roles %in% names(chosen)) + any(count_roles %in% names(chosen)) > 1) {
    choices <- "`rate`, `survival_prob`, `death_prob`, `survivors`, and `deaths` with `population`"
    stop_netsurv("argument", sprintf("Give only one of %s.", choices))
  }
  chosen
}
