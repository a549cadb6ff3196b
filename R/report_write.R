#' Write a report to a file
#'
#' A workbook has three sheets: a table for readers, the long data, and the method. A CSV file has
#' the long data, in UTF-8.
#'
#' Counts under the rules' `hide_counts_under` are left blank. **Totals can still reveal them**, as
#' can the same cell at another time, so check the file against your own disclosure rules.
#'
#' Labels stay text. In a CSV file they are quoted, and one that a spreadsheet would run as a
#' formula, such as `=1+1`, gets an apostrophe in front. A write that fails leaves any existing file
#' as it was.
#'
#' @param report A result of [survival_report()], or some of its rows.
#' @param file A path that ends in `.xlsx` or `.csv`. A workbook needs the package openxlsx.
#' @param overwrite Whether to replace an existing file.
#' @return `file`, invisibly.
#' @examples
#' report <- survival_report(Surv(years, dead) ~ sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed,
#'   standard = icss(1), end = "2014-12-31", times = c(1, 5)
#' )
#' write_report(report, tempfile(fileext = ".csv"))
#' @export
write_report <- function(report, file, overwrite = FALSE) {
  check_report(if (!missing(report)) report)
  writer <- if (!missing(file) && rlang::is_string(file)) {
    switch(tolower(tools::file_ext(file)), csv = write_csv, xlsx = write_workbook)
  }
  if (is.null(writer)) {
    stop_netsurv("argument", "`file` must be a path that ends in .xlsx or .csv.")
  }
  if (!check_flag(overwrite, "overwrite") && file.exists(file)) {
    stop_netsurv("file", paste(code(file), "exists."), "To replace it, use `overwrite = TRUE`.")
  }
  if (!dir.exists(dirname(file))) {
    stop_netsurv("file", paste0("There is no folder ", code(dirname(file)), "."))
  }
  # Only a whole file takes the name.
  partial <- tempfile("partial", dirname(file), paste0(".", tools::file_ext(file)))
  on.exit(unlink(partial))
  blaming(
    "file",
    paste0("Cannot write ", code(file), "."),
    withCallingHandlers(
      {
        writer(report, partial)
        stopifnot(file.rename(partial, file))
      },
      warning = function(warning) stop(conditionMessage(warning))
    )
  )
  invisible(file)
}

published_rows <- function(report) {
  rows <- plain_frame(report)
  counts <- c("patients", "deaths", "at_risk")
  rows[counts] <- lapply(rows[counts], function(x) {
    replace(x, x < attr(report, "method")$rules$hide_counts_under, NA)
  })
  rows
}

write_csv <- function(report, file) {
  as_text <- function(x) {
    x <- sub("^([-=+@\t\r].)", "'\\1", enc2utf8(as.character(x)))
    # Unmarked, the bytes are written as they are, whatever the locale.
    Encoding(x) <- "unknown"
    x
  }
  rows <- lapply(published_rows(report), function(x) if (is.numeric(x)) x else as_text(x))
  connection <- file(file, "wb")
  on.exit(close(connection))
  # Excel takes a file for UTF-8 only if it starts with this mark.
  writeBin(as.raw(c(0xef, 0xbb, 0xbf)), connection)
  utils::write.csv(
    new_data_frame(stats::setNames(rows, as_text(names(rows)))),
    connection,
    row.names = FALSE,
    na = ""
  )
}

write_workbook <- function(report, file) {
  require_package("openxlsx", "write workbooks")
  check_limit(nrow(report), 2^20 - 1, "rows in a sheet", "Write a CSV file, or part of the report.")
  book <- openxlsx::createWorkbook(creator = "netsurv")
  bold <- openxlsx::createStyle(textDecoration = "bold")
  add_sheet <- function(name, table, heading = NULL) {
    first <- if (is.null(heading)) 1 else length(heading) + 2
    openxlsx::addWorksheet(book, name, orientation = "landscape")
    if (!is.null(heading)) {
      openxlsx::writeData(book, name, heading)
      openxlsx::addStyle(book, name, bold, 1, 1)
    }
    table[] <- lapply(table, function(x) if (is.numeric(x)) x else enc2utf8(as.character(x)))
    openxlsx::writeData(
      book,
      name,
      table,
      startRow = first,
      headerStyle = openxlsx::createStyle(textDecoration = "bold", border = "bottom"),
      keepNA = FALSE
    )
    # A number at the right of its cell would run into the text beside it.
    openxlsx::addStyle(
      book,
      name,
      openxlsx::createStyle(halign = "left"),
      first + seq_len(nrow(table)),
      which(vapply(table, is.numeric, TRUE)),
      gridExpand = TRUE
    )
    width <- function(x, name) {
      max(if (is.double(x)) 8 else nchar(x, "width"), nchar(name, "width"), na.rm = TRUE)
    }
    openxlsx::setColWidths(
      book,
      name,
      seq_along(table),
      pmin(unlist(Map(width, table, names(table))), 120) + 2
    )
    openxlsx::freezePane(book, name, firstActiveRow = first + 1)
    openxlsx::pageSetup(book, name, "landscape", fitToWidth = TRUE)
  }
  add_sheet("Table", wide_report(report), c(report_title(report), report_legend(report)))
  add_sheet("Data", published_rows(report))
  add_sheet("Method", method_table(report))
  decimals <- match(c("estimate", "std.error", "conf.low", "conf.high"), names(report))
  openxlsx::addStyle(
    book,
    "Data",
    openxlsx::createStyle(numFmt = "0.0000", halign = "left"),
    seq_len(nrow(report)) + 1,
    decimals,
    gridExpand = TRUE
  )
  openxlsx::saveWorkbook(book, file)
}

method_table <- function(report) {
  method <- attr(report, "method")
  shares <- function(standard) {
    paste0(
      standard_name(standard),
      ": ",
      paste0(
        band_labels(standard$breaks),
        ", ",
        signif(100 * standard$weights, 4),
        "%",
        collapse = "; "
      )
    )
  }
  items <- list(
    Measure = paste0(report_title(report), " on the ", method$scale, " scale"),
    Estimator = method$estimator,
    "End of follow-up" = format_day(method$end),
    Designs = vapply(method$plans, describe_plan, ""),
    Standards = c(method$standard_names %||% "None", unique(vapply(method$standards, shares, ""))),
    Rules = paste(names(method$rules), "=", vapply(method$rules, format, "")),
    "Hidden counts" = paste("Counts under", method$rules$hide_counts_under, "are left blank."),
    "Life table" = trimws(method$life_table),
    "Reference table" = trimws(method$reference),

    Software = paste("netsurv", method$version)
  )
  data.frame(
    Item = ifelse(sequence(lengths(items)) == 1, rep(names(items), lengths(items)), NA),
    Value = unlist(items, use.names = FALSE)
  )
}

describe_plan <- function(plan) {
  followed <- switch(
    plan$design,
    cohort = paste(
      "diagnosed from",
      format_day(plan$followed_from),
      "to",
      format_day(plan$last_diagnosis)
    ),
    period = paste("follow-up from", format_day(plan$start), "to", format_day(plan$end)),
    hybrid = paste(
      "the period's patients from diagnosis, and earlier ones from",
      format_day(plan$start)
    )
  )
  paste0(
    plan$period,
    " at ",
    toString(signif(plan$times, 4)),
    " years: ",
    plan$design,
    " (",
    followed,
    ")"
  )
}
