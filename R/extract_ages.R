# Ages at diagnosis: from dates, in completed years, or in bands.

# Age in years, whose whole part is the completed years by the calendar.
exact_age <- function(born, day) {
  stamp <- function(days) {
    distinct <- unique(days)
    date <- as.POSIXlt(.Date(distinct))
    (1e4 * date$year + 100 * date$mon + date$mday)[match(days, distinct)]
  }
  completed <- floor((stamp(day) - stamp(born)) / 1e4)
  pmin(pmax((day - born) / days_per_year, completed), completed + 0.999)
}

# Completed years gain half a year, also where a few infants' ages have fractions.
read_ages <- function(x) {
  values <- distinct_text(x)
  age <- parse_numbers(values$text)
  age[!is.finite(age)] <- NA
  counts <- tabulate(values$place, length(age))
  is_unread <- is.na(age) & nzchar(values$text)
  if (sum(counts[is_unread]) >= 5) {
    warn_netsurv(
      "exclusions",
      sprintf(
        "%s are excluded because their age is not a number: %s.",
        count_of(sum(counts[is_unread]), "record"),
        listing(values$text[is_unread], 3)
      ),
      "Replace each with a typical age, or give the date of birth as `born`."
    )
  }
  is_completed <- sum(counts[which(!is_whole(age))]) < 0.05 * sum(counts[!is.na(age)])
  (age + 0.5 * (is_completed & is_whole(age)))[values$place]
}
