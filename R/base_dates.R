# Every kind of date becomes a whole number of days since 1970.

as_day <- function(x, arg, rows = NULL) check_days(read_days(x, arg, rows), arg, rows)

read_days <- function(x, arg, rows) {
  if (inherits(x, "Date")) {
    floor(as.double(x))
  } else if (inherits(x, "POSIXt")) {
    # The day on the clock of the value's own time zone.
    as.double(as.Date(as.POSIXlt(x)))
  } else if (inherits(x, "date")) {
    floor(as.double(unclass(x))) - days_from_1960_to_1970
  } else if (is.character(x) || is.factor(x)) {
    day_from_text(as.character(x), arg, rows)
  } else if (is.numeric(x) && is_compact_date(x)) {
    day_from_text(as.character(as.integer(x)), arg, rows)
  } else if (is.numeric(x) || (is.atomic(x) && all(is.na(x)))) {
    day_from_years(as.double(x), arg, rows)
  } else {
    stop_netsurv("date", paste0(code(arg), " must hold dates, not ", class(x)[[1]], " values."))
  }
}

check_days <- function(day, arg, rows, span = extent(day)) {
  check_range(
    day,
    new_year_day(plausible_years),
    "date",
    paste(code(arg), "has impossible dates."),
    "Check the origin and the century that were used to convert them.",
    rows,
    format_day,
    span
  )
}

# Numbers such as 19900403.
is_compact_date <- function(x) {
  span <- extent(x)
  all(span > 1e4 * plausible_years[[1]] & span < 1e4 * plausible_years[[2]])
}

day_from_text <- function(text, arg, rows) {
  distinct <- unique(text)
  trimmed <- sub("^([0-9]{4})([0-9]{2})([0-9]{2})$", "\\1-\\2-\\3", trimws(distinct))
  is_iso <- grepl("^[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}($|[ T])", trimmed)
  days <- as.double(as.Date(ifelse(is_iso, trimmed, NA_character_), "%Y-%m-%d"))
  unread <- distinct[is.na(days) & !is.na(trimmed) & nzchar(trimmed)]
  if (length(unread) > 0) {
    stop_netsurv(
      "date",
      c(
        paste(code(arg), "has text that is ambiguous or not a date."),
        show_rows(text %in% unread, text, rows)
      ),
      'Write dates as 1990-04-03, or convert them, as in `as.Date(x, format = "%d/%m/%Y")`.'
    )
  }
  days[match(text, distinct)]
}

day_from_years <- function(years, arg, rows) {
  check_range(
    years,
    plausible_years,
    "date",
    paste(
      code(arg),
      "has numbers that are not years. A day count is ambiguous without its origin."
    ),
    paste(
      'Convert it with its origin: `as.Date(x, origin = "1960-01-01")` from Stata or SAS,',
      '"1970-01-01" from R, or "1899-12-30" from Excel.'
    ),
    rows
  )
  if (!all(is.na(years)) && all(is_whole(years), na.rm = TRUE)) {
    inform_netsurv("whole_years", paste(code(arg), "holds whole years, so 1 July is used."))
    return(new_year_day(years + 1) - 184)
  }
  day_of_decimal_years(years)
}

# A year could mean its first day or its last.
check_not_whole_years <- function(dates, arg) {
  if (is.numeric(dates) && !is.object(dates) && all(is_whole(dates) & dates < 1e7, na.rm = TRUE)) {
    stop_netsurv(
      "date",
      paste(code(arg), "is ambiguous as whole numbers."),
      'Give dates, such as "2014-12-31".'
    )
  }
  dates
}

one_day <- function(date, arg) {
  day <- if (length(date) == 1) as_day(check_not_whole_years(date, arg), arg)
  if (is.null(day) || is.na(day)) {
    stop_netsurv("argument", paste(code(arg), "must be one date."))
  }
  day
}
