# Every kind of date becomes a whole number of days since 1970.

# For each of the named `columns`: the `first` and `last` day that each date could be, which are
# `NA` if it is no date, and whether it `is_blank`. One order of day and month serves them all.
read_dates <- function(columns, date_order, subject, remedy, mends_days = FALSE) {
  days <- lapply(columns, plain_days)
  spellings <- lapply(columns[vapply(days, is.null, TRUE)], spell_dates)
  date_order <- date_order %||% evident_order(spellings, subject, remedy)
  read <- function(x, day, name) {
    if (!is.null(day)) {
      day[which(!is_plausible_day(day))] <- NA
      return(list(first = day, last = day, is_blank = is.na(x)))
    }
    own <- spellings[[name]]
    spans <- date_spans(own$text, date_order, mends_days)
    take(c(spans, list(is_blank = own$text == "")), own$place)
  }
  Map(read, columns, days, names(columns))
}

is_date_class <- function(x) inherits(x, c("Date", "POSIXt", "date"))

# The days of R's own dates and of decimal years, which need no reading as text; else `NULL`.
plain_days <- function(x) {
  if (inherits(x, "Date")) {
    floor(as.double(x))
  } else if (inherits(x, "POSIXt")) {
    # The day on the clock of the value's own time zone.
    as.double(as.Date(as.POSIXlt(x)))
  } else if (inherits(x, "date")) {
    floor(as.double(unclass(x))) - days_from_1960_to_1970
  } else if (is.numeric(x) && !is.object(x)) {
    some <- x[even_sample(length(x))]
    if (kind_of_fractions(some[is.finite(some)]) == "decimal") day_of_decimal_years(x)
  }
}

# The day of each date, or the middle of a partial one. Any other value is an error.
read_days <- function(x, arg, rows, date_order = NULL, takes_partial = TRUE) {
  if (is_date_class(x)) {
    return(plain_days(x))
  }
  if (!is.character(x) && !is.factor(x) && !is.numeric(x) && !(is.atomic(x) && all(is.na(x)))) {
    stop_netsurv("date", paste0(code(arg), " must hold dates, not ", class(x)[[1]], " values."))
  }
  remedy <- 'Write dates as 1990-04-03, or convert them, as in `as.Date(x, format = "%d/%m/%Y")`.'
  date <- read_dates(list(x = x), date_order, code(arg), remedy)$x
  width <- date$last - date$first
  is_unread <- !date$is_blank & (is.na(width) | (!takes_partial & width > 0))
  if (any(is_unread)) {
    what <- if (takes_partial) "a date" else "a date with its day"
    problem <- sprintf("`%s` has values that are ambiguous or not %s.", arg, what)
    shown <- show_rows(is_unread, label_text(x), rows)
    stop_netsurv("date", c(problem, shown), date_trouble(x[is_unread]) %||% remedy)
  }
  if (max(width, 0, na.rm = TRUE) == 0) date$first else middle_days(date, width, arg)
}

middle_days <- function(date, width, arg) {
  is_year <- width > 31
  if (any(is_year, na.rm = TRUE)) {
    inform_netsurv("whole_years", paste(code(arg), "holds whole years, so 1 July is used."))
  }
  if (any(width > 0 & !is_year, na.rm = TRUE)) {
    note <- paste(code(arg), "holds months without a day, so the middle of the month is used.")
    inform_netsurv("whole_months", note)
  }
  ifelse(is_year, date$last - 183, floor(date$first + width / 2))
}

# A few dates that the user typed. A number with a fraction is then a decimal year, never a month.
as_day <- function(x, arg, rows = NULL, date_order = NULL) {
  is_years <- is.numeric(x) && !is.object(x) && all(extent(x) > 1000 & extent(x) < 3000)
  day <- if (is_years && !all(is_whole(x), na.rm = TRUE)) {
    day_of_decimal_years(x)
  } else {
    read_days(x, arg, rows, date_order, takes_partial = is_years)
  }
  check_days(day, arg, rows)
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

one_day <- function(date, arg, date_order = NULL) {
  day <- if (length(date) == 1) as_day(check_not_whole_years(date, arg), arg, NULL, date_order)
  if (is.null(day) || is.na(day)) {
    stop_netsurv("argument", paste(code(arg), "must be one date."))
  }
  day
}
