# Checks of single arguments. Each returns the value to use.

check_choice <- function(value, choices, arg) {
  if (identical(value, choices)) {
    return(choices[[1]])
  }
  if (!rlang::is_string(value) || !value %in% choices) {
    stop_netsurv(
      "argument",
      paste0(code(arg), " must be one of ", listing(paste0('"', choices, '"'), 30), ".")
    )
  }
  value
}

# `valid` tests the numbers. `what` ends the error's sentence "`arg` must be ...".
check_numbers <- function(value, arg, what, valid = function(x) TRUE, size = NULL) {
  is_plain <- is.numeric(value) && length(value) > 0 && (is.null(size) || length(value) == size)
  if (!is_plain || !all(is.finite(value)) || !all(valid(as.double(value)))) {
    shown <- if (is_plain) {
      listing(value)
    } else {
      paste("of class", class(value)[[1]], "and length", length(value))
    }
    stop_netsurv(
      "argument",
      c(paste0(code(arg), " must be ", what, "."), paste0("It is ", shown, "."))
    )
  }
  as.double(value)
}

check_number <- function(value, arg, what, valid = function(x) TRUE) {
  check_numbers(value, arg, what, valid, size = 1)
}

check_share <- function(value, arg) {
  check_number(value, arg, "a number between 0 and 1", function(x) x > 0 & x < 1)
}

is_whole <- function(x) x == round(x)

check_flag <- function(value, arg) {
  if (!rlang::is_bool(value)) {
    stop_netsurv("argument", paste(code(arg), "must be TRUE or FALSE."))
  }
  value
}

check_times <- function(times) {
  what <- paste("years since diagnosis, from 0 to", limits$years)
  sort(check_numbers(times, "times", what, function(x) x >= 0 & x <= limits$years))
}

is_lazy <- function(x) {
  inherits(x, c("ArrowTabular", "Dataset", "arrow_dplyr_query", "RecordBatchReader", "tbl_lazy"))
}

check_data <- function(data, arg) {
  if (!is.data.frame(data) || nrow(data) == 0) {
    stop_netsurv(
      "argument",
      paste(code(arg), "must be a data frame with at least one row."),
      if (is_lazy(data)) "Use `dplyr::collect()`."
    )
  }
  data
}

check_limit <- function(size, limit, what, remedy) {
  if (size > limit) {
    problem <- sprintf("This needs %s %s, over the limit of %s.", count(size), what, count(limit))
    stop_netsurv("limit", problem, remedy)
  }
}

# A misspelt argument must not vanish into `...`.
check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- ...names()
    given <- if (any(nzchar(given))) listing(code(given[nzchar(given)])) else "one with no name"
    stop_netsurv("argument", paste0("Unknown argument: ", given, "."), "Check its spelling.")
  }
}

# The value of `code` without its warnings, or `NULL` if it fails.
quietly_or_null <- function(code) tryCatch(suppressWarnings(code), error = function(error) NULL)

require_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop_netsurv(
      "package",
      paste0("The package ", package, " is needed to ", purpose, "."),
      paste0('Run `install.packages("', package, '")`.')
    )
  }
}

# Whether all of `x` are whole numbers. For speed, the first 100 are tested first.
are_whole <- function(x) {
  all_whole <- function(x) all(abs(x - round(x)) < 1e-9)
  all_whole(utils::head(x, 100)) && all_whole(x)
}
