# The parts of a page that need no script: its heading, the summary, the method and the account.

page_main <- function(release) {
  blocks <- release$blocks
  headings <- lapply(html_elements("h3", block_names(blocks), ' dir="auto"'), html_lines)
  each <- function(part) {
    Map(list, if (length(blocks) > 1) headings else list(NULL), lapply(blocks, part))
  }
  account <- function(id) {
    caption <- c(say(sprintf("html.%s.note", id)), release$account_note)
    if (!is.null(release[[id]])) html_details(id, account_html(release[[id]], caption))
  }
  htmltools::tagList(
    if (!release$is_public) html_tag("p", class = "notice", say("html.internal")),
    html_tag("noscript", html_paragraphs(say("html.no_script"))),
    html_tag("div", id = "explorer"),
    html_details("summary", open = NA, each(summary_html)),
    html_details("method", each(method_html)),
    account("exclusions"),
    account("quality")
  )
}

# The totals, with a column for each period. Sites stay apart, even if they have a total.
summary_html <- function(block) {
  parts <- is_part(block)
  parts <- Reduce(`+`, parts[!names(parts) %in% block$sites], numeric(nrow(block$rows)))
  block$rows <- rows <- take(block$rows, which(parts == min(parts)))
  texts <- row_texts(block)
  interval <- ifelse(nzchar(texts$interval), paste0("(", texts$interval, ")"), "")
  line <- line_codes(rows[c(block$groups, "time")])
  labels <- take(rows[c(block$groups, "time")], which(!duplicated(line)))
  labels$time <- say_years(labels$time)
  cells <- matrix("", max(line), length(block$periods))
  cells[cbind(line, match(rows$period, block$periods))] <- trimws(
    paste(texts$estimate, interval, texts$marks)
  )
  key <- mark_key(block)
  key <- key[key$mark %in% unlist(strsplit(unique(texts$marks), " ")), ]
  list(
    html_paragraphs(c(block$meaning, block$remarks)),
    html_table(
      block$title,
      c(block$groups, say("html.time"), page_labels(block$periods)),
      lapply(labels, page_labels),
      asplit(cells, 2)
    ),
    html_terms(key$mark, key$meaning, "key"),
    html_paragraphs(cap_legend(rows, block$is_per_cent), ' class="hint"')
  )
}

method_html <- function(block) html_terms(block$method$Item, block$method$Value, "method")

# A `table` of labels, then counts and percentages.
account_html <- function(table, caption) {
  shown <- function(x, name) {
    texts <- if (name %in% c("records", "included")) count(x) else sprintf("%.1f", x)
    replace(texts, is.na(x), "")
  }
  html_table(
    paste(c(caption, if (anyNA(table[-1])) say("html.blanks")), collapse = " "),
    say(paste0("heading.", names(table))),
    lapply(table[1], page_labels),
    Map(shown, table[-1], names(table)[-1])
  )
}
