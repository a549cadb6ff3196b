# How a page spells labels, figures and marks. The script formats no figure itself, because
# JavaScript rounds a half otherwise than a printout does.

# Valid UTF-8, with numbers in full.
page_text <- function(x) {
  if (rlang::is_bare_double(x)) {
    replace(sprintf("%.15g", x), is.na(x), NA)
  } else {
    iconv(enc2utf8(as.character(x)), "UTF-8", "UTF-8", sub = "byte")
  }
}

page_labels <- function(x) {
  text <- page_text(x) %|% "(missing)"
  replace(text, !nzchar(text), "(blank)")
}

time_labels <- function(times) vapply(signif(times, 4), count_of, "", "year")

# A name for each block that no other has.
block_names <- function(blocks) {
  labels <- vapply(blocks, `[[`, "", "label")
  analysis <- function(block) c(block$remarks[startsWith(block$remarks, "Analysis: ")], "")[[1]]
  analyses <- sub("^Analysis(.*)[.]$", "\\1", page_text(vapply(blocks, analysis, "")))
  is_shared <- labels %in% labels[duplicated(labels)]
  make.unique(paste0(labels, ifelse(is_shared, analyses, "")), ", number ")
}

# What a reader sees of each row of a block.
row_texts <- function(block) {
  rows <- block$rows
  shown <- function(x) if (block$is_per_cent) sprintf("%.1f", 100 * x) else sprintf("%.2f", x)
  given <- function(texts, x) replace(texts, is.na(x), "")
  interval <- paste(shown(rows$conf.low), "to", shown(rows$conf.high))
  texts <- list(
    estimate = given(shown(rows$estimate), rows$estimate),
    interval = given(interval, rows$estimate + rows$conf.low + rows$conf.high),
    patients = given(count(rows$patients), rows$patients),
    marks = page_marks(block)
  )
  if (shows_filled(block)) {
    texts$filled <- given(sprintf("%.3g%%", 100 * rows$filled), rows$filled)
  }
  texts
}

shows_filled <- function(block) "filled" %in% setdiff(names(block$rows), block$groups)

# The marks of each row, with spaces between them.
page_marks <- function(block) {
  rows <- block$rows
  distinct <- unique(rows$flags)
  numbers <- lapply(strsplit(distinct, "; ", fixed = TRUE), match, names(block$flags))
  flags <- vapply(numbers, function(own) paste(sprintf("[%d]", sort(own)), collapse = " "), "")
  marks <- paste0(
    ifelse(rows$status == "merged", "m ", ""),
    ifelse(rows$design %in% "period", "p ", ""),
    ifelse(rows$design %in% "hybrid", "h ", ""),
    if (shows_filled(block)) ifelse((rows$filled > 0) %in% TRUE, "f ", ""),
    flags[match(rows$flags, distinct)]
  )
  replace(trimws(marks), is.na(rows$estimate), "s")
}

# Each `mark` that a block's rows can have, and its `meaning`.
mark_key <- function(block) {
  flags <- sub("^(.)", "\\U\\1", page_text(names(block$flags)), perl = TRUE)
  data.frame(
    mark = c(names(marks_explained), sprintf("[%d]", seq_along(flags))),
    meaning = unname(c(marks_explained, trimws(sprintf("%s. %s", flags, block$flags))))
  )
}
