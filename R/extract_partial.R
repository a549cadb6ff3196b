# Fills in partial dates by SEER's rule.

# `dates` are the spans of `diagnosed`, and perhaps of `born` and `left`. Each becomes the middle of
# the days that it could be, given the `person`'s dates that are known by then.
fill_dates <- function(dates, person, sequence = NULL) {
  days <- lapply(dates, function(date) replace(date$first, which(date$first < date$last), NA))
  for (longest in c(31, 366)) {
    for (name in names(dates)) {
      date <- dates[[name]]
      rows <- which(is.na(days[[name]]) & date$last - date$first < longest)
      ranks <- if (name == "diagnosed") ranks_in_person(sequence, person, rows) else 0 * rows
      for (rank in sort(unique(ranks))) {
        own <- rows[ranks == rank]
        span <- narrowed_span(take(date, own), name, own, days, person)
        if (rank > 0) {
          span <- between_tumours(span, person[own], days$diagnosed, person, sequence - rank)
        }
        days[[name]][own] <- floor((span$first + span$last) / 2)
      }
    }
  }
  days
}

# The `sequence` of these `rows`, or 0 where it orders nothing.
ranks_in_person <- function(sequence, person, rows) {
  if (is.null(sequence)) 0 * rows else (sequence[rows] %|% 0) * (tabulate(person)[person[rows]] > 1)
}

# `ahead` is how many places each record comes after the tumours of this `span`.
between_tumours <- function(span, owner, diagnosed, person, ahead) {
  days_where <- function(is_so) replace(diagnosed, !is_so %in% TRUE, NA)
  first <- pmax(span$first, latest_up_to(span$last, owner, days_where(ahead < 0), person))
  after <- -latest_up_to(-first, owner, -days_where(ahead > 0), person)
  list(first = first, last = pmin(span$last, after))
}

# A birth comes before all of a person's diagnoses, and their last date after them all.
narrowed_span <- function(span, name, rows, days, person) {
  within <- function(day) replace(day, which(day < span$first | day > span$last), NA)
  born <- days$born %||% NA_real_
  before <- switch(
    name,
    diagnosed = days$born[rows],
    left = latest_up_to(span$last, person[rows], days$diagnosed %|% born, person)
  )
  after <- switch(
    name,
    diagnosed = days$left[rows],
    born = -latest_up_to(
      -span$first,
      person[rows],
      -(days$diagnosed %|% (days$left %||% NA_real_)),
      person
    )
  )
  list(
    first = if (is.null(before)) span$first else within(before) %|% span$first,
    last = if (is.null(after)) span$last else within(after) %|% span$last
  )
}

# For each of the `limits`, the latest of its `owner`'s `days` up to it. The persons lie end to end
# on one axis, and another's day is then too far off to count.
latest_up_to <- function(limits, owner, days, person) {
  stride <- 1e6
  is_used <- !is.na(days) & person %in% owner
  keys <- c(-Inf, sort(person[is_used] * stride + days[is_used]))
  keys[findInterval(owner * stride + limits, keys)] - owner * stride
}
