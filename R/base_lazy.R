# Reads arrow's and databases' tables. One query fetches all the columns, because a second need not
# give the rows in the same order.

lazy_names <- function(table) {
  require_package("dplyr", "read arrow's and databases' tables")
  blaming(
    "data",
    "Cannot read the table's columns.",
    as.character(if (inherits(table, "tbl_lazy")) dplyr::tbl_vars(table) else names(table))
  )
}

# `all` has the names of the table's columns.
collect_columns <- function(table, names, all) {
  # If no column is used, one is still read, to count the rows.
  names <- if (any(all %in% names)) intersect(all, names) else all[1]
  data <- blaming("data", "Cannot collect the table.", {
    # A query's threads would shuffle a file's rows, where a scan keeps their order.
    if (inherits(table, "Dataset")) {
      table <- arrow::Scanner$create(table, projection = names)$ToTable()
    }
    suppressMessages(dplyr::collect(dplyr::select(table, dplyr::all_of(names))))
  })
  structure(data, source_columns = if (length(names) < length(all)) all)
}

# For an error about a column that is not there.
describe_columns <- function(data) {
  names <- attr(data, "source_columns", exact = TRUE) %||% names(data)
  paste0("Its columns are ", listing(names, 20), ".")
}

# `data` as a data frame. A lazy table gives the columns that `uses` can name, and those that may
# pass for one of `like`. `uses` is a list of quosures, formulas and strings.
collect_used <- function(data, uses, like = NULL) {
  if (!is_lazy(data)) {
    return(data)
  }
  columns <- lazy_names(data)
  outside <- lapply(uses, outside_values, columns)
  used <- c(names_in(uses), names_in(outside), columns[canonical(columns) %in% canonical(like)])
  collected <- collect_columns(data, used, columns)
  values <- unlist(outside, FALSE)
  values <- c(values, unlist(Filter(rlang::is_bare_list, values), FALSE))
  sizes <- vapply(values, function(x) if (is.function(x)) 0 else NROW(x), 1)
  if (!inherits(data, "ArrowTabular") && nrow(collected) > 1 && nrow(collected) %in% sizes) {
    warn_netsurv(
      "row_order",
      "A value for each row comes from outside `data`, whose rows may arrive in any order.",
      "Put it in a column of `data`."
    )
  }
  collected
}

collect_whole <- function(data, uses) {
  if (is_lazy(data)) collect_used(data, c(uses, list(lazy_names(data)))) else data
}

# The variables that `use` reads beside the `columns`. If it reads no column, its own value too: it
# may compute a column's name, or a formula.
outside_values <- function(use, columns) {
  if (!rlang::is_formula(use, scoped = TRUE)) {
    return(list())
  }
  value_of <- function(expr) quietly_or_null(rlang::eval_tidy(expr, env = environment(use)))
  values <- lapply(rlang::syms(setdiff(all.vars(use), columns)), value_of)
  is_computed <- rlang::is_quosure(use) && !any(all.vars(use) %in% columns)
  c(values, if (is_computed) list(value_of(use)))
}

# Every name and string in `x`, at any depth.
names_in <- function(x) {
  if (is.symbol(x) || is.character(x) && length(x) <= 1e4) {
    as.character(x)
  } else if (is.call(x)) {
    names_in(as.list(unclass(x))[-1])
  } else if (is.expression(x) || is.list(x) && !is.data.frame(x)) {
    unlist(lapply(unclass(x), names_in), use.names = FALSE)
  }
}
