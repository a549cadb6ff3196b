# The last step of reading: from a long table to the checked array of rates.

# `said` is what the user said of the columns, and `notes` how the long table was made.
table_from_data_frame <- function(x, said, notes) {
  x <- without_twin_columns(x)
  kept <- subset_rows(x, said$subset)
  x <- with_measure_named(x, kept, said)
  columns <- find_columns(x, said$chosen, said$strata)
  is_blank <- Reduce(`&`, lapply(x[columns], function(x) is.na(table_column(x))))
  is_blank[-kept] <- TRUE
  cells <- locate_cells(x, columns, is_blank, said)
  found <- if ("deaths" %in% names(columns)) {
    rates_of_counts(x, columns, cells, said)
  } else {
    rates_of_measures(x, columns, cells, said)
  }
  columns <- c(columns[names(columns) %in% c("age", "year")], found$columns)
  source <- c(paste(names(columns), "=", code(columns), collapse = ", "), found$notes, notes)
  new_life_table(
    cells$ages,
    cells$edges,
    cells$strata,
    array(found$rates, cells$shape),
    paste(source, collapse = "; "),
    labels_of(x, names(cells$strata)),
    is_cut = cells$is_cut
  )
}

# The table's axes, and the `index` in its array of each of the `rows` of `x` that it uses.
locate_cells <- function(x, columns, is_blank, said) {
  name <- columns[["age"]]
  starts <- band_starts(x[[name]], name, said$age_is, which(!is_blank))
  age <- read_bands(starts, name, age_bounds, is_blank, "Give ages in years.")
  oldest <- said$max_age %||% Inf
  if (!any(!is_blank & age$start <= oldest)) {
    stop_below_first_age()
  }
  # An age's rate needs the survivors of the next.
  beyond <- if ("survivors" %in% names(columns)) age$start[!is_blank & age$start > oldest]
  rows <- which(!is_blank & age$start <= if (length(beyond) > 0) min(beyond) else oldest)
  ages <- sort(unique(age$start[rows]))
  keys <- list(age = match(age$start[rows], ages), period = rep(1L, length(rows)))
  edges <- c(-Inf, Inf)
  if ("year" %in% names(columns)) {
    year <- read_year_bands(x, columns[["year"]], is_blank, rows)
    years <- sort(unique(year$start))
    keys$period <- match(year$start, years)
    edges <- new_year_day(c(years, max(year$end) + 1))
  }
  groups <- group_by_strata(x, said$strata, columns, keys, rows)
  shape <- c(length(ages), length(edges) - 1, nrow(groups$table))
  remedy <- "Look for a mistyped age or year, or name the `strata`."
  check_limit(prod(shape), limits$table_cells, "life-table cells", remedy)
  index <- keys$age + shape[[1]] * (keys$period - 1 + shape[[2]] * ((groups$code %||% 1) - 1))
  check_keys(index, groups$table, rows)
  check_same_bands(take(age, rows), name)
  warn_near_labels(groups)
  if (!identical(said$age_is, "midpoint")) {
    note_gaps(take(age, rows), "age")
  }
  if ("year" %in% names(columns)) {
    note_gaps(year, "year")
  }
  list(
    rows = rows,
    row_ages = age$start[rows],
    index = index,
    shape = shape,
    ages = ages,
    widths = band_widths(take(age, which(!is_blank)))[seq_along(ages)],
    covered = covered_years(take(age, which(!is_blank)))[seq_along(ages)],
    oldest = oldest,
    edges = edges,
    strata = groups$table,
    is_cut = length(rows) < sum(!is_blank)
  )
}

# A name that stands twice over the same values, or over the numbers and their flags, is one column.
without_twin_columns <- function(x) {
  is_spare <- logical(ncol(x))
  for (column in which(duplicated(names(x)))) {
    first <- x[[match(names(x)[[column]], names(x))]]
    is_spare[[column]] <- identical(x[[column]], first) ||
      (is.character(x[[column]]) && all(is.na(column_numbers(x[[column]]))))
  }
  x <- new_data_frame(as.list(x)[!is_spare], nrow(x))
  for (name in names(x)[duplicated(names(x))]) {
    if (role_in(name) %in% c("age", "year", value_roles)) {
      stop_twin_columns(name)
    }
  }
  x
}
