# Checks a life table's columns against each other, and uses the one that most others support.
#
# A measure is one column: its `name`, `role`, `values` (see `in_cells()`) and unit (`per`).

rates_of_measures <- function(x, columns, cells, said) {
  role <- intersect(value_roles, names(columns))
  name <- columns[[role]]
  own <- read_measure(name, role, x, cells, function(x) read_numbers(x, name), said$per %||% 1)
  measures <- c(list(own), other_measures(x, name, cells))
  measures <- with_units_found(measures, cells, is_first_known = !is.null(said$per))
  verdict <- choose_measure(measures, cells, role %in% names(said$chosen))
  used <- measures[[verdict$used]]
  values <- used$values / used$per
  check_values_of(values, used$role, used$name, cells)
  if (used$role == "survivors") {
    check_survivors(values, used$name, cells)
  }
  top <- top_rates(measures[verdict$agreeing], x, cells)
  list(
    rates = as_rates(values, used$role, used$name, cells, top),
    columns = stats::setNames(used$name, used$role),
    notes = c(if (used$per != 1) paste("per", count(used$per)), verdict$notes)
  )
}

read_measure <- function(name, role, x, cells, read = column_numbers, per = 1) {
  column <- table_column(x[[name]])
  column[-cells$rows] <- NA
  values <- read(if (role == "survivors") without_thousands(column) else column)
  list(name = name, role = role, values = in_cells(values[cells$rows], cells), per = per)
}

# Skips a column whose values do not fit its name, such as an actuary's M(x), or Ex for exposure.
other_measures <- function(x, own, cells) {
  names <- names(x)[vapply(x, is_atomic_vector, TRUE)]
  measures <- lapply(c(value_roles, "expectancy"), function(role) {
    lapply(setdiff(named_as(names, role), own), read_measure, role, x, cells)
  })
  is_true_to_name <- function(measure) {
    falls <- isTRUE(mean(diff(measure$values) < 0, na.rm = TRUE) > 0.6)
    !all(is.na(measure$values)) &&
      switch(
        measure$role,
        rate = could_be_rates(measure$values[cells$index], cells$row_ages),
        survivors = falls,
        expectancy = falls && max(measure$values, na.rm = TRUE) < age_bounds[[2]],
        TRUE
      )
  }
  Filter(is_true_to_name, unlist(measures, recursive = FALSE))
}

top_rates <- function(agreeing, x, cells) {
  rate <- Find(function(measure) measure$role == "rate", agreeing)
  expectancy <- utils::head(named_as(names(x), "expectancy"), 1)
  if (length(expectancy) > 0) {
    1 / read_measure(expectancy, "expectancy", x, cells)$values
  } else if (!is.null(rate)) {
    rate$values / rate$per
  }
}

# If a column is too large for its role, set `per` to the power of ten that best matches another.
with_units_found <- function(measures, cells, is_first_known) {
  rows <- compared_ages(cells)$sums
  exceeds_limit <- function(measure) {
    most <- switch(measure$role, rate = highest_rate, death_prob = 1, Inf)
    any(measure$values[rows, ] > most, na.rm = TRUE)
  }
  is_large <- vapply(measures, exceeds_limit, TRUE)
  is_large[[1]] <- is_large[[1]] && !is_first_known
  if (all(is_large) || !any(is_large)) {
    return(measures)
  }
  witness <- measures[!is_large][[1]]
  hazards <- band_hazards(witness$values / witness$per, witness$role, cells$widths)
  measures[is_large] <- lapply(measures[is_large], function(measure) {
    expected <- if (measure$role == "rate") hazards / cells$widths else -expm1(-hazards)
    ratio <- stats::median((measure$values / expected)[rows, ], na.rm = TRUE)
    measure$per <- if (isTRUE(ratio > 30 && ratio < 3e6)) 10^round(log10(ratio)) else 1
    measure
  })
  measures
}

# The first of the `measures` is the one that the user has named, or else the preferred one.
choose_measure <- function(measures, cells, is_named) {
  if (length(measures) == 1) {
    return(list(used = 1))
  }
  places <- first_differences(measures, cells)
  names <- code(vapply(measures, `[[`, "", "name"))
  support <- rowSums((places <= 0) - 0.01 * (places < 0), na.rm = TRUE)
  is_usable <- vapply(measures, `[[`, "", "role") != "expectancy"
  used <- if (is_named) 1 else which.max(ifelse(is_usable, support, -1))
  agreeing <- which(places[used, ] <= 0)
  against <- which(places[used, ] > 0)
  rivals <- against[support[against] >= support[[used]]]
  describe <- function(one, other) {
    describe_disagreement(measures[c(one, other)], abs(places[one, other]), cells)
  }
  if (length(rivals) > 0 && !is_named) {
    measure <- measures[[used]]
    stop_netsurv(
      "disagreement",
      describe(used, rivals[[1]]),
      sprintf(
        'Name the right one, as in `%s = "%s"`, or remove the wrong one.',
        measure$role,
        measure$name
      )
    )
  }
  if (any(support[rivals] > 0)) {
    warn_netsurv(
      "disagreement",
      describe(used, rivals[support[rivals] > 0][[1]]),
      paste("The others agree with each other. Check that", names[[used]], "is what you mean.")
    )
  }
  if (length(agreeing) > 0 && all(places[used, agreeing] < 0)) {
    remedy <- sprintf("They mostly agree, and %s is used. Check that place.", names[[used]])
    warn_netsurv("disagreement", describe(used, agreeing[[1]]), remedy)
  }
  if (used != 1) {
    choice <- sprintf(
      "So %s is used, which agrees with %s.",
      names[[used]],
      toString(names[agreeing])
    )
    note <- paste(describe(1, used), choice)
    # A column that is plainly named may have been changed on purpose.
    is_plain <- !is.na(exact_role(measures[[1]]$name)) && measures[[1]]$per == 1
    if (is_plain) {
      warn_netsurv("disagreement", note, "To use another column, name it.")
    } else {
      inform_netsurv("disagreement", note)
    }
  }
  notes <- c(
    if (length(agreeing) > 0) paste("agrees with", toString(names[agreeing])),
    if (length(against) > 0) paste("differs from", toString(names[against]))
  )
  list(used = used, agreeing = agreeing, notes = notes)
}
