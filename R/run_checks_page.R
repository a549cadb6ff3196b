# The checks of a yearly run as one page, for the registry's own use. It has no script.

# From the gravest down, which is the page's order.
outcome_labels <- c(failed = "Failed", doubt = "Doubt", skipped = "Skipped", passed = "Passed")

most_detail_rows <- 200

write_checks <- function(checks, file) {
  title <- paste(c("Checks", page_text(checks$title)), collapse = ": ")
  gravity <- match(checks$table$outcome, names(outcome_labels))
  verdict <- intersect(c("failed", "doubt", "passed"), c(checks$table$outcome, "passed"))[[1]]
  body <- html_tag(
    "main",
    html_lines(html_elements("h1", checks_verdict(checks), sprintf(' class="%s"', verdict))),
    html_paragraphs(c(
      title,
      "This page is internal. It may show small counts: do not publish it."
    )),
    lapply(order(gravity), finding_html, checks),
    run_record_html(checks)
  )
  lines <- c(
    "<!DOCTYPE html>",
    '<html lang="en"><head><meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    html_elements("title", title),
    "<style>",
    readLines(system.file("release", "checks.css", package = "netsurv", mustWork = TRUE)),
    "</style></head><body>",
    htmltools::doRenderTags(body, indent = FALSE),
    "</body></html>\n"
  )
  writeBin(charToRaw(enc2utf8(paste(lines, collapse = "\n"))), file)
  invisible(file)
}

# Shows what stands between backticks as code.
prose_html <- function(text) html_lines(gsub("`([^`]+)`", "<code>\\1</code>", html_text(text)))

finding_html <- function(row, checks) {
  finding <- take(checks$table, row)
  title <- check_titles[[finding$check]]
  details <- checks$details[[row]]
  html_tag(
    "section",
    class = finding$outcome,
    html_tag("h2", html_tag("span", outcome_labels[[finding$outcome]]), " ", title),
    html_tag("p", prose_html(finding$finding)),
    if (finding$outcome != "passed") {
      html_tag("p", html_tag("strong", "What to do:"), " ", prose_html(finding$advice))
    },
    if (!is.null(details)) details_html(title, details$labels, details$figures)
  )
}

details_html <- function(name, labels, figures = NULL) {
  first <- function(columns) {
    lapply(columns, function(x) utils::head(page_text(x), most_detail_rows))
  }
  more <- length(labels[[1]]) - most_detail_rows
  list(
    html_table(name, c(names(labels), names(figures)), first(labels), first(figures)),
    if (more > 0) html_paragraphs(sprintf("The table leaves out %s.", count_of(more, "more row")))
  )
}

run_record_html <- function(checks) {
  part <- function(title, ...) html_tag("section", html_tag("h2", title), details_html(title, ...))
  excluded <- plain_frame(checks$exclusions)
  excluded <- excluded[excluded$records > 0, ]
  inputs <- checks$inputs
  list(
    part(
      "Records excluded and included",
      list(Reason = excluded$reason),
      list(Records = count(excluded$records), Share = sprintf("%.1f%%", excluded$percent))
    ),
    part(
      "Inputs",
      list(Setting = inputs$setting, File = inputs$file, `Checksum (SHA-256)` = inputs$sha256),
      list(Bytes = count(inputs$bytes))
    ),
    part("Versions", list(Software = names(checks$versions), Version = unname(checks$versions))),
    if (length(checks$notes) > 0) {
      html_tag("section", html_tag("h2", "Notes from the run"), html_paragraphs(checks$notes))
    }
  )
}
