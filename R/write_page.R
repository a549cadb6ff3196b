# A release as one web page. Its script and styles are in inst/page/.

# The scripts share one scope, and each uses only those before it.
page_scripts <- c(
  "dom",
  "data",
  "words",
  "address",
  "view",
  "marks",
  "download",
  "axis",
  "sites",
  "trend",
  "places",
  "answers",
  "tables",
  "main"
)

write_page <- function(release, file) {
  remedy <- "Write a CSV file, or a page for each part of the report."
  rows <- sum(vapply(release$blocks, function(block) nrow(block$rows), 1))
  check_limit(rows, limits$page_rows, "rows in a page", remedy)
  bytes <- charToRaw(page_html(release))
  check_limit(length(bytes), limits$page_bytes, "bytes in a page", remedy)
  writeBin(bytes, file)
}

page_html <- function(release) {
  script <- paste0('"use strict";\n', page_source(paste0(page_scripts, ".js")))
  look <- current_style()
  style <- paste0(page_colours(look$colour), page_source(c("page.css", "charts.css", "print.css")))
  page <- htmltools::htmlTemplate(
    text_ = page_source("page.html"),
    document_ = FALSE,
    language = look$language,
    direction = look$direction,
    policy = htmltools::HTML(page_policy(script, style)),
    title = html_lines(html_text(release$title)),
    heading = html_lines(html_elements("bdi", release$title)),
    logo = if (!is.null(look$logo)) logo_html(look$logo),
    footer = if (!is.null(look$source)) html_tag("footer", html_paragraphs(source_line())),
    style = htmltools::HTML(style),
    notes = html_paragraphs(release$notes),
    main = page_main(release),
    blocks = htmltools::HTML(page_json(release)),
    tables = htmltools::HTML(long_tables_json(release$tables)),
    words = htmltools::HTML(page_words()),
    script = htmltools::HTML(script)
  )
  paste0(htmltools::doRenderTags(page, indent = FALSE), "\n")
}

# Text in the `colour` needs a contrast of 4.5 with the page's light grey, so it may be darkened.
page_colours <- function(colour) {
  shades <- outer(grDevices::col2rgb(colour)[, 1] / 255, seq(1, 0, by = -0.02))
  light <- ifelse(shades <= 0.04045, shades / 12.92, ((shades + 0.055) / 1.055)^2.4)
  shade <- shades[, which(colSums(light * c(0.2126, 0.7152, 0.0722)) <= 0.16)[[1]]]
  sprintf(":root { --brand: %s; --accent: %s; }\n", colour, grDevices::rgb(t(shade)))
}

logo_html <- function(logo) {
  bytes <- gsub("\n", "", jsonlite::base64_enc(logo$bytes), fixed = TRUE)
  html_tag("img", src = sprintf("data:%s;base64,%s", logo$type, bytes), alt = say("html.logo"))
}

page_source <- function(names) {
  paths <- file.path(system.file("page", package = "netsurv", mustWork = TRUE), names)
  paste(unlist(lapply(paths, readLines, encoding = "UTF-8")), collapse = "\n")
}

# The browser runs this very script and style, fetches nothing, and parses no text as markup.
page_policy <- function(script, style) {
  allowed <- function(text) {
    hex <- cli::hash_raw_sha256(charToRaw(text))
    bytes <- as.raw(strtoi(substring(hex, seq(1, 63, 2), seq(2, 64, 2)), 16))
    paste0("'sha256-", jsonlite::base64_enc(bytes), "'")
  }
  paste(
    "default-src 'none'",
    paste("script-src", allowed(script)),
    paste("style-src", allowed(style)),
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
    sep = "; "
  )
}
