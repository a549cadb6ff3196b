# One measure by one analysis, as the writers get it.
#
# * `label` names the measure, `title` adds its unit, standard and intervals, and `analysis` sets it
#   apart from the other blocks. `meaning` and the `remarks` are sentences.
# * `groups` name columns, `totals` gives the total's level for those that have one, and `place`,
#   `age`, `sites` and `sexes` are the groups of those kinds.
# * `rows` are for readers. They have the `groups`, then the report's columns. Then come `.codes`,
#   with the `status`, `design`, `reason` and `flags` as codes; `.league`, with the facts of
#   `league_facts.R`; and `.series`, their place among the `series` of `release_series.R`.
# * `flags` are the kinds of flag in the rows, and `method` is a table of `Item` and `Value`.

# `exact` is the `block` before its figures were rounded or withheld.
release_block <- function(block, exact, fields, is_public, has_ranks, answers) {
  method <- block$method
  cells <- block$cells
  totals <- total_levels(cells)
  rows <- bind_groups(
    cells$keys,
    seq_len(nrow(cells)),
    take(fields[c(setdiff(names(fields), c("share", "flags")), "flags")], block$rows)
  )
  renamed <- stats::setNames(names(rows)[seq_along(cells$keys)], names(cells$keys))
  role <- function(name) if (length(block$roles[[name]]) > 0) renamed[[block$roles[[name]]]]
  standard <- replace(standard_texts(block, with_cuts = FALSE), !nzchar(cells$standard), NA)
  rows$.codes <- data.frame(cells[c("status", "design", "reason", "flags", "estimate")], standard)
  rows$.league <- cells[c("verdict", setdiff(league_figures, "p_value"))]
  rows$.series <- line_codes(cells$keys, cells$time)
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
    is_higher_better = is_higher_better(method),
    is_index = !is.null(method$index),
    has_ranks = has_ranks,
    has_counts = shows_counts(is_public),
    conf_level = method$conf_level,
    groups = unname(renamed),
    headings = stats::setNames(group_headings(renamed), renamed),
    totals = stats::setNames(totals, renamed[names(totals)]),
    place = role("place"),
    age = role("age"),
    sites = renamed[block$roles$site],
    sexes = renamed[block$roles$sex],
    periods = periods_in_time(cells),
    period_years = period_years(block),
    series = block_series(block, exact, rows$.series, answers),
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

has_filled <- function(block) "filled" %in% setdiff(names(block$rows), block$groups)
