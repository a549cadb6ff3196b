# The calendar, in whole days since 1970.

plausible_years <- c(1750, 2300)
days_from_1960_to_1970 <- 3653

new_year_day <- function(year) {
  before <- year - 1
  # `%/%` would take ten times as long.
  365 * before + floor(before / 4) - floor(before / 100) + floor(before / 400) - 719162
}

# `of_year` of each day's year. It is computed once for each year.
year_of <- function(day, of_year = identity) {
  years <- seq(floor(1970 + min(day) / 365.2425) - 1, 1972 + max(day) / 365.2425, by = 1)
  # `findInterval()` is fast only on sorted days, so the year is guessed and then corrected.
  starts <- new_year_day(years)
  guess <- as.integer((day - starts[[1]] + 180) / 365.2425) + 1L
  of_year(years)[guess - (day < starts[guess])]
}

format_day <- function(day) format(.Date(day))

day_of_decimal_years <- function(years) {
  start <- new_year_day(floor(years))
  # Decimal years are made with the day's start or its middle. This margin recovers both.
  start + floor((years - floor(years)) * (new_year_day(floor(years) + 1) - start) + 0.26)
}

is_plausible_day <- function(day) {
  day >= new_year_day(plausible_years[[1]]) & day < new_year_day(plausible_years[[2]])
}

calendar_span <- function(year, month, day) {
  month_start <- function(month) {
    days <- new_year_day(year + 1) - new_year_day(year)
    before <- cumsum(c(0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31))
    new_year_day(year) + before[month] + (month > 2) * (days - 365)
  }
  day[is.na(month)] <- NA
  first <- month_start(month %|% 1) + day %|% 1 - 1
  end <- month_start((month %|% 12) + 1) - 1
  first[which(is.na(end) | first > end | !is_plausible_day(first))] <- NA
  list(first = first, last = ifelse(is.na(day) & !is.na(first), end, first))
}
