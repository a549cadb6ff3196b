# Picks and names the rows of a block, for the printed report.

keep_rows <- function(block, is_kept) {
  replace(block, "rows", list(take(block$rows, which(is_kept))))
}

# A number for each of the rows' combinations of `columns`, in their order.
row_lines <- function(block, columns) {
  code <- find_groups(block$rows[columns])$code %||% rep(1L, nrow(block$rows))
  match(code, unique(code))
}

varied_columns <- function(block, columns = block$groups) {
  Filter(function(column) length(unique(block$rows[[column]])) > 1, columns)
}

is_total_row <- function(block, column) {
  label_text(block$rows[[column]]) %in% as.list(block$totals)[[column]]
}

# Only the totals of those `columns`. Rows that have no total stay.
at_totals <- function(block, columns) {
  for (column in intersect(columns, names(block$totals))) {
    is_total <- is_total_row(block, column)
    line <- row_lines(block, c(setdiff(block$groups, column), "period", "time"))
    block <- keep_rows(block, is_total | !line %in% line[is_total])
  }
  block
}

# Five years, as registries publish it, or else the nearest time that has a figure.
at_main_time <- function(block) {
  rows <- block$rows
  keep_rows(block, rows$time == rows$time[[order(is.na(rows$estimate), abs(rows$time - 5))[[1]]]])
}

# The latest period that has a figure, and that holds no others.
at_latest_period <- function(block) {
  period <- match(block$rows$period, block$period_years$period)
  best <- order(is.na(block$rows$estimate), block$period_years$is_pooled[period], -period)[[1]]
  keep_rows(block, period == period[[best]])
}

row_labels_of <- function(block, columns) {
  labels <- lapply(block$rows[columns], function(x) label_text(x) %|% say("label.missing"))
  join <- function(first, second) say("document.list", first = first, second = second)
  Reduce(join, labels) %||% rep("", nrow(block$rows))
}

# "Sex: Female." for each of the `columns` that has one level in the rows, unless that is its total.
fixed_sentences <- function(block, columns) {
  fixed <- setdiff(columns, varied_columns(block, columns))
  fixed <- Filter(function(column) !is_total_row(block, column)[[1]], fixed)
  vapply(fixed, FUN.VALUE = "", function(column) {
    label <- row_labels_of(block, column)[[1]]
    say("document.fixed", column = block$headings[[column]], label = label)
  })
}
