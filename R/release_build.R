# All that a file says, as plain data. The writers see nothing else of the report, so a public file
# holds only what `release_rows.R` lets through.
#
# A release has a `title`, `notes`, `is_public`, the `rows` of the CSV file, the `blocks`, and the
# tables of `exclusions` and `quality`, which are `NULL` unless it was made from an extract.

prepare_release <- function(report, is_public, title = NULL, notes = NULL, has_blocks = TRUE) {
  has_cases <- report$cells$patients > 0
  report <- if (is_public) public_report(report) else internal_report(report)
  report$cells$has_cases <- if (is_public) !is.na(report$cells$estimate) else has_cases
  fields <- release_fields(report, is_public)
  labels <- unique(vapply(report$methods, method_label, ""))
  c(
    list(
      title = as_utf8(title %||% if (length(labels) == 1) labels else say("title.release")),
      notes = as_utf8(as.character(notes)),
      is_public = is_public,
      rows = release_rows(report, fields, is_public),
      blocks = if (has_blocks) lapply(report_blocks(report), release_block, fields, is_public)
    ),
    release_account(report, is_public)
  )
}

# One measure by one analysis.
#
# * `label` names the measure, `title` adds its unit, standard and intervals, and `analysis` sets it
#   apart from the other blocks. `meaning` and the `remarks` are sentences.
# * `groups` name columns, `totals` gives the total's level for those that have one, and `place` is
#   the one to set against its whole, or `NULL`. `sites` and `sexes` are the groups of those kinds.
# * `rows` are for readers. They have the `groups`, then the report's columns.
#   Their last, `.codes`, is a table of the `status`, `design`, `reason` and `flags` as codes.
# * `flags` are the kinds of flag in the rows, and `method` is a table of `Item` and `Value`.
release_block <- function(block, fields, is_public) {
  method <- block$method
  cells <- block$cells
  totals <- total_levels(cells)
  rows <- bind_groups(
    cells$keys,
    seq_len(nrow(cells)),
    take(fields[c(setdiff(names(fields), c("share", "flags")), "flags")], block$rows)
  )
  renamed <- stats::setNames(names(rows)[seq_along(cells$keys)], names(cells$keys))
  standard <- replace(standard_texts(block, with_cuts = FALSE), !nzchar(cells$standard), NA)
  rows$.codes <- data.frame(cells[c("status", "design", "reason", "flags", "estimate")], standard)
  analysis <- block_analysis(block, is_public)
  list(
    label = method_label(method),
    title = release_title(block),
    analysis = analysis,
    meaning = measure_meaning(method),
    remarks = c(
      say("analysis.sentence", analysis = analysis),
      dropped_in_words(method, if (is_public) "public" else "reader")
    ),
    is_per_cent = is_per_cent(method),
    conf_level = method$conf_level,
    groups = unname(renamed),
    totals = stats::setNames(totals, renamed[names(totals)]),
    place = if (any(block$roles$place %in% names(totals))) renamed[[block$roles$place]],
    sites = renamed[block$roles$site],
    sexes = renamed[block$roles$sex],
    periods = periods_in_time(cells),
    rows = take(rows, which(can_occur(cells, block$roles))),
    flags = flag_kinds(cells$flags),
    method = method_table(block, is_public)
  )
}

# Whether each row's sex and site go together: whether any row of that pair `has_cases`.
can_occur <- function(cells, roles) {
  sex <- utils::head(roles$sex, 1)
  site <- utils::head(setdiff(intersect(names(cells$keys), c(roles$site, roles$standard)), sex), 1)
  if (length(c(sex, site)) < 2) {
    return(rep(TRUE, nrow(cells)))
  }
  pair <- line_codes(cells$keys[c(sex, site)])
  is_of_one_sex <- cells$has_cases & !cells$is_total[[sex]]
  pair %in% pair[cells$has_cases] | !cells$keys[[site]] %in% cells$keys[[site]][is_of_one_sex]
}

release_account <- function(report, is_public) {
  account <- shared_account(report$methods)
  if (is.null(account)) {
    return(list(exclusions = NULL, quality = NULL))
  }
  fewest <- max(of_methods(report, function(method) method$rules$hide_counts_under))
  shown <- function(counts) {
    if (is_public) public_counts(counts, fewest) else replace(counts, counts < fewest, NA)
  }
  is_withheld <- is_public & account$withheld
  quality <- account$quality
  unasked <- names(Filter(anyNA, quality$counts))
  quality$counts <- lapply(quality$counts, function(own) {
    replace(shown(c(own, sum(own))), is_withheld, NA)
  })
  sites <- label_text(quality$groups$site) %|% say("label.unreported")
  quality$groups <- data.frame(site = c(sites, say("label.total")))
  counts <- account$counts
  records <- shown(counts$records)
  if (utils::tail(is_withheld, 1)) {
    records[counts$reason == "included"] <- NA
  }
  all <- if (!is_public) {
    sum(counts$records)
  } else if (utils::tail(is_withheld, 1)) {
    NA
  } else {
    sum(records, na.rm = TRUE)
  }
  list(
    exclusions = data.frame(
      reason = exclusion_texts(counts$reason),
      records,
      percent = 100 * records / all
    ),
    quality = without_columns(quality_table(quality), c(unasked, "malignant")),
    account_note = if (any(is_withheld)) say("account.withheld")
  )
}

has_filled <- function(block) "filled" %in% setdiff(names(block$rows), block$groups)
