# Tables other than reports that keep their meaning through a user's edits. As in a report, labels
# come from the user's table, and all else from the record in `cell_id`.
#
# An opened answer has its `kind`, the `method` that all its rows share, and its `cells`, in the
# order of the user's rows. Those have the tables `keys` and `is_total`, with a column for each
# group, then the figures, any other facts, and a `reason`, which is a code or `NA`.

# `shown` are the columns that the user sees after the groups. Its numbers are the figures, and must
# be in the `cells` under the same names. The first of the `estimates` is the main one: a row
# without it has none of them.
new_answer <- function(kind, cells, shown, estimates, method = list()) {
  rows <- bind_groups(cells$keys, seq_len(nrow(cells)), shown)
  names(cells$keys) <- names(cells$is_total) <- names(rows)[seq_along(cells$keys)]
  cells$reason <- cells[["reason"]] %||% rep(NA_character_, nrow(cells))
  layout <- list(
    kind = kind,
    fields = names(shown),
    figures = names(Filter(is.numeric, shown)),
    estimates = estimates
  )
  ids <- new_ids(cells, list(list(answer = layout, facts = method)), roles = list())
  structure(
    with_id_column(rows, ids),
    class = c(paste0("netsurv_", kind), "netsurv_answer", "data.frame")
  )
}

open_answer <- function(x) {
  place <- if (is.data.frame(x)) id_column(x) else NA
  records <- if (!is.na(place)) read_records_of(x[[place]])
  made <- unique(lapply(records, function(record) record$methods[[1]]))
  layout <- if (length(made) > 0) made[[1]][["answer"]]
  if (is.null(layout) || !layout$estimates[[1]] %in% names(x)) {
    stop_edit(
      "This is not a whole result of `cancer_prevalence()` or `published_estimates()`.",
      c(
        "Keep at least one row, and the columns `estimate` and `cell_id` under those names.",
        "Filter with `subset()`, and join with `rbind()` or `dplyr::bind_rows()`."
      ),
      "no_answer"
    )
  }
  if (length(made) > 1) {
    stop_edit(
      "This table joins results that were made in different ways.",
      "Keep them apart, or make them with the same arguments.",
      "no_answer"
    )
  }
  table <- plain_frame(x)[-place]
  cells <- answer_cells(records, without_columns(table, layout$fields))
  list(
    kind = layout$kind,
    cells = follow_answer_figures(cells, table, layout),
    method = made[[1]]$facts
  )
}

# `NULL` if `x` is no longer a whole answer. Other faults are still errors.
try_answer <- function(x) tryCatch(open_answer(x), netsurv_error_no_answer = function(error) NULL)

# The cells of all the `records`, with the user's `labels`. A group that was dropped keeps its own.
answer_cells <- function(records, labels) {
  pieces <- lapply(records, function(record) {
    cells <- record$cells
    has_period <- "period" %in% names(cells$keys)
    found <- find_groups_of(record, if (has_period) labels else without_columns(labels, "period"))
    cells$keys[!is.na(found)] <- take(labels[found[!is.na(found)]], record$rows)
    names(cells$keys) <- names(cells$is_total) <- unname(found %|% names(cells$keys))
    cells
  })
  rows <- lapply(records, `[[`, "rows")
  cells <- blaming("edit", "The joined tables' groups are not of one type.", {
    take(vctrs::vec_rbind(!!!pieces), order(unlist(rows)))
  })
  # Of joined tables, a column of text with one value for each names them, and so is a group.
  source <- rep(seq_along(rows), lengths(rows))[order(unlist(rows))]
  names_tables <- function(x) {
    (is.character(x) || is.factor(x)) && length(rows) > 1 && is_relabelling(x, source)
  }
  is_partial <- vapply(cells$is_total, anyNA, TRUE)
  added <- union(
    intersect(names(which(is_partial)), names(labels)),
    names(Filter(names_tables, labels))
  )
  for (name in union(added, names(which(is_partial)))) {
    cells$keys[[name]] <- if (name %in% added) labels[[name]] else cells$keys[[name]]
    cells$is_total[[name]] <- (cells$is_total[[name]] %||% rep(NA, nrow(cells))) %|%
      (cells$keys[[name]] %in% total_label)
  }
  if (anyDuplicated(cells$id)) {
    stop_edit(
      sprintf("Row %d is a copy of an earlier row.", anyDuplicated(cells$id)),
      "Keep one of each. A join with repeated keys makes such copies."
    )
  }
  cells
}

# A user may round a figure or drop its column, which changes nothing, or blank an estimate.
follow_answer_figures <- function(cells, table, layout) {
  for (name in intersect(layout$figures, names(table))) {
    x <- table[[name]]
    if (is_flat(x) && is.numeric(x)) {
      x <- ifelse((x == round(cells[[name]])) %in% TRUE, cells[[name]], x)
    }
    check_figures(x, cells[[name]], name)
  }
  main <- layout$estimates[[1]]
  is_blanked <- is.na(table[[main]]) & !is.na(cells[[main]])
  cells$reason[is_blanked] <- "blanked"
  for (name in layout$estimates) {
    cells[[name]][is_blanked | is.na(table[[name]] %||% FALSE)] <- NA
  }
  cells
}

#' @export
tidy.netsurv_answer <- function(x, ...) {
  try_answer(x)
  plain_frame(x)[!seq_along(x) %in% id_column(x)]
}

# Prints the first `n` rows of a table of texts.
print_first_rows <- function(table, n) {
  print(utils::head(table, n), row.names = FALSE, right = FALSE)
  if (nrow(table) > n) writeLines(paste("... and", count_of(nrow(table) - n, "more row")))
}
