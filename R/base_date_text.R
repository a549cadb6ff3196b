# Reads dates that are written as text or as digits, and may be partial or wrong.
#
# The bulk of a column decides how it is read, so that one bad value changes no other.

# The distinct values in one spelling, their `counts`, and each record's `place` among them.
spell_dates <- function(x) {
  values <- distinct_text(x)
  counts <- tabulate(values$place, length(values$text))
  text <- sub("[ t:]+[0-9]{1,2}:[0-9]{2}.*$", "", values$text)
  text <- with_years_read(text, counts, is.numeric(x))
  text <- gsub("(?<=[0-9])(?=[a-z])|(?<=[a-z])(?=[0-9])", "-", text, perl = TRUE)
  text <- with_dashes(named_months(gsub("[-/., ]+", "-", text)), counts)
  list(text = text, given = values$text, place = values$place, counts = counts)
}

# Whether the fractions of `years` are "months", as in 2004.06; or are "decimal", so that a whole
# year is its first day; or are "rare" beside whole years.
kind_of_fractions <- function(years, counts = rep(1, length(years))) {
  hundredths <- 100 * (years - floor(years))
  month <- round(hundredths)
  # Stata's floats hold 2004.06 only roughly.
  is_month <- abs(hundredths - month) < 0.02 & month %in% c(1:12, 99)
  fractions <- sum(counts[hundredths > 0])
  if (sum(counts[is_month]) > fractions / 2 && any(month[is_month] != 10)) {
    "months"
  } else if (fractions > 0 && fractions >= 0.2 * sum(counts)) {
    "decimal"
  } else {
    "rare"
  }
}

with_years_read <- function(text, counts, is_number) {
  found <- grep("^[12][0-9]{3}([.,][0-9]+)?$", text)
  years <- parse_numbers(text[found])
  kind <- kind_of_fractions(years, counts[found])
  # As text, 2004.1 beside 2004.10 is January.
  if (kind == "months" && is_number) {
    text[found] <- sprintf("%.2f", years)
  } else if (kind != "months") {
    is_decimal <- kind == "decimal" | !is_whole(years)
    text[found[is_decimal]] <- format_day(day_of_decimal_years(years[is_decimal]))
  }
  text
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
with_dashes <- function(text, counts) {
  # A number loses its leading 0. Counts of days have five digits too, but no year in them.
  is_short <- grepl("^[0-9]{5}$", text)
  is_month <- grepl("^([1-9]|1[0-2])(19|20)[0-9]{2}$", text)
  months <- unique(sub(".{4}$", "", text[is_month]))
  if (sum(counts[is_short & is_month]) > 0.8 * sum(counts[is_short]) && length(months) > 1) {
    text[is_short] <- paste0("0", text[is_short])
  }
  text <- sub("^([0-9]{7})$", "0\\1", text)
  text <- sub("^([0-9]{2})([0-9]{2})((1[7-9]|2[0-2])[0-9]{2})$", "\\1-\\2-\\3", text)
  text <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})$", "\\1-\\2-\\3", text)
  text <- sub("^(0[0-9]|1[0-2]|99)([0-9]{4})$", "\\1-\\2", text)
  text <- sub("^([0-9]{4})([0-9]{2})$", "\\1-\\2", text)
  sub("^([0-9]{1,2})-([0-9]{4})$", "\\2-\\1", text)
}

year_last <- "^([0-9]{1,2})-([0-9]{1,2})-([0-9]{4})$"

# With `mends_days`, a day that its month lacks is an unknown day.
date_spans <- function(text, order, mends_days = FALSE) {
  if (order != "ymd") {
    text <- sub(year_last, if (order == "dmy") "\\3-\\2-\\1" else "\\3-\\1-\\2", text)
  }
  pattern <- "^([0-9]{4})(?:-([0-9]{1,2}))?(?:-([0-9]{1,2}))?-?$"
  text[!grepl(pattern, text, perl = TRUE)] <- NA
  part <- function(k) as.double(sub(pattern, paste0("\\", k), text, perl = TRUE))
  known <- function(x) replace(x, x %in% c(0, 99), NA)
  year <- part(1)
  month <- known(part(2))
  day <- known(part(3))
  if (mends_days) {
    day[is.na(calendar_span(year, month, day)$first)] <- NA
  }
  calendar_span(year, month, day)
}

# The order that alone makes sense of many of the dates whose meaning depends on it. If none does
# but such dates are rare, they are left unread.
evident_order <- function(spellings, subject, remedy) {
  field <- function(of) unlist(lapply(spellings, of), use.names = FALSE)
  text <- as.character(field(function(own) own$text))
  is_open <- grepl(year_last, text)
  if (!any(is_open)) {
    return("ymd")
  }
  counts <- field(function(own) own$counts)[is_open]
  shares <- field(function(own) own$counts / max(sum(own$counts[own$text != ""]), 1))[is_open]
  text <- text[is_open]
  days <- lapply(c(dmy = "dmy", mdy = "mdy"), function(order) date_spans(text, order)$first %|% Inf)
  differs <- days$dmy != days$mdy
  alone <- vapply(rev(days), function(other) sum(counts[differs & is.infinite(other)]), 1)
  if (max(alone) < 0.2 * sum(counts[differs]) || min(alone) > 0.05 * max(alone)) {
    if (sum(shares[differs]) < 0.01) {
      return("ymd")
    }
    shown <- listing(field(function(own) own$given)[is_open][differs], 3)
    problem <- sprintf("%s has an ambiguous or mixed order of day and month: %s.", subject, shown)
    stop_netsurv("date", problem, remedy)
  }
  order <- names(days)[[which.max(alone)]]
  if (sum(counts[differs]) > max(alone)) {
    first <- c(dmy = "day", mdy = "month")[[order]]
    inform_netsurv(
      "date_order",
      sprintf('The dates are read with the %s first: "%s".', first, order)
    )
  }
  order
}

# Why the dates `x` could not be read, if their form shows it; else `NULL`.
date_trouble <- function(x) {
  text <- by_distinct(x[even_sample(length(x))], identity)
  text <- text[text != ""]
  size <- abs(parse_numbers(text))
  are_most <- function(is_so) isTRUE(mean(is_so %in% TRUE) > 0.5)
  convert <- function(unit, per_day, origins) {
    sprintf(
      "They look like counts of %s, which are ambiguous without their origin. Use %s: %s.",
      unit,
      sprintf("`as.Date(x%s, origin = )`", per_day),
      origins
    )
  }
  if (are_most(size > 1e11)) {
    convert("milliseconds", " / 86400000", '"1960-01-01" from Stata')
  } else if (are_most(size > 1e8 | is_whole(size / 86400) & size > 0)) {
    convert("seconds", " / 86400", '"1960-01-01" from SAS, or "1582-10-14" from SPSS')
  } else if (are_most(size >= 150 & size < 250 & is_whole(size))) {
    "They look like years less 1800, as SEER stores them. Add 1800."
  } else if (are_most(grepl("^([0-9]{1,2}[-/. ]?[0-9a-z]{1,3}[-/. ])?[0-9]{1,2}$", text))) {
    "Their years have two digits, which leaves the century open. Export them with four."
  } else if (are_most(size < 1e5 & size != 9999)) {
    convert(
      "days",
      "",
      '"1960-01-01" from Stata or SAS, "1970-01-01" from R, "1899-12-30" from Excel'
    )
  }
}
