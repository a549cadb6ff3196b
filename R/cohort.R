#' The patients: arguments that every estimator shares
#'
#' [stpp()], [net_logrank()], [mrsprep()], [marginal_rs()], [conditional_rs()] and
#' [check_cohort()] describe patients in the same way, and check them with the same code.
#' Name columns bare, as expressions, or as strings.
#'
#' A patient is at risk at `t` when `entry < t <= exit`. A year is 365.241 days. Rows with no
#' follow-up are dropped with a warning. Every dropped row is counted in the printed result.
#'
#' A column with Stata value labels counts as a factor when it is named bare. Inside an
#' expression, such as `subset = sex == 1`, it is its numeric codes.
#'
#' @param formula `Surv(time, dead) ~ ...` or `Surv(entry, exit, dead) ~ ...`, in time since
#'   diagnosis. `dead` is death from any cause: `TRUE` or `FALSE`, 1 or 0, or 2 or 1.
#' @param data A data frame with one row for each patient. It is never changed.
#' @param life_table A [life_table()], or anything that `life_table()` accepts. Its strata are
#'   matched to the columns of `data` by name, and their values by label. Sex coded 1 and 2 is
#'   read as male and female when the other side has words.
#' @param agediag Age at diagnosis, in years.
#' @param datediag Date of diagnosis: any of R's date classes, text such as `"1990-04-03"`, or
#'   decimal years. Whole years are taken as 1 July. Not needed for a table without years.
#' @param rmap Strata under other names or codes, such as `list(sex = gender)`.
#' @param weights Fixed weights, such as inverse probabilities of treatment or
#'   [standard_weights()]. Standard errors treat them as sampling weights.
#' @param standard An [age_standard()], applied within each group after rows are dropped.
#' @param time_unit The unit of the formula's times. A `difftime` brings its own. Everything
#'   else, in and out, is in years.
#' @param max_time Censor everyone at this many years.
#' @param period Two dates. Only follow-up after the first, up to and including the second, is
#'   used (period analysis).
#' @param subset The rows to use, as a condition or as row numbers.
#' @param na.action [na.omit()] drops rows with missing values, and [na.fail()] refuses them.
#' @name cohort
NULL

# Gathers the shared arguments from the `frame` of an estimator.
cohort_request <- function(frame = parent.frame()) {
  quoted <- intersect(
    c("agediag", "datediag", "rmap", "weights", "subset", "by", "cluster", "bhazard", "id"),
    names(frame)
  )
  plain <- intersect(
    c(
      "formula",
      "data",
      "life_table",
      "reference",
      "standard",
      "time_unit",
      "max_time",
      "period",
      "na.action"
    ),
    names(frame)
  )
  request <- lapply(stats::setNames(nm = quoted), function(name) {
    eval(rlang::call2(rlang::enquo, as.symbol(name)), frame)
  })
  for (name in plain) {
    # An argument without a default is `NULL` when it is left out.
    is_absent <- name %in%
      c("formula", "data", "life_table") &&
      eval(call("missing", as.symbol(name)), frame)
    if (!is_absent) {
      request[name] <- list(blaming(
        "argument",
        paste0("Cannot evaluate ", code(name), "."),
        frame[[name]]
      ))
    }
  }
  request
}

# The checked cohort: see `new_cohort()`. `right_side` holds the groups or covariates.
build_cohort <- function(request, right_side = NULL) {
  formula <- check_formula(request$formula)
  data <- check_data(request$data, "data")
  time_unit <- check_choice(request$time_unit, c("years", "months", "days"), "time_unit")
  period <- check_period(request$period)
  max_time <- check_max_time(request$max_time)
  tables <- request_tables(request)
  sources <- request_sources(request, data, tables)
  formulas <- list(main = right_side %||% formula[-2], by = grouping_formula(request$by, data))

  patients <- read_patients(request, data, sources, time_unit)
  dropped <- c(
    subset = nrow(data) - length(patients$exit),
    missing = 0,
    no_follow_up = 0,
    outside_window = 0,
    zero_weight = 0
  )
  drop_rows <- function(reason, is_dropped) {
    if (any(is_dropped)) {
      dropped[[reason]] <<- dropped[[reason]] + sum(is_dropped)
      if (all(is_dropped)) {
        stop_netsurv("empty", c("No patients are left.", describe_dropped(dropped)))
      }
      patients$rows <<- patients$rows %||% seq_along(patients$exit)
      patients <<- take(patients, which(!is_dropped))
    }
  }
  drop_missing <- function(columns) {
    drop_rows("missing", missing_rows(columns, request$na.action, patients$rows))
  }

  drop_missing(c(patients[!names(patients) %in% c("rows", "strata")], patients$strata))
  check_order(patients)
  check_time_unit(patients, time_unit, tables$life_table)
  drop_rows("no_follow_up", has_no_time(patients))
  if (!is.null(period) || is.finite(max_time)) {
    patients <- cut_to_window(patients, period, max_time)
    drop_rows("outside_window", has_no_time(patients))
  }
  drop_rows("zero_weight", patients$weight == 0)
  # Terms such as splines are built on the rows that are used, so again after any are dropped.
  repeat {
    size <- length(patients$exit)
    frames <- lapply(formulas, covariate_frame, data, patients$rows)
    drop_missing(unlist(lapply(unname(frames), `[[`, "frame"), recursive = FALSE))
    if (length(patients$exit) == size) break
  }
  warn_no_follow_up(dropped[["no_follow_up"]])
  new_cohort(
    patients,
    data,
    frames,
    sources,
    tables,
    dropped,
    check_standard(request$standard),
    period
  )
}

# Each patient's `entry`, `exit`, `dead`, `weight`, `age`, `day` and `strata`, their `rows` in the
# data, the model `frames`, and the core's view of the tables in `expected` and `reference`.
# A part that is the same for everyone is `NULL`: no delayed entry, no weights, no dropped rows.
new_cohort <- function(patients, data, frames, sources, tables, dropped, standard, period) {
  if (max(patients$entry, 0) < time_tolerance) {
    patients["entry"] <- list(NULL)
  } else {
    patients$entry[patients$entry < time_tolerance] <- 0
  }
  patients$strata_labels <- lapply(sources$strata, stratum_labels, data)
  c(
    patients,
    list(
      expected = if (!is.null(tables$life_table)) expected_for(tables$life_table, patients),
      reference = if (!is.null(tables$reference)) {
        expected_for(tables$reference, patients, is_reference = TRUE)
      },
      life_table = tables$life_table,
      frames = frames,
      sources = sources,
      dropped = dropped,
      standard = standard,
      period = period
    )
  )
}

request_tables <- function(request) {
  if (is.null(request$life_table) && !is_given(request$bhazard)) {
    stop_netsurv("argument", "`life_table` is missing.", "See `?life_table`.")
  }
  if (!is.null(request$life_table) && is_given(request$bhazard)) {
    stop_netsurv("argument", "Give `life_table` or `bhazard`, not both.")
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

# Age, day and strata for the given `rows` of `data`.
read_places <- function(sources, data, rows = NULL) {
  column <- function(quosure, arg) take(evaluate_column(quosure, data, arg), rows)
  list(
    age = if (!is.null(sources$agediag)) as_age(column(sources$agediag, "agediag"), rows),
    day = if (!is.null(sources$datediag)) {
      as_day(column(sources$datediag, "datediag"), "datediag", rows)
    },
    strata = Map(column, sources$strata, names(sources$strata))
  )
}

read_patients <- function(request, data, sources, time_unit) {
  rows <- evaluate_subset(request$subset, data)
  column <- function(arg) take(evaluate_column(request[[arg]], data, arg), rows)
  response <- evaluate_response(request$formula, data)
  if (length(response$exit) != nrow(data)) {
    stop_netsurv("formula", "The response must have a row for each row of `data`.")
  }
  per_year <- c(years = 1, months = 12, days = days_per_year)[[time_unit]]
  c(
    list(
      entry = as_time(take(response$entry, rows), per_year, rows),
      exit = as_time(take(response$exit, rows), per_year, rows),
      dead = take(as_dead(response$status), rows),
      weight = as_weight(column("weights"), rows),
      bhazard = as_bhazard(column("bhazard"), rows),
      cluster = column("cluster"),
      id = column("id"),
      rows = rows
    ),
    read_places(sources, data, rows)
  )
}

as_bhazard <- function(x, rows) {
  if (!is.null(x)) {
    check_range(
      as_number(x, "bhazard"),
      c(0, highest_rate),
      "rate",
      "`bhazard` must be a rate per person-year.",
      "If it is per 1,000 or per 100,000, divide by that.",
      rows
    )
  }
}

# Which rows have a missing value, if `na_action` lets them be dropped; `FALSE` alone if none has.
missing_rows <- function(
  columns,
  na_action,
  rows,
  remedy = "Fill them in, or drop those rows with `na.action = na.omit`."
) {
  handle <- blaming(
    "argument",
    "`na.action` must be a function, such as `na.omit`.",
    match.fun(na_action)
  )
  # `anyNA()` of a factor is slow: it builds the whole of `is.na()`.
  columns <- columns[vapply(columns, function(x) anyNA(if (is.factor(x)) unclass(x) else x), TRUE)]
  if (length(columns) == 0) {
    return(FALSE)
  }
  is_missing <- Reduce(
    `|`,
    lapply(columns, function(x) if (is.matrix(x)) rowSums(is.na(x)) > 0 else is.na(x))
  )
  if (
    !identical(tryCatch(NROW(handle(data.frame(x = c(1, NA)))), error = function(error) NULL), 1L)
  ) {
    stop_netsurv(
      "missing",
      c(
        paste0("There are missing values in ", listing(code(unique(names(columns)))), "."),
        show_rows(is_missing, rows = rows)
      ),
      remedy
    )
  }
  is_missing
}

check_order <- function(patients) {
  reversed <- if (!is.null(patients$entry)) patients$entry > patients$exit + time_tolerance
  if (any(reversed)) {
    stop_netsurv(
      "time",
      c("Some patients exit before they enter.", show_rows(reversed, rows = patients$rows)),
      "The order is `Surv(entry, exit, dead)`."
    )
  }
}

warn_no_follow_up <- function(dropped) {
  if (dropped > 0) {
    warn_netsurv(
      "zero_time",
      paste("Dropped", count_of(dropped, "patient"), "with zero follow-up."),
      "To keep them, the usual remedy is to give them half a day."
    )
  }
}

describe_dropped <- function(dropped) {
  reasons <- c(
    subset = "outside `subset`",
    missing = "with missing values",
    no_follow_up = "with zero follow-up",
    outside_window = "with no follow-up within `period` or `max_time`",
    zero_weight = "with zero weight"
  )
  dropped <- dropped[dropped > 0]
  if (length(dropped) > 0) {
    paste0("Dropped: ", paste(count(dropped), reasons[names(dropped)], collapse = ", "), ".")
  }
}

# Sets the fixed weight `b`, which standardises each of `groups`, and keeps the user's own.
standardise_cohort <- function(cohort, groups) {
  cohort["given_weight"] <- list(cohort$weight)
  if (!is.null(cohort$standard)) {
    cohort$band <- age_band(cohort$age, cohort$standard$breaks)
    cohort$weight <- standardised_weights(cohort$band, groups, cohort$weight, cohort$standard)
  }
  cohort
}

# The lines about the patients that every printout shares.
describe_cohort <- function(cohort, patients = length(cohort$exit)) {
  c(
    paste0(
      count_of(patients, "patient"),
      ", ",
      count_of(sum(cohort$dead), "death"),
      ", ",
      count(round(sum(cohort$exit) - sum(cohort$entry))),
      " person-years."
    ),
    describe_dropped(cohort$dropped),
    if (!is.null(cohort$period)) {
      paste0("Period analysis, ", paste(format_day(cohort$period), collapse = " to "), ".")
    },
    if (!is.null(cohort$standard)) {
      paste0("Age-standardised, with bands cut at ", listing(cohort$standard$breaks), ".")
    }
  )
}
