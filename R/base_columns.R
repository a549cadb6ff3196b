# Evaluates the user's expressions in their data, and checks the columns that result.

is_labelled <- function(x) inherits(x, c("haven_labelled", "labelled"))

# Stata's value labels as a named vector of codes, if they cover every value. Otherwise the
# column is a measurement with a few special codes.
value_labels <- function(x) {
  if (!is_labelled(x)) {
    return(NULL)
  }
  labels <- attr(x, "labels", exact = TRUE)
  labels <- sort(labels[!is.na(labels)])
  if (length(labels) > 0 && all(unique(plain_column(x)) %in% c(labels, NA))) labels
}

# bit64 keeps an integer's bits in a double, so they are read here whether or not it is loaded. The
# low words are in the first row.
integer64_words <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
  words <- matrix(readBin(bytes, "integer", 2 * length(x), endian = "little"), 2)
  # R's integer `NA` has the bits of 2^31. In the high word it marks bit64's own `NA`.
  rbind(replace(words[1, ] %% 2^32, is.na(words[1, ]), 2^31), words[2, ])
}

# Identifiers too long for a double stay as they are, and so stay distinct.
from_integer64 <- function(x) {
  if (!inherits(x, "integer64")) {
    return(x)
  }
  words <- integer64_words(x)
  values <- words[2, ] * 2^32 + words[1, ]
  if (any(abs(values) >= 2^53, na.rm = TRUE)) x else structure(values, dim = dim(x))
}

# Without labels or 64-bit integers, and with SPSS's user-defined missing values as `NA`.
plain_column <- function(x) {
  if (!is_labelled(x) || is.factor(x)) {
    return(from_integer64(x))
  }
  values <- as.vector(unclass(x))
  span <- attr(x, "na_range", exact = TRUE)
  codes <- attr(x, "na_values", exact = TRUE)
  if (!is.null(codes)) {
    values[values %in% codes] <- NA
  }
  if (!is.null(span)) {
    values[which(values >= span[[1]] & values <= span[[2]])] <- NA
  }
  values
}

label_codes <- function(codes, labels) {
  structure(match(codes, labels), levels = make.unique(as_utf8(names(labels))), class = "factor")
}

# The columns of `data` among `names`, as a list without Stata's labels.
plain_columns <- function(data, names) {
  names <- intersect(names, names(data))
  repeated <- if (anyDuplicated(names(data))) intersect(names, names(data)[duplicated(names(data))])
  if (length(repeated) > 0) {
    stop_netsurv(
      "column",
      paste0("The data has two columns named ", code(repeated[[1]]), "."),
      "Rename one of them."
    )
  }
  lapply(stats::setNames(nm = names), function(name) plain_column(.subset2(data, name)))
}

labels_of <- function(data, names) {
  Filter(length, lapply(.subset(data, intersect(names, names(data))), value_labels))
}

new_data_frame <- function(columns, rows = NROW(columns[[1]])) {
  structure(
    columns,
    names = names(columns) %||% character(),
    class = "data.frame",
    row.names = c(NA, -rows)
  )
}

# `rows` of a column, or of each column of a list. `NULL` rows are all of them, with no copy.
take <- function(x, rows) {
  if (is.null(rows) || is.null(x)) {
    x
  } else if (is.data.frame(x)) {
    new_data_frame(lapply(x, take, rows), length(rows))
  } else if (rlang::is_bare_list(x)) {
    lapply(x, take, rows)
  } else if (inherits(x, "integer64")) {
    # `[` keeps the class only while bit64 is loaded.
    structure(take(unclass(x), rows), class = oldClass(x))
  } else if (is.matrix(x)) {
    x[rows, , drop = FALSE]
  } else {
    x[rows]
  }
}

is_given <- function(quosure) {
  !is.null(quosure) && !rlang::quo_is_missing(quosure) && !rlang::quo_is_null(quosure)
}

# Whether `expr` can read a column that it does not name.
hides_names <- function(expr) {
  called <- setdiff(all.names(expr), all.vars(expr))
  ".data" %in% all.vars(expr) || any(c("get", "get0", "mget", "eval", "eval_tidy") %in% called)
}

evaluate <- function(quosure, data, arg) {
  names <- if (hides_names(quosure)) names(data) else all.vars(quosure)
  blaming(
    "column",
    paste0("Cannot evaluate ", code(arg), " in the data."),
    rlang::eval_tidy(quosure, plain_columns(data, names)),
    describe_columns(data)
  )
}

# A quosure that gives the name of a column as a string becomes that column's symbol.
resolve_name <- function(quosure, data, arg) {
  expr <- rlang::quo_get_expr(quosure)
  is_variable <- is.symbol(expr) && !as.character(expr) %in% names(data)
  value <- if (is_variable) evaluate(quosure, data, arg) else expr
  if (rlang::is_string(value) && value %in% names(data)) {
    rlang::quo_set_expr(quosure, as.symbol(value))
  } else {
    quosure
  }
}

# One value for each row of `data`; `NULL` if the argument was not given.
evaluate_column <- function(quosure, data, arg) {
  if (!is_given(quosure)) {
    return(NULL)
  }
  value <- evaluate(resolve_name(quosure, data, arg), data, arg)
  if (is.null(value) && arg %in% c("weights", "cluster", "id")) {
    return(NULL)
  }
  if (inherits(value, "POSIXlt")) {
    value <- as.POSIXct(value)
  }
  is_plain <- is.atomic(value) && !is.complex(value) && !is.raw(value)
  if (!is_plain || !length(value) %in% c(1, nrow(data))) {
    stop_netsurv(
      "column",
      c(
        sprintf("`%s` must give one value for each of the %s.", arg, count_of(nrow(data), "row")),
        paste0("It is of class ", class(value)[[1]], " and length ", length(value), ".")
      )
    )
  }
  value <- plain_column(value)
  if (arg %in% c("cluster", "id")) {
    check_distinct_numbers(value, arg)
  }
  if (length(value) < nrow(data)) rep(value, nrow(data)) else value
}

# A database's long integers may be rounded on reading, so that two identifiers become equal.
check_distinct_numbers <- function(x, arg) {
  if (is.double(x) && !is.object(x) && max(c(-1, 1) * extent(x)) >= 2^53) {
    stop_netsurv(
      "column",
      paste(code(arg), "has numbers so long that rounding may merge different ones."),
      "Read the column as text."
    )
  }
}

as_number <- function(x, arg) {
  if (!(is.numeric(x) || is.logical(x)) || inherits(x, "integer64")) {
    stop_netsurv(
      "column",
      paste0(code(arg), " must be numeric, not ", class(x)[[1]], "."),
      "Convert it, as in `as.numeric(as.character(x))`."
    )
  }
  as.double(x)
}

# A `difftime` knows its own unit.
as_years <- function(x, arg, per_year = 1) {
  if (inherits(x, "difftime")) {
    return(as.double(x, units = "days") / days_per_year)
  }
  if (per_year == 1) as_number(x, arg) else as_number(x, arg) / per_year
}

# The least and the greatest known value, or `Inf` and `-Inf`. The core is faster for long columns.
extent <- function(x) {
  if (is_surveyable(x) && length(x) > 3e4) {
    survey <- call_core(rust_survey, length(x), list(columns = list(x), rows = length(x)))
    c(survey$spans[[1]]$low, survey$spans[[1]]$high)
  } else {
    c(min(x, Inf, na.rm = TRUE), max(x, -Inf, na.rm = TRUE))
  }
}

# Another class may give its numbers another meaning.
is_surveyable <- function(x) (is.numeric(x) && !is.object(x)) || is.factor(x)

# Stops unless the known values of `x` lie within `bounds`. It allocates nothing when they do.
check_range <- function(
  x,
  bounds,
  kind,
  problem,
  remedy,
  rows = NULL,
  show = identity,
  span = extent(x)
) {
  if (span[[1]] < bounds[[1]] || span[[2]] > bounds[[2]]) {
    offending <- !is.na(x) & (x < bounds[[1]] | x > bounds[[2]])
    first <- utils::head(which(offending), 6)
    x[first] <- show(x[first])
    stop_netsurv(kind, c(problem, show_rows(offending, x, rows)), remedy)
  }
  x
}

# Row numbers from a logical or index `subset`; `NULL` for all rows.
evaluate_subset <- function(quosure, data) {
  chosen <- if (is_given(quosure)) evaluate(quosure, data, "subset")
  if (is.null(chosen)) {
    return(NULL)
  }
  n <- nrow(data)
  is_index <- is.numeric(chosen) &&
    !anyNA(chosen) &&
    all(is_whole(chosen) & chosen != 0 & abs(chosen) <= n) &&
    !anyDuplicated(chosen) &&
    length(unique(sign(chosen))) <= 1
  if (!is_index && !(is.logical(chosen) && length(chosen) == n)) {
    stop_netsurv(
      "argument",
      "`subset` must be TRUE or FALSE for each row, or distinct row numbers."
    )
  }
  rows <- if (is_index) seq_len(n)[chosen] else which(chosen)
  if (length(rows) == 0) {
    stop_netsurv(
      "empty",
      "`subset` leaves no rows.",
      "Compare a labelled column with its codes, not its labels."
    )
  }
  rows
}

with_labels <- function(variables, labels) {
  for (name in intersect(names(variables), names(labels))) {
    variables[[name]] <- label_codes(variables[[name]], labels[[name]])
  }
  new_data_frame(variables)
}

block_diagonal <- function(a, b) {
  rbind(cbind(a, matrix(0, nrow(a), ncol(b))), cbind(matrix(0, nrow(b), ncol(a)), b))
}

units_per_year <- function(unit) c(years = 1, months = 12, days = days_per_year)[[unit]]
