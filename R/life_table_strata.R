# Finds and checks the strata of a long table.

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
  distinct <- unique(x)
  text <- clean_text(as.character(distinct))
  text[!nzchar(text)] <- NA
  numbers <- parse_numbers(text)
  values <- if (identical(is.na(numbers), is.na(text))) numbers else one_spelling_of_sex(text)
  values[match(x, distinct)]
}

# A table pieced together from several releases may have both "M" and "male".
one_spelling_of_sex <- function(text) {
  spellings <- unique(text)
  sexes <- sex_of(spellings)
  if (anyNA(sexes)) text else spellings[match(sexes, sexes)][match(text, spellings)]
}

# Groups the `rows` of `x` by the `strata` that the user named, or else by those that are found.
group_by_strata <- function(x, strata, columns, keys, rows) {
  others <- setdiff(names(x), columns)
  if (!is.null(strata) && !(is.character(strata) && all(strata %in% others))) {
    stop_netsurv(
      "life_table",
      "`strata` must be names of columns of the life table.",
      sprintf("The other columns are %s.", listing(others, 20))
    )
  }
  strata <- unique(strata) %||% find_strata(x, columns, keys, rows)
  find_groups(lapply(x[strata], function(x) stratum_values(x)[rows]))
}

# The fewest columns that, with age and year, tell the rows apart. Sex always stays, so that a
# table of men is never taken for everyone's.
find_strata <- function(x, columns, keys, rows) {
  is_spare <- !names(x) %in% columns &
    nzchar(names(x)) &
    vapply(x, is_atomic_vector, TRUE) &
    is.na(exact_role(names(x))) &
    !role_in(names(x)) %in% c("expectancy", "survivors", "other", "year")
  # Fractions are measures, and there may be many of them.
  is_measure <- function(x) is.double(x) && has_fractions(x[rows])
  is_spare[is_spare] <- !vapply(x[is_spare], is_measure, TRUE)
  values <- lapply(x[is_spare], function(x) stratum_values(x)[rows])
  codes <- lapply(values, rank_codes)
  sizes <- vapply(codes, max, 1)
  is_discrete <- vapply(values, function(x) is.character(x) || all(is_whole(x), na.rm = TRUE), TRUE)
  holds_sexes <- function(x) is.character(x) && !anyNA(sex_of(unique(x)))
  is_sex <- is_sex_name(names(values)) | vapply(values, holds_sexes, TRUE)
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

# A label that is misspelt on a few rows becomes a stratum of its own, and takes their rates away.
warn_near_labels <- function(groups) {
  rows <- tabulate(groups$code %||% 1L, nrow(groups$table))
  for (name in names(Filter(is.character, groups$table))) {
    sizes <- tapply(rows, groups$table[[name]], sum)
    plain <- gsub("[ _]|[.,;:]+$", "", tolower(names(sizes)))
    twins <- names(sizes)[plain %in% intersect(plain[duplicated(plain)], plain[sizes < max(sizes)])]
    if (length(twins) > 0) {
      warn_netsurv(
        "near_labels",
        sprintf(
          "The life table's `%s` has labels that look alike: %s.",
          name,
          listing(code(twins))
        ),
        "Each label is a separate stratum. If they mean the same, spell them the same."
      )
    }
  }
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
      ),
      fix = "pieces"
    )
  }
}
