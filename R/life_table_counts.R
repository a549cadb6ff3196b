# Rates as the ratio of deaths to population.

rates_of_counts <- function(x, columns, cells, said) {
  columns <- columns[count_roles]
  check_no_per(said$per)
  for (name in intersect(columns, names(x)[duplicated(names(x))])) {
    stop_twin_columns(name)
  }
  counts <- lapply(columns, function(name) read_count(x, name, cells$rows, may_miss = TRUE))
  deaths_without_people(counts$deaths, counts$population, cells$row_ages, cells$rows)
  counts <- lapply(counts, in_cells, cells)
  rates <- with_oldest_pooled(counts$deaths, counts$population, cells$ages)
  name <- paste(columns, collapse = " / ")
  check_range(
    rates[cells$index],
    c(0, highest_rate),
    "counts",
    paste("The life table's", code(name), "is too large for a rate per person-year."),
    c(
      "If the population is in thousands, multiply it by 1,000.",
      "If only the oldest ages have such values, leave those ages out with `max_age`."
    ),
    cells$rows
  )
  check_values_of(rates, "rate", name, cells)
  list(rates = rates, columns = columns)
}

read_count <- function(x, name, rows, may_miss = FALSE) {
  read <- if (may_miss) function(x) read_numbers(x, name) else column_numbers
  counts <- read(without_thousands(table_column(x[[name]])[rows]))
  offending <- (counts < 0 | counts > 1e12) %|% !may_miss
  if (any(offending)) {
    problem <- paste(code(name), "has missing, negative or impossible counts.")
    stop_netsurv(
      "counts",
      c(problem, show_rows(offending, table_column(x[[name]])[rows], rows)),
      "Correct them, or leave those rows out with `subset`. A cell with no deaths needs a 0."
    )
  }
  counts
}

# Which cells have deaths but no population. This is an error, except for a few deaths from age 100:
# a population count can miss people who reach a great age and die within the year.
deaths_without_people <- function(deaths, population, age, rows) {
  is_orphan <- (deaths > 0 & population == 0) %|% FALSE
  offending <- is_orphan & (age < 100 | deaths > 5)
  if (any(offending)) {
    stop_netsurv(
      "counts",
      c("There are deaths with no population.", show_rows(offending, paste("age", age), rows)),
      "Correct them, or leave those rows out with `subset`."
    )
  }
  is_orphan
}

# The last rate applies to all older ages, so it must not be based on one or two people.
with_oldest_pooled <- function(deaths, population, ages) {
  rates <- deaths / population
  old <- which(ages >= 100)
  is_unusable <- rates[old, , drop = FALSE] > highest_rate | population[old, , drop = FALSE] == 0
  is_thin <- colSums(is_unusable, na.rm = TRUE) > 0 | rates[nrow(rates), ] == 0
  thin <- which(is_thin & length(old) > 1)
  if (length(thin) > 0) {
    total <- function(x) {
      colSums((x + 0 * deaths * population)[old, thin, drop = FALSE], na.rm = TRUE)
    }
    rates[old, thin] <- rep(total(deaths) / total(population), each = length(old))
    inform_netsurv("oldest_pooled", "Ages from 100 share one rate where they have too few people.")
  }
  replace(rates, !is.finite(rates), NA)
}
