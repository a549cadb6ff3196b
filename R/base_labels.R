# The names of columns and levels, as the readers of a styled release see them.

# The user's own `labels` come first: those for this `column`, and then those for any.
say_label <- function(texts, column = NA) {
  style <- process$style
  if (is.null(style)) {
    return(texts)
  }
  renamed <- c(if (column %in% names(style$levels)) style$levels[[column]], style$labels)
  unname(c(renamed, style$usual_labels, character())[texts]) %|% texts
}

say_column <- function(names) {
  if (is.null(process$style)) {
    return(names)
  }
  own <- unname(c(process$style$labels, character())[names])
  own %|% say_or(sprintf("column.%s", names), names)
}

# One of the package's codes that a table shows as it is, such as "cohort".
say_code <- function(codes) {
  if (is.null(process$style)) codes else say_or(sprintf("code.%s", codes), codes)
}

# For `texts` that were put together from labels before the style was known.
say_labels_in <- function(texts) {
  style <- process$style
  if (is.null(style) || length(texts) == 0) {
    return(texts)
  }
  columns <- sub("^column[.]", "", grep("^column[.]", names(style$words), value = TRUE))
  renamed <- c(unlist(unname(style$levels)), style$labels, style$usual_labels)
  renamed <- c(renamed, stats::setNames(say_column(columns), columns))
  known <- names(renamed)[order(-nchar(names(renamed)))]
  known <- gsub("([[:punct:]])", "\\\\\\1", known, perl = TRUE)
  found <- gregexpr(
    sprintf("(?<!\\w)(%s)(?!\\w)", paste(known, collapse = "|")),
    texts,
    perl = TRUE
  )
  regmatches(texts, found) <- lapply(regmatches(texts, found), function(own) unname(renamed[own]))
  texts
}
