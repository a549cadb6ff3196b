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
  title <- report_title(block$method)
  labels <- sum(cumprod(names(wide) %in% c(names(block$cells$keys), "period", "time")))
  wide <- lapply(wide, paste)
  widths <- markdown_widths(wide, labels)
  sets <- column_sets(widths, labels, markdown_page)
  captions <- c(title, rep(say("document.continued", title = title), length(sets) - 1))
  tables <- Map(function(set, caption) pipe_table(wide[set], widths[set], caption), sets, captions)
  c(unlist(tables), "", markdown_text(paste(c(block_method(block), legend), collapse = " ")), "")
}

# In characters: the width of a page in Word, at pandoc's size of type.
markdown_page <- 72

# A label may break between words, and an estimate before its interval. Margins take three more.
markdown_widths <- function(wide, labels) {
  longest <- function(texts, at) max(nchar(unlist(strsplit(texts, at, perl = TRUE)), "width"), 1)
  vapply(seq_along(wide), FUN.VALUE = 1, function(k) {
    texts <- c(names(wide)[[k]], wide[[k]])
    lines <- longest(texts, if (k > labels) " (?=\\()" else "\n")
    3 + max(min(lines, 15), min(longest(texts, " "), 25))
  })
}

# Pandoc shares the page among the columns as the dashes are, whatever the cells hold. It does so
# only if a line is long, hence three dashes for a character.
pipe_table <- function(columns, widths, caption) {
  line <- function(cells) paste0("|", do.call(paste, c(unname(cells), sep = "|")), "|")
  c(
    "",
    paste("Table:", markdown_text(caption)),
    "",
    line(as.list(markdown_text(names(columns)))),
    line(as.list(paste0(":", strrep("-", 3 * widths)))),
    line(lapply(columns, markdown_text))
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
