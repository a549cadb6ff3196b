# Cuts a table's columns into sets that fit the `room`. Each set repeats the first, the `labels`.
column_sets <- function(widths, labels, room) {
  first <- seq_len(labels)
  sets <- list(first)
  for (column in setdiff(seq_along(widths), first)) {
    last <- sets[[length(sets)]]
    if (length(last) > labels && sum(widths[c(last, column)]) > room) {
      sets <- c(sets, list(c(first, column)))
    } else {
      sets[[length(sets)]] <- c(last, column)
    }
  }
  sets
}
