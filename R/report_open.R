# Follows what a user has done to a report, and gives it as `report_cells.R` describes it. Labels
# come from the user's table, and all else from the record. An edit that cannot be followed is an
# error that names it.
#
# The result also has the user's `table` without the ids and method columns, the `settings` of the
# methods that it was stacked with, and whether it `names_measures` and `is_joined`. `filtered_by`
# names the groups that were dropped while they had a level other than the total.

open_report <- function(x) {
  table <- report_table(x)
  records <- read_records_of(table[[id_column(table)]]) %||% stop_unknown_rows()
  made <- joined_methods(records)
  table <- without_columns(table[-id_column(table)], made$columns)
  found <- lapply(records, find_groups_of, table)
  cells <- joined_cells(records, found)
  cells$part <- made$part
  cells$period <- label_text(table$period)
  report <- list(cells = follow_figures(cells, table, made$methods), methods = made$methods)
  groups <- setdiff(unlist(found), NA)
  added <- telling_columns(report, table, groups)
  report$cells <- with_keys(report$cells, table[names(table) %in% c(groups, added)])
  check_distinct_cells(report$cells, unlist(found))
  stacked_with <- do.call(c, lapply(records, function(record) record$stack$settings))
  c(
    report,
    list(
      roles = joined_roles(records, found, report$cells, added),
      table = table,
      settings = vctrs::vec_unique(c(stacked_with, lapply(made$methods, method_settings))),
      names_measures = made$names_measures,
      is_joined = length(records) > 1,
      filtered_by = unlist(Map(records, found, f = function(record, names) {
        names(Filter(Negate(all), record$cells$is_total[is.na(names)]))
      }))
    )
  )
}

# `NULL` if `x` is no longer a whole report, as after `select()`. Other faults are still errors.
try_report <- function(x) {
  none <- function(error) NULL
  tryCatch(open_report(x), netsurv_error_no_report = none, netsurv_error_duplicate_cells = none)
}

stop_edit <- function(problem, remedy, kind = NULL) {
  stop_netsurv(c(kind, "edit", "argument"), problem, remedy)
}

# `x` as a plain data frame with its ids.
report_table <- function(x) {
  table <- if (is.data.frame(x)) with_ids(x)
  absent <- setdiff(report_fields, names(table))
  is_contrast <- "baseline" %in% names(table) && "patients" %in% absent
  problem <- if (is.null(table) || length(absent) == length(report_fields) || is_contrast) {
    c("This is not a report.", "Give the result of `survival_report()` or `survival_index()`.")
  } else if (length(absent) > 0) {
    c(
      paste0("These columns of the report were dropped or renamed: ", listing(code(absent)), "."),
      "Keep them under their own names. `write_report(public = TRUE)` leaves out the exact counts."
    )
  } else if (nrow(table) == 0) {
    c("The report has no rows left.", "Check the condition that you filtered it by.")
  } else if (is.na(id_column(table))) {
    c(
      "This table has lost the report's column `cell_id`, which says how each row was estimated.",
      "Keep that column as it is. `tidy()`, a CSV file and arithmetic on the column all lose it."
    )
  } else if (anyDuplicated(names(table))) {
    c(
      paste0(
        "The report has two columns named ",
        code(names(table)[[anyDuplicated(names(table))]]),
        "."
      ),
      "Drop or rename one."
    )
  }
  if (is.null(problem)) table else stop_edit(problem[[1]], problem[[2]], "no_report")
}

stop_unknown_rows <- function() {
  stop_edit(
    "Some rows have no record in `cell_id`, so we cannot tell how they were estimated.",
    c(
      "Join reports with `rbind()` or `dplyr::bind_rows()`, before you turn them into data tables.",
      "A filter such as `x[x$estimate > 0.5, ]` makes an empty row for each `NA`. Use `subset()`."
    ),
    "no_report"
  )
}

# Whether `x` has one label for each of the `recorded` ones, and another for each.
is_relabelling <- function(x, recorded) {
  is_flat(x) && identical(line_codes(as.vector(x)), line_codes(recorded))
}

# The name that each of the `record`'s groups has in the user's `table`, or `NA` if it was dropped.
find_groups_of <- function(record, table) {
  recorded <- c(record$cells$keys, list(period = record$cells$period))
  own <- function(name) take(table[[name]], record$rows)
  follows <- function(name, group) is_relabelling(own(name), recorded[[group]])
  found <- vapply(
    names(recorded),
    function(name) name %in% names(table) && follows(name, name),
    TRUE
  )
  found <- replace(stats::setNames(nm = names(recorded)), !found, NA)
  for (group in names(found)[is.na(found)]) {
    free <- Filter(
      function(name) follows(name, group),
      setdiff(names(table), c(found, report_fields, "flags", "effective"))
    )
    labels <- lapply(free, function(name) label_text(own(name)))
    is_same <- vapply(labels, identical, TRUE, label_text(recorded[[group]]))
    # A column of numbers could be a count that happens to differ from level to level.
    is_text <- vapply(labels, function(x) length(unique(x)) > 1 && anyNA(parse_numbers(x)), TRUE)
    if (group %in% names(table) && (group == "period" || !any(is_same))) {
      stop_edit(
        paste0(
          "The levels of ",
          code(group),
          " were merged, split or mixed up after the report was made."
        ),
        paste(
          "You may give each level a new name. For other groups,",
          "recode the patients and make the report again."
        )
      )
    }
    found[[group]] <- c(free[is_same], free[is_text], NA)[[1]]
  }
  found[names(record$cells$keys)]
}

# The cells of all the `records` in the order of the user's rows. `source` is the place of its
# record.
joined_cells <- function(records, found) {
  cells <- Map(records, found, seq_along(records), f = function(record, names, source) {
    cells <- without_columns(record$cells, "keys")
    for (table in c("is_total", "overlap")) {
      own <- names[names(cells[[table]])]
      cells[[table]] <- stats::setNames(cells[[table]][!is.na(own)], own[!is.na(own)])
    }
    cells$source <- rep(source, nrow(cells))
    cells
  })
  if (length(cells) == 1) {
    return(cells[[1]])
  }
  take(vctrs::vec_rbind(!!!cells), order(unlist(lapply(records, `[[`, "rows"))))
}

# A row's report may lack one of the groups. Its label then `is_given` by the user, and is the total
# if it is "All", or was when the reports were joined.
with_keys <- function(cells, keys) {
  each <- function(fun) {
    new_data_frame(Map(fun, stats::setNames(nm = names(keys)), keys), nrow(keys))
  }
  recorded <- function(table, name, none) cells[[table]][[name]] %||% rep(none, nrow(keys))
  cells$keys <- keys
  cells$is_given <- each(function(name, x) is.na(recorded("is_total", name, NA)))
  is_renamed <- !cells$total_of %in% c(NA, names(keys))
  cells$is_total <- each(function(name, x) {
    recorded("is_total", name, NA) %|% (x %in% total_label | cells$total_of %in% name | is_renamed)
  })
  cells
}

# The columns that the user `added` and that are needed to tell the joined reports apart. Such a
# column has one value for each report, so it cannot hold a row's count.
telling_columns <- function(report, table, groups) {
  cells <- report$cells
  measure <- of_methods(report, function(method) paste(method$measure$type, method$given))
  line <- line_codes(table[groups], cells$period, cells$time, measure)
  if (!anyDuplicated(line)) {
    return(NULL)
  }
  copies <- tapply(line_codes(cells$id), cells$source, function(id) max(tabulate(id)))
  counts <- cells[c(count_fields, "effective")]
  is_label <- function(x) {
    is_flat(x) &&
      all(tapply(line_codes(as.vector(x)), cells$source, vctrs::vec_unique_count) <= copies) &&
      !any(vapply(counts, function(n) identical(label_text(n), label_text(x)), TRUE))
  }
  labels <- Filter(
    is_label,
    without_columns(table, c(groups, own_fields(report)))
  )
  added <- NULL
  for (name in names(labels)[order(
    vapply(labels, is.numeric, TRUE),
    vapply(labels, vctrs::vec_unique_count, 1L)
  )]) {
    finer <- line_codes(line, as.vector(labels[[name]]))
    added <- c(added, if (max(finer) > max(line)) name)
    line <- finer
  }
  added
}

joined_roles <- function(records, found, cells, added) {
  guessed <- group_roles(cells$keys[added], cells$is_total[added])
  lapply(stats::setNames(nm = names(guessed)), function(role) {
    own <- unlist(Map(function(record, names) names[record$roles[[role]]], records, found))
    names <- setdiff(c(own, guessed[[role]]), NA)
    if (role %in% c("place", "age", "standard")) utils::head(names, 1) else names
  })
}

# `found` is `NA` for each group that was dropped.
check_distinct_cells <- function(cells, found) {
  repeated <- anyDuplicated(line_codes(cells$keys, cells$period, cells$time, cells$part))
  if (repeated > 0) {
    dropped <- unique(names(found)[is.na(found)])
    cell <- describe_rows(take(cbind(cells$keys, cells[c("period", "time")]), repeated))
    stop_netsurv(
      "duplicate_cells",
      paste0("Several rows of the report have ", cell, ", and no column tells them apart."),
      if (length(dropped) > 0) {
        paste0(
          "Keep the column ",
          listing(code(dropped)),
          ", or filter the report to one of its levels."
        )
      } else {
        c(
          paste(
            "Before you join reports, give each a column that names it,",
            'as in `north$region <- "North"`.'
          ),
          "If the rows are copies, as after a join with repeated keys, keep one of each."
        )
      }
    )
  }
}

# A user may round a figure, which changes nothing, or blank it. A row with a blank estimate, or
# with the status "suppressed", is suppressed.
follow_figures <- function(cells, table, methods) {
  for (name in c("time", count_fields, estimate_fields)) {
    check_figures(table[[name]], cells[[name]], name)
  }
  blanked <- which(
    cells$status != "suppressed" & (is.na(table$estimate) | table$status %in% "suppressed")
  )
  if (length(blanked) > 0) {
    said <- as.character(table$reason[blanked])
    is_old <- said == reason_texts(list(cells = take(cells, blanked), methods = methods), FALSE)
    cells$note[blanked] <- replace(said, is_old %in% TRUE, NA)
    cells[blanked, c("status", "reason", "flags")] <- list("suppressed", "blanked", 0L)
  }
  for (name in estimate_fields) {
    cells[[name]][is.na(table[[name]]) | cells$status == "suppressed"] <- NA
  }
  cells$effective[cells$status == "suppressed"] <- NA
  cells
}

check_figures <- function(x, recorded, name) {
  if (identical(x, recorded)) {
    return()
  }
  is_number <- is_flat(x) && (is.numeric(x) || (is.logical(x) && all(is.na(x))))
  differs <- function(y) !is.na(x) & !(x == y | abs(x - y) <= 1e-12 * abs(y)) %in% TRUE
  is_changed <- if (is_number) differs(recorded) else TRUE
  for (digits in if (any(is_changed) && is_number && !name %in% count_fields) 1:10) {
    is_changed <- is_changed & differs(round(recorded, digits)) & differs(signif(recorded, digits))
  }
  if (any(is_changed)) {
    row <- which(is_changed)[[1]]
    stop_edit(
      c(
        paste("The report's column", code(name), "was changed, and no longer holds its numbers."),
        if (is_number) {
          sprintf(
            "Row %d has %s, where the report had %s.",
            row,
            listing(x[[row]]),
            listing(recorded[[row]])
          )
        }
      ),
      c(
        paste(
          "Printouts, plots and files choose their own units and digits,",
          "so give them the report unchanged."
        ),
        paste(
          "For a table of your own, change a copy from `tidy()`.",
          "To withhold a figure, set it to `NA`."
        )
      )
    )
  }
}
