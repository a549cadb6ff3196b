# The last step of reading: from a long table to the checked array of rates.

# `notes` say how the long table was made.
table_from_data_frame <- function(x, chosen, strata, max_age, notes) {
  x <- without_twin_columns(x)
  columns <- find_columns(x, chosen, strata)
  role <- intersect(value_roles, names(columns))

  is_blank <- Reduce(`&`, lapply(x[columns], function(x) is.na(table_column(x))))
  age <- read_bands(
    x[[columns[["age"]]]],
    columns[["age"]],
    age_bounds,
    is_blank,
    "Give ages in years."
  )
  rows <- which(!is_blank & age$start <= max_age)
  if (length(rows) == 0) {
    stop_below_first_age()
  }
  ages <- sort(unique(age$start[rows]))
  keys <- list(age = match(age$start[rows], ages), period = rep(1L, length(rows)))
  edges <- c(-Inf, Inf)
  if ("year" %in% names(columns)) {
    year <- read_bands(
      x[[columns[["year"]]]],
      columns[["year"]],
      plausible_years,
      is_blank,
      "Correct them: a year has four digits."
    )
    year <- separate_periods(take(year, rows))
    years <- sort(unique(year$start))
    keys$period <- match(year$start, years)
    edges <- new_year_day(c(years, max(year$end) + 1))
  }

  strata <- check_strata(strata, names(x), columns) %||% find_strata(x, columns, keys, rows)
  groups <- find_groups(lapply(x[strata], function(x) stratum_values(x)[rows]))
  shape <- c(length(ages), length(edges) - 1, nrow(groups$table))
  check_limit(
    prod(shape),
    limits$table_cells,
    "life-table cells",
    "Look for a mistyped age or year, or name the `strata`."
  )
  cell <- keys$age + shape[[1]] * (keys$period - 1 + shape[[2]] * ((groups$code %||% 1) - 1))
  check_keys(cell, groups$table, rows)

  in_cells <- function(values) replace(array(NA_real_, shape), cell, values[rows])
  values <- read_numbers(x[[columns[[role]]]], columns[[role]])
  check_values_of(values[rows], role, columns[[role]], age$start[rows], rows)
  expectancy <- utils::head(named_as(names(x), "expectancy"), 1)
  widths <- band_widths(take(age, which(!is_blank)))[seq_along(ages)]
  rates <- as_rates(
    in_cells(values),
    role,
    columns[[role]],
    ages,
    widths,
    if (length(expectancy) > 0) in_cells(column_numbers(x[[expectancy]]))
  )
  note_gaps(take(age, rows), "age")
  if ("year" %in% names(columns)) {
    note_gaps(year, "year")
  }
  source <- paste(
    c(paste(names(columns), "=", code(columns), collapse = ", "), notes),
    collapse = "; "
  )
  new_life_table(ages, edges, groups$table, rates, source, labels_of(x, strata))
}

# Offices pool three or five years, and publish a table for each year.
separate_periods <- function(years) {
  starts <- sort(unique(years$start))
  following <- c(starts[-1], Inf)[match(years$start, starts)]
  if (any(years$end >= following)) {
    years$start <- years$end <- floor((years$start + years$end) / 2)
    inform_netsurv(
      "overlapping_periods",
      "The life table's periods overlap, so each applies to its middle year."
    )
  }
  years
}

# The years from each age to the next. The last has those of its label, or else of the one before.
band_widths <- function(ages) {
  starts <- sort(unique(ages$start))
  last <- max(ages$end) - max(starts) + 1
  c(diff(starts), if (last > 1 || length(starts) == 1) last else utils::tail(diff(starts), 1))
}

note_gaps <- function(bands, noun) {
  skipped <- setdiff(bands$end + 1, c(bands$start, max(bands$end) + 1))
  if (length(skipped) > 0) {
    inform_netsurv(
      "table_gaps",
      paste0(
        "The life table skips ",
        noun,
        "s (",
        listing(sort(skipped), 4),
        "). Each rate holds until the next ",
        noun,
        " that it has."
      )
    )
  }
}

# Labels as text, and text that is all numbers as numbers.
stratum_values <- function(x) {
  labels <- value_labels(x)
  x <- table_column(x)
  if (!is.null(labels)) {
    x <- label_codes(x, labels)
  }
  if (is.numeric(x) || is.logical(x)) {
    return(as.double(x))
  }
  text <- clean_text(as.character(x))
  text[!nzchar(text)] <- NA
  numbers <- parse_numbers(text)
  if (identical(is.na(numbers), is.na(text))) numbers else one_spelling_of_sex(text)
}

# A table pieced together from several releases may have both "M" and "male".
one_spelling_of_sex <- function(text) {
  spellings <- unique(text)
  sexes <- sex_of(spellings)
  if (anyNA(sexes)) text else spellings[match(sexes, sexes)][match(text, spellings)]
}

check_strata <- function(strata, names, columns) {
  others <- setdiff(names, columns)
  if (!is.null(strata) && !(is.character(strata) && all(strata %in% others))) {
    stop_netsurv(
      "life_table",
      "`strata` must be names of columns of the life table.",
      paste0("The other columns are ", listing(others, 20), ".")
    )
  }
  unique(strata)
}

# The fewest columns that, with age and year, tell the rows apart. Sex always stays, so that a
# table of men is never taken for everyone's.
find_strata <- function(x, columns, keys, rows) {
  is_spare <- !names(x) %in% columns &
    nzchar(names(x)) &
    vapply(x, function(x) is.atomic(x) && is.null(dim(x)), TRUE) &
    is.na(exact_role(names(x))) &
    !role_in(names(x)) %in% c("expectancy", "other", "year")
  values <- lapply(x[is_spare], function(x) stratum_values(x)[rows])
  codes <- lapply(values, rank_codes)
  sizes <- vapply(codes, max, 1)
  is_discrete <- vapply(values, function(x) is.character(x) || all(is_whole(x), na.rm = TRUE), TRUE)
  is_sex <- is_sex_name(names(values)) | vapply(values, function(x) !anyNA(sex_of(unique(x))), TRUE)
  kept <- names(values)[is_sex | (is_discrete & sizes <= 2 * length(rows) / max(keys$age))]
  age_and_period <- cross_codes(keys$age, keys$period)
  distinct <- function(names) max(Reduce(cross_codes, codes[names], age_and_period))
  most <- distinct(kept)
  is_named_sex <- is_sex_name(names(values))
  spare <- setdiff(
    names(values)[order(is_sex, -sizes, -seq_along(sizes))],
    names(values)[is_named_sex | (is_sex & !any(is_named_sex))]
  )
  for (name in intersect(spare, kept)) {
    if (distinct(setdiff(kept, name)) == most) kept <- setdiff(kept, name)
  }
  kept
}

check_keys <- function(cell, strata, rows) {
  for (name in names(strata)[vapply(strata, anyNA, TRUE)]) {
    stop_netsurv(
      "life_table",
      paste("The life table's stratum", code(name), "has missing values."),
      "Fill them in, drop those rows, or name the `strata`."
    )
  }
  if (anyDuplicated(cell)) {
    stop_netsurv(
      "duplicate",
      c(
        "The life table has duplicate rows for one age, year and stratum.",
        show_rows(cell == cell[[anyDuplicated(cell)]], rows = rows)
      ),
      c(
        "A stratum or year column may be missing, or rows were appended twice.",
        "Name the `strata` and `year`, or drop the repeats."
      )
    )
  }
}

# A name that stands twice over the same values, or over the numbers and their flags, is one column.
without_twin_columns <- function(x) {
  is_spare <- logical(ncol(x))
  for (column in which(duplicated(names(x)))) {
    first <- x[[match(names(x)[[column]], names(x))]]
    is_spare[[column]] <- identical(x[[column]], first) ||
      (is.character(x[[column]]) && all(is.na(column_numbers(x[[column]]))))
  }
  for (name in names(x)[!is_spare][duplicated(names(x)[!is_spare])]) {
    if (role_in(name) %in% c("age", "year", value_roles)) {
      stop_netsurv(
        "life_table",
        paste0("The life table has two different columns named ", code(name), "."),
        "Rename one, or take it out."
      )
    }
  }
  new_data_frame(as.list(x)[!is_spare], nrow(x))
}
