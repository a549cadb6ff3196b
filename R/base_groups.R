# Groups of patients: the distinct rows of some columns, in the order of their levels.

# `code` is each row's group, or `NULL` if there are no columns; `table` has a row for each group.
find_groups <- function(columns) {
  if (length(columns) == 0) {
    return(list(code = NULL, table = new_data_frame(list(), 1L), first = 1L))
  }
  vectors <- unlist(lapply(columns, function(x) if (is.matrix(x)) asplit(x, 2) else list(x)), FALSE)
  code <- Reduce(cross_codes, lapply(vectors, rank_codes))
  first <- integer(max(code))
  first[code] <- seq_along(code)
  table <- lapply(take(as.list(columns), first), function(x) if (is.factor(x)) droplevels(x) else x)
  list(code = code, table = new_data_frame(table, length(first)), first = first)
}

# 1, 2, ... for the distinct values of `x`, in order.
rank_codes <- function(x) {
  if (is.logical(x)) {
    x <- x + 1L
  }
  most <- if (is.factor(x)) {
    nlevels(x)
  } else if (rlang::is_bare_integer(x)) {
    max(x, 0L)
  }
  counts <- if (isTRUE(most <= max(length(x), 1000))) tabulate(x, most)
  if (!is.null(counts) && sum(counts) == length(x)) {
    return(if (all(counts > 0)) as.integer(x) else cumsum(counts > 0)[x])
  }
  x <- as.vector(if (is.character(x)) x else unclass(x))
  match(x, sort(unique(x), na.last = TRUE))
}

cross_codes <- function(outer, inner) {
  if (is.null(outer) || is.null(inner)) {
    return(outer %||% inner)
  }
  size <- max(inner)
  if (as.double(max(outer)) * size > .Machine$integer.max) {
    size <- as.double(size)
  }
  rank_codes((outer - 1L) * size + inner)
}

# The sum of `weights`, or the count, for each of the codes 1 to `size`.
totals_by <- function(code, weights, size) {
  if (is.null(weights)) {
    return(as.double(tabulate(code, size)))
  }
  sums <- rowsum(weights, code)
  replace(numeric(size), sort(unique(code)), sums)
}

# One label for each group: its values, with the column's name where they are not words.
group_labels <- function(table) {
  if (ncol(table) == 0) {
    return(rep(say("label.total"), nrow(table)))
  }
  label <- function(name, x) {
    is_word <- (is.factor(x) || is.character(x)) && !any(grepl("^[[(0-9]", x))
    if (is_word) as.character(x) else paste(name, "=", label_text(x))
  }
  make.unique(do.call(paste, c(unname(Map(label, names(table), table)), sep = ", ")), " ")
}

# The row of `table` that `choice` names: by its values, its label, or else its number.
pick_group <- function(choice, table, arg) {
  choice <- if (is.list(choice)) lapply(choice, readable_labels) else readable_labels(choice)
  if (is.list(choice) && length(choice) > 0 && all(rlang::names2(choice) %in% names(table))) {
    found <- which(row_keys(table[names(choice)]) %in% row_keys(choice))
  } else if (is.atomic(choice) && length(choice) == 1 && ncol(table) > 0) {
    found <- which(
      row_keys(table) == paste(choice) | group_labels(table) == paste(choice)
    )
    if (length(found) == 0 && is.numeric(choice)) found <- intersect(choice, seq_len(nrow(table)))
  } else {
    found <- NULL
  }
  if (length(found) != 1) {
    stop_netsurv(
      "argument",
      paste(code(arg), "must name one group."),
      paste0("The groups are ", listing(group_labels(table)), ".")
    )
  }
  found
}

row_keys <- function(columns) do.call(paste, c(unname(as.list(columns)), sep = "."))

as_columns <- function(x, arg, size = NULL) {
  columns <- if (is.data.frame(x) || rlang::is_bare_list(x)) {
    as.list(x)
  } else {
    stats::setNames(list(x), arg)
  }
  is_column <- function(x) is.atomic(x) && !is.raw(x) && is.null(dim(x)) && length(x) > 0
  if (
    length(columns) == 0 ||
      !all(vapply(columns, is_column, TRUE)) ||
      length(unique(c(size, lengths(columns)))) > 1
  ) {
    stop_netsurv(
      "argument",
      paste(code(arg), "must be one or more vectors with a value for each patient.")
    )
  }
  names(columns) <- names(columns) %||% paste0(arg, seq_along(columns))
  lapply(columns, function(x) {
    labels <- value_labels(x)
    if (is.null(labels)) readable_labels(plain_column(x)) else label_codes(plain_column(x), labels)
  })
}

# The groups' columns for each of `group`, then `columns`, which keep their names in a clash.
bind_groups <- function(groups, group, columns) {
  names(groups) <- utils::tail(make.unique(c(names(columns), names(groups))), ncol(groups))
  new_data_frame(c(take(lapply(groups, readable_labels), group), columns), length(group))
}

# A factor with its levels in the order of their first use.
as_ordered_factor <- function(x) factor(x, unique(x))

# The rows of two tables with the same columns, as codes that are equal where their labels are.
shared_codes <- function(one, other) {
  code <- find_groups(Map(function(x, y) c(label_text(x), label_text(y)), one, other))$code
  list(code[seq_len(nrow(one))], code[nrow(one) + seq_len(nrow(other))])
}
