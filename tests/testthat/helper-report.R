# A registry with large, tiny, lethal and empty cells. Follow-up ends with 2009.
toy_registry <- function(seed, n = 2500) {
  withr::local_seed(seed)
  sites <- c("common", "lethal", "rare", "absent")
  data <- data.frame(
    site = factor(sample(sites[1:3], n, TRUE, c(12, 6, 1)), sites),
    sex = sample(c("male", "female"), n, TRUE, c(3, 1)),
    age = 35 + 55 * rbeta(n, 2.5, 1.5),
    dx = as.Date("1995-01-01") + sample(5478, n, TRUE),
    w = runif(n, 0.5, 2)
  )
  death <- rweibull(n, 0.8, ifelse(data$site == "lethal", 0.7, 7) * exp(-0.03 * (data$age - 65)))
  data$time <- pmin(
    death,
    rexp(n, 0.03),
    as.double(as.Date("2009-12-31") - data$dx) / 365.241 + 0.001
  )
  data$dead <- data$time == death
  data
}

toy_report <- function(data, formula = Surv(time, dead) ~ site + sex, ...) {
  arguments <- list(periods = list(1995:1999, 2005:2009), end = "2009-12-31", times = c(1, 5))
  arguments[...names()] <- list(...)
  quietly(do.call(survival_report, c(list(formula, data, toy_table, "age", "dx"), arguments)))
}

# One row of a report by a separate call, with the standard that the row names.
separate_call <- function(row, data, standard = NULL, type = "survival", given = NULL, ...) {
  years <- as.integer(strsplit(row$period, "-")[[1]])
  days <- paste0(years, c("-01-01", "-12-31"))
  is_in <- (row$site == "All" | data$site == as.character(row$site)) &
    (row$sex == "All" | data$sex == as.character(row$sex))
  is_in <- is_in & data$dx <= days[[2]] & (row$design != "cohort" | data$dx >= days[[1]])
  period <- switch(
    row$design,
    cohort = c(NA, "2009-12-31"),
    period = days,
    hybrid = hybrid("2005-01-01", "2009-12-31", days[[1]])
  )
  if (row$status == "merged") {
    cuts <- as.double(strsplit(sub(".*cuts at ", "", row$standard), "/")[[1]])
    standard <- age_standard(
      cuts,
      c(rowsum(standard$weights, findInterval(c(0, standard$breaks), cuts)))
    )
  }
  options <- list(...)
  is_table <- !is.null(options$breaks)
  usual <- list(
    standardize = if (is.null(standard)) "weights" else "strata",
    integration = if (!is_table) "exact"
  )
  options <- utils::modifyList(Filter(length, usual), options)
  arguments <- list(
    Surv(time, dead) ~ 1,
    data[is_in, ],
    toy_table,
    "age",
    "dx",
    standard = standard,
    period = period
  )
  quietly(predict(
    do.call(if (is_table) interval_rs else stpp, c(arguments, options)),
    row$time,
    type,
    given = given,
    conf_type = if (measures[[type]]$has_score) "score"
  ))
}

# A report of the cells of an open one, which a test has given figures of its own.
remade <- function(report) {
  cells <- without_columns(report$cells, c("id", "source", "is_given"))
  new_report(cells, report$methods, report$roles)
}

# The rows of a release's first further table of this `kind`.
table_of <- function(release, kind) Find(function(table) table$kind == kind, release$tables)$rows

release_of <- function(report, is_public) quietly(prepare_release(open_results(report), is_public))

index_method_of <- function(index, is_public = FALSE) {
  method_items(report_blocks(open_report(index))[[1]], is_public)$index
}

# The rows of a report's CSV file, with numbers as numbers.
read_values <- function(report, public) {
  utils::type.convert(read_written(report, public), as.is = TRUE)
}
