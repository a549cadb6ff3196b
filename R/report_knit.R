# A report in R Markdown and Quarto. Pandoc's own tables serve HTML, Word and PDF alike.

#' @exportS3Method knitr::knit_print
knit_print.netsurv_report <- function(x, ...) {
  report <- try_report(x)
  if (is.null(report)) {
    return(knitr::knit_print(tidy(x), ...))
  }
  as_markdown(lapply(report_blocks(report), markdown_block))
}

as_markdown <- function(blocks) {
  knitr::asis_output(paste0(c("", unlist(blocks)), "\n", collapse = ""))
}

markdown_block <- function(block, wide = wide_rows(block), legend = report_legend(block)) {
  cells <- list2DF(lapply(unname(wide), markdown_text))
  c(
    "",
    knitr::kable(
      cells,
      "pipe",
      col.names = markdown_text(names(wide)),
      caption = markdown_text(report_title(block$method))
    ),
    "",
    markdown_text(paste(c(block_method(block), legend), collapse = " ")),
    ""
  )
}

# A label must stay text, whatever it holds. After a backslash, a bar would still end its cell, and
# a bracket would open a formula.
markdown_text <- function(x) {
  text <- gsub("[[:space:]]+", " ", paste(x))
  text <- gsub("([\\\\`*_{}<>#&$@^~\"']|(?<=[-.])[-.])", "\\\\\\1", text, perl = TRUE)
  for (mark in c("|", "[", "]")) {
    text <- gsub(mark, sprintf("&#%d;", utf8ToInt(mark)), text, fixed = TRUE)
  }
  text
}
