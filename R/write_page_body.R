# The parts of a page that need no script: its heading, the summary, the method and the account.

page_body <- function(release) {
  blocks <- release$blocks
  headings <- html_element("h3", html_text(block_names(blocks)), 'dir="auto"')
  by_block <- function(part) unlist(Map(c, if (length(blocks) > 1) headings else "", part))
  c(
    "<header>",
    html_element("h1", html_text(release$title), 'dir="auto"'),
    html_paragraphs(release$notes),
    "</header>",
    "<main>",
    if (!release$is_public) {
      html_element(
        "p",
        "Not for publication. This page can give small counts away.",
        'class="notice"'
      )
    },
    html_element(
      "noscript",
      html_paragraphs("With JavaScript, you can choose a view and see charts.")
    ),
    '<div id="explorer"></div>',
    html_details("summary", "Summary table", by_block(lapply(blocks, summary_html)), "open"),
    html_details("method", "How the figures were made", by_block(lapply(blocks, method_html))),
    if (!is.null(release$exclusions)) {
      c(
        html_details(
          "exclusions",
          "Records excluded",
          account_html(
            release$exclusions,
            "Each record counts under the first reason that applies."
          )
        ),
        html_details(
          "quality",
          "Quality of the data",
          account_html(release$quality, quality_caption)
        )
      )
    },
    "</main>"
  )
}

# The totals, with a column for each period. Sites stay apart, even if they have a total.
summary_html <- function(block) {
  parts <- is_part(block)
  parts <- Reduce(`+`, parts[!is_site_name(names(parts))], numeric(nrow(block$rows)))
  block$rows <- rows <- take(block$rows, which(parts == min(parts)))
  texts <- row_texts(block)
  interval <- ifelse(nzchar(texts$interval), paste0("(", texts$interval, ")"), "")
  lines <- find_groups(rows[c(block$groups, "time")])
  line <- match(lines$code, unique(lines$code))
  labels <- take(lines$table, unique(lines$code))
  labels$time <- time_labels(labels$time)
  cells <- matrix("", max(line), length(block$periods))
  cells[cbind(line, match(rows$period, block$periods))] <- trimws(
    paste(texts$estimate, interval, texts$marks)
  )
  key <- mark_key(block)
  key <- key[key$mark %in% unlist(strsplit(unique(texts$marks), " ")), ]
  c(
    html_paragraphs(c(block$meaning, block$remarks)),
    html_table(
      block$title,
      c(names(labels), page_labels(block$periods)),
      lapply(labels, page_labels),
      asplit(cells, 2)
    ),
    html_terms(key$mark, key$meaning, "key")
  )
}

method_html <- function(block) html_terms(block$method$Item, block$method$Value, "method")

quality_caption <- paste(
  "Reasons for exclusion are in per cent of the records. Imputed dates, losses and early deaths",
  "are in per cent of those included."
)

# A `table` of labels, then counts and percentages.
account_html <- function(table, caption) {
  shown <- function(x, name) {
    texts <- if (name %in% c("records", "included")) count(x) else sprintf("%.1f", x)
    replace(texts, is.na(x), "")
  }
  html_table(
    paste(caption, if (anyNA(table[-1])) "A blank stands for a small count, or none."),
    unname(account_headings[names(table)]),
    lapply(table[1], page_labels),
    Map(shown, table[-1], names(table)[-1])
  )
}
