# Tables of many measures, which name each row's measure in a column, as the WHO's and Eurostat's.

# A column named "measure,sex,age", with as many commas in each cell, is three.
with_split_keys <- function(layout) {
  commas <- function(text) nchar(gsub("[^,]", "", text))
  is_joined <- function(x, name) {
    is.character(x) &&
      commas(name) > 0 &&
      isTRUE(all(commas(unique(x)) == commas(name))) &&
      any(role_in(strsplit(name, ",", fixed = TRUE)[[1]]) %in% "age")
  }
  column <- which(mapply(is_joined, layout$columns, layout$names))[1]
  if (is.na(column)) {
    return(layout)
  }
  # Eurostat ends the last name with that of the columns, after a backslash.
  names <- sub("\\\\.*", "", strsplit(layout$names[[column]], ",", fixed = TRUE)[[1]])
  keys <- strsplit(layout$columns[[column]], ",", fixed = TRUE)
  parts <- lapply(seq_along(names), function(k) trimws(vapply(keys, `[`, "", k)))
  layout$columns <- append(layout$columns[-column], parts, column - 1)
  layout$names <- append(layout$names[-column], trimws(names), column - 1)
  repeated <- sort(c(seq_len(NCOL(layout$header)), rep(column, length(names) - 1)))
  layout$header <- layout$header[, repeated, drop = FALSE]
  layout
}

holds_measures <- function(x) {
  labels <- if (is.character(x) || is.factor(x)) unique(as.character(x))
  length(labels) %in% 1:30 && any(role_in(labels) %in% value_roles)
}

# The rows that the user's `condition` keeps. Text that is all numbers is compared as numbers.
subset_rows <- function(x, condition) {
  if (is.null(condition)) {
    return(seq_len(nrow(x)))
  }
  is_used <- names(x) %in% all.vars(condition) & vapply(x, is.character, TRUE)
  x[is_used] <- lapply(x[is_used], function(text) {
    values <- stratum_values(text)
    if (is.numeric(values)) values else text
  })
  evaluate_subset(condition, x) %||% seq_len(nrow(x))
}

# Names the column of values for the one measure in the `kept` rows, or for the user's `values`.
with_measure_named <- function(x, kept, said) {
  measure <- names(x)[vapply(x, holds_measures, TRUE)][1]
  is_named <- any(role_in(names(x)) %in% value_roles) ||
    any(c(value_roles, count_roles) %in% names(said$chosen))
  labels <- if (!is.na(measure)) unique(as.character(x[[measure]][kept]))
  roles <- role_in(as.character(labels))
  is_one_measure <- is_named && all(roles %in% value_roles) && length(unique(roles)) == 1
  if (length(labels) > 1 && !is_one_measure && !measure %in% said$strata) {
    best <- labels[[order(match(roles, value_roles))[[1]]]]
    condition <- call("==", as.symbol(measure), best)
    earlier <- if (!is.null(said$subset)) call("(", rlang::quo_squash(said$subset))
    stop_netsurv(
      "measures",
      sprintf("The life table has several measures in `%s`: %s.", measure, listing(labels, 4)),
      sprintf("Choose one, as in `subset = %s`.", deparse1(condition)),
      fix = list(subset = if (is.null(earlier)) condition else call("&", earlier, condition))
    )
  }
  role <- said$values %||% intersect(roles, value_roles)
  if (is_named || length(role) != 1) {
    return(x)
  }
  free <- setdiff(names(x), unlist(said$chosen))
  values <- free[grepl("value|^obs$", canonical(free))]
  is_numeric <- function(x) is_atomic_vector(x) && !all(is.na(column_numbers(x[kept])))
  values <- Filter(function(name) is_numeric(x[[name]]), values)
  # The WHO gives its numbers beside their rounded text.
  values <- c(values[grepl("numeric$", canonical(values))], values)[1]
  names(x)[names(x) %in% values] <- role_symbols[[role]]
  x
}
