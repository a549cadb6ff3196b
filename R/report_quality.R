#' The quality of a registry's data
#'
#' Gives the usual indicators for the extract behind a cohort. With `completeness = TRUE` it instead
#' shows whether diagnoses or deaths are missing from some year.
#'
#' @section Completeness:
#' Each calendar year is set beside the three years before it, within each group.
#'
#' * `expected_diagnoses` is their yearly mean, for as much of the year as is up to `end`.
#' * `expected_deaths` applies their death rates, by time since diagnosis, to the year's
#'   person-years. So it allows for a cohort that is growing or shrinking.
#' * `fall` says which of the two counts is over 15% short of that, beyond chance (p < 0.001).
#'
#' Missing deaths make survival too high. Have them linked, or set `end` before that year. A fall in
#' diagnoses is as it should be if the extract's diagnoses stop before its follow-up does.
#'
#' @param patients A result of [prepare_cohort()], or a [survival_report()] of one.
#' @param by Columns to group by: bare, as strings, or as a list of expressions. `year` is the year
#'   of diagnosis, unless you have a column of that name. For the indicators, the columns must be as
#'   they were in the extract. A report, a cohort that has lost rows, and one that was
#'   [read from a file][exclusions] describe the whole extract, and only by `site`.
#' @param completeness Whether to give the counts by calendar year. They are of the rows that
#'   `patients` has, and a report does not have them.
#' @return A data frame with a row for each group. Shares are in per cent.
#'
#'   | Column | Holds |
#'   |---|---|
#'   | `records`, `included` | The numbers in the extract and in the cohort |
#'   | `invalid_dates`, `unknown_status`, `later_tumour` | The share of the records so excluded |
#'   | `imputed` | The share of the included with a partial date |
#'   | `lost` | The share of the included who are lost before five years, and before `end` |
#'   | `dead_30_days` | The share of the included who died within 30 days |
#'   | `malignant` | The number of malignant tumours, but for those known to be of another age |
#'   | `certificate_only`, `autopsy`, `verified` | The share of those, whatever else excludes them |
#'
#'   The last three are `NA` unless you gave that argument to [prepare_cohort()].
#' @examples
#' patients <- prepare_cohort(raw_extract,
#'   id = person, born = birth, diagnosed = diagnosis, sex = sex, icd10 = icd10,
#'   last_seen = last_contact, status = vital,
#'   codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
#'   certificate_only = basis == 0, verified = basis >= 5, end = "2014-12-31"
#' )
#' data_quality(patients, by = site)
#' data_quality(patients, by = year)
#' tail(data_quality(patients, by = region, completeness = TRUE))
#' @export
data_quality <- function(patients, by = NULL, completeness = FALSE) {
  account <- find_account(if (!missing(patients)) patients)
  kept <- kept_records(account)
  by <- quality_groups(rlang::enquo(by), c(names(kept$excluded), names(patients), "site", "year"))
  if (check_flag(completeness, "completeness")) {
    return(completeness_of(patients, by[names(by) != "year"], account))
  }
  quality <- if (length(by) == 0) {
    list(groups = find_groups(NULL)$table, counts = lapply(account$quality$counts, sum))
  } else if (!is.null(kept$marks) && nrow(patients) == included_records(account)) {
    regrouped_quality(patients, kept, by)
  } else if (identical(names(by), "site")) {
    account$quality
  } else if (is.null(kept$marks)) {
    stop_no_records("Without the extract's records, the quality can be given only by `site`.")
  } else {
    stop_netsurv(
      "argument",
      "This cohort has lost rows, so its quality can be given only by `site`.",
      "Call `data_quality()` on the result of `prepare_cohort()`, before you filter it."
    )
  }
  quality_table(quality)
}

completeness_of <- function(patients, by, account) {
  if (is.null(account$end) || !all(c("diagnosed", "years", "dead") %in% names(patients))) {
    stop_netsurv(
      "argument",
      "`completeness` needs the patients' `diagnosed`, `years` and `dead`, which a report lacks.",
      "Give the result of `prepare_cohort()`."
    )
  }
  groups <- find_groups(lapply(by, group_values, rows = patients))
  yearly_counts(patients, groups, account$end, account$precision$diagnosed)
}

# A named list of quosures.
quality_groups <- function(by, columns) {
  if (!is_given(by)) {
    return(list())
  }
  expr <- rlang::quo_get_expr(by)
  parts <- if (rlang::is_call(expr, "~")) {
    rlang::syms(all.vars(expr))
  } else if (!any(all.vars(expr) %in% columns)) {
    names <- evaluate(by, list(), "by")
    rlang::syms(if (is.character(names) && !anyNA(names)) names else all.vars(names %||% NULL))
  } else if (rlang::is_call(expr, c("list", "c"))) {
    as.list(expr)[-1]
  } else {
    list(expr)
  }
  rlang::quos_auto_name(rlang::as_quosures(parts, rlang::quo_get_env(by)))
}

regrouped_quality <- function(patients, kept, by) {
  for (name in intersect(unlist(lapply(by, all.vars)), names(patients))) {
    values <- function(rows) {
      sort(label_text(plain_column(rows[[name]])), method = "radix", na.last = TRUE)
    }
    if (!identical(values(patients), values(kept$included))) {
      stop_edit(
        c(
          sprintf("The column `%s` was added, renamed or recoded after `prepare_cohort()`.", name),
          "The excluded records do not have its values, so they cannot be counted by it."
        ),
        "Make that change in the extract, before `prepare_cohort()`."
      )
    }
  }
  parts <- Filter(nrow, kept[c("included", "excluded")])
  both <- function(quosure) do.call(c, lapply(unname(parts), group_values, quosure))
  quality_counts(lapply(by, both), kept$marks)
}

group_values <- function(rows, quosure) {
  if (!"year" %in% names(rows) && "year" %in% all.vars(quosure)) {
    rows$year <- as.POSIXlt(rows$diagnosed)$year + 1900L
  }
  column <- rlang::quo_get_expr(quosure)
  labels <- if (is.symbol(column)) value_labels(rows[[column]])
  values <- evaluate_column(quosure, rows, "by")
  if (is.null(labels)) values else label_codes(values, labels)
}
