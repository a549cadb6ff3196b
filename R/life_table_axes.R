# Where a life table's cells lie.

has_years <- function(table) is.finite(table$period_edges[[1]])

period_starts <- function(table) utils::head(table$period_edges, -1)

# The strata, year and age of the cells with these indices.
table_cells <- function(table, cells, shape = dim(table$rates)) {
  place <- arrayInd(cells, shape)
  columns <- as.list(take(table$strata, place[, 3]))
  if (has_years(table)) {
    columns$year <- year_of(period_starts(table))[place[, 2]]
  }
  columns$age <- table$ages[place[, 1]]
  new_data_frame(columns)
}
