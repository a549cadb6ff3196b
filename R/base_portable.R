# What a saved fit keeps of the place where its expressions were written. The fit must not carry the
# user's data, and must work in another R session.

# In bytes. A look-up table of a country's small areas fits.
most_kept <- 2e6

saved_size <- function(value) {
  size <- utils::object.size(value)
  # `object.size()` is quick, but overstates text and does not look inside an environment.
  if (size > 10 * most_kept) size else length(serialize(value, NULL))
}

is_light <- function(value) {
  is.null(value) ||
    is.function(value) ||
    (is.vector(value) || is.atomic(value)) && utils::object.size(value) < 1e5
}

# The names that `expr` looks up. `bands$age` does not read `age`.
names_read <- function(expr) {
  if (is.symbol(expr)) {
    setdiff(as.character(expr), "")
  } else if (rlang::is_call(expr, c("$", "@"))) {
    names_read(expr[[2]])
  } else if ((is.call(expr) || is.pairlist(expr)) && !rlang::is_call(expr, c("::", ":::"))) {
    unique(unlist(lapply(as.list(expr), names_read)))
  }
}

# The data frames, long vectors and the like that `expr` takes from `env`.
heavy_values <- function(expr, env, columns) {
  names <- setdiff(intersect(all.vars(expr), names_read(expr)), c(columns, ".data", ".env"))
  Filter(Negate(is_light), lapply(stats::setNames(nm = names), get0, env))
}

# `expr` with the value of each part that reads heavy values and no column, so that `mean(big$age)`
# keeps one number, and `big$code` one column.
fold_constants <- function(expr, env, columns) {
  is_foldable <- is.call(expr) && !rlang::is_call(expr, c("~", "function"))
  if (!is_foldable || length(heavy_values(expr, env, columns)) == 0) {
    return(expr)
  }
  if (!any(names_read(expr) %in% columns)) {
    value <- quietly_or_null(eval(expr, env))
    if (!is.null(value) && !is.language(value)) {
      return(value)
    }
  }
  for (place in which(vapply(as.list(expr), is.call, TRUE))) {
    expr[[place]] <- fold_constants(expr[[place]], env, columns)
  }
  expr
}

# An environment with the functions and light values that `expr` takes from `env`.
portable_env <- function(expr, env, columns) {
  portable <- new.env(parent = baseenv())
  variables <- all.vars(expr)
  for (name in setdiff(all.names(expr), intersect(variables, columns))) {
    value <- get0(name, env, mode = if (name %in% variables) "any" else "function")
    if (is_light(value) && !identical(value, get0(name, baseenv()))) {
      portable[[name]] <- portable_value(value)
    }
  }
  portable
}

# A user's function gets its own copy of what it reads, unless that is too much to keep. `outer`
# has the functions that are being copied, as they may call each other. With `is_thorough`, a
# function that was made by a package's function is copied too.
portable_value <- function(value, outer = list(), is_thorough = FALSE) {
  env <- if (is.function(value)) environment(value)
  top <- if (!is.null(env)) topenv(env, NULL)
  if (!identical(top, globalenv()) && (!is_thorough || identical(top, env))) {
    return(value)
  }
  for (pair in Filter(function(pair) identical(pair$value, value), outer)) {
    return(pair$copy)
  }
  names <- setdiff(c(names_read(body(value)), names_read(formals(value))), names(formals(value)))
  found <- function(name) tryCatch(get0(name, env), error = function(error) NULL)
  values <- lapply(stats::setNames(nm = as.character(names)), found)
  if ("..." %in% names || saved_size(Filter(Negate(is.function), values)) > most_kept) {
    return(value)
  }
  copy <- value
  environment(copy) <- new.env(parent = top)
  outer <- c(outer, list(list(value = value, copy = copy)))
  for (name in Filter(function(name) exists(name, env), names)) {
    if (!identical(values[[name]], get0(name, baseenv(), ifnotfound = baseenv()))) {
      assign(name, portable_value(values[[name]], outer, is_thorough), environment(copy))
    }
  }
  copy
}

# `expr` and an `env` that give the same on any `columns` in any process; `NULL` if they would hold
# too much.
portable_expression <- function(expr, env, columns) {
  folded <- fold_constants(expr, env, columns)
  heavy <- heavy_values(folded, env, columns)
  is_unchanged <- length(heavy) == 0 && identical(folded, expr)
  if (is_unchanged || saved_size(list(folded, heavy)) <= most_kept) {
    list(expr = folded, env = list2env(heavy, portable_env(expr, env, columns)))
  }
}

# Whether `expr` pairs the rows of `columns` with values in `env` by their position, as
# `other$stage` does. Its values then do not follow when the rows move.
reads_by_position <- function(expr, env, columns, size) {
  outside <- lapply(setdiff(names_read(expr), names(columns)), get0, env)
  if (all(vapply(outside, function(x) is_light(x) && !is.list(x), TRUE))) {
    return(FALSE)
  }
  on_rows <- function(rows) quietly_or_null(eval(expr, take(columns, rows), env))
  moved <- c(seq_len(size)[-1], 1L)
  !isTRUE(all.equal(as.vector(take(on_rows(NULL), moved)), as.vector(on_rows(moved))))
}

# A formula passed as a value would bring its environment, and all the data in it.
portable_call <- function(call) {
  as.call(lapply(call, function(part) {
    if (inherits(part, "formula") && !rlang::is_quosure(part)) as.call(as.list(part)) else part
  }))
}
