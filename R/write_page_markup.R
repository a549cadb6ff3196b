# Pieces of HTML, from plain text.

# Also escapes a carriage return, which a parser would read as a new line.
html_text <- function(x) htmltools::htmlEscape(page_text(x), attribute = TRUE)

html_tag <- function(name, ...) htmltools::tag(name, list(...), .noWS = "inside")

# One element for each of `texts`, as markup. A tag for each would be slow in a large table.
html_elements <- function(name, texts, attributes = "") {
  sprintf("<%s%s>%s</%s>", name, attributes, html_text(texts), name)
}

html_lines <- function(markup) htmltools::HTML(paste(markup, collapse = "\n"))

html_paragraphs <- function(texts, attributes = ' dir="auto"') {
  html_lines(html_elements("p", texts, attributes))
}

html_details <- function(id, title, ...) {
  html_tag("details", id = id, html_tag("summary", html_lines(html_elements("h2", title))), ...)
}

# A term that is `NA` continues the one before.
html_terms <- function(terms, texts, class) {
  terms <- ifelse(is.na(terms), "", html_elements("dt", terms))
  html_tag("dl", class = class, html_lines(paste0(terms, html_elements("dd", texts))))
}

# `labels` and `figures` are lists of columns. A wide table scrolls in its own box, by keyboard too.
html_table <- function(name, headings, labels, figures) {
  kinds <- ifelse(
    seq_along(headings) <= length(labels),
    ' scope="col"',
    ' scope="col" class="figure"'
  )
  cells <- c(
    lapply(labels, html_elements, name = "th", attributes = ' scope="row"'),
    lapply(figures, html_elements, name = "td")
  )
  rows <- function(cells) {
    html_lines(paste0("<tr>", do.call(paste0, unname(as.list(cells))), "</tr>"))
  }
  table <- html_tag(
    "table",
    html_tag("thead", rows(html_elements("th", headings, kinds))),
    html_tag("tbody", rows(cells))
  )
  html_tag(
    "div",
    class = "scroll",
    role = "group",
    tabindex = 0,
    `aria-label` = page_text(name),
    table
  )
}
