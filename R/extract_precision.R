# How precise an extract's dates are, whatever they seem to be.

date_names <- c(born = "dates of birth", diagnosed = "dates of diagnosis", left = "last dates")

# A registry may hide the day, or the month too, behind a fixed one. The living may truly share a
# day, so only deaths show a mask of the last dates, and the `end` itself is never one.
unmask_dates <- function(dates, is_dead, end) {
  unmask <- function(date, name) {
    is_exact <- date$first == date$last
    mask <- find_mask(date$first[which(is_exact & (name != "left" | is_dead))])
    if (is.null(mask)) {
      return(date)
    }
    rows <- which(is_exact & (name != "left" | is_dead | date$first != end))
    distinct <- unique(date$first[rows])
    parts <- day_parts(distinct)
    month <- replace(parts$month, parts$month %in% mask$month, NA)
    masked <- which(parts$day == mask$day)
    spans <- take(calendar_span(parts$year, month, NA * month), masked)
    place <- match(date$first[rows], distinct[masked])
    rows <- rows[!is.na(place)]
    note_mask(mask, length(rows), name)
    date$first[rows] <- spans$first[place[!is.na(place)]]
    date$last[rows] <- spans$last[place[!is.na(place)]]
    date
  }
  Map(unmask, dates, names(dates))
}

# A month's last day is its day 31.
day_parts <- function(days) {
  date <- as.POSIXlt(.Date(days))
  is_last <- as.POSIXlt(.Date(days + 1))$mday == 1
  list(year = date$year + 1900, month = date$mon + 1, day = replace(date$mday, is_last, 31))
}

# The `day` of the month, and perhaps the `month`, on which far too many `days` fall; or `NULL`.
find_mask <- function(days) {
  days <- days[even_sample(length(days))]
  parts <- day_parts(days)
  day <- which.max(tabulate(parts$day, 31))
  is_on <- parts$day == day
  months <- tabulate(parts$month[is_on], 12)
  month <- if (max(months) > 0.7 * sum(is_on)) which.max(months)
  # A few dates that many records share are no mask.
  heaps <- table(days[is_on])
  is_spread <- length(heaps) >= (if (is.null(month)) 6 else 2) && max(heaps) < 0.7 * sum(is_on)
  if (sum(is_on) >= max(20, length(days) / 4) && is_spread) list(day = day, month = month)
}

note_mask <- function(mask, records, name) {
  day <- if (mask$day == 31) "the last day" else paste("day", mask$day)
  inform_netsurv(
    "masked_dates",
    sprintf(
      "%s %s fall on %s of %s, which is taken to mean that the %s is unknown.",
      count(records),
      date_names[[name]],
      day,
      if (is.null(mask$month)) "a month" else month.name[[mask$month]],
      if (is.null(mask$month)) "day" else "month"
    )
  )
}

# "day", "month" or "year": how well most of the `rows` of a date are known.
date_unit <- function(date, rows = TRUE) {
  width <- (date$last - date$first)[rows]
  width <- stats::median(width[even_sample(length(width))], na.rm = TRUE) %|% 0
  c("day", "month", "year")[[findInterval(width, c(0, 1, 32))]]
}

# The precision of the time between two dates with these units. Two calendar years give a
# "difference", which is not completed years. One year and one day give a "blurred" time.
time_between <- function(units) {
  unit <- c(intersect(c("year", "month"), units), "day")[[1]]
  list(unit = unit, rounded = if (all(units == unit)) "difference" else "blurred")
}

describe_precision <- function(precision) {
  units <- c(age = precision$age, diagnosed = precision$diagnosed, time = precision$time$unit)
  units <- units[units != "day" & (names(units) != "age" | units == "band")]
  if (length(units) > 0) say(paste("precision", names(units), units, sep = "."))
}
