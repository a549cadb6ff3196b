#' Look at a report, and compare its cells
#'
#' `print()` shows a wide table with a column for each period. `summary()` counts the cells by
#' status and reason. `tidy()` gives a plain data frame. A report stays one under subsetting and
#' dplyr's verbs, as long as it keeps its columns.
#'
#' `diff()` compares the cells that differ in one column alone. It takes them as independent, so it
#' refuses a pair that shares follow-up: a total and its part, overlapping periods, or a cohort and
#' a period estimate that counts its later years. Such a row is `NA`, with a warning.
#'
#' @param x,object A result of [survival_report()].
#' @param over The column to compare along: `"period"`, or a grouping column.
#' @param baseline Its level to compare with. By default, the first.
#' @param contrast `"difference"` or `"ratio"`.
#' @param conf_level The coverage of the intervals. By default, the report's.
#' @param n The most rows to print.
#' @param ... Not used.
#' @return `summary()` gives `status`, `reason` and the number of `cells`. `diff()` gives the
#'   groups, `period`, `time` and `baseline`, then the estimate with its error and limits, and a
#'   `reason` for any that is missing or that compares different standards.
#' @examples
#' report <- survival_report(Surv(years, dead) ~ sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed,
#'   standard = icss(1), periods = list(1995:1999, 2005:2009), end = "2014-12-31", times = 5
#' )
#' diff(report)
#' diff(report, over = "sex")
#' @name report_methods
NULL

report_fields <- c(
  "period",
  "design",
  "time",
  "patients",
  "deaths",
  "at_risk",
  "estimate",
  "std.error",
  "conf.low",
  "conf.high",
  "standard",
  "status",
  "reason"
)

is_whole_report <- function(x) {
  is.data.frame(x) &&
    all(report_fields %in% names(x)) &&
    is.list(attr(x, "method", exact = TRUE)) &&
    nrow(x) > 0 &&
    !anyNA(x$status)
}

check_report <- function(x) {
  if (!is_whole_report(x)) {
    stop_netsurv(
      "argument",
      "This needs rows of a `survival_report()`, with all their columns.",
      "Take the rows that you want with `subset()` or `dplyr::filter()`."
    )
  }
  x
}

group_columns <- function(report) names(report)[seq_len(match("period", names(report)) - 1)]

plain_frame <- function(x) new_data_frame(lapply(x, identity), nrow(x))

#' @export
`[.netsurv_report` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) structure(part, method = attr(x, "method", exact = TRUE)) else part
}

# Probabilities are shown in per cent.
is_per_cent <- function(method) max(method$measure$range) == 1

cell_texts <- function(report) {
  is_share <- is_per_cent(attr(report, "method"))
  shown <- function(x) if (is_share) sprintf("%.1f", 100 * x) else sprintf("%.2f", x)
  marks <- paste0(
    ifelse(report$status == "merged", "m", ""),
    c(cohort = "", period = "p", hybrid = "h")[report$design]
  )
  texts <- paste0(
    shown(report$estimate),
    " (",
    shown(report$conf.low),
    " to ",
    shown(report$conf.high),
    ")",
    ifelse(nzchar(marks), " ", ""),
    marks
  )
  replace(texts, is.na(report$estimate), "-")
}

# A row for each group and time, and a column for each period.
wide_report <- function(report) {
  rows <- find_groups(plain_frame(report)[c(group_columns(report), "time")])
  row <- match(rows$code, unique(rows$code))
  periods <- as_ordered_factor(report$period)
  cells <- matrix("", max(row), nlevels(periods), dimnames = list(NULL, levels(periods)))
  cells[cbind(row, as.integer(periods))] <- cell_texts(report)
  new_data_frame(c(take(rows$table, unique(rows$code)), lapply(asplit(cells, 2), as.vector)))
}

report_title <- function(report) {
  method <- attr(report, "method")
  paste0(
    method$label,
    if (is_per_cent(method)) " (%)",
    ", with ",
    percent(method$conf_level),
    " intervals"
  )
}

report_legend <- function(report) {
  legend <- c(
    "m: age bands merged.",
    "p: period estimate.",
    "h: hybrid estimate.",
    "-: suppressed."
  )
  is_used <- c("merged", "period", "hybrid", "suppressed") %in% c(report$status, report$design)
  paste(c("Time is in years.", legend[is_used]), collapse = " ")
}

#' @rdname report_methods
#' @export
print.netsurv_report <- function(x, n = 40, ...) {
  if (!is_whole_report(x)) {
    print(plain_frame(x), ...)
    return(invisible(x))
  }
  method <- attr(x, "method")
  wide <- wide_report(x)
  writeLines(c(
    report_title(x),
    paste0(method$estimator, "."),
    sprintf("Age-standardised to %s.", method$standard_names),
    method$dropped,
    ""
  ))
  print(utils::head(wide, n), row.names = FALSE, right = FALSE)
  writeLines(c(
    if (nrow(wide) > n) paste("... and", count_of(nrow(wide) - n, "more row")),
    "",
    report_legend(x)
  ))
  invisible(x)
}

#' @rdname report_methods
#' @export
summary.netsurv_report <- function(object, ...) {
  if (is_whole_report(object)) {
    count_status(object$status, object$reason)
  } else {
    summary(plain_frame(object), ...)
  }
}

#' @rdname report_methods
#' @export
tidy.netsurv_report <- function(x, ...) plain_frame(x)
