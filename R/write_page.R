# A release as one web page. Its script and styles are in inst/page/.

# The scripts share one scope, and each uses only those before it.
page_scripts <- c(
  "dom",
  "data",
  "address",
  "view",
  "csv",
  "axis",
  "table",
  "trend",
  "places",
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
  style <- page_source(c("page.css", "charts.css", "print.css"))
  lines <- c(
    "<!DOCTYPE html>",
    '<html lang="en-GB">',
    "<head>",
    '<meta charset="utf-8">',
    paste0(
      '<meta http-equiv="Content-Security-Policy" content="',
      page_policy(script, style),
      '">'
    ),
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    # Without an icon of its own, a browser asks the server for one.
    '<link rel="icon" href="data:,">',
    html_element("title", html_text(release$title)),
    html_element("style", style),
    "</head>",
    "<body>",
    page_body(release),
    html_element("script", page_json(release), 'type="application/json" id="blocks"'),
    html_element("script", script),
    "</body>",
    "</html>\n"
  )
  paste(lines, collapse = "\n")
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
