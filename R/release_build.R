# All that a workbook or a page says, as plain data. Their writers see nothing else of the report,
# so a public file holds only what `report_public.R` lets through.
#
# A release has a `title`, `notes`, `is_public`, the `rows` of the CSV file, the `blocks`, and the
# tables of `exclusions` and `quality`, which are `NULL` unless it was made from an extract.

prepare_release <- function(report, is_public, title = NULL, notes = NULL) {
  rows <- release_rows(report, is_public)
  blocks <- lapply(report_blocks(report), release_block, rows, is_public)
  labels <- unique(vapply(blocks, `[[`, "", "label"))
  c(
    list(
      title = title %||% if (length(labels) == 1) labels else "Cancer survival",
      notes = as.character(notes),
      is_public = is_public,
      rows = rows,
      blocks = blocks
    ),
    release_account(report, is_public)
  )
}

release_rows <- function(report, is_public) {
  rows <- if (is_public) public_rows(report) else published_rows(report)
  # A CSV file has no other place to say what was dropped.
  dropped <- vapply(
    report_methods(report),
    function(method) paste(method$dropped, collapse = " "),
    ""
  )
  dropped <- (if (is_public) without_counts(dropped) else dropped)[method_of_rows(report)]
  if (any(nzchar(dropped))) {
    rows[[utils::tail(make.unique(c(names(rows), "dropped")), 1)]] <- dropped
  }
  rows
}

# One measure by one analysis.
#
# * `label` names the measure, `title` adds its unit, standard and intervals, and `meaning` and the
#   `remarks` are sentences.
# * `groups` name columns, `totals` gives the total's level for those that have one, and `place` is
#   the one to set against its whole, or `NULL`.
# * `rows` are for readers. They have the `groups`, then the report's columns, always with `flags`.
# * `flags` explains each kind of flag in the rows, and `method` is a table of `Item` and `Value`.
release_block <- function(block, rows, is_public) {
  method <- attr(block, "method")
  groups <- attr(block, "groups")
  totals <- total_levels(block, groups)
  own <- take(rows, attr(block, "rows"))
  if (!is.null(attr(block, "analysis"))) {
    attr(block, "analysis") <- own[[attr(block, "analysis_column")]][[1]]
  }
  fields <- c(report_fields, if (is_index(block)) "filled")
  flags <- if (has_flags(block)) as.character(own$flags) %|% "" else character(nrow(own))
  own <- bind_groups(
    own[groups],
    seq_along(flags),
    c(own[intersect(fields, names(own))], list(flags = flags))
  )
  renamed <- stats::setNames(names(own)[seq_along(groups)], groups)
  place <- place_column(block, names(totals))
  list(
    label = method$label,
    title = release_title(block),
    meaning = measure_meaning(method),
    remarks = as.character(c(block_analysis(block), dropped_in_words(method, is_public))),
    is_per_cent = is_per_cent(method),
    conf_level = method$conf_level,
    groups = unname(renamed),
    totals = stats::setNames(totals, renamed[names(totals)]),
    place = if (!is.null(place)) renamed[[place]],
    periods = periods_in_time(block),
    rows = take(
      own,
      which(can_occur(block, if (is_public) !is.na(own$estimate) else block$patients > 0))
    ),
    flags = flag_meanings(flags),
    method = method_table(block, is_public)
  )
}

# Whether each row's sex and site go together: whether any row of that pair `has_cases`.
can_occur <- function(block, has_cases) {
  groups <- attr(block, "groups")
  sex <- utils::head(groups[is_sex_name(groups)], 1)
  sites <- groups[is_site_name(groups) | groups %in% attr(block, "method")[["standard_column"]]]
  site <- utils::head(setdiff(sites, sex), 1)
  if (length(c(sex, site)) < 2) {
    return(rep(TRUE, nrow(block)))
  }
  pair <- find_groups(plain_frame(block)[c(sex, site)])$code
  is_of_one_sex <- has_cases & !block[[sex]] %in% total_level(block, sex)
  pair %in% pair[which(has_cases)] | !block[[site]] %in% block[[site]][which(is_of_one_sex)]
}

release_account <- function(report, is_public) {
  methods <- report_methods(report)[unique(method_of_rows(report))]
  accounts <- unique(lapply(methods, `[[`, "extract"))
  if (length(accounts) != 1 || is.null(accounts[[1]])) {
    return(list(exclusions = NULL, quality = NULL))
  }
  fewest <- max(vapply(methods, function(method) method$rules$hide_counts_under, 1))
  shown <- function(counts) {
    if (is_public) public_counts(counts, fewest) else replace(counts, counts < fewest, NA)
  }
  counts <- accounts[[1]]$counts
  records <- shown(counts$records)
  quality <- accounts[[1]]$quality
  quality$counts <- lapply(quality$counts, function(own) shown(c(own, sum(own))))
  sites <- as.character(quality$groups$site) %|% "Not reported"
  quality$groups <- data.frame(site = c(sites, total_label))
  if (length(sites) == 0) {
    quality$counts <- lapply(quality$counts, utils::tail, 1)
  }
  list(
    exclusions = data.frame(
      reason = counts$reason,
      records,
      percent = 100 * records / (if (is_public) sum(records, na.rm = TRUE) else sum(counts$records))
    ),
    quality = quality_table(quality)
  )
}
