# The further tables of a release, in one shape for every writer.

# `labels` and `figures` are lists of columns, named by their headings. `digits` are the figures'
# decimals, and `NA` for one that is text.
reader_table <- function(kind, title, notes, labels, figures, digits, site = NULL) {
  labels <- lapply(labels, function(x) label_text(x) %|% say("label.missing"))
  digits <- rep_len(digits, length(figures))
  # Further digits of a share could give back its counts.
  figures[!is.na(digits)] <- Map(round, figures[!is.na(digits)], digits[!is.na(digits)])
  rows <- new_data_frame(c(labels, figures))
  names(rows) <- make.unique(names(rows), " ")
  list(
    kind = kind,
    name = say(paste0("table.name.", kind)),
    title = title,
    notes = as.character(notes),
    rows = rows,
    labels = length(labels),
    digits = c(rep(NA, length(labels)), digits),
    site = if (length(site) > 0) label_text(site[[1]])
  )
}

group_headings <- function(names) sentence_case(chartr("_", " ", as.character(names)))

with_headings <- function(keys, ...) {
  c(stats::setNames(as.list(keys), group_headings(names(keys))), headed(...))
}

headed <- function(...) {
  columns <- Filter(Negate(is.null), c(...))
  stats::setNames(as.list(columns), say(sprintf("heading.%s", names(columns))))
}

# The name of the site's column stays known after it is translated.
site_column <- function(keys) keys[is_site_name(names(keys)) | names(keys) == say_column("site")]

with_limits_of <- function(name, cells, fields = c("estimate", "conf.low", "conf.high"), by = 1) {
  stats::setNames(lapply(cells[fields], `*`, by), paste0(name, c("", ".lower", ".upper")))
}

trend_table <- function(trend) {
  # Groups that cannot occur look like those with too few patients, so neither is listed.
  changes <- trend$changes[!trend$changes$reason %in% c("no_patients", "few_patients"), ]
  rise <- (changes$conf.low > 0) - (changes$conf.high < 0)
  verdict <- say(replace(
    paste0("trend.verdict.", names(trend_verdicts))[rise + 2],
    is.na(rise),
    NA
  ))
  years <- say("trend.span.segment", from = changes$from, to = changes$to)
  keys <- take(trend$keys, changes$group)
  figures <- with_limits_of("change", changes, by = 100)
  reader_table(
    "trend",
    sub("[.]$", "", trend$heading[[1]]),
    c(trend$heading[-1], say("table.note.trend")),
    with_headings(keys, list(diagnosed = replace(years, is.na(changes$from), "-"))),
    headed(figures, list(verdict = verdict %|% trend_reasons(changes$reason) %|% "")),
    c(2, 2, 2, NA),
    site_column(keys)
  )
}

# `block` is one of a league table, as the release may state it.
league_block_table <- function(block) {
  cells <- take(block$cells, which(!is.na(block$cells$verdict)))
  cells <- take(cells, order(line_codes(cells$league)))
  is_share <- is_per_cent(block$method)
  figure <- function(x) capped_figures(x, is_share)
  reader_table(
    "league",
    say("table.title.league", title = release_title(block)),
    c(say(c("league.legend.verdict", "league.legend.shrunken")), rank_legend(list(block$method))),
    with_headings(cells$keys, list(period = cells$period, time = say_time(cells$time))),
    headed(
      list(estimate = figure(cells$estimate)),
      lapply(with_limits_of("shrunken", cells, with_limits("shrunken")), figure),
      list(best_rank = cells$rank_low, worst_rank = cells$rank_high),
      list(verdict = verdict_texts(cells$verdict) %|% "")
    ),
    c(rep(2 - is_share, 4), 0, 0, NA),
    cells$keys[block$roles$site]
  )
}

prevalence_tables <- function(answer, is_public) {
  method <- answer$method
  lapply(prevalence_days(answer$cells), function(cells) {
    group <- line_codes(cells$keys)
    title <- prevalence_title(cells, FALSE)
    cells <- take(cells, which(group %in% group[!is.na(cells$estimate)]))
    reader_table(
      "prevalence",
      title,
      c(
        say(if (method$is_survival_cohort) "prevalence.survival_cohort" else "prevalence.once"),
        say(c("prevalence.lost", if (is_public) "hidden.rounded", "table.note.blanks")),
        if (method$has_rates) say("table.note.rates", level = percent(method$conf_level))
      ),
      with_headings(cells$keys, list(diagnosed = cells$span)),
      headed(
        list(people = cells$estimate),
        if (method$has_rates) with_limits_of("rate", cells, rate_fields)
      ),
      c(0, 1, 1, 1),
      site_column(cells$keys)
    )
  })
}

published_table <- function(answer) {
  cells <- answer$cells
  sources <- say_list("list.and", unique(cells$source))
  reader_table(
    "published",
    say(paste0("published.title.", answer$method$type), source = sources),
    say("table.note.published"),
    with_headings(
      cells$keys,
      list(period = cells$period, time = say_time(cells$time), source = cells$source)
    ),
    headed(list(
      estimate = 100 * cells$estimate,
      lower = 100 * cells$conf.low,
      upper = 100 * cells$conf.high
    )),
    1,
    site_column(cells$keys)
  )
}

with_distinct_names <- function(tables) {
  names <- vapply(tables, `[[`, "", "name")
  copy <- stats::ave(seq_along(names), names, FUN = seq_along)
  names[copy > 1] <- paste(names, copy)[copy > 1]
  unname(Map(replace, tables, "name", names))
}
