#' The patients: arguments that every estimator shares
#'
#' The estimators, [survival_report()] and [check_cohort()] describe patients in the same way, and
#' check them with the same code.
#' Give a column as its name, with or without quotes, or as an expression.
#'
#' A patient is at risk at `t` when `entry < t <= exit`. A year is 365.241 days. Rows with no
#' follow-up are dropped with a warning, except from interval tables. Every dropped row is counted
#' in the printed result.
#'
#' A column with Stata value labels counts as a factor when its name is used alone. Inside an
#' expression, such as `subset = sex == 1`, it is its numeric codes.
#'
#' @section The population:
#' An estimate describes newly diagnosed patients, so its population is the rows that are followed
#' from diagnosis once `period` is applied. Patients who enter later are survivors, and younger.
#' They add follow-up, but count neither in a standard's age shares nor in an average over
#' patients. A patient who is split over several rows therefore counts once. If a group, or an age
#' band of it, has nobody followed from diagnosis, all its rows are used instead, with a warning.
#'
#' @section Parquet files and databases:
#' `data` may be an arrow table, dataset or query, such as
#' `arrow::open_dataset("patients.parquet")`, or a lazy table from `dplyr::tbl()`, as of duckdb.
#' Only the columns that the call uses are read. To read fewer rows, use `dplyr::filter()` first:
#' `subset` acts afterwards. A query or a database may give its rows in any order, so keep every
#' patient's value in the table itself. [prepare_cohort()] returns all its columns, so it reads them
#' all: use `dplyr::select()` first.
#'
#' A timestamp may arrive in UTC, and so on another day: store dates as dates. In a pipe, write
#' `data = _`.
#'
#' @section Without a life table:
#' With `life_table = "none"` nobody is expected to die, so `"survival"` refers to the event in
#' `Surv()`. It is all-cause survival, or cause-specific survival if other deaths are censored.
#' `stpp()` is then the Kaplan-Meier estimate. `agediag` is needed only for a `standard`, and
#' `datediag` only for a period. For crude probabilities from causes of death, see
#' [competing_risks()].
#'
#' @section Input that gets a warning:
#' * **Rows with missing values** that differ from the rest in vital status, or are over 10% of the
#'   rows. Fill them in or impute them. The living need a time and a status too.
#' * **Many of the living with a time of 0.** Give them the time to the closing date.
#' * **Deaths that gather on the closing date or time.** Check which code of the status is a death.
#' * **Ages that are all multiples of 5, or all under about 18.** They may stand for bands.
#' * **Completed months.** Add half a month. An actuarial table needs no such change.
#' * **Completed years.** Use [interval_rs()] with yearly breaks. With a period, late entry or an
#'   earlier closing date, every estimate from whole years is biased.
#' * **Differences of calendar years, or of whole ages.** They are not completed years. Count 0 as
#'   0.25, use [stpp()] with `integration = "exact"`, and for five years take the mean of the
#'   estimates at 4.5 and 5.5. The first two years cannot be had.
#' * **Late entry** that moves the mean age at risk by over a year. Use a `standard` with
#'   `standardize = "strata"`, or [conditional_rs()] with age.
#'
#' A cohort from [prepare_cohort()] knows how precise its `years` and `age` are. In other data the
#' last six are judged on some thousands of evenly spread rows, so a problem
#' in one small group can be missed. Months with no death at 0 are taken as they are.
#'
#' @param formula `Surv(time, dead) ~ ...` or `Surv(entry, exit, dead) ~ ...`, in time since
#'   diagnosis. `dead` is death from any cause: `TRUE` or `FALSE`, 1 or 0, or 2 or 1.
#' @param data A data frame with one row for each patient, or a table of arrow or of a database. It
#'   is never changed. Leave it out inside `with()`, as for imputed data.
#' @param life_table A [life_table()], or anything that `life_table()` accepts. Its strata are
#'   matched to the columns of `data` by name, and their values by label. Sex coded 1 and 2 is
#'   read as male and female when the other side has words. Give `"none"` for all-cause or
#'   cause-specific survival, with no expected mortality.
#' @param agediag Age at diagnosis, in years. A band, such as `"65-69"`, counts as its middle, and
#'   `"85+"` as 88.5.
#' @param datediag Date of diagnosis: any of R's date classes, decimal years, or text in any of
#'   the forms in [prepare_cohort()]. A month is taken as its middle, and a year as 1 July. Not
#'   needed for a table without years.
#' @param rmap Strata under other names or codes, such as `list(sex = gender)`.
#' @param weights Fixed weights, such as inverse probabilities of treatment or
#'   [standard_weights()]. Standard errors treat them as sampling weights. If they vary much, give
#'   [stpp()] `variance = "influence"`. Reports and interval tables do not have it, and their
#'   errors can then be a quarter wrong.
#' @param standard An [age_standard()] or [standards_by()], applied within each group after rows are
#'   dropped.
#' @param time_unit The unit of the formula's times. A `difftime` uses its own unit. All other
#'   times, in arguments and results, are in years.
#' @param max_time Censor everyone at this many years.
#' @param period Two dates. Only follow-up after the first, up to and including the second, is
#'   used (period analysis). Either may be `NA`, so `c(NA, end)` only closes follow-up. Or
#'   [hybrid()].
#' @param subset The rows to use, as a condition or as row numbers.
#' @param na.action [na.omit()] drops rows with missing values, and [na.fail()] refuses them.
#' @name cohort
NULL

# The shared arguments of an estimator, as one object. `values` are from `request_values()`, and
# `columns` are the quosures of `column_arguments`. `...` are the quosures of its own arguments that
# name columns, and `reads` is anything else that does.
cohort_request <- function(values, columns, ..., reads = NULL) {
  columns <- c(stats::setNames(as.list(columns), column_arguments), list(...))
  request <- c(columns, values)
  if (!"data" %in% names(request)) {
    request["data"] <- list(data_in_scope(request))
  }
  if (is_lazy(request$data)) collect_request(request, names(columns), reads) else request
}

column_arguments <- c("agediag", "datediag", "rmap", "weights", "subset")

# If `formula`, `data` or `life_table` is missing, it is left out of the result.
request_values <- function(
  formula,
  data,
  life_table,
  standard,
  time_unit,
  max_time,
  period,
  na.action,
  reference = NULL
) {
  own <- environment()
  value <- function(name) {
    blaming("argument", paste0("Cannot evaluate ", code(name), "."), get(name, own))
  }
  if (!missing(formula)) {
    check_not_piped(value("formula"))
  }
  is_absent <- c(missing(formula), missing(data), missing(life_table))
  absent <- c("formula", "data", "life_table")[is_absent]
  lapply(stats::setNames(nm = setdiff(names(formals(request_values)), absent)), value)
}

check_not_piped <- function(formula) {
  if (is.data.frame(formula) || is_lazy(formula)) {
    stop_netsurv(
      "formula",
      "The formula comes first, but the first argument is data.",
      "Tell the pipe where the data go: `patients |> stpp(Surv(years, dead) ~ 1, data = _, ...)`."
    )
  }
}

# What `mrsprep()` writes, and a formula with no left side reads.
split_columns <- c("id", "tstart", "tstop", "event", "wt", "meanhazard_wt")

# `quoted` names the request's quosures.
collect_request <- function(request, quoted, reads) {
  tables <- intersect(c("life_table", "reference"), names(request))
  tables <- tables[vapply(request[tables], Negate(is.null), TRUE) & !has_no_table(request)]
  request[tables] <- lapply(request[tables], life_table)
  uses <- c(
    Filter(is_given, request[quoted]),
    reads,
    list(request$formula, check_standard(request$standard)[["column"]]),
    if (rlang::is_formula(request$formula, lhs = FALSE)) list(split_columns)
  )
  # A column of ages checks `agediag`.
  like <- c("age", unlist(lapply(request[tables], function(table) names(table$strata))))
  replace(request, "data", list(collect_used(request$data, uses, like)))
}

has_no_table <- function(request) identical(request$life_table, "none")

request_tables <- function(request) {
  if (is.null(request$life_table) && !is_given(request$bhazard)) {
    stop_netsurv("argument", "`life_table` is missing.", "See `?life_table`.")
  }
  if (!is.null(request$life_table) && is_given(request$bhazard)) {
    stop_netsurv("argument", "Give `life_table` or `bhazard`, not both.")
  }
  if (has_no_table(request)) {
    if (!is.null(request$reference)) {
      stop_netsurv(
        "argument",
        '`reference` replaces a life table, so `life_table` cannot be "none".'
      )
    }
    request["life_table"] <- list(NULL)
  }
  if (!is_given(request$agediag) && !(is.null(request$life_table) && is.null(request$standard))) {
    stop_netsurv(
      "argument",
      "`agediag` is missing.",
      "Name the column with the age at diagnosis, in years."
    )
  }
  tables <- list(life_table = request$life_table, reference = request$reference)
  lapply(tables, function(table) if (!is.null(table)) life_table(table))
}

# The expressions that place a patient in the life tables.
request_sources <- function(request, data, tables) {
  rmap <- rmap_quosures(request$rmap, data)
  known <- c(names(tables$life_table$strata), names(tables$reference$strata))
  for (name in names(rmap)[!canonical(names(rmap)) %in% canonical(known)]) {
    stop_netsurv(
      "stratum",
      paste0("`rmap` names ", code(name), ", which is not a stratum of the life table."),
      c(
        paste0("Its strata are: ", if (length(known) > 0) listing(unique(known)) else "none", "."),
        "Age and date go in `agediag` and `datediag`."
      )
    )
  }
  needed <- union(needed_strata(tables$life_table, FALSE), needed_strata(tables$reference, TRUE))
  source <- function(name) if (is_given(request[[name]])) resolve_name(request[[name]], data, name)
  list(
    agediag = source("agediag"),
    datediag = source("datediag"),
    strata = lapply(stats::setNames(nm = as.character(needed)), stratum_quosure, rmap, data)
  )
}

# Without `data`, the columns are where the formula was written, as they are inside mice's `with()`.
data_in_scope <- function(request) {
  env <- if (rlang::is_formula(request$formula, scoped = TRUE)) environment(request$formula)
  if (is.null(env) || identical(env, topenv(env))) {
    return(NULL)
  }
  names <- grep("^[^.]", names(env), value = TRUE)
  names <- names[!rlang::env_binding_are_lazy(env, names)]
  columns <- Filter(function(x) is.atomic(x) && !is.null(x), mget(names, env))
  sizes <- vapply(columns, NROW, 1)
  size <- max(sizes[names(sizes) %in% all.vars(request$formula)], 0)
  if (size > 0) new_data_frame(columns[sizes == size])
}
