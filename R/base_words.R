# The one table of sentences for readers, `inst/words/en.csv`. Each is a whole template with named
# places, such as "age {band} has no patients". Code chooses a template, and never reads one.

# Each template in pieces: text, the name of a place, text, and so on.
as_templates <- function(texts) {
  list2env(lapply(texts, function(text) strsplit(text, "[{}]")[[1]]), parent = emptyenv())
}

read_words <- function(language) {
  file <- system.file("words", paste0(language, ".csv"), package = "netsurv", mustWork = TRUE)
  table <- utils::read.csv(file, colClasses = "character", encoding = "UTF-8", na.strings = NULL)
  stats::setNames(table$text, table$code)
}

templates <- function() {
  process$templates <- process$templates %||% as_templates(read_words("en"))
  process$templates
}

# As `release_style()` gives it, but for the words.
plain_style <- list(
  language = "en-GB",
  direction = "ltr",
  decimal = ".",
  thousands = ",",
  separator = ",",
  colour = "#0072B2",
  counts = "rounded"
)

current_style <- function() process$style %||% plain_style

# Evaluates `code` with the words and marks of a `style`, or of none.
with_style <- function(style, code) {
  before <- mget(c("style", "templates"), process, ifnotfound = list(NULL))
  on.exit(list2env(before, process))
  process$style <- style
  if (!is.null(style) || !is.null(before$style)) {
    process$templates <- if (!is.null(style)) as_templates(style$words)
  }
  code
}

# The sentence for each of the codes, with the places filled from `...`. All are recycled.
say <- function(.code, ...) {
  places <- list(...)
  sizes <- c(length(.code), lengths(places))
  size <- if (all(sizes > 0)) max(sizes) else 0
  if (length(.code) == 1 && !is.na(.code)) {
    pieces <- as.list(get(.code, templates()))
    is_place <- seq_along(pieces) %% 2 == 0
    pieces[is_place] <- lapply(places[unlist(pieces[is_place])], with_decimal_mark)
    return(rep_len(do.call(paste0, pieces), size))
  }
  texts <- rep(NA_character_, size)
  for (rows in split(seq_len(size), rep_len(.code, size))) {
    own <- lapply(places, function(x) if (length(x) == 1) x else x[rows])
    texts[rows] <- do.call(say, c(list(.code[[rows[[1]]]]), own))
  }
  texts
}

with_decimal_mark <- function(x, mark = current_style()$decimal) {
  if (mark != "." && is.numeric(x)) sub(".", mark, label_text(x), fixed = TRUE) else x
}

# Figures with so many decimals, and "" for `NA`.
say_number <- function(x, digits, sign = FALSE, style = current_style()) {
  # Adding 0 turns -0 into 0.
  texts <- sprintf(paste0("%", if (sign) "+", ".", digits, "f"), x + 0)
  texts <- sub("^[-+](?=[0.]+$)", "", texts, perl = TRUE)
  texts <- sub(".", style$decimal, texts, fixed = TRUE)
  long <- which(abs(x) >= 999.5)
  between_thousands <- "(?:^[-+]?|\\G)[0-9]{1,3}?\\K(?=(?:[0-9]{3})+(?![0-9]))"
  marked <- gsub(between_thousands, "\r", texts[long], perl = TRUE)
  texts[long] <- gsub("\r", style$thousands, marked, fixed = TRUE)
  replace(texts, is.na(x), "")
}

percent <- function(level) say("figure.per_cent", n = signif(100 * level, 7))

# The sentence about `n` things, in the plural form that the language has for that number.
say_count <- function(.code, n, ...) {
  codes <- paste0(.code, ".", plural_form(n, current_style()$language))
  distinct <- unique(codes)
  codes[codes %in% distinct[!has_words(distinct)]] <- paste0(.code, ".other")
  say(codes, n = vapply(unique(n), count, "")[match(n, unique(n))], ...)
}

say_years <- function(years) say_count("years", signif(years, 4))

# A reader would say "1 month", and not "0.08333 years".
say_time <- function(years) {
  months <- round(12 * years)
  is_months <- abs(12 * years - months) < 0.01 & months %% 12 != 0 & months < 24
  ifelse(is_months, say_count("months", months), say_years(years))
}

# "0 to 99", or one value if the `ends` are the same.
say_span <- function(ends) {
  ends <- as.character(with_decimal_mark(unique(ends)))
  if (length(ends) == 1) ends else say("span", first = ends[[1]], last = ends[[2]])
}

# `texts` joined by the template "list.and" or "list.or".
say_list <- function(.code, texts) {
  Reduce(function(first, second) say(.code, first = first, second = second), texts)
}

has_words <- function(codes) vapply(codes, exists, TRUE, templates(), USE.NAMES = FALSE)

# The template of each of the `codes`, or the text that stands `instead` of one that is not there.
say_or <- function(codes, instead) {
  distinct <- unique(codes)
  is_known <- codes %in% distinct[has_words(distinct)]
  replace(instead, is_known, say(codes[is_known]))
}

sentence_case <- function(texts) sub("^(\\p{Ll})", "\\U\\1", texts, perl = TRUE)

# A public file has only the month: the last day of follow-up or of diagnosis may be one person's.
say_day <- function(day, is_public) {
  date <- as.POSIXlt(.Date(day))
  say(
    if (is_public) "date.month" else "date.day",
    year = date$year + 1900,
    month = say(paste0("month.", date$mon + 1)),
    mm = sprintf("%02d", date$mon + 1L),
    dd = sprintf("%02d", date$mday)
  )
}
