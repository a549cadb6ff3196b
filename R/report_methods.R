#' Look at a report, and compare its cells
#'
#' `print()` shows a wide table for each measure, with a column for each period. In R Markdown and
#' Quarto, a report alone on a line becomes such tables in the document, with every row. `summary()`
#' counts the cells by status and reason. `tidy()` gives a plain data frame, which is yours to
#' format and is no longer a report.
#'
#' Net survival can pass 100%. Tables for readers then show `>100`, and their limits stop at 100.
#' Likewise a probability below 0 shows as `<0`. The report, its plots and data files keep the
#' value.
#'
#' @section Editing a report:
#' The column `cell_id` links each row to a record of how it was made: its measure, standard and
#' years, whether it is a total, and what a public file must withhold. Keep that column, and you can
#' edit the report with base R, dplyr, tibble or data.table. Only data.table's own `rbind()` and
#' `rbindlist()` lose the record. Before you reshape a report for a table of your own, call
#' `tidy()`, which drops the column.
#'
#' | Edit | What happens |
#' |---|---|
#' | Filter or sort rows, or move columns | The rows keep their meaning |
#' | Rename a grouping column, its levels (also `"All"`) or the periods | Your names are used |
#' | Add a column | It is in internal files only |
#' | Round the estimates or limits | The unrounded figures are used |
#' | Round or drop `effective` | The rules and flags still use the unrounded number |
#' | Set a figure to `NA`, or `status` to `"suppressed"` | The figure is withheld |
#' | Change `design`, `standard`, `reason` or `flags` | The report's own words are used |
#' | Change a figure, merge levels, or drop one of the report's own columns | An error |
#'
#' `merge()`, `cbind()` and `group_by()` return a plain table, which prints as one.
#' [write_report()], [survival_index()] and [compare_reports()] still take it, and `as_report()`
#' makes it a report again for `print()`, `plot()` and `diff()`.
#'
#' @section Joining reports:
#' Reports joined by `rbind()` or `dplyr::bind_rows()` keep each row's own measure, standard and
#' rules in every printout, plot and file. The result gains the columns `measure` and `given` if
#' those differ, and `analysis` if anything else does. If two reports have the same cells, as for
#' two countries, first give each a column that names it. That column then counts as a group, also
#' in public files, and its level `"All"` as the total.
#'
#' @section Differences:
#' `diff()` compares the cells that differ in one column alone. With the total as `baseline`, as in
#' `diff(report, "region", "All")`, it compares each part with the whole, and allows for the part's
#' own patients in that whole. That needs the parts and their total from one call. If you joined
#' them, or saved them with an earlier release, the interval of a large part is too wide with
#' `weights`, and can be 30% too narrow if the parts' ages differ much. The `reason` then says so.
#'
#' It takes other cells as independent, so it cannot compare two that share follow-up. That is so
#' for overlapping periods, for a cohort estimate and a period estimate that uses the cohort's later
#' years, and for a total that is not the baseline or has another standard. Such a row is `NA`, with
#' a warning. It also warns if the two cells were made by different methods.
#'
#' Score intervals are combined by the method of variance estimates recovery (MOVER). Otherwise a
#' difference has a plain interval, and a ratio one on the log scale.
#'
#' @param x,object A result of [survival_report()].
#' @param over The column to compare along: `"period"`, or a grouping column.
#' @param baseline Its level to compare with. By default, the first.
#' @param contrast `"difference"` or `"ratio"`.
#' @param conf_level The coverage of the intervals. By default, the report's.
#' @param n The most rows to print.
#' @param ... For `rbind()`, the reports. Otherwise not used.
#' @return `summary()` gives `status`, `reason` and the number of `cells`. `diff()` gives the
#'   groups, `period`, `time` and `baseline`, then the estimate with its error and limits, and a
#'   `reason` for any that is missing or that compares different standards, methods or cells of an
#'   index, and both
#'   cells' `flags`.
#' @examples
#' report <- survival_report(Surv(years, dead) ~ sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed,
#'   standard = icss(1), periods = list(1995:1999, 2005:2009), end = "2014-12-31", times = 5
#' )
#' diff(report)
#' diff(report, over = "sex")
#' @name report_methods
NULL

cell_texts <- function(cells, is_share) {
  figures <- figure_texts(cells, is_share)
  marks <- row_marks(cells)
  texts <- trimws(paste0(figures$estimate, " (", figures$interval, ") ", marks))
  replace(texts, is.na(cells$estimate), "-")
}

# A row for each group and time of a `block`, and a column for each period.
wide_rows <- function(block) {
  cells <- block$cells
  keys <- new_data_frame(c(
    lapply(cells$keys, function(x) if (rlang::is_bare_double(x)) format(x, scientific = 15) else x),
    cells["time"]
  ))
  row <- line_codes(cells$keys, cells$time)
  periods <- report_periods(block)
  texts <- matrix("", max(row), length(periods), dimnames = list(NULL, periods))
  texts[cbind(row, match(cells$period, periods))] <- cell_texts(cells, is_per_cent(block$method))
  new_data_frame(c(take(keys, which(!duplicated(row))), lapply(asplit(texts, 2), as.vector)))
}

report_legend <- function(block) {
  cells <- block$cells
  letters <- names(Filter(any, row_letters(cells)))
  letters <- letters[order(letters == "s")]
  c(
    paste(
      c(say("legend.time"), letter_legend(letters, replace(letters, letters == "s", "-"))),
      collapse = " "
    ),
    flag_legend(flag_kinds(cells$flags)),
    cap_legend(cells, is_per_cent(block$method))
  )
}

#' @rdname report_methods
#' @export
print.netsurv_report <- function(x, n = 40, ...) {
  report <- try_report(x)
  if (is.null(report)) {
    print(tidy(x), ...)
  }
  for (block in if (!is.null(report)) report_blocks(report)) {
    print_block(block, wide_rows(block), report_legend(block), n)
  }
  invisible(x)
}

print_block <- function(block, rows, legend, n, heading = NULL) {
  title <- report_title(block$method)
  writeLines(c(if (block$part > 1) "", title, block_method(block), heading, ""))
  print(utils::head(rows, n), row.names = FALSE, right = FALSE)
  more <- if (nrow(rows) > n) paste("... and", count_of(nrow(rows) - n, "more row"))
  writeLines(c(more, "", legend))
}

# How a block was made, in sentences.
block_method <- function(block) {
  c(
    paste0(describe_estimator(block$method$estimator), "."),
    say("standard.sentence", standard = standards_in_words(standards_in_use(block))),
    say("analysis.sentence", analysis = block_analysis(block)),
    say("legend.place", column = doubtful_place(block)),
    dropped_in_words(block$method, "user")
  )
}

#' @rdname report_methods
#' @export
summary.netsurv_report <- function(object, ...) {
  report <- try_report(object)
  if (is.null(report)) summary(tidy(object), ...) else count_status(report$cells)
}

#' @rdname report_methods
#' @export
tidy.netsurv_report <- function(x, ...) plain_frame(x)[!seq_along(x) %in% id_column(x)]
