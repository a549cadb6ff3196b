# Gives ids to a report that has no column of them: one saved by an earlier release, or one whose
# columns were chosen by name, as in `select(report, site:flags)`. The latter keeps a spare copy of
# its rows, with their ids.

# `x` as a plain data frame, with a column of ids if they can be had.
with_ids <- function(x) {
  rows <- plain_frame(x)
  if (!is.na(id_column(rows)) || !all(report_fields %in% names(rows))) {
    return(rows)
  }
  spare <- attr(x, "netsurv_spare", exact = TRUE)
  if (is.null(spare)) {
    return(upgrade_report(x) %||% rows)
  }
  is_kept <- function(name) {
    is_flat(rows[[name]]) && all(label_text(rows[[name]]) %in% label_text(spare[[name]]))
  }
  kept <- Filter(is_kept, intersect(names(rows), names(spare)))
  code <- if (length(kept) > 0 && nrow(rows) > 0) shared_codes(rows[kept], spare[kept])
  place <- match(code[[1]], code[[2]])
  is_clear <- length(place) == nrow(rows) &&
    !anyNA(place) &&
    !any(code[[2]][duplicated(code[[2]])] %in% code[[1]])
  if (is_clear) with_id_column(rows, spare[[id_column(spare)]][place]) else rows
}

# `part` was made from the report `whole`.
with_spare_ids <- function(part, whole) {
  spare <- NULL
  if (is.na(id_column(part)) && all(report_fields %in% names(part))) {
    spare <- with_ids(whole)
    spare <- if (!is.na(id_column(spare))) with_ids(structure(part, netsurv_spare = spare))
  }
  structure(
    part,
    method = NULL,
    netsurv_spare = if (!is.null(spare) && !is.na(id_column(spare))) spare
  )
}
