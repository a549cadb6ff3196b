# The checks of a yearly run. `run` is this year's, and `earlier` is last year's record or `NULL`.

release_checks <- function(run, earlier = NULL) {
  findings <- c(
    attempt_check("stale_extract", stale_findings(run, earlier)),
    attempt_check("settings", settings_findings(run)),
    attempt_check("missing_deaths", completeness_findings(run)),
    attempt_check("audit", audit_findings(run, earlier)),
    attempt_check("changes", change_findings(run, earlier), "doubt"),
    warning_findings(run$conditions)
  )
  fields <- stats::setNames(nm = c("check", "outcome", "finding", "advice"))
  table <- new_data_frame(lapply(fields, function(name) vapply(findings, `[[`, "", name)))
  structure(
    list(
      passed = !any(table$outcome == "failed"),
      table = table,
      details = lapply(findings, `[[`, "details"),
      title = run$title,
      exclusions = exclusions(run$results$report),
      inputs = run$inputs,
      versions = run$versions,
      notes = unique(condition_texts(run$conditions, !run$conditions$is_warning))
    ),
    class = "netsurv_checks"
  )
}

check_titles <- c(
  stale_extract = "Is the extract up to date?",
  settings = "Do the settings fit the extract?",
  missing_deaths = "Are deaths missing?",
  missing_diagnoses = "Are diagnoses missing?",
  audit = "Can a small count be worked out?",
  changes = "Changes from the last release",
  late_registrations = "Late registrations",
  late_deaths = "Late deaths",
  method = "Changes of method",
  warnings = "A warning from the run"
)

condition_texts <- function(conditions, is_wanted) one_paragraph(conditions$text[is_wanted])

is_late_end <- function(conditions) conditions$class == "netsurv_warning_late_end"

stale_findings <- function(run, earlier) {
  signs <- unique(condition_texts(run$conditions, is_late_end(run$conditions)))
  if (!is.null(earlier)) {
    ends <- vapply(list(earlier, run), function(x) closing_day(open_report(x$results$report)), 1)
    sums <- checksums_of(run, "extract")
    is_same <- length(sums) > 0 && identical(sums, checksums_of(earlier, "extract"))
    if (is_same && ends[[2]] > ends[[1]]) {
      signs <- c(
        "The extract is the very file of the last release: its checksum is the same.",
        sprintf("Yet `end` moved from %s to %s.", format_day(ends[[1]]), format_day(ends[[2]])),
        signs
      )
    }
  }
  if (length(signs) == 0) {
    return(new_finding("stale_extract", "passed", "Nothing suggests that the extract is old."))
  }
  new_finding(
    "stale_extract",
    "failed",
    signs,
    c(
      "Name this year's extract in the settings, and run again. If this is the latest extract,",
      "set `end` to the last day for which its diagnoses and deaths are complete.",
      "If diagnoses are meant to stop a year before deaths, give `lag: 1` under `periods`."
    )
  )
}

warning_findings <- function(conditions) {
  texts <- unique(condition_texts(conditions, conditions$is_warning & !is_late_end(conditions)))
  advice <- c(
    "If the warning shows a mistake in the extract or the settings, correct it and run again.",
    "If you cannot tell, ask a statistician before you publish."
  )
  do.call(c, lapply(texts, new_finding, check = "warnings", outcome = "doubt", advice = advice))
}

audit_findings <- function(run, earlier, can_audit = requireNamespace("lpSolve", quietly = TRUE)) {
  if (!can_audit) {
    return(new_finding(
      "audit",
      "doubt",
      "The audit was skipped, because the R package lpSolve is not installed.",
      "Install it with `Rscript -e \"install.packages('lpSolve')\"`, and run again."
    ))
  }
  audit <- function(before) audit_release(run$results, before, style = run$style)
  if (is.null(earlier)) {
    return(audit_finding(audit(NULL), "the public files"))
  }
  tryCatch(
    audit_finding(audit(earlier$results), "the public files, with those of the last release"),
    netsurv_error_audit = function(error) {
      c(
        audit_finding(audit(NULL), "this release's public files alone"),
        new_finding(
          "audit",
          "doubt",
          c(
            "The two releases could not be audited together, because their counts disagree.",
            "That happens when records were removed, or moved to another group."
          ),
          "Tell your data protection officer that only this release was audited."
        )
      )
    }
  )
}

audit_finding <- function(audit, source) {
  if (nrow(audit) == 0) {
    text <- sprintf("No count of 1 to 4 patients can be worked out from %s.", source)
    return(new_finding("audit", "passed", text))
  }
  rows <- plain_frame(audit)
  new_finding(
    "audit",
    "failed",
    sprintf(
      "A reader of %s could tell that %s had 1 to 4 patients.",
      source,
      count_of(nrow(rows), "cell")
    ),
    c(
      "Show this table to your data protection officer. To protect these cells, use fewer groups",
      "or longer periods in the settings, and run again."
    ),
    list(
      labels = without_columns(rows, c("lowest", "highest")),
      figures = list(`At least` = count(rows$lowest), `At most` = count(rows$highest))
    )
  )
}

checks_verdict <- function(checks) {
  number <- function(outcome) sum(checks$table$outcome == outcome)
  if (!checks$passed) {
    sprintf("Do not publish: %s failed.", count_of(number("failed"), "check"))
  } else if (number("doubt") > 0) {
    sprintf("No check failed. Read %s before you publish.", count_of(number("doubt"), "doubt"))
  } else {
    "No check failed, and none raised a doubt."
  }
}

#' @export
print.netsurv_checks <- function(x, ...) {
  rows <- x$table[x$table$outcome %in% c("failed", "doubt"), ]
  rows <- rows[order(rows$outcome != "failed"), ]
  lines <- sprintf("%s: %s", c(failed = "Failed", doubt = "Doubt")[rows$outcome], rows$finding)
  writeLines(c(checks_verdict(x), strwrap(lines, indent = 2, exdent = 4)))
  invisible(x)
}
