# How a page spells labels, figures and marks. The script formats no figure itself, because
# JavaScript rounds a half otherwise than a printout does.

# Valid UTF-8, with numbers in full.
page_text <- function(x) as_utf8(label_text(x))

page_labels <- function(x) {
  text <- page_text(x) %|% say("label.missing")
  replace(text, !nzchar(text), say("label.blank"))
}

# A name for each block that no other has.
block_names <- function(blocks) {
  labels <- vapply(blocks, `[[`, "", "label")
  analyses <- vapply(
    blocks,
    function(block) c(sprintf(": %s", page_text(block$analysis)), "")[[1]],
    ""
  )
  names <- paste0(labels, ifelse(labels %in% labels[duplicated(labels)], analyses, ""))
  repeated <- which(duplicated(names))
  make.unique(replace(
    names,
    repeated,
    say("list.numbered", name = names[repeated], number = repeated)
  ))
}

# What a reader sees of each row of a block.
row_texts <- function(block, is_public = TRUE) {
  rows <- block$rows
  figures <- figure_texts(rows, block$is_per_cent)
  given <- function(texts, x) replace(texts, is.na(x), "")
  texts <- list(
    estimate = given(figures$estimate, rows$estimate),
    interval = given(figures$interval, rows$estimate + rows$conf.low + rows$conf.high),
    capped = cap_notes(rows, block$is_per_cent),
    patients = given(count(rows$patients), rows$patients),
    marks = page_marks(block),
    # The mark m says all that such a reason would, unless it has details.
    reason = replace(rows$reason, is.na(rows$reason) | (is_public & rows$status == "merged"), ""),
    standard = say(
      ifelse(is.na(rows$.codes$standard), "html.unstandardised", "html.standard"),
      standard = rows$.codes$standard
    )
  )
  if (has_filled(block)) {
    texts$filled <- given(sprintf("%.3g%%", 100 * rows$filled), rows$filled)
  }
  texts
}

# The marks of each row, with spaces between them.
page_marks <- function(block) {
  codes <- block$rows$.codes
  has <- c(row_letters(codes), if (has_filled(block)) list(f = (block$rows$filled > 0) %in% TRUE))
  letters <- lapply(names(has)[-1], function(letter) ifelse(has[[letter]], paste0(letter, " "), ""))
  replace(
    trimws(do.call(paste0, c(letters, list(flag_marks(codes$flags, block$flags, "] ["))))),
    has$s,
    "s"
  )
}

# Each `mark` that a block's rows can have, and its `meaning`.
mark_key <- function(block) {
  letters <- c("m", "p", "h", "f", "s")
  flags <- sprintf("flag.%s", block$flags)
  data.frame(
    mark = c(letters, sprintf("[%d]", seq_along(flags))),
    meaning = c(
      say(sprintf("mark.%s.meaning", letters)),
      sprintf("%s. %s", sentence_case(say(flags)), say(sprintf("%s.meaning", flags)))
    )
  )
}
