#' Look at a life table, or narrow it
#'
#' `subset()` narrows a table to some strata or one year, which is how to make a `reference`
#' population. A reference with one year applies to all years, and a reference with one value
#' of a stratum applies to all patients.
#'
#' @param x,object A [life_table()].
#' @param subset A condition on `age`, `year` and the strata.
#' @param years The years to draw. By default, the first and the last.
#' @param row.names,optional Ignored.
#' @param ... Not used.
#' @return `as.data.frame()` gives the strata, `year`, `age` and `rate` of each cell. In the US
#'   tables a patient's year turns on their birthday. The data frame keeps that rule for
#'   [life_table()] in an attribute, which a file or `merge()` loses.
#'   `summary()` gives a data frame with each stratum's missing cells and its life expectancy at
#'   the table's first age, in the first and last year. `subset()` gives a life table, and
#'   `plot()` and `autoplot()` a ggplot.
#' @examples
#' us <- life_table(survival::survexp.us)
#' summary(us)
#' subset(us, sex == "male" & year == 2010)
#' plot(us)
#' @name life_table_methods
NULL

#' @export
print.netsurv_life_table <- function(x, ...) {
  writeLines(describe_life_table(check_life_table(x)))
  invisible(x)
}

#' @rdname life_table_methods
#' @export
as.data.frame.netsurv_life_table <- function(x, row.names = NULL, optional = FALSE, ...) {
  cells <- table_cells(check_life_table(x), seq_along(x$rates))
  cells$rate <- as.vector(x$rates)
  structure(cells, year_turns_on_birthday = if (isTRUE(x$year_turns_on_birthday)) TRUE)
}

#' @rdname life_table_methods
#' @export
summary.netsurv_life_table <- function(object, ...) {
  check_life_table(object)
  result <- object$strata
  result$missing_cells <- apply(is.na(object$rates), 3, sum)
  for (period in unique(c(1, dim(object$rates)[[2]]))) {
    year <- if (has_years(object)) year_of(object$period_edges[[period]])
    name <- paste(c("life_expectancy", year), collapse = "_")
    result[[name]] <- life_expectancy(object$rates[, period, ], object$ages)
  }
  result
}

#' @rdname life_table_methods
#' @export
subset.netsurv_life_table <- function(x, subset, ...) {
  check_no_dots(...)
  chosen <- evaluate_subset(rlang::enquo(subset), as.data.frame(x)) %||% seq_along(x$rates)
  place <- arrayInd(chosen, dim(x$rates))
  # Cells between the chosen ages or years stay, with no rate, so that none is used by mistake.
  ages <- seq(min(place[, 1]), max(place[, 1]))
  periods <- seq(min(place[, 2]), max(place[, 2]))
  strata <- sort(unique(place[, 3]))
  x$rates[-chosen] <- NA
  x$rates <- x$rates[ages, periods, strata, drop = FALSE]
  x$ages <- x$ages[ages]
  x$period_edges <- x$period_edges[c(periods, max(periods) + 1)]
  x$strata <- take(x$strata, strata)
  x
}
