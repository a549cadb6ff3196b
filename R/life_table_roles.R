# Finds the columns of age, year and values in a long table: by their names, or else by what they
# hold.

# The column's name for `age`, for `year` if there is one, and for one of the value roles or
# both counts.
find_columns <- function(x, chosen, strata) {
  names <- names(x)
  check_names_exist(chosen, names, "the life table")
  free <- names[vapply(x, is_atomic_vector, TRUE)]
  free <- setdiff(free, c(unlist(chosen), if (is.character(strata)) strata))
  found <- list(age = chosen$age %||% age_columns(x, free))
  years <- chosen$year %||% year_columns(x, free)
  found$year <- if (length(years) > 0) years
  for (name in intersect(found$year %||% free, names[role_in(names) %in% "cohort"])) {
    if (all(is_year_label(x[[name]]))) {
      stop_cohort_table(sprintf("Its years are in `%s`.", name))
    }
  }
  values <- if (any(value_roles %in% names(chosen))) {
    chosen[intersect(value_roles, names(chosen))]
  } else if (any(count_roles %in% names(chosen)) || has_only_counts(names)) {
    columns_of_counts(free, chosen)
  } else {
    value_columns(x, found$age[1])
  }
  one_name_each(c(found, values), names, "The life table has")
}

list_table_columns <- function(names) sprintf("The columns are %s.", listing(names, 20))

check_names_exist <- function(chosen, names, where) {
  for (role in names(chosen)) {
    if (!rlang::is_string(chosen[[role]]) || !chosen[[role]] %in% names) {
      problem <- sprintf("`%s` must be the name of a column of %s.", role, where)
      stop_netsurv("life_table", problem, list_table_columns(names))
    }
  }
}

# `found` lists the possible columns for each role. Stops unless each role has exactly one.
one_name_each <- function(found, names, subject) {
  for (role in names(found)[lengths(found) != 1]) {
    is_absent <- length(found[[role]]) == 0
    stop_netsurv(
      "life_table",
      paste(subject, if (is_absent) "no" else "more than one", role, "column."),
      c(
        sprintf('Name it, as in `%s = "%s"`.', role, c(found[[role]], "name")[[1]]),
        if (role == "rate") "For counts, name `deaths` and `population`.",
        list_table_columns(names)
      ),
      fix = if (is_absent) "pieces"
    )
  }
  unlist(found)
}

has_only_counts <- function(names) has_counts(names) && !any(role_in(names) %in% value_roles)

columns_of_counts <- function(free, chosen) {
  lapply(stats::setNames(nm = count_roles), function(role) {
    chosen[[role]] %||% free[canonical(free) %in% count_names[[role]]]
  })
}

# Those of `names` that are exactly a name for `role`, or else that contain one.
named_as <- function(names, role) {
  exact <- names[exact_role(names) %in% role]
  if (length(exact) > 0) exact else names[role_in(names) %in% role]
}

known_values <- function(x) {
  x <- unique(table_column(x))
  x[!is.na(x) & nzchar(as.character(x))]
}

is_row_number <- function(x) identical(column_numbers(x), as.double(seq_along(x)))

age_columns <- function(x, free) {
  named <- named_as(free, "age")
  # `write.csv()` and `read.csv()` call the row numbers X.
  named <- named[named != "X" | !vapply(x[named], is_row_number, TRUE)]
  holds_ages <- function(x) {
    values <- known_values(x)
    length(values) >= 3 &&
      all(is_age_label(values)) &&
      !is_row_number(x) &&
      (diff(range(bands_in(values)$start)) >= 25 || anyNA(column_numbers(values)))
  }
  unnamed <- free[is.na(role_in(free))]
  if (length(named) > 0) named else unnamed[vapply(x[unnamed], holds_ages, TRUE)]
}

year_columns <- function(x, free) {
  holds_years <- function(x) {
    values <- if (is_atomic_vector(x)) known_values(x)
    length(values) %in% seq_len(max(length(x) / 2, 1)) && all(is_year_label(values))
  }
  named <- named_as(free, "year")
  unnamed <- free[is.na(role_in(free))]
  if (length(named) > 0) named else unnamed[vapply(x[unnamed], holds_years, TRUE)]
}

# The columns of the best role that has any. An actuary's M(x) is large, or falls with age, and so
# is passed over if there is another.
value_columns <- function(x, age_name) {
  names <- names(x)
  role <- exact_role(names)
  if (!any(role %in% value_roles)) {
    role <- role_in(names)
  }
  candidates <- which(role %in% value_roles)
  is_believable <- function(column) {
    age <- if (!is.na(age_name)) bands_in(x[[age_name]])$start else NA
    role[[column]] != "rate" || could_be_rates(column_numbers(x[[column]]), age)
  }
  believable <- if (sum(role[candidates] != "survivors") > 1) Filter(is_believable, candidates)
  candidates <- if (length(believable) > 0) believable else candidates
  best <- c(intersect(value_roles, role[candidates]), "rate")[[1]]
  stats::setNames(list(names[candidates[role[candidates] == best]]), best)
}

could_be_rates <- function(values, age) {
  middle <- function(is_taken) stats::median(values[which(is_taken)], na.rm = TRUE)
  falls <- middle(age >= 80) < middle(age >= 40 & age < 80) / 1.5
  !isTRUE(stats::median(values, na.rm = TRUE) > highest_rate || falls)
}

stop_twin_columns <- function(name) {
  stop_netsurv(
    "life_table",
    paste0("The life table has two different columns named ", code(name), "."),
    "Rename one, or take it out.",
    fix = "pieces"
  )
}
