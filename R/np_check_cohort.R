#' Check a cohort before fitting
#'
#' Runs the checks that every estimator runs, and reports which rows would be used or dropped, and
#' which messages and warnings would be given. Input that an estimator would refuse gets the same
#' error here.
#'
#' @inheritParams stpp
#' @param ... An estimator's other arguments, which are ignored.
#' @param breaks,method With `breaks`, the cohort is checked for that table from [interval_rs()].
#' @param standardize As in [stpp()], or with `breaks` as in [interval_rs()].
#' @return A list of class `netsurv_check`, made to be printed. `groups` has each group's
#'   patients, deaths and person-years, and `dropped` the count for each reason. `notes` and
#'   `doubts` are the text of the messages and warnings.
#' @examples
#' check_cohort(Surv(years, dead) ~ sex, registry, survival::survexp.us, age, diagnosed)
#' @export
check_cohort <- function(
  formula,
  data,
  life_table,
  agediag,
  datediag,
  rmap = NULL,
  weights = NULL,
  standard = NULL,
  time_unit = "years",
  max_time = NULL,
  period = NULL,
  subset = NULL,
  na.action = stats::na.omit,
  reference = NULL,
  ...,
  breaks = NULL,
  method = NULL,
  standardize = NULL
) {
  estimators <- list(stpp, interval_rs, mrsprep, marginal_rs, conditional_rs)
  others <- unlist(lapply(estimators, function(estimator) names(formals(estimator))))
  do.call(check_no_dots, as.list(stats::setNames(nm = setdiff(...names(), others))))
  request <- cohort_request(
    request_values(
      formula,
      data,
      life_table,
      standard,
      time_unit,
      max_time,
      period,
      na.action,
      reference
    ),
    rlang::enquos(agediag, datediag, rmap, weights, subset)
  )
  standardize <- standardize %||% if (is.null(breaks)) "weights" else "strata"
  rules <- interval_rules("pohar_perme", method, standardize)
  said <- list(notes = character(), doubts = character())
  record <- function(kind, restart) {
    function(condition) {
      said[[kind]] <<- c(said[[kind]], trimws(conditionMessage(condition)))
      invokeRestart(restart)
    }
  }
  report <- withCallingHandlers(
    inspect_cohort(request, breaks, rules),
    netsurv_message = record("notes", "muffleMessage"),
    netsurv_warning = record("doubts", "muffleWarning")
  )
  structure(c(report, said), class = "netsurv_check")
}

inspect_cohort <- function(request, breaks, rules) {
  cohort <- if (is.null(breaks)) {
    build_cohort(request)
  } else {
    interval_cohort(request, breaks, rules$estimator)
  }
  frame <- cohort$frames$main$frame
  groups <- find_groups(frame[setdiff(names(frame), continuous_terms(frame))])
  # The estimator is run for its warnings about gaps, dominant weights and wide intervals.
  if (is.null(breaks)) {
    cohort <- standardise_cohort(cohort, groups, rules$standardize)
    sweep_cells(cohort, groups, list(estimator = rules$estimator, integration = "event_times"))
  } else {
    interval_tables(cohort, rules, groups)
  }
  total <- function(x) {
    totals_by(groups$code %||% rep(1L, length(cohort$exit)), x, nrow(groups$table))
  }
  deaths <- total(cohort$dead)
  if (any(deaths == 0)) {
    group <- describe_rows(groups$table)[deaths == 0][[1]]
    warn_netsurv("no_deaths", sprintf("There are no deaths in %s.", group))
  }
  input <- list(expected = cohort$expected, times = cohort$exit)
  cumhaz <- call_core(rust_expected_cumhaz, length(cohort$exit), input)
  counts <- list(
    patients = total(NULL),
    deaths = deaths,
    person_years = total(cohort$exit - (cohort$entry %||% 0))
  )
  list(
    description = describe_cohort(cohort),
    dropped = cohort$dropped,
    groups = bind_groups(groups$table, seq_along(deaths), counts),
    ages = if (!is.null(cohort$age)) range(cohort$age),
    dates = if (!is.null(cohort$day)) .Date(range(cohort$day)),
    longest_follow_up = max(cohort$exit),
    lowest_expected_survival = exp(-max(cumhaz))
  )
}

#' @export
print.netsurv_check <- function(x, ...) {
  say_ends <- function(ends) paste(ends, collapse = " to ")
  ages <- if (is.null(x$ages)) "unknown ages" else paste("ages", say_ends(round(x$ages, 1)))
  dates <- if (!is.null(x$dates)) paste(", from", say_ends(x$dates))
  writeLines(c(
    x$description,
    paste0("Diagnosed at ", ages, dates, "."),
    sprintf(
      "Followed for up to %s years. The lowest expected survival is %s.",
      signif(x$longest_follow_up, 3),
      signif(x$lowest_expected_survival, 2)
    ),
    ""
  ))
  print_table(x$groups, 1)
  writeLines(c(
    if (length(x$notes) > 0) c("", "Notes:", x$notes),
    "",
    if (length(x$doubts) > 0) c("Doubts:", x$doubts) else "Nothing looks doubtful."
  ))
  invisible(x)
}
