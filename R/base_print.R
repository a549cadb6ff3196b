# Helpers for printouts.

print_table <- function(table, digits = 3) {
  table <- as.data.frame(table)
  is_measured <- vapply(
    table,
    function(x) is.double(x) && !is.object(x) && !all(is_whole(x), na.rm = TRUE),
    TRUE
  )
  table[is_measured] <- lapply(table[is_measured], round, digits)
  print(table, row.names = FALSE)
}
