# Sets the last release beside this year's data, with that release's periods and `end`.

change_findings <- function(run, earlier) {
  if (is.null(earlier)) {
    return(new_finding(
      "changes",
      "skipped",
      "There is no earlier release to compare with.",
      "Keep this folder. Next year's run compares its figures with these."
    ))
  }
  old <- open_report(earlier$results$report)
  now <- open_report(run$results$report)
  if (closing_day(old) > closing_day(now)) {
    return(new_finding(
      "changes",
      "doubt",
      sprintf(
        "Nothing was compared, since the earlier release has a later `end`, %s.",
        format_day(closing_day(old))
      ),
      "Check `end` in the settings, and that the earlier folder is the right one."
    ))
  }
  periods <- periods_to_remake(old)
  remade <- if (
    closing_day(old) == closing_day(now) && identical(periods, periods_to_remake(now))
  ) {
    run$results$report
  } else {
    # The run has already said what there is to say of these patients.
    suppressMessages(suppressWarnings(run$remake(periods, .Date(closing_day(old)))))
  }
  new <- open_report(remade)
  is_new_table <- !identical(checksums_of(run, "life_table"), checksums_of(earlier, "life_table"))
  c(
    late_findings(old, new),
    attempt_check("changes", outcome = "doubt", {
      comparison <- compare_reports(remade, earlier$results$report)
      methods <- revised_methods(comparison, is_new_table)
      c(cell_findings(comparison, new, methods$item), method_finding(methods))
    })
  )
}

periods_to_remake <- function(report) {
  periods <- unique(report$cells[c("first", "last")])
  Map(seq, periods$first, periods$last)
}

# The number dropped is no method, and revised rates need not show in a life table's summary.
revised_methods <- function(comparison, is_new_table) {
  methods <- attr(comparison, "methods", exact = TRUE)
  methods <- methods[methods$item != say("item.dropped"), ]
  if (is_new_table && !say("item.life_table") %in% methods$item) {
    file <- data.frame(item = say("item.life_table"), old = "", new = "The file has changed.")
    methods <- rbind(methods, file)
  }
  methods
}

method_finding <- function(methods) {
  if (nrow(methods) == 0) {
    return(new_finding("method", "passed", "The method is that of the last release."))
  }
  new_finding(
    "method",
    "doubt",
    sprintf("These parts of the method changed: %s.", listing(tolower(unique(methods$item)))),
    "If you meant this, say so in the release's notes. If not, restore the settings and run again.",
    list(labels = list(Part = methods$item, Before = methods$old, Now = methods$new))
  )
}

cell_findings <- function(comparison, report, method_items) {
  rows <- plain_frame(comparison)
  keys <- rows[seq_len(match("kind", names(rows)) - 1)]
  types <- vapply(report$methods, function(method) method$measure$type, "")
  part <- match(rows[["measure"]] %||% rep(types[[1]], nrow(rows)), types)
  is_share <- vapply(report$methods, is_per_cent, TRUE)[part] %in% TRUE
  is_large <- (abs(rows$in_errors) >= 1 | (is_share & abs(rows$change) >= 0.05)) %in% TRUE
  is_gained_or_lost <- is.na(rows$old) != is.na(rows$new)
  scope <- sprintf(
    "This year's data were run with the last release's periods and its `end`, %s.",
    format_day(closing_day(report))
  )
  summary <- sprintf(
    "Of %s, %s moved by a standard error or by 5 percentage points.",
    count_of(sum(!is.na(rows$change)), "estimate"),
    if (any(is_large)) count(sum(is_large)) else "none"
  )
  listed <- c(which(is_large), which(is_gained_or_lost))
  if (length(listed) == 0) {
    return(new_finding("changes", "passed", c(scope, summary)))
  }
  rows <- take(rows, listed)
  shown <- function(x) ifelse(is_share[listed], sprintf("%.1f%%", 100 * x), sprintf("%.2f", x))
  pair <- function(name, show) {
    sides <- lapply(rows[name], function(x) ifelse(is.na(x), "none", show(x)))
    paste(sides[[1]], "\u2192", sides[[2]])
  }
  new_finding(
    "changes",
    "doubt",
    c(
      scope,
      summary,
      if (any(is_gained_or_lost)) {
        sprintf("%s gained or lost an estimate.", count_of(sum(is_gained_or_lost), "cell"))
      }
    ),
    c(
      "Ask whoever made the extract whether these changes are expected.",
      "If they are, say in the release's notes that earlier figures were revised."
    ),
    list(
      labels = c(take(keys, listed), list(`What changed` = change_causes(rows, method_items))),
      figures = list(
        Estimate = pair(c("old", "new"), shown),
        Patients = pair(c("patients_old", "patients_new"), count),
        Deaths = pair(c("deaths_old", "deaths_new"), count)
      )
    )
  )
}

change_causes <- function(rows, method_items) {
  differs <- function(name) {
    (rows[[paste0(name, "_old")]] != rows[[paste0(name, "_new")]]) %in% TRUE
  }
  is_cause <- cbind(
    `the patients` = differs("patients"),
    `their deaths` = differs("deaths"),
    `the method` = differs("design") | length(method_items) > 0
  )
  causes <- apply(is_cause, 1, function(is) paste(colnames(is_cause)[is], collapse = ", "))
  causes[!nzchar(causes)] <- "the patients' details, such as dates or ages"
  replace(causes, rows$kind %in% c("appeared", "vanished"), "the groups or times")
}
