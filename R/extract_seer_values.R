# What the distinct texts of a column of a SEER*Stat export stand for.

seer_blanks <- c("", ".", "NA", "NaN", "n/a")

# Numbers if every text is one, and otherwise the texts.
seer_values <- function(texts) {
  texts[texts %in% c("Unknown", "Blank(s)")] <- NA
  known <- which(!is.na(texts))
  all_match <- function(pattern) all(grepl(pattern, texts[known], perl = TRUE))
  whole <- "([0-9]*|[1-9][0-9]{0,2}([, ][0-9]{3})+)"
  digits <- if (all_match(paste0("^[-+]?", whole, "(\\.[0-9]+)?([eE][-+][0-9]+)?(?<=[0-9])$"))) {
    gsub("[, ]", "", texts)
  } else if (all_match("^[-+]?[0-9]+(,[0-9]+)?$")) {
    texts
  }
  numbers <- parse_numbers(digits)
  if (is.null(digits) || anyNA(numbers[known])) {
    return(texts)
  }
  # Long numbers lose digits, and 01 beside 1 may be another code.
  padded <- grepl("^0[0-9]", texts)
  is_code <- any(abs(numbers) >= 1e15, na.rm = TRUE) ||
    anyDuplicated(numbers[match(unique(texts[padded | numbers %in% numbers[padded]]), texts)]) > 0
  if (is_code) texts else numbers
}

# "count", "share" or NA for each column. A survival page's figures follow its interval.
seer_statistics <- function(names) {
  plain <- canonical(names)
  is_figure <- cumsum(plain %in% c("interval", "summaryinterval")) > 0
  is_count <- grepl("^(n$|alive|died|lost)", plain)
  is_share <- grepl("^(se)?(obs|exp|rel|causespec|net|crude)", plain)
  ifelse(is_figure & is_count, "count", ifelse(is_figure & is_share, "share", NA))
}

# A figure may carry a footnote's flag, or be hidden behind one. A count has no decimals, so its
# marks are for thousands; a share has no thousands.
seer_figures <- function(texts, kind, name, is_percent) {
  digits <- gsub("[*#+^~!@&% ]|^-$", "", replace(texts, is.na(texts), ""))
  if (kind == "count") {
    is_marked <- grepl("^[1-9][0-9]{0,2}([,.'\u2019][0-9]{3})+$", digits)
    digits[is_marked] <- gsub("[^0-9]", "", digits[is_marked])
  }
  numbers <- parse_numbers(digits)
  is_unread <- !is.finite(numbers) & !digits %in% seer_blanks
  if (any(is_unread)) {
    problem <- sprintf("`%s` must hold numbers, but has %s.", name, listing(texts[is_unread]))
    stop_netsurv("column", problem, "Export the data again.")
  }
  numbers / ifelse(kind == "share" & (is_percent | grepl("%", texts, fixed = TRUE)), 100, 1)
}

# Without a dictionary, a survival above 1 shows percentages. Relative and net survival may pass 1.
has_bare_percents <- function(columns) {
  is_bounded <- grepl("^(obs|exp|causespec)", canonical(names(columns)))
  passes_one <- function(column) any(parse_numbers(column$texts) > 1, na.rm = TRUE)
  any(vapply(columns[is_bounded], passes_one, TRUE))
}
