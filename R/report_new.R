# Makes the data frame that a user sees, and its record, from a report's cells.

new_report <- function(cells, methods, roles, names_measures = FALSE) {
  report <- list(cells = cells, methods = methods)
  fields <- shown_fields(report, is_public = FALSE)
  rows <- bind_groups(cells$keys, seq_len(nrow(cells)), fields)
  ids <- record_cells(cells, methods, roles, names(rows)[seq_along(cells$keys)])
  rows <- with_id_column(rows, ids)
  with_class(
    if (length(methods) > 1 || names_measures) {
      with_method_columns(rows, TRUE[names_measures])
    } else {
      rows
    }
  )
}

# A league table is a report whose record has the facts of its leagues.
with_class <- function(rows) {
  is_league <- !is.na(id_column(rows)) && has_fact(rows[[id_column(rows)]], "league")
  structure(rows, class = c(if (is_league) "netsurv_league", "netsurv_report", "data.frame"))
}

with_id_column <- function(rows, ids) {
  new_data_frame(c(rows, stats::setNames(list(ids), new_names("cell_id", names(rows)))), nrow(rows))
}

# Adds what can be known only while every cell is there. `groups` are the names that the user sees.
record_cells <- function(cells, methods, roles, groups = names(cells$keys), stack = NULL) {
  own <- function(role) if (length(role) > 0) label_text(cells$keys[[role]]) else NA_character_
  cells$site <- rep_len(own(intersect("site", names(cells$keys))), nrow(cells))
  cells$entry <- rep(NA_integer_, nrow(cells))
  for (part in seq_along(methods)[length(roles$standard) > 0]) {
    is_own <- cells$part == part
    cells$entry[is_own] <- match(own(roles$standard)[is_own], names(methods[[part]]$standards))
  }
  cells$overlap <- cells[["overlap"]] %||% guessed_overlaps(list(cells = cells, methods = methods))
  roles <- lapply(roles, function(role) groups[match(role, names(cells$keys))])
  for (table in c("overlap", "is_total", "keys")) {
    names(cells[[table]]) <- groups[match(names(cells[[table]]), names(cells$keys))]
  }
  cells$is_withheld <- logical(nrow(cells))
  cells$total_of <- rep(NA_character_, nrow(cells))
  report <- with_withheld(list(cells = cells, methods = methods))
  new_ids(report$cells, report$methods, roles, stack)
}

# `rows` with the columns `measure` and `given` if those differ, and `analysis` if anything else
# does. Every row must have a record.
with_method_columns <- function(rows, names_measures = NULL) {
  place <- id_column(rows)
  records <- read_records_of(rows[[place]])
  made <- joined_methods(records)
  settings <- lapply(made$methods, method_settings)
  keys <- method_keys(settings, any(names_measures, made$names_measures))
  rows <- rows[!names(rows) %in% made$columns]
  columns <- stats::setNames(new_names(as.character(names(keys)), names(rows)), names(keys))
  rows[[id_column(rows)]] <- with_stack(
    rows[[id_column(rows)]],
    list(columns = columns, settings = settings)
  )
  before_period(rows, stats::setNames(take(keys, made$part), columns))
}

before_period <- function(rows, columns) {
  new_data_frame(
    append(as.list(rows), as.list(columns), match("period", names(rows), 1) - 1),
    nrow(rows)
  )
}
