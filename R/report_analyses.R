# The methods behind the rows of a report that was joined from several.

# What must be the same for two reports to stand under one heading.
method_settings <- function(method) {
  fields <- c(
    "measure",
    "given",
    "scale",
    "widens",
    "conf_level",
    "estimator",
    "standards",
    "rules",
    "end",
    "life_table",
    "reference",
    "index",
    "counts_once"
  )
  lapply(stats::setNames(nm = fields), function(name) method[[name]])
}

# The distinct `methods` of the `records`, and each row's `part` among them. `columns` are those
# that name the methods in the user's table.
joined_methods <- function(records) {
  methods <- do.call(c, lapply(records, `[[`, "methods"))
  offsets <- cumsum(c(0, lengths(lapply(records, `[[`, "methods"))))
  own <- unlist(Map(
    function(record, offset) record$cells$part + offset,
    records,
    offsets[seq_along(records)]
  ))
  own <- own[order(unlist(lapply(records, `[[`, "rows")))]
  used <- sort(unique(own))
  kind <- as.vector(vctrs::vec_group_id(lapply(methods[used], method_settings)))
  columns <- unlist(lapply(records, function(record) record$stack$columns))
  list(
    methods = unname(lapply(split(methods[used], kind), join_methods)),
    part = kind[match(own, used)],
    columns = setdiff(columns, unlist(lapply(records, function(record) names(record$cells$keys)))),
    names_measures = "measure" %in% names(columns)
  )
}

# One method for several that differ only in their periods, times and patients.
join_methods <- function(methods) {
  methods <- unique(methods)
  method <- methods[[1]]
  if (length(methods) > 1) {
    each <- function(field) do.call(c, lapply(methods, `[[`, field))
    plans <- unique(each("plans"))
    method$plans <- plans[order(vapply(plans, function(plan) 1e4 * plan$first + plan$last, 1))]
    method[c("dropped", "is_joined")] <- list(each("dropped"), TRUE)
    method$has_small_cells <- any(each("has_small_cells"))
    method$version <- unique(each("version"))
    method$is_weighted <- any(each("is_weighted"))
    method["extract"] <- list(shared_account(methods))
  }
  method
}

# The account of the extract, if all the `methods` have the same one. It withholds what any does.
shared_account <- function(methods) {
  accounts <- lapply(methods, `[[`, "extract")
  if (
    !is.null(accounts[[1]]) && length(unique(lapply(accounts, without_columns, "withheld"))) == 1
  ) {
    replace(accounts[[1]], "withheld", list(Reduce(`|`, lapply(accounts, `[[`, "withheld"))))
  }
}

# A row for each of the `settings`, of the columns that tell them apart.
method_keys <- function(settings, names_measures, is_public = FALSE) {
  keys <- list(
    measure = vapply(settings, function(own) own$measure$type, ""),
    given = vapply(settings, `[[`, 1, "given")
  )
  measures <- line_codes(!!!keys)
  c(
    if (names_measures || max(measures) > 1) keys,
    Filter(length, list(analysis = analysis_labels(settings, measures, is_public)))
  )
}

# Those columns for each of an open report's methods.
method_columns <- function(report, is_public = FALSE) {
  keys <- method_keys(report$settings, report$names_measures, is_public)
  take(keys, vctrs::vec_match(lapply(report$methods, method_settings), report$settings))
}

# The groups, the method columns, the period and the time of each cell.
cell_keys <- function(report) {
  cells <- report$cells
  methods <- take(method_columns(report), cells$part)
  names(methods) <- new_names(as.character(names(methods)), names(cells$keys))
  new_data_frame(c(cells$keys, methods, cells[c("period", "time")]))
}
