# Keeps a report one through subsetting and joins. The record travels in the column of ids, so
# these methods only keep the class, and the columns that name each row's method.

#' @rdname report_methods
#' @param deparse.level Not used.
#' @export
rbind.netsurv_report <- function(..., deparse.level = 1) {
  inputs <- list(...)
  is_option <- rlang::names2(inputs) %in% names(formals(rbind.data.frame))
  tables <- lapply(Filter(length, unname(inputs[!is_option])), function(x) {
    if (is.data.frame(x)) with_ids(x) else x
  })
  has_ids <- vapply(tables, function(x) is.data.frame(x) && !is.na(id_column(x)), TRUE)
  ids <- lapply(tables[has_ids], function(x) x[[id_column(x)]])
  # If any input is not a report, we cannot tell how its rows were estimated, so return a plain data
  # frame.
  tables[has_ids] <- Map(tables[has_ids], ids, f = function(x, ids) {
    x <- x[-id_column(x)]
    records <- if (all(has_ids)) read_records_of(ids)
    x <- without_columns(x, if (length(records) > 0) joined_methods(records)$columns)
    # A report of an early release has no flags.
    replace(x, setdiff("flags", names(x)), list(rep(NA_character_, nrow(x))))
  })
  tables <- with_same_fields(tables, all(has_ids))
  rows <- blaming(
    "argument",
    "These reports cannot be joined by `rbind()`.",
    do.call(rbind.data.frame, c(tables, inputs[is_option])),
    "Give them the same columns, or use `dplyr::bind_rows()`."
  )
  if (all(has_ids)) joined_report(with_id_column(plain_frame(rows), do.call(c, ids))) else rows
}

# Saved reports and a user's own tables lack the newer columns. Reports gain them, and otherwise
# they are dropped.
with_same_fields <- function(tables, are_reports) {
  for (name in c("effective", "left_out")) {
    has_it <- vapply(tables, function(x) name %in% names(x), TRUE)
    if (any(has_it) && are_reports) {
      tables[!has_it] <- lapply(tables[!has_it], function(x) {
        replace(x, name, list(rep(NA_real_, nrow(x))))
      })
    } else if (!all(has_it)) {
      tables[has_it] <- lapply(tables[has_it], without_columns, name)
    }
  }
  tables
}

#' @rdname report_methods
#' @export
as_report <- function(x) {
  open_report(if (!missing(x)) x)
  joined_report(with_ids(x))
}

joined_report <- function(rows) {
  records <- read_records_of(rows[[id_column(rows)]])
  if (length(records) == 0) {
    return(if (nrow(rows) == 0) with_class(rows) else rows)
  }
  rows <- with_method_columns(rows)
  # Repeated cells are refused at once. Other edits matter only when the report is used.
  report <- tryCatch(open_report(rows), netsurv_error_edit = function(error) NULL)
  if (any(unlist(report$cells$is_given)) && !anyDuplicated(report$cells$id)) {
    rows[[id_column(rows)]] <- with_facts(rows[[id_column(rows)]], joined_facts(report))
  }
  with_class(rows)
}

# What only the whole join shows: the reports that the user called "All", and what their sums
# reveal.
joined_facts <- function(report) {
  cells <- with_withheld(report, is_joined = TRUE)$cells
  for (name in names(cells$keys)) {
    cells$total_of[cells$is_given[[name]] & cells$is_total[[name]]] <- name
  }
  cells[c("total_of", "is_withheld")]
}

#' @export
`[.netsurv_report` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) with_spare_ids(part, x) else part
}

#' @export
transform.netsurv_report <- function(`_data`, ...) {
  # The new columns may use the caller's variables.
  with_class(eval(
    rlang::call2(transform, with_ids(`_data`), !!!rlang::enexprs(...)),
    parent.frame()
  ))
}

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.netsurv_report <- function(data, template) {
  rows <- plain_frame(data)
  if (is.na(id_column(rows))) {
    return(with_spare_ids(with_class(rows), template))
  }
  keys <- function(x) {
    if (!is.na(id_column(x))) unique(bare_ids(x[[id_column(x)]]) %/% rows_per_record)
  }
  is_repeated <- nrow(rows) > nrow(template) && identical(names(rows), names(template))
  if (is_repeated || !all(keys(rows) %in% keys(template))) joined_report(rows) else with_class(rows)
}

# dplyr and tibble join through these, which give ids to a report that has none in a column.
common_report <- function(x, y, ...) {
  rows <- vctrs::df_ptype2(with_ids(x), with_ids(y), ...)
  if (inherits(x, "netsurv_report") && inherits(y, "netsurv_report")) with_class(rows) else rows
}

cast_report <- function(x, to, ...) {
  rows <- with_ids(x)
  rows <- vctrs::df_cast(if (is.na(id_column(to))) plain_frame(x) else rows, plain_frame(to), ...)
  if (inherits(to, "netsurv_report")) with_class(rows) else rows
}

#' @rawNamespace S3method(vctrs::vec_ptype2, netsurv_report.netsurv_report, common_report)
#' @rawNamespace S3method(vctrs::vec_ptype2, netsurv_report.data.frame, common_report)
#' @rawNamespace S3method(vctrs::vec_ptype2, data.frame.netsurv_report, common_report)
#' @rawNamespace S3method(vctrs::vec_ptype2, netsurv_report.tbl_df, common_report)
#' @rawNamespace S3method(vctrs::vec_cast, netsurv_report.netsurv_report, cast_report)
#' @rawNamespace S3method(vctrs::vec_cast, netsurv_report.data.frame, cast_report)
#' @rawNamespace S3method(vctrs::vec_cast, data.frame.netsurv_report, cast_report)
NULL
