# Matches patients to a life table's strata.

# Where each stratum's values come from: the expression in `rmap`, or the column of that name.
rmap_quosures <- function(rmap, data) {
  if (!is_given(rmap)) {
    return(list())
  }
  parts <- if (rlang::quo_is_call(rmap, "list")) {
    rlang::call_args(rlang::quo_get_expr(rmap))
  } else {
    evaluate(rmap, data, "rmap")
  }
  is_named_list <- is.list(parts) && rlang::is_named(parts) && !anyDuplicated(names(parts))
  if (length(parts) > 0 && !is_named_list) {
    stop_netsurv("argument", "`rmap` must be a list with names, such as `list(sex = gender)`.")
  }
  lapply(parts, rlang::as_quosure, rlang::quo_get_env(rmap))
}

# A reference table's stratum with one value applies to everyone, so it needs no column.
needed_strata <- function(table, is_reference) {
  names(table$strata)[!is_reference | vapply(table$strata, function(x) length(unique(x)) > 1, TRUE)]
}

stratum_quosure <- function(name, rmap, data) {
  mapped <- same_name(name, names(rmap))
  if (!is.null(mapped)) {
    return(resolve_name(rmap[[mapped]], data, "rmap"))
  }
  column <- same_name(name, names(data))
  if (is.null(column)) {
    stop_netsurv(
      "stratum",
      paste0("The life table is by ", code(name), ", but the data has no such column."),
      sprintf(
        "Name the column with `rmap = list(%s = your_column)`, or give one value for all.",
        name
      )
    )
  }
  rlang::new_quosure(as.symbol(column), baseenv())
}

# The value labels of a stratum that is a column given by name.
stratum_labels <- function(quosure, data) {
  if (rlang::quo_is_symbol(quosure)) value_labels(data[[rlang::as_name(quosure)]])
}

# Each patient's row of `table$strata`; `NULL` if all have the first.
match_strata <- function(table, patients, is_reference) {
  names <- needed_strata(table, is_reference)
  for (name in setdiff(names(table$strata), names)) {
    stratum <- describe_rows(table$strata[1, name, drop = FALSE])
    inform_netsurv(
      "reference",
      sprintf("The reference rates for %s are used for all patients.", stratum)
    )
  }
  if (length(names) == 0) {
    return(NULL)
  }
  key <- table_key <- 1L
  for (name in names) {
    levels <- unique(table$strata[[name]])
    index <- match_stratum(
      patients$strata[[name]],
      patients$strata_labels[[name]],
      levels,
      table$codes[[name]],
      name,
      patients[["sources"]]$strata[[name]]
    )
    key <- if (identical(key, 1L)) index else (key - 1) * length(levels) + index
    table_key <- (table_key - 1) * length(levels) + match(table$strata[[name]], levels)
  }
  stratum <- if (length(names) == 1) key else match(key, table_key)
  if (anyNA(stratum)) {
    first <- new_data_frame(take(patients$strata[names], which(is.na(stratum))[[1]]))
    stop_netsurv(
      "stratum",
      c(
        paste0("The life table has no rows for ", describe_rows(first), "."),
        show_rows(is.na(stratum), rows = patients$rows)
      ),
      "Check these patients' strata, or add the combination to the table."
    )
  }
  stratum
}

# The place of each of `values` among the table's `levels`. `source` is their quosure, if known.
match_stratum <- function(values, labels, levels, codes, name, source = NULL) {
  if (is.null(labels) && !is.factor(values) && is.numeric(values) == is.numeric(levels)) {
    index <- match(values, levels)
    if (!anyNA(index)) {
      return(index)
    }
  }
  # A factor's own codes spare a search through every patient's value.
  known <- if (is.factor(values)) levels(values) else sort(unique(values))
  place <- if (is.factor(values)) values else match(values, known)
  is_used <- tabulate(place, length(known)) > 0
  distinct <- known[is_used]
  text <- trimws(as.character(distinct))
  words <- if (is.null(labels)) text else names(labels)[match(distinct, labels)]
  numbers <- if (is.logical(distinct)) as.double(distinct) else parse_numbers(text)
  has_words <- anyNA(parse_numbers(words)) && !is.logical(distinct)
  index <- if (is.character(levels) && has_words) {
    match_words(words, levels)
  } else if (is.character(levels)) {
    match_codes_to_words(numbers, levels, codes, name) %||% match(words, levels)
  } else {
    match_words_to_codes(words, numbers, levels, name) %||% match(numbers, levels)
  }
  if (anyNA(index)) {
    example <- if (is_sex_name(name)) {
      sex_recoding(name, source, distinct, guess_sex(words, numbers), levels)
    }
    stop_unmatched(name, words, levels, example)
  }
  if (identical(index, which(is_used))) {
    as.integer(place)
  } else {
    replace(integer(length(known)), is_used, index)[place]
  }
}

sex_convention <- c("male", "female")

note_sex_convention <- function(name, where) {
  inform_netsurv(
    "sex_codes",
    sprintf("`%s` in %s is read as 1 = male and 2 = female.", name, where)
  )
}

match_codes_to_words <- function(numbers, levels, codes, name) {
  if (anyNA(sex_of(levels))) {
    return(if (!is.null(codes)) match(names(codes)[match(numbers, codes)], levels))
  }
  # A table whose own codes defy the convention makes plain numbers ambiguous.
  if (all(numbers %in% 1:2) && identical(sex_of(names(codes)), sex_convention[match(codes, 1:2)])) {
    note_sex_convention(name, "the data")
    match(sex_convention[numbers], sex_of(levels))
  }
}

match_words_to_codes <- function(words, numbers, levels, name) {
  conventional <- match(sex_of(words), sex_convention)
  if (anyNA(conventional) || !all(levels %in% 1:2)) {
    return(NULL)
  }
  if (!isTRUE(all(conventional == numbers))) {
    note_sex_convention(name, "the life table")
  }
  match(conventional, levels)
}

# The likely sex of each value: by its word, or else with 1 as male, and 2 or else 0 as female.
guess_sex <- function(words, numbers = parse_numbers(words)) {
  sexes <- sex_of(words)
  if (all(is.na(sexes))) {
    sex_convention[match(numbers, c(1, if (2 %in% numbers) 2 else 0))]
  } else {
    sexes
  }
}

# An `rmap` that pairs the data's `values` with the table's `levels` by their `sexes`, never by
# their order. `NULL` unless both sides show both sexes.
sex_recoding <- function(name, source, values, sexes, levels) {
  place <- match(sexes, guess_sex(as.character(levels)), incomparables = NA)
  known <- !is.na(place)
  if (all(sex_convention %in% sexes[known])) {
    plain <- function(x) if (is.numeric(x)) as.double(x) else as.vector(x)
    column <- if (is.null(source)) as.symbol(name) else rlang::quo_squash(source)
    recoded <- bquote(.(plain(levels[place[known]]))[match(.(column), .(plain(values[known])))])
    paste("rmap =", deparse1(as.call(c(quote(list), stats::setNames(list(recoded), name)))))
  }
}

stop_unmatched <- function(name, words, levels, example) {
  # This is empty if there is no example.
  advice <- sprintf(
    ", as in `%s`, once you have checked which is which. Any other value then counts as missing",
    example
  )
  stop_netsurv(
    "stratum",
    c(
      paste0("Some values of ", code(name), " are not in the life table."),
      paste0("The data has ", listing(words, 12), "."),
      paste0("The table has ", listing(levels, 12), ".")
    ),
    paste0("Recode them with `rmap`", advice, ". Or leave those patients out with `subset`.")
  )
}
