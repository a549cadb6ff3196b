# How a page spells labels, figures and marks. The script formats no figure itself, because
# JavaScript rounds a half otherwise than a printout does.

# Valid UTF-8, with numbers in full.
page_text <- function(x) as_utf8(label_text(x))

page_labels <- function(x) {
  text <- page_text(x) %|% say("label.missing")
  replace(text, !nzchar(text), say("label.blank"))
}

# What an address of an earlier release calls each block.
long_names <- function(blocks) {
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

source_line <- function() {
  source <- current_style()$source
  if (!is.null(source)) say("plot.source", source = source)
}

# What a reader sees of each row of a block.
row_texts <- function(block, is_public) {
  rows <- block$rows
  league <- rows$.league
  digits <- 2 - block$is_per_cent
  figure <- function(x) say_number(capped_figures(x, block$is_per_cent), digits)
  difference <- function(x) say_number(in_reader_units(x, block$is_per_cent), digits, sign = TRUE)
  given <- function(texts, x) replace(texts, is.na(x), "")
  texts <- list(
    estimate = given(figure_texts(rows, block$is_per_cent)$estimate, rows$estimate),
    low = given(figure(rows$conf.low), rows$estimate),
    high = given(figure(rows$conf.high), rows$estimate),
    capped = cap_notes(rows, block$is_per_cent),
    marks = page_marks(block),
    # The mark m says all that such a reason would, unless it has details.
    reason = replace(
      rows$reason,
      is.na(rows$reason) | (is_public & rows$.codes$status == "merged"),
      ""
    ),
    standard = say(
      ifelse(is.na(rows$.codes$standard), "html.unstandardised", "html.standard"),
      standard = rows$.codes$standard
    ),
    side = league$verdict,
    verdict = sentence_case(verdict_texts(league$verdict)),
    difference = difference(league$difference),
    difference_low = difference(league$difference_low),
    difference_high = difference(league$difference_high),
    shrunken = figure(league$shrunken),
    ranks = given(say("span", first = league$rank_low, last = league$rank_high), league$rank_low),
    filled = if (has_filled(block)) filled_texts(rows$filled)
  )
  c(
    Filter(function(x) any(nzchar(x) & !is.na(x)), texts),
    if (block$has_counts) list(patients = say_number(rows$patients, 0))
  )
}

filled_texts <- function(filled) {
  share <- ifelse(
    filled < 0.05,
    say("html.filled_little", share = percent(0.05)),
    percent(signif(filled, 3))
  )
  ifelse((filled > 0) %in% TRUE, say("html.filled", share = share), "")
}

page_letters <- c("m", "p", "h", "f", "s")

# Whether each row has each mark of `mark_key()`. A suppressed row has no other.
has_marks <- function(block) {
  codes <- block$rows$.codes
  has <- row_letters(codes)
  has$f <- if (has_filled(block)) block$rows$filled > 0 else FALSE
  has <- c(has[page_letters], lapply(block$flags, has_flag, flags = codes$flags))
  is_other <- seq_along(has) != match("s", page_letters)
  has[is_other] <- lapply(has[is_other], function(own) own %in% TRUE & !has$s)
  unname(has)
}

# The marks of each row, with spaces between them. The script takes their places in the key.
page_marks <- function(block, marks = seq_len(nrow(mark_key(block))) - 1) {
  each <- Map(function(has, mark) ifelse(has, paste0(mark, " "), ""), has_marks(block), marks)
  trimws(do.call(paste0, each))
}

# Each `mark` that a block's rows can have, and its `meaning`.
mark_key <- function(block) {
  flags <- sprintf("flag.%s", block$flags)
  data.frame(
    mark = c(mark_letters(page_letters), flag_marks(vapply(block$flags, flag_bits, 1))),
    meaning = c(
      say(sprintf("mark.%s.meaning", page_letters)),
      sprintf("%s. %s", sentence_case(say(flags)), say(sprintf("%s.meaning", flags)))
    ),
    row.names = NULL
  )
}

# The columns of one of the release's further tables.
table_texts <- function(table) {
  shown <- function(x, digits) if (is.na(digits)) page_text(x) %|% "" else say_number(x, digits)
  unname(Map(shown, table$rows, table$digits))
}

# As markup, such a table would take far more bytes, so the script draws it.
is_long_table <- function(table) nrow(table$rows) > 200
