#' Check a report against an earlier one
#'
#' Before a release, a registry looks at what moved since the last. This matches the cells of two
#' reports by their groups, measure, period and time. Where only one has a grouping column, the
#' other stands for its total.
#'
#' Two releases share most of their patients, so a change is no test of anything. Use [diff()] to
#' compare periods. A change of method is one in what [write_report()] says of it, so revised
#' rates or weights show only if that summary moves.
#'
#' @section Rolling periods:
#' If the periods have rolled forward, as from 2005-2009 to 2006-2010, the reports share no cell.
#' Make a report of this year's data with the `periods` and `end` of the old one, and give that as
#' `new`. What then differs comes from revised records or a changed method, and not from the passing
#' of a year.
#'
#' @param new,old Results of [survival_report()] or [survival_index()].
#' @param x A comparison.
#' @param n The most rows to print of each kind.
#' @param ... Not used.
#' @return A data frame with a row for each cell of either report: first those with two estimates,
#'   by the size of their change. After the cell's own columns come its `kind`, which is `"shared"`,
#'   `"appeared"`, `"vanished"` or `"changed status"`; the `old` and `new` estimates; their
#'   `change`, also `in_errors`, as a multiple of the new standard error; and the old and new
#'   `patients`, `status`, `design` and `deaths`. The attribute `methods` has a row for each change
#'   of method, with the `item` and its `old` and `new` wording.
#' @examples
#' report_to <- function(end) {
#'   survival_report(Surv(years, dead) ~ stage + sex, registry, survival::survexp.us,
#'     agediag = age, datediag = diagnosed, periods = list(2000:2004, 2005:2009), end = end,
#'     times = c(1, 5)
#'   )
#' }
#' compare_reports(report_to("2014-12-31"), report_to("2009-12-31"))
#' @export
compare_reports <- function(new, old) {
  reports <- list(
    old = open_report(if (!missing(old)) old),
    new = open_report(if (!missing(new)) new)
  )
  keys <- comparable_keys(reports)
  code <- shared_codes(keys$old$codes, keys$new$codes)
  shared_periods <- keys$new$codes$period %in% keys$old$codes$period
  keys <- lapply(keys, `[[`, "labels")
  if (!any(code[[2]] %in% code[[1]])) {
    stop_netsurv(
      "argument",
      "These reports share no cell.",
      c(
        paste0(
          "The first cell of `",
          names(keys),
          "` has ",
          vapply(keys, function(own) describe_rows(with_plain_names(take(own, 1))), ""),
          "."
        ),
        if (!any(shared_periods)) rolling_remedy(reports$old)
      )
    )
  }
  cells <- union(code[[2]], code[[1]])
  rows <- list(old = match(cells, code[[1]]), new = match(cells, code[[2]]))
  columns <- compared_columns(reports, rows)
  order <- order(-abs(columns$change), match(columns$kind, comparison_kinds))
  first <- ifelse(is.na(rows$new), nrow(keys$new) + rows$old, rows$new)
  if (length(unique(row_keys(rbind(keys$new, keys$old)[measure_keys]))) == 1) {
    keys <- lapply(keys, function(own) own[!names(own) %in% measure_keys])
  }
  table <- with_plain_names(rbind(keys$new, keys$old))
  structure(
    bind_groups(table, first[order], take(columns, order)),
    class = c("netsurv_comparison", "data.frame"),
    methods = method_changes(reports, rows)
  )
}

rolling_remedy <- function(old) {
  periods <- unique(old$cells[c("first", "last")])
  paste(
    "To compare rolling periods, make `new` from this year's data with the settings of `old`:",
    sprintf(
      '`periods = list(%s), end = "%s"`.',
      paste0(periods$first, ":", periods$last, collapse = ", "),
      format(.Date(old$methods[[1]]$end))
    )
  )
}

comparison_kinds <- c("appeared", "vanished", "changed status", "shared")

measure_keys <- c(".netsurv_measure", ".netsurv_given")

with_plain_names <- function(keys) {
  stats::setNames(keys, make.unique(sub("^[.]netsurv_", "", names(keys))))
}

# The same columns for both reports, which tell the cells of each apart: as `labels`, and as `codes`
# that are equal for a total or a period under any name.
comparable_keys <- function(reports) {
  groups <- unique(unlist(lapply(rev(reports), function(report) names(report$cells$keys))))
  keys <- Map(reports, rev(reports), f = function(report, other) {
    for (name in intersect(report$filtered_by, names(other$cells$keys))) {
      stop_edit(
        sprintf("One report was filtered to a level of `%s`, and then lost that column.", name),
        "Keep the column, so that its rows are compared with the same level and not with the total."
      )
    }
    cells <- report$cells
    totals <- c(
      total_levels(other$cells),
      stats::setNames(rep(total_label, length(groups)), groups)
    )
    label <- function(name) rep_len(label_text(cells$keys[[name]] %||% totals[[name]]), nrow(cells))
    labels <- new_data_frame(c(
      lapply(stats::setNames(nm = groups), label),
      list(
        .netsurv_measure = of_methods(report, function(method) {
          paste0(method$measure$type, if (!is.null(method$index)) " index")
        }),
        .netsurv_given = of_methods(report, function(method) method$given),
        .netsurv_analysis = method_columns(report)$analysis[cells$part] %||% character(nrow(cells))
      ),
      cells[c("period", "time")]
    ))
    codes <- labels
    codes[groups] <- lapply(groups, function(name) {
      replace(labels[[name]], cells$is_total[[name]] %||% TRUE, "\r")
    })
    years <- paste(cells$first, cells$last)
    codes$period <- if (is_relabelling(cells$period, years)) years else cells$period
    list(labels = labels, codes = codes)
  })
  # One analysis may have replaced another, so they count only where a cell has several.
  across <- lapply(keys, lapply, without_columns, ".netsurv_analysis")
  if (any(vapply(across, function(own) vctrs::vec_duplicate_any(own$codes), TRUE))) keys else across
}

compared_columns <- function(reports, rows) {
  both <- function(name) Map(function(x, rows) x$cells[[name]][rows], reports, rows)
  named <- function(name) stats::setNames(both(name), paste0(name, "_", names(reports)))
  estimate <- both("estimate")
  status <- both("status")
  change <- estimate$new - estimate$old
  kind <- ifelse(status$old == status$new, "shared", "changed status")
  kind[is.na(rows$old)] <- "appeared"
  kind[is.na(rows$new)] <- "vanished"
  c(
    list(kind = kind),
    estimate,
    list(change = change, in_errors = ifelse(change == 0, 0, change / both("std.error")$new)),
    named("patients"),
    named("status"),
    named("design"),
    named("deaths")
  )
}

# What differs between the methods behind the shared cells.
method_changes <- function(reports, rows) {
  parts <- Map(function(report, rows) report$cells$part[rows], reports, rows)
  pairs <- stats::na.omit(find_groups(parts)$table)
  blocks <- lapply(reports, report_blocks)
  items <- function(side, part) {
    place <- match(part, sort(unique(reports[[side]]$cells$part)))
    method_items(blocks[[side]][[place]])
  }
  changes <- Map(pairs$old, pairs$new, f = function(old, new) {
    old <- items("old", old)
    new <- items("new", new)
    only <- function(one, other) {
      unlist(Map(function(x, y) paste(setdiff(x, y), collapse = "\n"), one, other))
    }
    data.frame(item = names(new), old = only(old, new), new = only(new, old), row.names = NULL)
  })
  changes <- unique(do.call(rbind, changes))
  changes <- take(changes, which(changes$old != changes$new & changes$item != "meaning"))
  replace(changes, "item", list(say(sprintf("item.%s", changes$item))))
}

#' @rdname compare_reports
#' @export
print.netsurv_comparison <- function(x, n = 10, ...) {
  rows <- plain_frame(x)
  methods <- attr(x, "methods", exact = TRUE)
  shown <- list(
    change = c("old", "new", "change", "in_errors", "patients_old", "patients_new"),
    status = c("status_old", "status_new")
  )
  if (is.null(methods) || !all(c("kind", unlist(shown)) %in% names(rows))) {
    print(rows, ...)
    return(invisible(x))
  }
  n <- check_number(n, "n", "a number of rows", function(x) x >= 1)
  section <- function(is_listed, heading, columns) {
    listed <- which(is_listed)
    writeLines(paste0(
      count_of(length(listed), "cell"),
      " ",
      heading,
      if (any(is_listed)) ":" else "."
    ))
    if (any(is_listed)) {
      columns <- c(names(rows)[seq_len(match("kind", names(rows)) - 1)], columns)
      print(take(rows[columns], utils::head(listed, n)), row.names = FALSE, digits = 3)
      writeLines(c(if (length(listed) > n) paste("... and", count(length(listed) - n), "more"), ""))
    }
  }
  is_moved <- (abs(rows$change) > 1e-12) %in% TRUE
  heading <- paste("of", count(sum(!is.na(rows$change))), "with two estimates moved")
  section(is_moved, heading, shown$change)
  section(rows$kind == "appeared", "appeared", c("new", "status_new"))
  section(rows$kind == "vanished", "vanished", c("old", "status_old"))
  section(rows$kind == "changed status", "changed status", c("old", "new", shown$status))
  writeLines(describe_method_changes(methods))
  invisible(x)
}

describe_method_changes <- function(methods) {
  side <- function(label, text) {
    lines <- strsplit(text, "\n", fixed = TRUE)[[1]]
    strwrap(sprintf("%s: %s", label, lines), indent = 4, exdent = 9)
  }
  lines <- Map(
    function(item, old, new) c(paste0("  ", item), side("old", old), side("new", new)),
    methods$item,
    methods$old,
    methods$new
  )
  c(if (nrow(methods) > 0) "The method changed:" else "The method is the same.", unlist(lines))
}
