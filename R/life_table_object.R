# What a life table holds.

# `period_edges` are the periods' first days and the day after the last; infinite if the table
# has no years. `rates` is an array by age, period and row of `strata`. `codes` holds the value
# labels of strata that had them. With `year_turns_on_birthday`, as in the US tables, a patient
# moves to the next year's rates on their birthday. `is_cut` says that the user cut off older ages.
new_life_table <- function(
  ages,
  period_edges,
  strata,
  rates,
  source,
  codes = list(),
  year_turns_on_birthday = FALSE,
  is_cut = FALSE
) {
  check_rate_unit(rates, ages, "The life table's rates")
  table <- check_life_table(structure(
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
  if (!is_cut || max(ages) >= 90) {
    warn_implausible_expectancy(table)
  }
  table
}

highest_rate <- 10

is_table_axis <- function(x) {
  is.double(x) && length(x) %in% 1:60000 && !anyNA(x) && !is.unsorted(x, strictly = TRUE)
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
      "Build the table again with `life_table()`."
    )
  }
  table
}

stop_below_first_age <- function() {
  stop_netsurv("argument", "`max_age` is below the table's first age.", "Raise it, or omit it.")
}
