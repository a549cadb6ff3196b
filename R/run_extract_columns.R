# An extract's column as its distinct `texts` and each row's `codes` among them, so that a text is
# made or read only once.

coded_column <- function(x) {
  labels <- if (is_labelled(x)) attr(x, "labels", exact = TRUE)
  x <- plain_column(x)
  codes <- vctrs::vec_group_id(x)
  distinct <- vctrs::vec_slice(x, which(!duplicated(codes)))
  texts <- if (is.list(distinct)) workbook_texts(distinct) else value_texts(distinct)
  labels <- labels[!is.na(labels)]
  list(
    texts = replace(texts, is.na(texts), ""),
    codes = as.vector(codes),
    labels = if (length(labels) > 0) stats::setNames(value_texts(labels), names(labels)),
    is_numeric = is.numeric(x)
  )
}

coded_rows <- function(column, rows) {
  used <- unique(column$codes[rows])
  list(texts = column$texts[used], codes = match(column$codes[rows], used))
}

# A workbook's cells, each of its own type.
workbook_texts <- function(cells) {
  types <- vapply(cells, function(cell) class(cell)[[1]], "")
  texts <- character(length(cells))
  for (type in unique(types)) {
    values <- unlist(cells[types == type])
    texts[types == type] <- value_texts(if (type == "POSIXct") .POSIXct(values, "UTC") else values)
  }
  texts
}

value_texts <- function(x) {
  if (is_date_class(x)) {
    date <- as.POSIXlt(.Date(plain_days(x)))
    replace(sprintf("%04d-%02d-%02d", date$year + 1900L, date$mon + 1L, date$mday), is.na(x), NA)
  } else if (is.double(x) && !inherits(x, "integer64")) {
    number_texts(as.vector(unclass(x)))
  } else {
    trimws(as_utf8(as.character(x)))
  }
}

# In full, with no exponent. As a number, October's 2004.10 would lose the 0 that marks its month.
number_texts <- function(x) {
  texts <- rep(NA_character_, length(x))
  is_integer <- abs(x) <= .Machine$integer.max & x == round(x)
  texts[which(is_integer)] <- as.character(as.integer(x[which(is_integer)]))
  rest <- which(!is_integer)
  texts[rest] <- trimws(formatC(x[rest], 15, format = "fg", decimal.mark = "."))
  years <- which(x > plausible_years[[1]] & x < plausible_years[[2]])
  if (length(years) > sum(!is.na(x)) / 2 && kind_of_fractions(x[years]) == "months") {
    texts[years] <- sprintf("%.2f", x[years])
  }
  texts
}

column_values <- function(column, name, is_number) {
  if (!is.null(column$values)) {
    is_text <- is_number && !is.numeric(column$values)
    return(if (is_text) column_values(coded_column(column$values), name, TRUE) else column$values)
  }
  values <- if (is_number) {
    numbers_of_column(column, name)
  } else {
    mended_texts(column$texts, name)
  }
  labels <- column$labels
  if (is.null(labels)) {
    return(values[column$codes])
  }
  if (is_number) {
    labels <- stats::setNames(parse_numbers(labels), names(labels))
  }
  haven::labelled(values[column$codes], labels[!is.na(labels) & !duplicated(labels)])
}

# Undoes what other programs do to text on its way to a file, or warns if that cannot be done.
mended_texts <- function(texts, name) {
  texts[!nzchar(texts)] <- NA
  # One accent can be stored in two ways, which would make two groups of one place.
  wide <- grep("[^ -~]", texts, perl = TRUE, useBytes = TRUE)
  texts[wide] <- utf8::utf8_normalize(texts[wide], remove_ignorable = TRUE)
  # A column of decimals holds the date 20041106 as 20041106.0. Shorter codes may mean their `.0`.
  has_point <- endsWith(texts, ".0")
  if (all(has_point, na.rm = TRUE) && all(grepl("^[0-9]{4,}[.]0$", texts[which(has_point)]))) {
    texts <- sub("[.]0$", "", texts)
  }
  short <- grep("^[1-9]([.,][0-9]+)?E[+][0-9]+$", texts, perl = TRUE, value = TRUE)
  short <- short[nchar(gsub("^.[.,]?|E.*", "", short)) < as.double(sub(".*E", "", short))]
  if (length(short) > 0) {
    warn_netsurv(
      "lost_digits",
      sprintf("The extract's column `%s` seems to have lost digits: %s.", name, listing(short, 3)),
      "Excel does this to long numbers, and two people may then share one. Export it again."
    )
  }
  texts
}

numbers_of_column <- function(column, name) {
  texts <- clean_text(column$texts)
  texts[tolower(texts) %in% c("", blank_words)] <- NA
  refuse <- function(problem, is_wrong, remedy) {
    shown <- show_rows(is_wrong[column$codes], texts[column$codes])
    stop_netsurv(
      "column",
      c(sprintf("The extract's column `%s` %s.", name, problem), shown),
      remedy
    )
  }
  is_number <- grepl("^[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$", texts, perl = TRUE)
  if (!all(is_number | is.na(texts))) {
    remedy <- "Correct them or leave them empty. Write numbers with no units or thousands marks."
    refuse("has values that are not numbers", !is_number & !is.na(texts), remedy)
  }
  # Marks for thousands come before three digits, and small numbers have none.
  is_marked <- grepl("[.,]", texts)
  has_comma <- grepl(",", texts, fixed = TRUE)
  may_be_thousands <- function(is_so) {
    any(is_so) && all(grepl("^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$", texts[is_so]))
  }
  is_doubtful <- may_be_thousands(has_comma) ||
    may_be_thousands(is_marked & !has_comma) &&
      (any(has_comma) || mean(!is_marked[is_number]) > 0.1)
  if (is_doubtful && !isTRUE(column$is_numeric)) {
    remedy <- "Export it with no thousands marks. If they are decimals, export four decimal places."
    refuse("has marks that could be for thousands or for decimals", is_marked, remedy)
  }
  parse_numbers(texts)
}
