# Pieces of HTML. `html_element()` and `html_details()` take markup, and the others plain text.

html_text <- function(x) {
  text <- page_text(x)
  # A parser would read a bare carriage return as a new line.
  entities <- c("&" = "&amp;", "<" = "&lt;", ">" = "&gt;", '"' = "&quot;", "\r" = "&#13;")
  for (character in names(entities)) {
    text <- gsub(character, entities[[character]], text, fixed = TRUE)
  }
  text
}

html_element <- function(name, markup, attributes = NULL) {
  opening <- paste(c(name, attributes), collapse = " ")
  paste0("<", opening, ">", markup, "</", name, ">", recycle0 = TRUE)
}

html_details <- function(id, heading, markup, attributes = NULL) {
  summary <- html_element("summary", html_element("h2", heading))
  markup <- paste(c(summary, markup), collapse = "\n")
  html_element("details", markup, c(paste0('id="', id, '"'), attributes))
}

html_paragraphs <- function(texts) html_element("p", html_text(texts), 'dir="auto"')

# A term that is `NA` continues the one before.
html_terms <- function(terms, texts, class) {
  terms <- ifelse(is.na(terms), "", html_element("dt", html_text(terms)))
  items <- paste0(terms, html_element("dd", html_text(texts)), collapse = "\n")
  html_element("dl", items, paste0('class="', class, '"'))
}

# `labels` and `figures` are lists of columns. A wide table scrolls in its own box, by keyboard too.
html_table <- function(caption, headings, labels, figures) {
  cells <- function(columns, ...) lapply(columns, function(x) html_element(html_text(x), ...))
  is_label <- seq_along(headings) <= length(labels)
  headings <- c(
    cells(headings[is_label], name = "th", attributes = 'scope="col"'),
    cells(headings[!is_label], name = "th", attributes = 'scope="col" class="figure"')
  )
  rows <- c(cells(labels, name = "th", attributes = 'scope="row"'), cells(figures, name = "td"))
  lines <- function(columns) {
    paste(html_element("tr", do.call(paste0, unname(columns))), collapse = "\n")
  }
  table <- paste0(html_element("thead", lines(headings)), html_element("tbody", lines(rows)))
  name <- paste0('aria-label="', html_text(caption), '"')
  c(
    html_element("p", html_text(caption), 'class="hint"'),
    html_element(
      "div",
      html_element("table", table),
      c('class="scroll" role="region" tabindex="0"', name)
    )
  )
}
