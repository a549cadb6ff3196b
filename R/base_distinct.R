# Reads each distinct value of a long column only once.

blank_words <- c("na", "n/a", "nan", "null", ".", "-")

# The distinct values of `x` as lower-case `text`, which is empty where they are missing, and each
# record's `place` among them.
distinct_text <- function(x) {
  values <- unique(x)
  text <- if (is.double(x) && !is.object(x)) {
    trimws(formatC(values, 15, format = "fg"))
  } else {
    as.character(values)
  }
  text <- tolower(clean_text(replace(text, is.na(values), "")))
  list(text = replace(text, text %in% blank_words, ""), place = match(x, values))
}

# `read` takes the distinct texts.
by_distinct <- function(x, read) {
  values <- distinct_text(x)
  take(read(values$text), values$place)
}
