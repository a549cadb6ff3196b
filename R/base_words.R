# The one table of sentences for readers, `inst/words/en.csv`. Each is a whole template with named
# places, such as "age {band} has no patients". Code chooses a template, and never reads one.

# Each template in pieces: text, the name of a place, text, and so on.
as_templates <- function(texts) {
  list2env(lapply(texts, function(text) strsplit(text, "[{}]")[[1]]), parent = emptyenv())
}

read_words <- function(language) {
  file <- system.file("words", paste0(language, ".csv"), package = "netsurv", mustWork = TRUE)
  table <- utils::read.csv(file, colClasses = "character", encoding = "UTF-8")
  stats::setNames(table$text, table$code)
}

templates <- function() {
  process$templates <- process$templates %||% as_templates(read_words("en"))
  process$templates
}

# The sentence for each of the codes, with the places filled from `...`. All are recycled.
say <- function(.code, ...) {
  places <- list(...)
  sizes <- c(length(.code), lengths(places))
  size <- if (all(sizes > 0)) max(sizes) else 0
  if (length(.code) == 1 && !is.na(.code)) {
    pieces <- as.list(get(.code, templates()))
    is_place <- seq_along(pieces) %% 2 == 0
    pieces[is_place] <- places[unlist(pieces[is_place])]
    return(rep_len(do.call(paste0, pieces), size))
  }
  texts <- rep(NA_character_, size)
  for (rows in split(seq_len(size), rep_len(.code, size))) {
    own <- lapply(places, function(x) if (length(x) == 1) x else x[rows])
    texts[rows] <- do.call(say, c(list(.code[[rows[[1]]]]), own))
  }
  texts
}

# The singular or plural sentence about `n` things.
say_count <- function(.code, n, ...) {
  say(paste0(.code, ifelse(n == 1, ".one", ".other")), n = vapply(n, count, ""), ...)
}

say_years <- function(years) say_count("years", signif(years, 4))

# "0 to 99", or one value if the `ends` are the same.
say_span <- function(ends) {
  ends <- as.character(unique(ends))
  if (length(ends) == 1) ends else say("span", first = ends[[1]], last = ends[[2]])
}

# `texts` joined by the template "list.and" or "list.or".
say_list <- function(.code, texts) {
  Reduce(function(first, second) say(.code, first = first, second = second), texts)
}

has_words <- function(codes) vapply(codes, exists, TRUE, templates(), USE.NAMES = FALSE)

sentence_case <- function(texts) sub("^(\\p{Ll})", "\\U\\1", texts, perl = TRUE)

# A public file has only the month: the last day of follow-up or of diagnosis may be one person's.
say_day <- function(day, is_public) {
  if (!is_public) {
    return(format(.Date(day)))
  }
  date <- as.POSIXlt(.Date(day))
  say("date.month", month = say(paste0("month.", date$mon + 1)), year = date$year + 1900)
}
