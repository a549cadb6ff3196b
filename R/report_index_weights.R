# The cells that an index averages over, and their weights.

# The `table` of cells, and each row's `code` in it: `NA` for a total of other cells.
index_cells <- function(report, over) {
  cells <- find_groups(report$cells$keys[over])
  labels <- lapply(cells$table, as.character)
  is_total <- take(report$cells$is_total[over], cells$first)
  holds_others <- function(cell) {
    is_inside <- Map(function(x, is_total) is_total[[cell]] | x %in% x[[cell]], labels, is_total)
    sum(Reduce(`&`, is_inside)) > 1
  }
  totals <- Filter(holds_others, which(Reduce(`|`, is_total)))
  kept <- setdiff(seq_len(nrow(cells$table)), totals)
  code <- match(cells$code, kept)
  if (length(unique(lapply(split(code, report$cells$part), function(x) sort(unique(x))))) > 1) {
    stop_netsurv(
      "argument",
      paste(
        "The joined reports were made by different methods and have different cells,",
        "so they cannot share an index."
      ),
      "Make one report of them all. `standards_by()` gives each site its own standard."
    )
  }
  list(table = droplevels(take(cells$table, kept)), code = code)
}

# The cells' `table` with a `weight` for each, and the `period` whose patients those are, if so.
# If case weights make their numbers differ from the weights, it has those `patients` too.
index_weighting <- function(report, cells, weights) {
  over <- names(cells$table)
  if ("weight" %in% over) {
    stop_netsurv("argument", "An `over` column cannot be named `weight`.", "Rename it.")
  }
  period <- if (is.null(weights)) utils::tail(periods_in_time(report$cells), 1)
  has_patients <- seq_len(nrow(cells$table)) %in% cells$code[report$cells$patients > 0]
  latest <- if (is.null(weights)) latest_patients(report, cells, period)
  weight <- latest$weight %||% given_weights(weights, cells$table, has_patients)
  if (!isTRUE(sum(weight) > 0)) {
    stop_netsurv("argument", "The index has no cell with a weight above 0.", "Give `weights`.")
  }
  unweighted <- which(has_patients & weight == 0 & is.null(weights))
  removed <- setdiff(unweighted, cells$code[report$cells$period %in% period])
  if (length(removed) > 0 && !report$is_joined) {
    stop_edit(
      c(
        sprintf(
          "The index takes its weights from %s, but rows of that period were removed.",
          period
        ),
        name_cells(cells$table, removed)
      ),
      "Make the index from the whole report, and filter the index. Or give `weights`."
    )
  }
  if (length(unweighted) > 0) {
    inform_netsurv(
      "index",
      paste0(
        "These cells have no patients in ",
        period,
        ", and so no weight: ",
        name_cells(cells$table, unweighted)
      )
    )
  }
  list(
    over = over,
    table = new_data_frame(c(cells$table, list(weight = weight))),
    period = period,
    patients = if (any(latest$patients != weight)) latest$patients
  )
}

# Given weights may be counts of patients too.
has_counted_weights <- function(index) {
  weights <- index$weights$weight
  !is.null(index$period) || (are_whole(weights) && sum(weights) > 100)
}

# The weights of an `index` as a public file gives them: from rounded counts, and 0 for small ones.
public_weights <- function(index) {
  weights <- index$weights$weight
  if (!has_counted_weights(index)) {
    return(weights)
  }
  patients <- index[["patients"]] %||% weights
  (public_counts(patients, 0) * (weights / patients)) %|% 0
}

name_cells <- function(table, rows) {
  names <- describe_rows(take(table, utils::head(rows, 5)))
  paste0(paste(names, collapse = "; "), if (length(rows) > 5) "; ..." else ".")
}

# Each patient counts once: in one row of each group, and in a column's total if it has one.
latest_patients <- function(report, cells, period) {
  own <- report$cells
  rows <- which(own$period == period & !is.na(cells$code))
  rows <- rows[order(of_methods(report, function(method) method$given)[rows], own$time[rows])]
  rows <- rows[!duplicated(line_codes(own$keys)[rows])]
  for (is_total in without_columns(own$is_total, names(cells$table))) {
    rows <- rows[is_total[rows] | !cells$code[rows] %in% cells$code[rows][is_total[rows]]]
  }
  # A saved report has no weights.
  counts <- list(patients = own$patients, weight = own$weight %|% as.double(own$patients))
  lapply(counts, function(x) totals_by(cells$code[rows], x[rows], nrow(cells$table)))
}

given_weights <- function(weights, cells, has_patients) {
  over <- names(cells)
  is_column <- function(x) is.atomic(x) && is.null(dim(x))
  has_columns <- is.data.frame(weights) && all(c(over, "weight") %in% names(weights))
  if (!has_columns || !all(vapply(plain_frame(weights)[over], is_column, TRUE))) {
    stop_netsurv(
      "argument",
      paste0("`weights` must be a data frame with ", toString(code(over)), " and `weight`.")
    )
  }
  weight <- check_numbers(weights[["weight"]], "weights$weight", "0 or more", function(x) x >= 0)
  given <- plain_frame(weights)[over]
  code <- shared_codes(cells, given)
  refuse <- function(problem, table, rows, remedy = NULL) {
    if (length(rows) > 0) {
      stop_netsurv("weights", paste("`weights`", problem, name_cells(table, rows)), remedy)
    }
  }
  refuse("has several rows for", given, which(duplicated(code[[2]])), "Add them up into one.")
  found <- match(code[[1]], code[[2]])
  refuse(
    "has no row for",
    cells,
    which(is.na(found) & has_patients),
    "A weight of 0 leaves one out."
  )
  refuse(
    "names cells that are not in the report:",
    given,
    which(weight > 0 & !code[[2]] %in% code[[1]]),
    "Check their labels, or take those rows out. Totals take no part in an index."
  )
  weight[found] %|% 0
}
