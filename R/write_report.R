#' Write a report to a file
#'
#' Writes a workbook, a web page, a Word document, or a CSV file with the long data in UTF-8. If
#' some patients could not be used, as with a missing age, the file says so. A CSV file does so in a
#' column `dropped`. [release_style()] sets the language and the look, and [audit_release()] checks
#' what a file gives away.
#'
#' Labels stay text. In a CSV file they are quoted, and one that a spreadsheet would run as a
#' formula, such as `=1+1`, gets an apostrophe in front. A write that fails leaves any existing file
#' as it was.
#'
#' @section Several results in one file:
#' Give a list of reports, indices, and results of [survival_trend()], [league_table()],
#' [cancer_prevalence()], [published_estimates()] and [data_quality()]. The strictest of the
#' reports' rules hold for all. A trend, a prevalence or a published figure also stands beside the
#' report's rows that have the same groups, so name their columns and levels alike. Where there is
#' no trend, the file compares the earliest period with the latest that shares no follow-up with it.
#'
#' @section The workbook:
#' "Summary" has the `title`, the `notes` and as much of the totals as fits one page. "Contents"
#' leads to the other sheets. "Table" has a row for each estimate, with its limits, its marks and
#' each place's verdict. Its printed pages break between periods and repeat the legend. Further
#' measures or analyses get "Table 2" and so on, and each other result in a list gets a sheet.
#' "Data" has the rows of the CSV file, where survival is a proportion, and "Method" says how they
#' were made. A report of [prepare_cohort()]'s patients also gets "Exclusions and quality".
#'
#' The sheets follow the UK Government Analysis Function's checklist for accessible spreadsheets.
#' Tables are marked up and named, with one row of headings and no merged cells. A title and notes
#' stand above them, except in "Data", which is for programs. Estimates are numbers, so a
#' spreadsheet shows them with its reader's own decimal mark.
#'
#' The tables for readers show an estimate above 100% as `>100`, and one below 0 as `<0`. Their
#' limits, and the page's charts, stop at 0 and 100. "Data" and CSV files keep the values.
#'
#' "Summary" and "Table" show a site of one sex once, and leave out rows such as women's prostate
#' cancer. A public file also leaves out a site's rows for one sex if all their estimates are
#' suppressed. Otherwise a reader could tell a few patients from none.
#'
#' @section The page:
#' A page is one file that asks for nothing from the network. It opens on all the sites, sorted,
#' with the sexes side by side. A reader chooses the groups, time, period and measure. The view
#' leads with a sentence that can be quoted, and says what the interval means, whether survival has
#' been rising, and which places differ from the whole. Fitted trends, prevalence and others'
#' figures appear where the list has them. Each mark links to its explanation.
#'
#' A view has an address, such as `survival.html#site=Lung&time=1`, and downloads as CSV. A chart
#' downloads as an image, with its title and source. The page works by keyboard, on a phone and on
#' paper. Without JavaScript it shows the totals, the method and the tables of up to 200 rows.
#'
#' **The file holds every row, not only those on view**, so publish only a `public` one.
#' [netsurv-package] gives the largest page that is written.
#'
#' @section The document:
#' A `.docx` file is the report to print, on A4. It needs the packages officer and flextable. It has
#' a title page, the main figures, and a section for each site with its findings in sentences, its
#' table, its trend, and its places against the whole in the latest period. Sentences and charts are
#' for five years after diagnosis, or the nearest time. Tables of trends, prevalence and others'
#' figures follow, and the method, exclusions and quality are appendices.
#'
#' A wide table goes on in a second one. A site's table drops its earliest periods beyond 72 rows,
#' and any table stops at 1,000; a note says so. A chart has at most 6 panels or 50 places, and is
#' otherwise left out. The workbook has every figure. Allow about a second for each site.
#'
#' @section Public files:
#' A file that is not `public` is for the registry itself. Counts under the rules'
#' `hide_counts_under` are blank in it, but **a reader can work them out from the totals**. A public
#' file protects the counts from 1 to 4:
#'
#' * It has no `deaths`, no `at_risk`, no `effective`, and no column that you added.
#' * A row with fewer effective patients than the rules' `min_effective` is suppressed.
#' * `patients` is rounded to the nearest five. It is blank in suppressed rows, and in any total
#'   from which a reader could still show a count to be from 1 to 4.
#' * A row with fewer than ten patients, or than `hide_counts_under`, is suppressed. A row with no
#'   patients looks the same.
#' * The exact number of patients can be worked out from an unstandardised estimate and its limits.
#'   Where that would give a small count away, the estimate is suppressed too.
#' * Estimates have the digits that a printout shows. Reasons and flags are fixed phrases, which do
#'   not say which age bands were merged. Dates are given to the month.
#' * The tables of exclusions and quality have rounded counts, and are blank under ten. They do not
#'   print a total that the main table withholds. So is prevalence, and its rates follow the rounded
#'   counts. Your own tables from [data_quality()] have only their shares.
#' * An index's `filled` is rounded to 0.05. A share under 5% is 0.025, so that it keeps its mark.
#' * A trend has its line and its annual change, but not each year's own estimate.
#'
#' A withheld count stays withheld if you later [filter or relabel the report][report_methods].
#' Joined reports are checked again together. If one has a grouping column that another lacks, and
#' any count is small, a public file is refused. An index may be joined to its report, and then has
#' no count.
#'
#' A public file does not protect against a comparison with other files, such as another year's
#' release or another grouping of the same patients: [audit_release()] looks for that. An estimate
#' itself says something about its patients: survival of 0 says that all died, and all-cause
#' survival in a small cell can show how many did. Labels, `title` and `notes` go out as you wrote
#' them. **Your registry's own disclosure rules still apply.**
#'
#' @param report A result of [survival_report()] or [survival_index()], or some of its rows. Or
#'   a list of results: see below.
#' @param file A path that ends in `.xlsx`, `.html`, `.docx` or `.csv`.
#' @param overwrite Whether to replace an existing file.
#' @param public Whether the file is for the public. The default is `TRUE` for `.html` and `.docx`,
#'   and `FALSE` for `.xlsx` and `.csv`.
#' @param title,notes A heading, and paragraphs to stand under it, as plain text. A CSV file has no
#'   place for them.
#' @param style A [release_style()]. By default, English.
#' @return `file`, invisibly.
#' @examples
#' report <- survival_report(Surv(years, dead) ~ sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed,
#'   standard = icss(1), end = "2014-12-31", times = c(1, 5)
#' )
#' write_report(report, tempfile(fileext = ".xlsx"), public = TRUE)
#' write_report(report, tempfile(fileext = ".html"), title = "Survival by sex")
#' @export
write_report <- function(
  report,
  file,
  overwrite = FALSE,
  public = NULL,
  title = NULL,
  notes = NULL,
  style = NULL
) {
  results <- open_results(if (!missing(report)) report)
  style <- check_style(style)
  format <- if (!missing(file) && rlang::is_string(file)) tolower(tools::file_ext(file))
  if (!isTRUE(format %in% c("csv", "xlsx", "html", "docx"))) {
    stop_netsurv("argument", "`file` must be a path that ends in .xlsx, .html, .docx or .csv.")
  }
  public <- check_flag(public %||% (format %in% c("html", "docx")), "public")
  check_texts(title, notes, format)
  if (!check_flag(overwrite, "overwrite") && file.exists(file)) {
    stop_netsurv("file", paste(code(file), "exists."), "To replace it, use `overwrite = TRUE`.")
  }
  if (!dir.exists(dirname(file))) {
    stop_netsurv("file", paste0("There is no folder ", code(dirname(file)), "."))
  }
  # A file reads the same whatever this session prints.
  rlang::local_options(OutDec = ".", scipen = 0)
  if (format == "csv" && rlang::is_bare_list(report)) {
    check_one_table(results)
  }
  lapply(Filter(Negate(has_leagues), results$reports), note_edited_texts)
  # Only a whole file takes the name.
  partial <- tempfile("partial", dirname(file), paste0(".", tools::file_ext(file)))
  on.exit(unlink(partial))
  blaming(
    "file",
    paste0("Cannot write ", code(file), "."),
    withCallingHandlers(
      {
        write <- switch(
          format,
          csv = write_csv,
          html = write_page,
          xlsx = write_workbook,
          docx = write_document
        )
        with_style(style, {
          write(prepare_release(results, public, title, notes, format != "csv"), partial)
        })
        stopifnot(file.rename(partial, file))
      },
      warning = function(warning) stop(conditionMessage(warning))
    )
  )
  invisible(file)
}

check_texts <- function(title, notes, format) {
  is_text <- function(x) is.null(x) || (is.character(x) && !anyNA(x))
  if (!is_text(title) || !is_text(notes) || !(is.null(title) || length(title) == 1)) {
    stop_netsurv("argument", "`title` must be one string and `notes` text.")
  }
  if (format == "csv" && length(c(title, notes)) > 0) {
    inform_netsurv("csv_notes", "A CSV file has only the rows, without `title` or `notes`.")
  }
}

check_one_table <- function(results) {
  others <- sum(lengths(results[c("trends", "prevalence", "published", "quality")]))
  if (others + (length(results$reports) > 0) > 1) {
    stop_netsurv(
      "argument",
      "A CSV file holds one table, and these results have different columns.",
      "Write each to a file of its own, or all to a workbook."
    )
  }
}
