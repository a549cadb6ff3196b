# A report's record: all that was known about its rows when it was made. Only this file stores it.
#
# Each row has an id, in the column `cell_id`. The record is an attribute of that column, so it goes
# wherever the column goes: into a tibble, through a join, or into a saved file. It keeps only the
# rows that are there, so a filtered report holds nothing of the rows that were taken out.
#
# A record has the report's `methods`, the `roles` of its groups, and its `cells`, a row for each
# id. `stack` says which columns name the methods, and which methods the report was stacked with.

# An id is the record's key times this, plus the row. It then has at most 15 digits.
rows_per_record <- 2^23

new_ids <- function(cells, methods, roles, stack = NULL) {
  record <- list(format_version = format_version, methods = methods, roles = roles, cells = cells)
  record$key <- strtoi(substr(rlang::hash(record), 1, 7), 16L) %/% 4 + 1
  record$stack <- stack
  record$cells$id <- record$key * rows_per_record + seq_len(nrow(cells))
  with_records(record$cells$id, list(record))
}

bare_ids <- function(ids) as.double(`attributes<-`(ids, NULL))

records_of <- function(ids) attr(ids, "netsurv_records", exact = TRUE)

record_keys <- function(records) vapply(records, `[[`, 1, "key")

# `records` may hold pieces of one record, and rows that are not among the `ids`.
with_records <- function(ids, records) {
  join <- function(pieces) {
    cells <- lapply(pieces, function(piece) take(piece$cells, which(piece$cells$id %in% ids)))
    cells <- if (length(cells) > 1) vctrs::vec_rbind(!!!cells) else cells[[1]]
    pieces[[1]]$cells <- if (anyDuplicated(cells$id)) cells[!duplicated(cells$id), ] else cells
    pieces[[1]]
  }
  keys <- record_keys(records)
  records <- lapply(unname(split(as.list(records), match(keys, keys))), join)
  records <- Filter(function(record) nrow(record$cells) > 0, records)
  structure(ids + 0, netsurv_records = records, class = c("netsurv_id", "numeric"))
}

with_stack <- function(ids, stack) {
  with_records(bare_ids(ids), lapply(records_of(ids), replace, "stack", list(stack)))
}

# `facts` has further columns for the cells, with a row for each of the `ids`.
with_facts <- function(ids, facts) {
  add <- function(record) {
    record$cells[names(facts)] <- take(facts, match(record$cells$id, bare_ids(ids)))
    record
  }
  with_records(bare_ids(ids), lapply(records_of(ids), add))
}

has_fact <- function(ids, name) {
  any(vapply(records_of(ids), function(record) name %in% names(record$cells), TRUE))
}

# The place of the ids among the columns of `x`, or `NA`.
id_column <- function(x) Position(function(column) inherits(column, "netsurv_id"), x)

# A record for each report that the `ids` come from. Its `rows` are their places among the ids, and
# its `cells` are in that order. `NULL` if any id has no record.
read_records_of <- function(ids) {
  numbers <- bare_ids(ids)
  records <- lapply(records_of(ids), function(record) {
    place <- match(numbers, check_format(record)$cells$id)
    record$rows <- which(!is.na(place))
    record$cells <- take(record$cells, place[record$rows])
    record
  })
  rows <- lapply(records, `[[`, "rows")
  if (sum(lengths(rows)) == length(numbers)) records[lengths(rows) > 0]
}

#' @export
`[.netsurv_id` <- function(x, ...) with_records(bare_ids(x)[...], records_of(x))

#' @export
`[<-.netsurv_id` <- function(x, i, value) {
  ids <- bare_ids(x)
  ids[i] <- if (is.numeric(unclass(value))) bare_ids(value) else NA
  with_records(ids, c(records_of(x), records_of(value)))
}

#' @export
c.netsurv_id <- function(...) {
  with_records(unlist(lapply(list(...), bare_ids)), do.call(c, lapply(list(...), records_of)))
}

# So that `across(where(is.numeric), ...)` and its like pass the ids by.
#' @export
is.numeric.netsurv_id <- function(x) FALSE

#' @export
format.netsurv_id <- function(x, ...) sprintf("%.0f", bare_ids(x))

#' @export
print.netsurv_id <- function(x, ...) print(noquote(format(x)))

# vctrs, and so dplyr and tibble, move each id together with a pointer to its record.
#' @exportS3Method vctrs::vec_proxy
vec_proxy.netsurv_id <- function(x, ...) {
  pointer <- rlang::env(emptyenv(), records = records_of(x))
  new_data_frame(list(id = bare_ids(x), pointer = rep(list(pointer), length(x))))
}

#' @exportS3Method vctrs::vec_restore
vec_restore.netsurv_id <- function(x, to, ...) {
  if (!is.data.frame(x)) {
    return(with_records(bare_ids(x), records_of(to)))
  }
  with_records(x$id, do.call(c, lapply(unique(x$pointer), `[[`, "records")))
}

#' @exportS3Method vctrs::vec_proxy_equal
vec_proxy_equal.netsurv_id <- function(x, ...) bare_ids(x)

#' @exportS3Method vctrs::vec_proxy_compare
vec_proxy_compare.netsurv_id <- function(x, ...) bare_ids(x)

#' @exportS3Method vctrs::vec_proxy_order
vec_proxy_order.netsurv_id <- function(x, ...) bare_ids(x)

#' @exportS3Method vctrs::vec_ptype2 netsurv_id.netsurv_id
vec_ptype2.netsurv_id.netsurv_id <- function(x, y, ...) with_records(double(), list())

#' @exportS3Method vctrs::vec_cast netsurv_id.netsurv_id
vec_cast.netsurv_id.netsurv_id <- function(x, to, ...) x
