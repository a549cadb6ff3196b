# Sets each calendar year's diagnoses and deaths beside those of the years before.

# Death rates are taken within these years since diagnosis.
completeness_bands <- c(0, 0.25, 1, 2, 5, Inf)

# `unit` is that to which the dates of diagnosis are known.
yearly_counts <- function(patients, groups, end, unit) {
  diagnosed <- as.double(patients$diagnosed)
  years <- seq(year_of(min(diagnosed)), year_of(end))
  first <- day_parts(floor(min(diagnosed)))
  start <- calendar_span(first$year, if (identical(unit, "year")) 1 else first$month, 1)$first
  edges <- c(start, new_year_day(years[-1]), end + 1)
  size <- nrow(groups$table)
  check_limit(size * length(years), 1e6, "groups times years", "Use fewer groups.")
  first_cell <- ((groups$code %||% rep(1L, length(diagnosed))) - 1L) * length(years)
  year_place <- function(day) findInterval(day, edges, all.inside = TRUE)
  # Each table has a row for each year and a column for each group.
  tally <- function(day, rows, weights = NULL) {
    cells <- first_cell[rows] + year_place(day[rows])
    matrix(totals_by(cells, weights[rows], size * length(years)), length(years))
  }
  # The days in each year that come after `day`.
  days_after <- function(day, rows) {
    earlier <- lower.tri(diag(length(years))) %*% tally(day, rows)
    tally(day, rows, edges[year_place(day) + 1] - day) + earlier * diff(edges)
  }
  day_at <- function(time) pmin(diagnosed + pmin(patients$years, time) * days_per_year, end + 1)
  bands <- Map(completeness_bands[-6], completeness_bands[-1], f = function(from, to) {
    rows <- which(patients$years > from)
    deaths <- tally(day_at(to) + 1e-6, rows[patients$dead[rows] == 1 & patients$years[rows] <= to])
    beside_earlier(deaths, days_after(day_at(from), rows) - days_after(day_at(to), rows))
  })
  deaths <- Reduce(function(one, other) Map(`+`, one, other), bands)
  diagnoses <- beside_earlier(
    tally(diagnosed, seq_along(diagnosed)),
    matrix(diff(edges), length(years), size)
  )
  expected <- function(counts) as.vector(replace(counts$expected, counts$earlier == 0, NA))
  falls <- c("", "diagnoses", "deaths", "diagnoses and deaths")
  columns <- list(
    year = rep(as.integer(years), size),
    diagnoses = as.integer(diagnoses$observed),
    expected_diagnoses = expected(diagnoses),
    deaths = as.integer(deaths$observed),
    expected_deaths = expected(deaths),
    fall = falls[1 + has_fallen(diagnoses) + 2 * has_fallen(deaths)]
  )
  bind_groups(groups$table, rep(seq_len(size), each = length(years)), columns)
}

# The count that each year's `exposure` would give at the rate of the three years before.
beside_earlier <- function(observed, exposure) {
  lag <- outer(seq_len(nrow(observed)), seq_len(nrow(observed)), `-`)
  before <- function(table) (lag >= 1 & lag <= 3) %*% table
  earlier <- before(observed)
  rate <- earlier / pmax(before(exposure), 1)
  list(observed = observed, earlier = earlier, expected = rate * exposure)
}

# The binomial test allows for chance in the earlier years too.
has_fallen <- function(counts) {
  share <- counts$expected / pmax(counts$expected + counts$earlier, 1)
  p <- stats::pbinom(counts$observed, counts$observed + counts$earlier, pmax(share, 0))
  as.vector(counts$observed < 0.85 * counts$expected & p < 0.001)
}
