# Builds a life table from a data frame: finds its columns, reads them and checks them.

other_table_columns <- c(
  "ax",
  "lx",
  "dx",
  "tx",
  "ex",
  "deaths",
  "population",
  "exposure",
  "openinterval"
)

table_from_data_frame <- function(x, chosen, strata, max_age) {
  x <- sexes_to_rows(new_data_frame(as.list(x), nrow(x)), chosen)
  columns <- find_columns(names(x), chosen)
  role <- intersect(value_roles, names(columns))
  is_blank <- Reduce(`&`, lapply(x[columns], function(x) is.na(table_column(x))))
  age <- read_bands(
    x[[columns[["age"]]]],
    columns[["age"]],
    c(0, 150),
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
    years <- sort(unique(year$start[rows]))
    keys$period <- match(year$start[rows], years)
    edges <- new_year_day(c(years, max(year$end[rows]) + 1))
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

  values <- read_numbers(x[[columns[[role]]]], columns[[role]])[rows]
  rates <- array(NA_real_, shape)
  rates[cell] <- as_rates(values, role, columns[[role]], age$start[rows], rows)
  note_gaps(age, rows, "age")
  if ("year" %in% names(columns)) {
    note_gaps(year, rows, "year")
  }
  source <- paste(names(columns), "=", code(columns), collapse = ", ")
  new_life_table(ages, edges, groups$table, rates, source, labels_of(x, strata))
}

table_column <- function(x) {
  if (!is.atomic(x) || !is.null(dim(x)) || is.raw(x) || is.complex(x)) {
    stop_netsurv("life_table", "The life table's columns must hold numbers or text.")
  }
  plain_column(x)
}

# The Human Mortality Database's death rates have a column for each sex.
sexes_to_rows <- function(x, chosen) {
  sexes <- sex_of(names(x))
  has_values <- any(canonical(names(x)) %in% unlist(column_roles[value_roles])) ||
    any(lengths(chosen[value_roles]) > 0)
  if (has_values || !identical(sort(sexes), c("female", "male"))) {
    return(x)
  }
  wide <- which(!is.na(sexes))
  long <- take(x[is.na(sexes) & canonical(names(x)) != "total"], rep(seq_len(nrow(x)), 2))
  long$sex <- rep(sexes[wide], each = nrow(x))
  long$rate <- unlist(Map(read_numbers, x[wide], names(x)[wide]), use.names = FALSE)
  long
}

# The column's name for `age`, for `year` if there is one, and for one of the value roles.
find_columns <- function(names, chosen) {
  chosen <- chosen[!vapply(chosen, is.null, TRUE)]
  present <- paste0("The columns are ", listing(names, 20), ".")
  for (role in names(chosen)) {
    if (!rlang::is_string(chosen[[role]]) || !chosen[[role]] %in% names) {
      stop_netsurv(
        "life_table",
        paste(code(role), "must be the name of a column of the life table."),
        present
      )
    }
  }
  if (sum(value_roles %in% names(chosen)) > 1) {
    stop_netsurv("argument", "Give only one of `rate`, `survival_prob` and `death_prob`.")
  }
  found <- lapply(column_roles, function(known) names[canonical(names) %in% known])
  found[names(chosen)] <- chosen
  value_role <- c(
    intersect(value_roles, names(chosen)),
    value_roles[lengths(found[value_roles]) > 0],
    "rate"
  )[[1]]
  found <- found[c("age", if (length(found$year) > 0) "year", value_role)]
  for (role in names(found)[lengths(found) != 1]) {
    problem <- paste(
      "The life table has",
      if (length(found[[role]]) == 0) "no" else "more than one",
      role,
      "column."
    )
    stop_netsurv("life_table", problem, c(paste0("Name it, as in `", role, ' = "name"`.'), present))
  }
  unlist(found)
}

missing_marks <- c("", ".", "NA", "N/A", "n/a", "NaN", "-")

read_numbers <- function(x, name) {
  x <- table_column(x)
  if (is.numeric(x)) {
    return(as.double(x))
  }
  text <- trimws(as.character(x))
  numbers <- parse_numbers(text)
  unread <- is.na(numbers) & !is.na(text) & !text %in% missing_marks
  if (any(unread)) {
    stop_netsurv(
      "life_table",
      c(paste("The life table's", code(name), "is not all numbers."), show_rows(unread, text)),
      "Correct them, or leave them empty."
    )
  }
  numbers
}

# The first and last value of each band, from numbers or from labels such as "1-4" and "110+".
read_bands <- function(x, name, bounds, is_blank, remedy) {
  x <- table_column(x)
  start <- end <- if (is.numeric(x)) as.double(x)
  if (!is.numeric(x)) {
    labels <- unique(as.character(x))
    text <- sub("^< ?1$", "0", gsub("\u2013", "-", trimws(enc2utf8(labels))))
    pattern <- "^([0-9]+)([.,]0+)? ?(\\+|- ?([0-9]+))?$"
    part <- function(group) {
      parse_numbers(ifelse(grepl(pattern, text), sub(pattern, group, text), NA))[match(
        as.character(x),
        labels
      )]
    }
    start <- part("\\1")
    end <- pmax(start, part("\\4"), na.rm = TRUE)
  }
  offending <- !is_blank &
    (is.na(start) | start < bounds[[1]] | end > bounds[[2]] | !is_whole(start))
  if (any(offending) || all(is_blank)) {
    problem <- paste0(
      "The life table's ",
      code(name),
      " must be whole numbers from ",
      bounds[[1]],
      " to ",
      bounds[[2]],
      "."
    )
    stop_netsurv("life_table", c(problem, show_rows(offending | all(is_blank), x)), remedy)
  }
  list(start = start, end = end)
}

note_gaps <- function(bands, rows, noun) {
  starts <- sort(unique(bands$start[rows]))
  skipped <- setdiff(bands$end[rows] + 1, c(starts, max(bands$end[rows]) + 1))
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
  text <- trimws(as.character(x))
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
    !canonical(names(x)) %in% c(unlist(column_roles), other_table_columns)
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
