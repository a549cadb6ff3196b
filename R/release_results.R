# Opens what `write_report()` is given: one result, or a list of them.

# The opened `reports`, `leagues`, `trends`, `prevalence`, `published` and `quality` tables. A
# league table is one of the reports too, unless another has all its rows. The reports know what
# they must withhold together.
open_results <- function(x) {
  given <- if (rlang::is_bare_list(x) && length(x) > 0) unname(x) else list(x)
  kinds <- vapply(given, result_kind, "")
  answers <- lapply(given[kinds == "answer"], open_answer)
  of_kind <- function(kind) Filter(function(answer) answer$kind == kind, answers)
  reports <- lapply(given[kinds == "report"], open_report)
  leagues <- lapply(given[kinds == "league"], open_league)
  ids <- unlist(lapply(reports, function(report) report$cells$id))
  is_alone <- vapply(leagues, function(league) !all(league$cells$id %in% ids), TRUE)
  tables <- c(given[kinds == "report"], given[kinds == "league"][is_alone])
  reports <- c(lapply(reports, with_ranks_of, leagues), leagues[is_alone])
  list(
    reports = reports,
    joined = if (length(reports) > 1) function() joined_results(tables, reports),
    leagues = leagues,
    trends = lapply(given[kinds == "trend"], check_format),
    prevalence = of_kind("prevalence"),
    published = of_kind("published"),
    quality = lapply(given[kinds == "quality"], plain_frame)
  )
}

# Anything else is tried as a report, whose error says what it lacks.
result_kind <- function(x) {
  ids <- if (is.data.frame(x) && !is.na(id_column(x))) x[[id_column(x)]]
  has <- function(...) is.data.frame(x) && is.null(ids) && all(c(...) %in% names(x))
  if (inherits(x, "netsurv_trend")) {
    "trend"
  } else if (has("records", "included") || has("expected_diagnoses", "expected_deaths")) {
    "quality"
  } else if (is.null(ids)) {
    "report"
  } else if (!has_fact(ids, "design")) {
    "answer"
  } else if (has_fact(ids, "league") && "verdict" %in% names(x)) {
    "league"
  } else {
    "report"
  }
}

# `report` with the facts of the league tables that were made of its rows.
with_ranks_of <- function(report, leagues) {
  for (league in leagues) {
    rows <- match(league$cells$id, report$cells$id)
    if (!anyNA(rows) && identical(league$roles$place, report$roles$place)) {
      report <- with_leagues(report)
      facts <- c("verdict", league_figures)
      report$cells[rows, facts] <- league$cells[facts]
      report$has_ranks <- TRUE
    }
  }
  report
}

# All the `reports` as one, since a sum in one may give away a count in another.
joined_results <- function(tables, reports) {
  rows <- Map(tables, reports, f = function(table, report) {
    table <- report_table(table)
    columns <- c(lapply(report$cells$keys, label_text), report$table[report_fields])
    columns[c("period", "status", "reason")] <- lapply(
      columns[c("period", "status", "reason")],
      as.character
    )
    with_id_column(new_data_frame(columns), table[[id_column(table)]])
  })
  rows <- vctrs::vec_rbind(!!!rows)
  open_report(take(rows, which(!duplicated(bare_ids(rows[[id_column(rows)]])))))
}

# The reports of some `results`, each with what it must withhold because of the others.
protected_reports <- function(results) {
  if (is.null(results$joined)) {
    return(results$reports)
  }
  joined <- protect_joined(results$joined())
  account <- shared_account(joined$methods)
  lapply(results$reports, function(report) {
    report$cells$is_withheld <- joined$cells$is_withheld[match(report$cells$id, joined$cells$id)]
    for (k in seq_along(report$methods)[!is.null(account)]) {
      report$methods[[k]]$extract$withheld <- account$withheld
    }
    report
  })
}
