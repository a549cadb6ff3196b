# The printed report's tables, cut to fit its page.

# `cells` are columns of text under their headings, and the first are `labels`. A rule is drawn
# above each row that `starts` a group. Columns that do not fit go on in a further table.
table_parts <- function(caption, cells, labels, is_figure, notes = NULL, starts = TRUE) {
  size <- length(cells[[1]])
  shown <- seq_len(min(size, document_limits$rows))
  cells <- lapply(cells, function(x) as.character(x)[shown] %|% "")
  if (size > length(shown)) {
    notes <- c(say("document.cut", shown = count(length(shown)), all = count(size)), notes)
  }
  rules <- which(c(rep_len(starts, size)[shown][-1], TRUE))
  widths <- column_needs(cells, is_figure)
  sets <- column_sets(widths$least, labels, paper$text_width)
  tables <- parts_of(seq_along(sets), function(k) {
    set <- sets[[k]]
    table <- list(
      kind = "table",
      cells = cells[set],
      is_figure = is_figure[set],
      widths = fitted_widths(widths$least[set], widths$most[set]),
      rules = rules
    )
    caption <- if (k == 1) caption else say("document.continued", title = caption)
    c(text_parts(caption, "caption"), list(table))
  })
  # Word needs a paragraph after a table, even if there is nothing to say.
  c(tables, list(list(kind = "text", text = paste(unique(notes), collapse = " "), style = "Note")))
}

# In inches: the `least` that breaks no figure or word, and the `most` that breaks no line.
column_needs <- function(cells, is_figure) {
  inches <- function(texts) 0.14 + 0.06 * max(nchar(word_text(texts), "width"), 2)
  words <- function(texts) unlist(strsplit(word_text(texts), " ", fixed = TRUE))
  heading <- 1.12 * vapply(lapply(names(cells), words), inches, 1)
  whole <- vapply(cells, inches, 1)
  body <- ifelse(is_figure, whole, pmax(vapply(lapply(cells, words), inches, 1), pmin(whole, 1.4)))
  least <- pmin(pmax(heading, body), 2)
  list(least = least, most = pmax(least, whole, pmin(1.12 * vapply(names(cells), inches, 1), 1.5)))
}

fitted_widths <- function(least, most) {
  spare <- max(paper$text_width - sum(least), 0)
  widths <- least + (most - least) * min(spare / max(sum(most - least), 1e-9), 1)
  unname(widths * paper$text_width / sum(widths))
}

answer_parts <- function(table) {
  if (nrow(table$rows) == 0) {
    return(text_parts(table$notes))
  }
  cells <- Map(table$rows, table$digits, f = function(x, digits) {
    if (is.na(digits)) x else say_number(x, digits)
  })
  is_figure <- !is.na(table$digits)
  starts <- if (is.null(table$site)) TRUE else !duplicated(table$site)
  table_parts(table$title, cells, table$labels, is_figure, table$notes, starts)
}

is_filled_row <- function(block) {
  filled <- if (has_filled(block)) block$rows$filled else 0
  !is.na(block$rows$estimate) & !filled %in% c(0, NA)
}

document_marks <- function(block) {
  paste0(ifelse(is_filled_row(block), mark_letters("f"), ""), row_marks(block$rows$.codes))
}

document_letters <- function(block) {
  names(Filter(any, c(row_letters(block$rows$.codes), list(f = is_filled_row(block)))))
}

estimate_cells <- function(block) {
  rows <- block$rows
  figures <- figure_texts(rows, block$is_per_cent)
  texts <- say("answer.interval", estimate = figures$estimate, interval = figures$interval)
  trimws(paste(replace(texts, is.na(rows$estimate), ""), document_marks(block)))
}

estimate_notes <- function(block) {
  c(
    letter_legend(setdiff(document_letters(block), "f")),
    if (any(is_filled_row(block))) {
      say("document.about", label = mark_letters("f"), text = say("mark.f.meaning"))
    },
    flag_legend(flag_kinds(block$rows$.codes$flags)),
    cap_legend(block$rows, block$is_per_cent)
  )
}

has_patients <- function(block) block$has_counts && !all(is.na(block$rows$patients))

label_cells <- function(block, columns) {
  headings <- c(block$headings, period = say("heading.period"))
  stats::setNames(lapply(columns, row_labels_of, block = block), headings[columns])
}

one_column <- function(code, texts, ...) stats::setNames(list(texts), say(code, ...))

# Estimates with the levels of `across` side by side, and the `columns` that vary down the page.
estimate_table_parts <- function(block, caption, across, columns) {
  periods <- intersect(block$periods, block$rows$period)
  lines <- max(row_lines(block, setdiff(block$groups, across)))
  kept <- utils::tail(periods, max(document_limits$site_rows %/% lines, 1))
  block <- keep_rows(block, block$rows$period %in% kept)
  in_order <- order(row_lines(block, block$groups), match(block$rows$period, periods))
  block$rows <- take(block$rows, in_order)
  rows <- block$rows
  groups <- setdiff(columns, c(across, "period"))
  down <- c(varied_columns(block, groups), intersect("period", columns))
  line <- row_lines(block, down)
  levels <- sort(unique(rows[[across]]), na.last = TRUE)
  level <- match(rows[[across]], levels)
  spread <- function(x, k) x[level == k][match(seq_len(max(line)), line[level == k])]
  figures <- lapply(seq_along(levels), spread, x = estimate_cells(block))
  names(figures) <- if (across == "time") {
    say("heading.after", years = say_years(levels))
  } else {
    row_labels_of(block, across)[match(seq_along(levels), level)]
  }
  has_counts <- across == "time" && has_patients(block)
  patients <- spread(rows$patients, 1)
  is_alike <- !has_counts || all(rows$patients == patients[line], na.rm = TRUE)
  firsts <- keep_rows(block, !duplicated(line))
  cells <- c(
    label_cells(firsts, down),
    if (has_counts) one_column("heading.patients", say_number(patients, 0)),
    figures
  )
  notes <- c(
    fixed_sentences(block, groups),
    if (length(kept) < length(periods)) say("document.earlier"),
    if (!is_alike) say("document.patients", time = say_years(levels[[1]])),
    estimate_notes(block)
  )
  starts <- if (length(down) > 1) !duplicated(row_lines(firsts, utils::head(down, -1))) else TRUE
  table_parts(caption, cells, length(down), seq_along(cells) > length(down), notes, starts)
}

place_table_parts <- function(block, caption, groups) {
  down <- union(setdiff(varied_columns(block, groups), block$place), block$place)
  block$rows <- take(block$rows, order(row_lines(block, setdiff(down, block$place))))
  league <- block$rows$.league
  has_verdicts <- !all(is.na(league$verdict))
  has_ranks <- !all(is.na(league$rank_low))
  figure <- function(x) {
    say_number(in_reader_units(x, block$is_per_cent), 2 - block$is_per_cent, sign = TRUE)
  }
  span <- function(first, last) say("span", first = first, last = last)
  differences <- say(
    "answer.interval",
    estimate = figure(league$difference),
    interval = span(figure(league$difference_low), figure(league$difference_high))
  )
  ranks <- span(league$rank_low, league$rank_high)
  figures <- c(
    if (has_patients(block)) one_column("heading.patients", say_number(block$rows$patients, 0)),
    one_column("heading.estimate", estimate_cells(block)),
    if (!all(is.na(league$difference))) {
      one_column(difference_code(block), replace(differences, is.na(league$difference), ""))
    },
    if (has_ranks) one_column("document.ranks", replace(ranks, is.na(league$rank_low), ""))
  )
  cells <- c(
    label_cells(block, down),
    figures,
    if (has_verdicts) one_column("document.verdict", verdict_texts(league$verdict))
  )
  notes <- c(
    fixed_sentences(block, groups),
    if (has_verdicts) say("league.legend.verdict"),
    if (has_ranks) say(if (block$is_higher_better) "league.highest" else "league.lowest"),
    estimate_notes(block)
  )
  is_figure <- seq_along(cells) %in% (length(down) + seq_along(figures))
  table_parts(caption, cells, length(down), is_figure, notes)
}

difference_code <- function(block) {
  if (block$is_per_cent) "plot.difference.points" else "plot.difference"
}
