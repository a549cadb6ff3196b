# What the printed report says, as a list of parts: paragraphs, tables and images.

document_parts <- function(release) {
  blocks <- Filter(function(block) nrow(block$rows) > 0, release$blocks)
  kinds <- vapply(release$tables, `[[`, "", "kind")
  is_appendix <- kinds %in% c("exclusions", "quality", "completeness")
  # The blocks' own tables of places have the ranks.
  is_shown <- kinds == "league" & any(vapply(blocks, function(x) isTRUE(x$has_ranks), TRUE))
  answers <- release$tables[!is_appendix & !is_shown]
  c(
    title_parts(release),
    if (length(blocks) > 0) text_parts(say("document.headline"), "heading 1"),
    parts_of(blocks, headline_parts),
    parts_of(Filter(function(block) length(block$sites) == 0, blocks), function(block) {
      c(text_parts(block$short_name, "heading 1"), section_parts(block))
    }),
    site_parts(Filter(function(block) length(block$sites) > 0, blocks)),
    parts_of(answers, function(table) c(text_parts(table$name, "heading 1"), answer_parts(table))),
    appendix_parts(blocks, release$tables[is_appendix])
  )
}

title_parts <- function(release) {
  logo <- current_style()$logo
  source <- current_style()$source
  c(
    if (!is.null(logo)) {
      scale <- min(2.5 / logo$width, 1.2 / logo$height)
      list(list(
        kind = "image",
        logo = logo,
        width = scale * logo$width,
        height = scale * logo$height,
        alt = say("document.logo")
      ))
    },
    text_parts(release$title, "Title"),
    if (!release$is_public) text_parts(say("document.internal"), "Subtitle"),
    if (!is.null(source)) text_parts(say("document.source", source = source), "Subtitle"),
    text_parts(release$notes)
  )
}

headline_parts <- function(block) {
  block <- at_totals(block, setdiff(block$groups, c(block$sites, block$sexes)))
  sex <- utils::head(varied_columns(block, block$sexes), 1)
  is_by_sex <- length(sex) > 0 && length(varied_columns(block)) > 1
  main <- at_latest_period(at_main_time(block))
  period <- main$rows$period[[1]]
  block <- if (is_by_sex) main else keep_rows(block, block$rows$period == period)
  caption <- say(
    if (is_by_sex) "document.caption.latest" else "document.caption.period",
    title = block$title,
    time = say_years(main$rows$time[[1]]),
    period = period
  )
  c(
    text_parts(block$short_name, "heading 2"),
    prose_parts(c(block$meaning, block$remarks)),
    estimate_table_parts(block, caption, if (is_by_sex) sex else "time", block$groups)
  )
}

site_parts <- function(blocks) {
  labels <- lapply(blocks, function(block) row_labels_of(block, block$sites[[1]]))
  parts_of(unique(unlist(labels)), function(site) {
    own <- Map(function(block, labels) keep_rows(block, labels == site), blocks, labels)
    own <- Filter(function(block) nrow(block$rows) > 0, own)
    c(
      text_parts(site, "heading 1"),
      parts_of(own, function(block) {
        c(if (length(blocks) > 1) text_parts(block$short_name, "heading 2"), section_parts(block))
      })
    )
  })
}

# One site of a block, or a block without sites.
section_parts <- function(block) {
  groups <- setdiff(block$groups, utils::head(block$sites, 1))
  block <- with_one_sex_once(block)
  main <- at_main_time(at_totals(block, setdiff(groups, block$sexes)))
  c(
    finding_parts(main, groups),
    estimate_table_parts(at_totals(block, block$place), block$title, "time", c(groups, "period")),
    trend_chart_parts(main),
    if (!is.null(block$place)) place_parts(at_totals(block, setdiff(groups, block$place)), groups)
  )
}

# A total that only repeats the one sex with figures is left out. If the other sex has patients too
# few to show, the total differs and stays.
with_one_sex_once <- function(block) {
  for (sex in block$sexes) {
    is_total <- is_total_row(block, sex)
    figures <- split(block$rows$estimate, is_total)
    if (length(figures) == 2 && identical(figures[[1]], figures[[2]])) {
      block <- keep_rows(block, !is_total)
    }
  }
  block
}

# A paragraph for each line: its latest figure, its trend and its prevalence.
finding_parts <- function(block, groups) {
  line <- row_lines(block, block$groups)
  if (max(line) > document_limits$lines) {
    return(NULL)
  }
  is_named <- function(column) !all(is_total_row(block, column))
  named <- Filter(is_named, groups)
  parts_of(seq_len(max(line)), function(k) {
    own <- at_latest_period(keep_rows(block, line == k))
    row <- own$rows
    figures <- figure_texts(row, block$is_per_cent)
    unit <- if (block$is_per_cent) "per_cent" else "plain"
    marks <- document_marks(own)
    latest <- say(
      paste0("document.latest.", if (is.na(row$estimate[[1]])) "none" else unit),
      measure = block$label,
      time = say_years(row$time[[1]]),
      period = row$period,
      estimate = figures$estimate,
      level = percent(block$conf_level),
      interval = figures$interval
    )
    series <- block$series[row$.series, ]
    sentences <- c(
      latest,
      if (!is.na(row$estimate[[1]]) && nzchar(marks[[1]])) say("document.marked", marks = marks),
      series$sentence,
      series$prevalence
    )
    labelled_prose(row_labels_of(own, named)[[1]], sentences)
  })
}

labelled_prose <- function(label, sentences, style = "Normal") {
  text <- paste(sentences[!is.na(sentences)], collapse = " ")
  labelled <- say("document.about", label = sentence_case(label), text = text)
  text_parts(if (nzchar(label)) labelled else text, style)
}

place_parts <- function(block, groups) {
  block <- at_latest_period(at_main_time(block))
  if (all(is_total_row(block, block$place))) {
    return(NULL)
  }
  others <- setdiff(groups, block$place)
  line <- row_lines(block, others)
  caption <- function(code) {
    say(
      code,
      title = block$title,
      measure = block$label,
      time = say_years(block$rows$time[[1]]),
      period = block$rows$period[[1]]
    )
  }
  c(
    text_parts(say("document.places", place = block$headings[[block$place]]), "heading 2"),
    parts_of(seq_len(min(max(line), document_limits$lines)), function(k) {
      own <- keep_rows(block, line == k)
      label <- row_labels_of(own, varied_columns(block, others))[[1]]
      sentences <- verdict_sentences(own)
      c(
        if (length(sentences) > 0) labelled_prose(label, sentences, "Lead"),
        place_chart_parts(own, caption("document.caption.differences"), label, sentences)
      )
    }),
    place_table_parts(block, caption("document.caption.latest"), groups)
  )
}

verdict_sentences <- function(block) {
  verdicts <- block$rows$.league$verdict
  places <- row_labels_of(block, block$place)
  found <- intersect(c("higher", "lower"), verdicts)
  join <- function(verdict) say_list("document.list", places[verdicts %in% verdict])
  c(
    say(sprintf("document.verdict.%s", found), places = vapply(found, join, "")),
    if ("unclear" %in% verdicts) {
      say(if (length(found) > 0) "document.verdict.rest" else "document.verdict.none")
    }
  )
}

appendix_parts <- function(blocks, tables) {
  method <- parts_of(blocks, function(block) {
    cells <- stats::setNames(block$method, say(c("heading.item", "heading.value")))
    c(
      if (length(blocks) > 1) text_parts(block$short_name, "heading 2"),
      table_parts(block$title, cells, 1, c(FALSE, FALSE), starts = !is.na(cells[[1]]))
    )
  })
  marks <- unique(unlist(lapply(blocks, mark_meanings)))
  appendices <- c(
    if (length(blocks) > 0) {
      list(list(
        name = say("document.method"),
        parts = c(
          text_parts(say("document.intervals")),
          method,
          if (length(marks) > 0) text_parts(say("document.marks"), "heading 2"),
          text_parts(marks)
        )
      ))
    },
    lapply(tables, function(table) list(name = table$name, parts = answer_parts(table)))
  )
  parts_of(seq_along(appendices), function(k) {
    heading <- say("document.appendix", number = k, title = appendices[[k]]$name)
    c(text_parts(heading, "heading 1"), appendices[[k]]$parts)
  })
}

mark_meanings <- function(block) {
  letters <- document_letters(block)
  say(
    "document.about",
    label = c(mark_letters(letters), flag_marks(vapply(block$flags, flag_bits, 1))),
    text = say(c(sprintf("mark.%s.meaning", letters), sprintf("flag.%s.meaning", block$flags)))
  )
}
