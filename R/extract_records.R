# Keeps an extract's records within reach of its cohort, but out of any file.
#
# R saves a data frame with its attributes, and so does arrow. So a cohort holds only an empty key.
# The records stay in this process, under a weak reference, for as long as anything holds the key.

# The key to `records`. Equal records share one, so that equal cohorts are identical.
keep_records <- function(records) {
  process$extracts <- Filter(function(kept) !is.null(rlang::wref_key(kept)), process$extracts)
  kept <- Find(function(kept) identical(rlang::wref_value(kept), records), process$extracts)
  key <- (if (!is.null(kept)) rlang::wref_key(kept)) %||% new.env(parent = emptyenv())
  process$extracts <- c(process$extracts, if (is.null(kept)) list(rlang::new_weakref(key, records)))
  key
}

# The `included` and the `excluded` records, and the latter's `rows` in the extract and `reason`.
# The `marks` of quality are of the included and then the excluded.
# `NULL` for a report, or for a cohort that was read from a file.
kept_records <- function(account) {
  is_own <- function(kept) {
    !is.null(account[["key"]]) && identical(rlang::wref_key(kept), account$key)
  }
  kept <- Find(is_own, process$extracts)
  if (!is.null(kept)) rlang::wref_value(kept)
}

# A factor keeps the levels of rows that are gone. Those of an identifier or a date are a person's.
without_personal_levels <- function(rows, personal, records) {
  is_personal <- function(x, name) {
    is.factor(x) && (name %in% personal || nlevels(x) > min(records / 2, 1000) && records > 20)
  }
  columns <- which(unlist(Map(is_personal, rows, names(rows))))
  replace(rows, columns, lapply(rows[columns], droplevels))
}
