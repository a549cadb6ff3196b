# All that a file says, as plain data. The writers see nothing else of the results, so a public file
# holds only what this layer lets through. Labels are as the style has them.
#
# A release has a `title`, `notes`, `is_public`, `has_counts`, the `rows` of the CSV file, the
# `blocks` of its reports, and further `tables` as `reader_table()` makes them.

# `results` are from `open_results()`.
prepare_release <- function(results, is_public, title = NULL, notes = NULL, has_blocks = TRUE) {
  reports <- if (is_public) protected_reports(results) else results$reports
  fewest <- release_rules(reports)
  answers <- release_answers(results, is_public, fewest)
  parts <- lapply(reports, release_report, is_public, answers, has_blocks)
  each <- function(name) do.call(c, lapply(parts, `[[`, name))
  tables <- with_distinct_names(c(
    lapply(answers$trends, trend_table),
    unlist(lapply(results$leagues, league_tables, parts, is_public), FALSE),
    unlist(lapply(answers$prevalence, prevalence_tables, is_public), FALSE),
    lapply(answers$published, published_table),
    account_tables(reports, is_public, fewest),
    lapply(results$quality, own_quality_table, is_public, fewest)
  ))
  labels <- unique(each("labels"))
  list(
    title = title %||% if (length(labels) == 1) labels else say("title.release"),
    notes = as.character(notes),
    is_public = is_public,
    has_counts = shows_counts(is_public),
    rows = if (length(parts) > 0) joined_rows(parts) else tables[[1]]$rows,
    blocks = with_short_names(each("blocks")),
    tables = tables
  )
}

# The strictest of the reports' rules hold for all that stands beside them.
release_rules <- function(reports) {
  rules <- lapply(do.call(c, lapply(reports, `[[`, "methods")), `[[`, "rules")
  rules <- if (length(rules) > 0) rules else list(report_rules())
  list(
    count = max(vapply(rules, `[[`, 1, "hide_counts_under")),
    patients = max(vapply(rules, fewest_public, 1))
  )
}

release_report <- function(report, is_public, answers, has_blocks) {
  has_ranks <- isTRUE(report[["has_ranks"]]) || has_leagues(report)
  exact <- if (has_blocks && !has_ranks) with_leagues(report) else report
  shown <- if (is_public) public_report(exact) else internal_report(exact)
  shown$cells$has_cases <- if (is_public) !is.na(shown$cells$estimate) else exact$cells$patients > 0
  shown <- labelled_report(
    if (has_blocks || has_ranks) shown_leagues(shown, is_public, has_ranks) else shown
  )
  fields <- release_fields(shown, is_public)
  list(
    cells = shown$cells[c("id", "estimate")],
    labels = vapply(shown$methods, method_label, ""),
    rows = release_rows(shown, fields, is_public, has_ranks),
    blocks = if (has_blocks) {
      more <- list(fields = fields, is_public = is_public, has_ranks = has_ranks, answers = answers)
      Map(release_block, report_blocks(shown), report_blocks(exact), MoreArgs = more)
    }
  )
}

# A league table states nothing of a row that its report, one of the `parts`, withholds.
league_tables <- function(league, parts, is_public) {
  cells <- do.call(rbind, lapply(parts, `[[`, "cells"))
  shown <- cells$estimate[match(league$cells$id, cells$id)]
  league$cells$estimate <- replace(shown, is.na(league$cells$estimate), NA)
  league <- labelled_report(shown_leagues(league, is_public, TRUE))
  lapply(report_blocks(league), league_block_table)
}

joined_rows <- function(parts) {
  if (length(parts) == 1) {
    return(parts[[1]]$rows)
  }
  is_text <- unlist(lapply(parts, function(part) names(Filter(Negate(is.numeric), part$rows))))
  tables <- lapply(parts, function(part) {
    rows <- part$rows
    rows[names(rows) %in% is_text] <- lapply(rows[names(rows) %in% is_text], label_text)
    rows
  })
  results <- vapply(parts, function(part) say_list("list.and", unique(part$labels)), "")
  rows <- vctrs::vec_rbind(!!!tables)
  result <- list(rep(make.unique(results, " "), vapply(tables, nrow, 1L)))
  new_data_frame(c(stats::setNames(result, new_names("result", names(rows))), rows))
}

# The label alone if that sets a block apart, and else with the start of what does.
with_short_names <- function(blocks) {
  names <- vapply(blocks, `[[`, "", "label")
  is_shared <- function() names %in% names[duplicated(names)]
  analyses <- vapply(blocks, function(block) c(block$analysis, "")[[1]], "")
  own <- which(is_shared() & nzchar(analyses) & nchar(analyses) <= 60)
  names[own] <- say("label.analysis", measure = names[own], analysis = analyses[own])
  own <- which(is_shared())
  names[own] <- say("list.numbered", name = names[own], number = own)
  unname(Map(replace, blocks, "short_name", make.unique(names)))
}
