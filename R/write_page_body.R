# The parts of a page that need no script: the summary, the further tables and the method.

page_main <- function(release) {
  blocks <- release$blocks
  names <- vapply(blocks, `[[`, "", "short_name")
  headings <- lapply(html_elements("h3", names, ' dir="auto"'), html_lines)
  each <- function(id, part, ...) {
    if (length(blocks) > 0) {
      parts <- Map(list, if (length(blocks) > 1) headings else list(NULL), lapply(blocks, part))
      html_details(id, say(paste0("html.", id)), parts, ...)
    }
  }
  htmltools::tagList(
    if (!release$is_public) html_tag("p", class = "notice", say("html.internal")),
    if (length(blocks) > 0) html_tag("noscript", html_paragraphs(say("html.no_script"))),
    html_tag("div", id = "explorer"),
    each("summary", summary_html, open = NA),
    unname(Map(further_html, release$tables, seq_along(release$tables), length(blocks) == 0)),
    each("method", method_html)
  )
}

# The totals, with a column for each period. Sites stay apart, even if they have a total.
summary_html <- function(block) {
  parts <- is_part(block)
  parts <- Reduce(`+`, parts[!names(parts) %in% block$sites], numeric(nrow(block$rows)))
  block$rows <- rows <- take(block$rows, which(parts == min(parts)))
  key <- mark_key(block)
  texts <- figure_texts(rows, block$is_per_cent)
  figures <- ifelse(
    is.na(rows$conf.low + rows$conf.high),
    texts$estimate,
    say("answer.interval", estimate = texts$estimate, interval = texts$interval)
  )
  line <- line_codes(rows[c(block$groups, "time")])
  labels <- take(rows[c(block$groups, "time")], which(!duplicated(line)))
  labels$time <- say_time(labels$time)
  cells <- matrix("", max(line), length(block$periods))
  cells[cbind(line, match(rows$period, block$periods))] <- trimws(
    paste(replace(figures, is.na(rows$estimate), ""), page_marks(block, key$mark))
  )
  key <- key[vapply(has_marks(block), any, TRUE), ]
  list(
    html_paragraphs(c(block$meaning, block$remarks)),
    html_paragraphs(block$title, ' class="hint"'),
    html_table(
      block$title,
      c(block$headings, say("html.time"), page_labels(block$periods)),
      lapply(labels, page_labels),
      asplit(cells, 2)
    ),
    if (nrow(key) > 0) html_terms(key$mark, key$meaning, "key"),
    html_paragraphs(cap_legend(rows, block$is_per_cent), ' class="hint"')
  )
}

method_html <- function(block) html_terms(block$method$Item, block$method$Value, "method")

further_html <- function(table, number, is_open) {
  rows <- if (is_long_table(table)) {
    html_tag("div", id = paste0("rows-", number), html_paragraphs(say("html.long_table")))
  } else {
    texts <- table_texts(table)
    is_label <- seq_along(texts) <= table$labels
    html_table(table$title, names(table$rows), texts[is_label], texts[!is_label])
  }
  html_details(
    paste0("table-", number),
    table$title,
    class = paste("further", paste0("of-", table$kind)),
    open = if (is_open) NA,
    html_paragraphs(table$notes, ' class="hint"'),
    rows
  )
}
