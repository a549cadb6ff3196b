#' What was excluded from an extract, and its quality
#'
#' `exclusions()` counts the records by reason, and `plot()` of it or of the cohort draws the flow
#' from the extract to the cohort. `data_quality()` gives the usual indicators of a registry's data.
#'
#' A cohort keeps these counts through subsetting, `transform()` and dplyr's ungrouped verbs, but
#' not through `group_by()`, `merge()`, `rbind()` or a join that adds rows. A report of it carries
#' both tables. Rows that you took out are counted as `"removed afterwards"`, and those that the
#' report could not use as `"left out by the report"`.
#'
#' **The excluded records are never saved** with a cohort, or with anything made from it. They stay
#' in the memory of the R process that ran `prepare_cohort()`. After `readRDS()` you have the counts
#' and the quality by `site`, but not `records = TRUE` or other groups. To keep those, save their
#' results.
#'
#' @param patients A result of [prepare_cohort()], or a [survival_report()] of one.
#' @param records `TRUE` gives the excluded rows of the extract, with their `row` and `reason`.
#' @param by Columns to group by: bare, as strings, or as a list of expressions. They must be as
#'   they were in the extract. A report, or a cohort that has lost rows, describes the whole
#'   extract, and only by `site`.
#' @return `exclusions()` gives `reason`, `records` and `percent`, with a last row `"included"`.
#'
#'   `data_quality()` gives the numbers of `records` and of the `included`. Then come percentages of
#'   the records that were excluded for `invalid_dates`, `certificate_only`, `autopsy`,
#'   `unknown_status` and a `later_tumour`. The last three are percentages of the included: with an
#'   `imputed` date, `lost` before five years and before the end, and `dead_30_days` after
#'   diagnosis.
#' @examples
#' patients <- prepare_cohort(raw_extract,
#'   id = person, born = birth, diagnosed = diagnosis, sex = sex, icd10 = icd10,
#'   last_seen = last_contact, status = vital,
#'   codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
#'   certificate_only = basis == 0, end = "2014-12-31"
#' )
#' exclusions(patients)
#' data_quality(patients, by = site)
#' @export
exclusions <- function(patients, records = FALSE) {
  account <- find_account(if (!missing(patients)) patients)
  if (check_flag(records, "records")) {
    kept <- kept_records(account) %||% stop_no_records("The excluded records are not available.")
    last <- list(row = kept$rows, reason = as.character(kept$reason))
    return(bind_groups(kept$excluded, seq_along(kept$rows), last))
  }
  removed <- if (!is.null(account[["key"]])) included_records(account) - nrow(patients)
  with_later_exclusions(account$counts, c("removed afterwards" = removed))
}

#' @rdname exclusions
#' @export
data_quality <- function(patients, by = NULL) {
  account <- find_account(if (!missing(patients)) patients)
  kept <- kept_records(account)
  by <- quality_groups(rlang::enquo(by), c(names(kept$excluded), names(patients), "site"))
  quality <- if (length(by) == 0) {
    list(groups = find_groups(NULL)$table, counts = lapply(account$quality$counts, sum))
  } else if (!is.null(kept) && nrow(patients) == included_records(account)) {
    regrouped_quality(patients, kept, by, account$end)
  } else if (identical(names(by), "site")) {
    account$quality
  } else if (is.null(kept)) {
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

stop_no_records <- function(problem) {
  stop_netsurv(
    "argument",
    c(problem, "A report never holds them, and they are not saved with a cohort."),
    "Run `prepare_cohort()` again, and give its result."
  )
}

quality_table <- function(quality) {
  counts <- quality$counts
  of_included <- names(counts) %in% c("imputed", "lost", "dead_30_days")
  share <- function(x, of_included) {
    all <- if (of_included) counts$included else counts$records
    100 * x / replace(all, all == 0, NA)
  }
  columns <- c(counts[1:2], Map(share, counts, of_included)[-(1:2)])
  bind_groups(quality$groups, seq_along(counts$records), columns)
}

find_account <- function(x) {
  is_report <- is.data.frame(x) && all(report_fields %in% names(x))
  account <- if (is_report) shared_account(open_report(x)$methods) else cohort_account(x)
  if (is.null(account)) {
    stop_netsurv(
      "argument",
      "This data frame does not have the exclusion counts of one extract.",
      paste(
        "Use the result of `prepare_cohort()` before you group,",
        "merge or join it, or a report made from that."
      )
    )
  }
  account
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

regrouped_quality <- function(patients, kept, by, end) {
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
  both <- function(quosure) {
    values <- lapply(unname(parts), function(part) {
      column <- rlang::quo_get_expr(quosure)
      labels <- if (is.symbol(column)) value_labels(part[[column]])
      values <- evaluate_column(quosure, part, "by")
      if (is.null(labels)) values else label_codes(values, labels)
    })
    do.call(c, values)
  }
  needed <- c("years", "dead", "diagnosed", "imputed")
  records <- lapply(rlang::as_quosures(rlang::syms(stats::setNames(nm = needed)), emptyenv()), both)
  reason <- factor(
    c(rep("included", nrow(kept$included)), as.character(kept$reason)),
    levels(kept$reason)
  )
  quality_counts(lapply(by, both), quality_marks(records, reason, end))
}
