#' What was excluded from an extract
#'
#' `exclusions()` counts the records by reason, and `plot()` of it or of the cohort draws the flow
#' from the extract to the cohort. [data_quality()] gives the usual indicators of a registry's data.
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
#' @return A data frame of `reason`, `records` and `percent`, with a last row `"included"`.
#' @examples
#' patients <- prepare_cohort(raw_extract,
#'   id = person, born = birth, diagnosed = diagnosis, sex = sex, icd10 = icd10,
#'   last_seen = last_contact, status = vital,
#'   codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
#'   certificate_only = basis == 0, end = "2014-12-31"
#' )
#' exclusions(patients)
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

stop_no_records <- function(problem) {
  stop_netsurv(
    "argument",
    c(problem, "A report never holds them, and they are not saved with a cohort."),
    "Run `prepare_cohort()` again, and give its result."
  )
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
