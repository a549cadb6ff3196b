# Reads a registry's dates, which may be partial or wrong.
#
# A date becomes the `first` and `last` day that it could be. Both are `NA` if it is no date.

# `columns` is a named list. One order of day and month serves them all.
read_extract_dates <- function(columns, date_order) {
  is_text <- !vapply(columns, inherits, TRUE, c("Date", "POSIXt", "date"))
  spellings <- lapply(columns[is_text], spell_dates)
  date_order <- date_order %||% evident_order(spellings)
  read <- function(x, arg) {
    own <- spellings[[arg]]
    if (is.null(own)) {
      day <- read_days(x, arg, NULL)
      known <- replace(day, which(!is_plausible_day(day)), NA)
      return(list(first = known, last = known, is_blank = is.na(day)))
    }
    take(c(date_spans(own$text, date_order), list(is_blank = own$text == "")), own$place)
  }
  Map(read, columns, names(columns))
}

# The distinct values in one spelling, their `counts`, and each record's `place` among them.
spell_dates <- function(x) {
  values <- distinct_text(x)
  text <- sub("[ t:]+[0-9]{1,2}:[0-9]{2}.*$", "", values$text)
  is_decimal <- grepl("^[0-9]{4}[.,][0-9]+$", text)
  fraction <- parse_numbers(text[is_decimal]) %% 1
  if (any(fraction > 0.125 & fraction < 0.985)) {
    is_year <- is_decimal | grepl("^[0-9]{4}$", text)
    years <- pmin(pmax(parse_numbers(text[is_year]), 1000), 3000)
    text[is_year] <- format_day(day_of_decimal_years(years))
  } else if (is.numeric(x)) {
    # October's 0 is lost in a number.
    text <- sub("^([0-9]{4}[.]1)$", "\\10", text)
  }
  text <- gsub("(?<=[0-9])(?=[a-z])|(?<=[a-z])(?=[0-9])", "-", text, perl = TRUE)
  text <- with_dashes(named_months(gsub("[-/., ]+", "-", text)))
  list(text = text, place = values$place, counts = tabulate(values$place, length(text)))
}

# A date with an English month in it becomes year, month and day.
named_months <- function(text) {
  month <- match(substr(gsub("[^a-z]", "", text), 1, 3), tolower(month.abb))
  rest <- gsub("^-|-$", "", sub("[a-z]+-?", "", text))
  numbers <- sub("^([0-9]{1,2})-([0-9]{4})$", "\\2-\\1", rest)
  is_named <- !is.na(month) & grepl("^[0-9]{4}(-[0-9]{1,2})?$", numbers)
  ifelse(is_named, paste0(substr(numbers, 1, 4), "-", month, substring(numbers, 5)), text)
}

# Eight or six digits show by their century whether the year is first or last.
with_dashes <- function(text) {
  # A number loses its leading 0.
  text <- sub("^([0-9]{7})$", "0\\1", text)
  text <- sub("^([0-9]{2})([0-9]{2})((1[7-9]|2[0-2])[0-9]{2})$", "\\1-\\2-\\3", text)
  text <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})$", "\\1-\\2-\\3", text)
  text <- sub("^(0[0-9]|1[0-2]|99)([0-9]{4})$", "\\1-\\2", text)
  text <- sub("^([0-9]{4})([0-9]{2})$", "\\1-\\2", text)
  sub("^([0-9]{1,2})-([0-9]{4})$", "\\2-\\1", text)
}

year_last <- "^([0-9]{1,2})-([0-9]{1,2})-([0-9]{4})$"

date_spans <- function(text, order) {
  if (order != "ymd") {
    text <- sub(year_last, if (order == "dmy") "\\3-\\2-\\1" else "\\3-\\1-\\2", text)
  }
  pattern <- "^([0-9]{4})(?:-([0-9]{1,2}))?(?:-([0-9]{1,2}))?-?$"
  text[!grepl(pattern, text, perl = TRUE)] <- NA
  part <- function(k) as.double(sub(pattern, paste0("\\", k), text, perl = TRUE))
  known <- function(x) replace(x, x %in% c(0, 99), NA)
  calendar_span(part(1), known(part(2)), known(part(3)))
}

# The order that alone makes sense of many of the dates whose meaning depends on it.
evident_order <- function(spellings) {
  text <- as.character(unlist(lapply(spellings, `[[`, "text")))
  is_open <- grepl(year_last, text)
  counts <- unlist(lapply(spellings, `[[`, "counts"))[is_open]
  text <- text[is_open]
  days <- lapply(c(dmy = "dmy", mdy = "mdy"), function(order) date_spans(text, order)$first %|% Inf)
  differs <- days$dmy != days$mdy
  if (!any(differs)) {
    return("dmy")
  }
  alone <- vapply(rev(days), function(other) sum(counts[differs & is.infinite(other)]), 1)
  if (max(alone) < 0.2 * sum(counts[differs]) || min(alone) > 0.05 * max(alone)) {
    stop_netsurv(
      "date",
      sprintf(
        "The order of day and month is ambiguous or mixed, as in %s.",
        listing(text[differs], 3)
      ),
      'Give `date_order = "dmy"` or `"mdy"`. If the file has both, convert the dates first.'
    )
  }
  order <- names(days)[[which.max(alone)]]
  inform_netsurv("date_order", paste0('The dates are read as `date_order = "', order, '"`.'))
  order
}

# Why the dates `x` could not be read, if their form shows it.
date_trouble <- function(x) {
  text <- distinct_text(x)$text
  if (mean(grepl("^-?[0-9]{5}([.][0-9]+)?$", text)) > 0.5) {
    paste(
      'They look like counts of days. Convert them, as in `as.Date(x, origin = "1899-12-30")` from',
      'Excel, or "1960-01-01" from Stata or SAS.'
    )
  } else if (mean(grepl("^[0-9]{1,2}[-/. ]?[0-9a-z]{1,3}[-/. ][0-9]{2}$", text)) > 0.5) {
    "Their years have two digits, which leaves the century open. Export them with four."
  } else {
    "Check `date_order`, and the forms of date in `?prepare_cohort`."
  }
}
