# What a release says of its counts of patients, row by row, from its results or from its file.
#
# Figures have `keys`, `is_total`, `period`, `first`, `last`, `time` and `part`, as a report's cells
# do. Each count is from `low` to `high`, and `is_hidden` if it is blank. `patients` is the true
# count, or `NA` in a file. It only settles which rows are the same patients, and which add up.

# Stands for no upper bound, and stays exact in sums.
unbounded <- 1e10

release_figures <- function(x, arg, is_public, rules) {
  if (is.character(x)) {
    return(file_figures(read_release(x, arg), arg, rules))
  }
  results <- open_results(x)
  reports <- lapply(if (is_public) protected_reports(results) else results$reports, function(x) {
    list(
      exact = labelled_report(x),
      shown = if (is_public) public_report(x) else internal_report(x)
    )
  })
  joined_figures(c(
    lapply(reports, function(x) report_figures(x$exact, x$shown$cells, is_public)),
    list(account_figures(lapply(reports, `[[`, "exact"), is_public))
  ))
}

# A table without one of the groups, such as an index, is the total over it.
joined_figures <- function(tables) {
  tables <- Filter(length, tables)
  offsets <- cumsum(c(0, vapply(tables, function(table) max(table$part), 1)))
  tables <- Map(tables, offsets[seq_along(tables)], f = function(table, offset) {
    replace(table, "part", list(table$part + offset))
  })
  figures <- vctrs::vec_rbind(!!!tables)
  if (!is.null(figures)) {
    figures$is_total[] <- lapply(figures$is_total, `%|%`, TRUE)
    figures$keys[] <- Map(replace, figures$keys, figures$is_total, total_label)
  }
  figures
}

new_figures <- function(cells, range, is_hidden) {
  cells$keys[] <- lapply(cells$keys, label_text)
  cells$patients <- as.double(cells$patients)
  kept <- c("keys", "is_total", "period", "first", "last", "time", "part", "patients")
  new_data_frame(c(as.list(cells)[kept], range, list(is_hidden = is_hidden)), length(is_hidden))
}

report_figures <- function(report, shown, is_public) {
  cells <- report$cells
  shown$patients[!shows_counts(is_public)] <- NA
  rule <- function(name) of_methods(report, function(method) method$rules[[name]])
  range <- if (is_public) {
    is_judged <- !is.na(shown$estimate + cells$effective) &
      cells$design == "cohort" &
      is.na(cells$filled)
    fewest <- fewest_by_precision(
      is_judged,
      has_flag(shown$flags, "imprecise"),
      rule("min_effective")
    )
    is_few <- (cells$patients >= fewest_in_rows(report)) %in% c(FALSE, NA)
    public_ranges(shown$patients, is_few, fewest_in_rows(report), fewest)
  } else {
    is_under <- is.na(shown$patients) & !is.na(report$table$patients)
    internal_ranges(shown$patients, shown$reason, is_under, rule("hide_counts_under"))
  }
  new_figures(cells, range, is.na(shown$patients))
}

# A cohort has no more effective patients than patients. An index may borrow some.
fewest_by_precision <- function(is_judged, is_imprecise, min_effective) {
  is_judged * pmax(min_effective, fewest_precise * !is_imprecise)
}

public_ranges <- function(rounded, is_few, fewest, at_least = 0) {
  list(
    low = pmax(ifelse(is_few, 0, fewest), at_least, rounded - count_unit %/% 2, na.rm = TRUE),
    high = pmin(ifelse(is_few, fewest - 1, unbounded), rounded + count_unit %/% 2, na.rm = TRUE)
  )
}

# Here the reason tells a few patients from none.
internal_ranges <- function(patients, reason, is_under, hidden_under) {
  is_empty <- reason %in% "no_patients"
  list(
    low = as.double(patients) %|% as.double(reason %in% "few_patients"),
    high = as.double(patients) %|%
      ifelse(is_empty, 0, ifelse(is_under, hidden_under - 1, unbounded))
  )
}

# The included patients in the tables of quality and of exclusions. Those of a site are its total
# over every other group, in all the years of the report.
account_figures <- function(reports, is_public) {
  account <- shared_account(do.call(c, lapply(reports, `[[`, "methods")))
  if (is.null(account) || !shows_counts(is_public)) {
    return(NULL)
  }
  report <- reports[[which.max(vapply(reports, function(x) nrow(x$cells), 1))]]
  cells <- report$cells
  stated <- account_sums(cells, account)
  patients <- stated$patients
  hidden_under <- release_rules(reports)$count
  if (is_public) {
    is_withheld <- account$withheld[pmin(seq_along(patients), length(account$withheld))]
    shown <- replace(public_counts(patients, hidden_under), is_withheld, NA)
    fewest <- max(2 * count_unit, hidden_under)
    range <- public_ranges(shown, is.na(shown), fewest)
    # A blank may be a small count or a withheld one, if the table says that it has those.
    range$high[is.na(shown) & any(is_withheld)] <- unbounded
  } else {
    shown <- replace(patients, patients < hidden_under, NA)
    range <- internal_ranges(shown, rep(NA, length(shown)), TRUE, hidden_under)
  }
  site <- c(report$roles$site, "site")[[1]]
  as_column <- function(x) new_data_frame(stats::setNames(list(x), site))
  label <- cells$keys[[site]][match(stated$sites, cells$site)]
  years <- c(min(cells$first), max(cells$last))
  rows <- list(
    keys = as_column(c(label_text(label %||% stated$sites) %|% stated$sites, NA, NA)),
    is_total = as_column(seq_along(patients) > length(stated$sites)),
    period = paste(unique(years), collapse = "-"),
    first = years[[1]],
    last = years[[2]],
    time = NA_real_,
    part = 1 + (seq_along(patients) == length(patients)),
    patients = patients
  )
  figures <- new_figures(vctrs::data_frame(!!!rows), range, is.na(shown))
  vctrs::vec_rbind(figures, figures_by_period(figures, cells, stated$sums))
}

# The `account`'s counts in each period. No table states them, but they link it to the `cells`.
figures_by_period <- function(account, cells, sums) {
  own <- which(sums$part <= nrow(cells))
  count <- sums$total[sums$sum[own]] - nrow(cells)
  parts <- take(cells[c("period", "first", "last", "patients")], sums$part[own])
  line <- line_codes(count, parts$period)
  first <- which(!duplicated(line))
  figures <- take(account, count[first])
  figures[names(parts)] <- take(parts, first)
  figures$patients <- totals_by(line, parts$patients, length(first))
  figures[c("low", "high", "is_hidden")] <- lapply(list(0, unbounded, FALSE), rep, length(first))
  take(figures, which(figures$period != account$period[[1]]))
}

# The columns of a CSV file or of a workbook's sheet of data, as text.
read_release <- function(path, arg) {
  format <- if (rlang::is_string(path)) tolower(tools::file_ext(path))
  if (!isTRUE(format %in% c("csv", "xlsx"))) {
    stop_netsurv(
      "argument",
      paste(code(arg), "must be results, or one path to a .csv or .xlsx file.")
    )
  }
  check_file(path)
  if (format == "csv") {
    table <- read_delimited(path, current_style()$separator)
    return(stats::setNames(lapply(table$columns, function(x) x$texts[x$codes]), table$names))
  }
  require_package("readxl", "audit a workbook")
  blaming(
    "file",
    paste0("Cannot read the sheet ", code(say("sheet.data")), " of ", code(path), "."),
    {
      sheet <- readxl::read_xlsx(
        path,
        say("sheet.data"),
        col_names = FALSE,
        col_types = "text",
        .name_repair = "minimal"
      )
      # A title may stand above the headings.
      is_header <- Reduce(`|`, lapply(sheet, `%in%`, c("period", column_headings("period"))))
      header <- match(TRUE, is_header, 1)
      stats::setNames(lapply(sheet, `[`, -seq_len(header)), vapply(sheet, `[[`, "", header))
    },
    style_remedy
  )
}

style_remedy <- "Give a file from `write_report()`, and the `style` that it was written with."

file_figures <- function(columns, arg, rules) {
  columns <- lapply(columns, function(x) replace(as.character(x), x %in% "", NA))
  place <- function(name) max(0, which(names(columns) %in% c(name, column_headings(name))))
  column <- function(name) if (place(name) > 0) columns[[place(name)]]
  size <- length(column("period"))
  if (size == 0 || any(vapply(c("time", "estimate", "reason"), place, 1) == 0)) {
    stop_netsurv("file", paste(code(arg), "does not have the rows of a report."), style_remedy)
  }
  leading <- seq_len(place("period") - 1)
  of_method <- setdiff(vapply(c("result", "measure", "given", "analysis"), place, 1), 0)
  # The groups that only a later result has come last.
  is_first <- column("result") %in% column("result")[1]
  is_later <- vapply(columns, function(x) any(is_first) && all(is.na(x[is_first])), TRUE)
  fields <- c(report_fields, index_fields, league_fields, never_public, "flags", "dropped")
  groups <- setdiff(c(leading, which(is_later)), c(of_method, vapply(fields, place, 1)))
  keys <- new_data_frame(columns[groups], size)
  is_total <- Map(keys, names(keys), f = function(x, name) {
    x %in%
      c(
        total_label,
        say_label(total_label),
        vapply(names(current_style()$levels), say_label, "", texts = total_label)
      ) |
      (is.na(x) & any(is_first))
  })
  periods <- unique(column("period"))
  years <- lapply(regmatches(periods, gregexpr("[0-9]{4}", periods)), as.double)
  year <- function(end) vapply(years, function(x) c(end(x, 1), NA)[[1]], 1)
  cells <- list(
    keys = keys,
    is_total = new_data_frame(is_total, size),
    period = column("period"),
    first = year(utils::head)[match(column("period"), periods)],
    last = year(utils::tail)[match(column("period"), periods)],
    time = as.double(line_codes(column("time"))),
    part = line_codes(new_data_frame(columns[of_method], size)),
    patients = rep(NA_real_, size)
  )
  patients <- parse_numbers(column("patients") %||% rep(NA, size))
  if (
    any(is.na(patients) & !is.na(column("patients"))) ||
      any(!is_whole(patients) | patients < 0, na.rm = TRUE)
  ) {
    stop_netsurv("file", paste(code(arg), "has counts that are not whole numbers."), style_remedy)
  }
  says <- function(name, ...) grepl(say(...), column(name) %||% character(size), fixed = TRUE)
  range <- if (place("deaths") == 0) {
    is_judged <- !is.na(column("estimate")) &
      (column("design") %||% "") %in% say_code("cohort") &
      place("flags") > 0 &
      is.na(column("filled") %||% NA)
    fewest <- fewest_by_precision(is_judged, says("flags", "flag.imprecise"), rules$min_effective)
    is_few <- column("reason") %in% say("reason.few_patients")
    public_ranges(patients, is_few, fewest_public(rules), fewest)
  } else {
    reason <- rep(NA, size)
    reason[column("reason") %in% say("reason.no_patients.full")] <- "no_patients"
    few <- say("reason.few_patients.full", min_patients = label_text(rules$min_patients))
    reason[column("reason") %in% few] <- "few_patients"
    is_under <- place("patients") > 0 & any(!is.na(patients))
    internal_ranges(patients, reason, is_under, rules$hide_counts_under)
  }
  joined_figures(list(new_figures(cells, range, is.na(patients))))
}
