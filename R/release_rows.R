# What may go out of a report's rows. Every figure in a file comes through here.

# Reports that were made apart have each protected only their own sums.
protect_joined <- function(report) {
  if (!any(of_methods(report, function(method) method$has_small_cells))) {
    return(with_withheld(report, is_joined = TRUE))
  }
  # An index counts the patients of several groups at once, so beside those it states no count.
  is_mean <- of_methods(report, function(method) !is.null(method$index))
  report$cells$is_withheld <- report$cells$is_withheld | (is_mean & !all(is_mean))
  is_given <- take(report$cells$is_given, which(!is_mean | all(is_mean)))
  mixed <- names(Filter(function(x) any(x) && !all(x), is_given))
  if (length(mixed) > 0) {
    stop_edit(
      c(
        sprintf("Only some of these joined reports are grouped by %s.", listing(code(mixed))),
        "In a public file, the totals of one could give away a small count of another."
      ),
      sprintf("Make one report of the parts and their total, with `totals = %s`.", deparse1(mixed))
    )
  }
  with_withheld(report, is_joined = TRUE)
}

# `report` without the counts that the rules hide, or that the user has blanked.
internal_report <- function(report) {
  fewest <- of_methods(report, function(method) method$rules$hide_counts_under)
  for (name in count_fields) {
    report$cells[[name]][report$cells[[name]] < fewest | is.na(report$table[[name]])] <- NA
  }
  is_blanked <- is.na(report$table[["effective"]] %||% 0)
  report$cells$effective[is.na(report$cells$patients) | is_blanked] <- NA
  report
}

public_report <- function(report) {
  if (report$is_joined) {
    report <- protect_joined(report)
  }
  cells <- report$cells
  is_few <- cells$patients < fewest_in_rows(report)
  is_shown <- !is_few & cells$status != "suppressed"
  is_imprecise <- is_shown & has_fewer_effective(cells, fewest_effective(report))
  is_shown <- is_shown & !is_imprecise
  note_unjudged(sum(is_shown & is.na(cells$effective) & fewest_effective(report) > 0))
  is_revealing <- is_shown & cells$is_withheld & shows_its_count(report)
  is_shown <- is_shown & !is_revealing
  cells$patients <- replace(
    rounded_count(cells$patients),
    cells$is_withheld | is.na(report$table$patients),
    NA
  )
  # Further digits could give back the exact number of patients.
  limits <- c("estimate", "conf.low", "conf.high")
  cells[limits] <- lapply(cells[limits], round, 2 + of_methods(report, is_per_cent))
  cells$std.error <- signif(cells$std.error, 2)
  cells$filled <- ifelse(
    cells$filled > 0 & cells$filled < 0.05,
    0.025,
    round(20 * cells$filled) / 20
  )
  numbers <- c("patients", estimate_fields, "filled")
  cells[numbers] <- lapply(cells[numbers], replace, !is_shown, NA)
  cells$status[!is_shown] <- "suppressed"
  cells$reason[is_few] <- "few_patients"
  cells$reason[is_imprecise] <- "few_effective"
  cells$reason[is_revealing] <- "revealing"
  # For a cell that is too small to be listed, this flag would tell a few patients from none.
  is_unlisted <- has_flag(cells$flags, "left_out") & !cells$lacks_listed
  cells$flags <- replace(cells$flags - is_unlisted * flag_bits("left_out"), !is_shown, 0L)
  replace(report, "cells", list(cells))
}

note_unjudged <- function(rows) {
  if (rows > 0) {
    inform_netsurv(
      "no_effective",
      c(
        paste0(
          "`min_effective` cannot act on ",
          count_of(rows, "row"),
          " from an earlier netsurv."
        ),
        "Make the report again, so that a public file leaves out its most imprecise estimates."
      )
    )
  }
}

never_public <- c("deaths", "at_risk", "share", "effective", "left_out")

# The columns after the groups.
release_fields <- function(report, is_public) {
  fields <- without_columns(shown_fields(report, is_public), if (is_public) never_public)
  fields[c("design", "status")] <- lapply(fields[c("design", "status")], say_code)
  fields$patients[!shows_counts(is_public)] <- NA
  fields
}

# A league's facts for the rows that are shown, with no more digits than their estimates.
shown_leagues <- function(report, is_public, has_ranks) {
  cells <- without_withheld_facts(report)$cells
  figures <- c(with_limits("difference"), with_limits("shrunken"))
  if (is_public) {
    cells[figures] <- lapply(cells[figures], round, 2 + of_methods(report, is_per_cent))
  }
  if (!has_ranks) {
    cells[league_columns] <- NA_real_
  }
  replace(report, "cells", list(cells))
}

# A CSV file's first row. The groups have their names already.
column_headings <- function(names) {
  if (is.null(process$style)) names else make.unique(say_or(sprintf("column.%s", names), names))
}

# The rows of a CSV file, with their columns in the user's order.
release_rows <- function(report, fields, is_public, has_ranks) {
  rows <- report$table
  known <- c(names(report$cells$keys), names(fields))
  # A column that the user added may hold anything.
  added <- setdiff(names(rows), c(known, own_fields(report)))
  if (is_public && length(added) > 0) {
    inform_netsurv(
      "public_columns",
      paste0("A public file leaves out the columns that you added: ", listing(code(added)), ".")
    )
  }
  own <- setdiff(intersect(names(fields), names(rows)), names(report$cells$keys))
  rows[own] <- fields[own]
  rows <- rows[names(rows) %in% known | !is_public]
  rows <- without_columns(rows, if (!shows_counts(is_public)) "patients")
  if (has_ranks) {
    facts <- c(list(verdict_texts(report$cells$verdict)), report$cells[league_columns])
    rows[new_names(league_fields, names(rows))] <- facts
  }
  methods <- take(method_columns(report, is_public), report$cells$part)
  methods$measure <- say_code(methods$measure)
  rows <- before_period(
    rows,
    stats::setNames(methods, new_names(as.character(names(methods)), names(rows)))
  )
  # A CSV file has no other place to say what was dropped.
  dropped <- of_methods(report, function(method) {
    paste(dropped_in_words(method, if (is_public) "public" else "user"), collapse = " ")
  })
  if (any(nzchar(dropped))) {
    rows[[new_names("dropped", names(rows))]] <- dropped
  }
  rows
}

# Files spell these columns from the record, so an edit of them must not pass in silence.
note_edited_texts <- function(report) {
  fields <- shown_fields(report, is_public = FALSE)
  is_kept <- !report$cells$reason %in% "blanked"
  is_edited <- function(name) {
    any(((as.character(report$table[[name]]) %|% "") != (fields[[name]] %|% ""))[is_kept])
  }
  edited <- Filter(
    is_edited,
    intersect(c("design", "standard", "status", "reason", "flags"), names(report$table))
  )
  if (length(edited) > 0) {
    inform_netsurv(
      "edited",
      paste0(
        "The file has the report's own wording, and not your changes to ",
        listing(code(edited)),
        "."
      )
    )
  }
}
