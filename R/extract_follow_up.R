# Each record's dates, age and follow-up, and the faults in them.

# `records` are from `read_records()`, and `settings` are the arguments that name no column.
follow_records <- function(columns, labels, records, settings) {
  end <- settings$end
  given <- columns[intersect(c("born", "diagnosed", "last_seen", "died"), names(columns))]
  names(given)[names(given) %in% c("last_seen", "died")] <- "left"
  remedy <- 'Give `date_order = "dmy"` or `"mdy"`. If the file has both, convert the dates first.'
  dates <- read_dates(given, settings$date_order, "The extract", remedy, mends_days = TRUE)
  has_status <- is.null(columns$died)
  if (has_status) {
    state <- vital_states[read_status(columns$status, labels$status, settings$codes)]
  } else {
    warn_placeholder_deaths(given$left, dates$left)
    state <- ifelse(dates$left$is_blank, "alive", "dead")
  }
  is_presumed <- state == "alive" & (!has_status | settings$rules$follow_up == "presumed_alive")
  dates <- unmask_dates(dates, state == "dead", end)
  # A year of birth says less than an age.
  ages <- if (!is.null(columns$age)) {
    is_needed <- !(dates$born$last - dates$born$first <= 31) %in% TRUE
    extract_ages(columns$age, if (is.null(dates$born)) TRUE else is_needed, settings$rules)
  }
  uses_age <- if (is.null(dates$born)) {
    TRUE
  } else if (is.null(ages)) {
    FALSE
  } else {
    is_needed & !is.na(ages$age)
  }
  if (is.null(columns$survived)) {
    dates$left <- with_presumed_end(dates, is_presumed, end)
    warn_deaths_across_end(dates$left, state == "dead", end)
  }
  days <- fill_dates(dates, records$person, records[["sequence"]])
  leaving <- if (is.null(columns$survived)) {
    leaving_by_date(dates, days, state == "dead", end)
  } else {
    given$left <- columns$survived
    leaving_by_time(
      columns$survived,
      dates$diagnosed,
      days$diagnosed,
      records,
      is_presumed,
      settings
    )
  }
  # Those diagnosed later are excluded for that, and not for the order of their dates.
  left <- replace(leaving$day, is_presumed, pmax(end, days$diagnosed[is_presumed], na.rm = TRUE))
  death <- death_on_other_row(left, state, is_presumed, records$person)
  later <- which(!is.na(death))
  left[later] <- death[later]
  state[later] <- "dead"
  born <- if (!is.null(dates$born)) replace(days$born, uses_age, -Inf) else -Inf
  age <- if (is.null(dates$born)) ages$age else exact_age(days$born, days$diagnosed)
  is_partial <- function(date) (date$first < date$last) %in% TRUE
  unread <- list(born = is.na(born), diagnosed = is.na(days$diagnosed), left = is.na(left))
  list(
    dates = Map(
      function(given, is_unread) list(given = given, is_unread = is_unread),
      given,
      unread[names(given)]
    ),
    has_survived = !is.null(columns$survived),
    is_invalid = Reduce(`|`, unread),
    is_out_of_order = left < days$diagnosed | days$diagnosed < born,
    imputed = is_partial(dates$diagnosed) |
      (!is_presumed & leaving$is_imputed) |
      (if (is.null(dates$born)) FALSE else !uses_age & is_partial(dates$born)),
    is_alive = state == "alive",
    is_unknown = state == "unknown",
    diagnosed = days$diagnosed,
    days = pmin(left, leaving$closing) - days$diagnosed,
    slack = leaving$slack * !is_presumed,
    death_day = replace(leaving$latest_day, state != "dead", NA),
    is_left_early = left + ceiling(leaving$slack) < end,
    dead = as.integer(state == "dead" & left <= leaving$closing),
    age = if (is.null(ages)) age else replace(age, uses_age, ages$age[uses_age]),
    precision = list(
      age = if (mean(uses_age) > 0.5) ages$unit else date_unit(dates$born),
      age_bands = if (mean(uses_age) > 0.05) ages$bands,
      diagnosed = date_unit(dates$diagnosed),
      time = leaving$precision
    )
  )
}

# The last dates, to narrow partial dates by. For those who are presumed alive, that is `end`
# unless they have a last contact that makes sense.
with_presumed_end <- function(dates, is_presumed, end) {
  left <- dates$left
  is_seen <- (left$last >= dates$diagnosed$first & left$first <= end) %in% TRUE
  rows <- which(is_presumed & !is_seen)
  left$first[rows] <- left$last[rows] <- pmax(end, dates$diagnosed$first[rows], na.rm = TRUE)
  left
}

# The `day` of leaving, by how many days it may be wrong, its `slack`, and the day of `closing`.
# The last of many `latest_day` shows up to when such days are known.
leaving_by_date <- function(dates, days, is_dead, end) {
  slack <- (dates$left$last - dates$left$first) / 2
  list(
    day = days$left,
    slack = slack,
    is_imputed = (slack > 0) %in% TRUE,
    closing = end,
    latest_day = days$left + slack,
    precision = time_between(c(date_unit(dates$diagnosed), date_unit(dates$left, is_dead)))
  )
}

# Some registries note a death only on the person's last tumour. This gives the day to their other
# rows, unless a row's own last contact is later.
death_on_other_row <- function(left, state, is_presumed, person) {
  deaths <- which(state == "dead" & !is.na(left))
  day <- replace(rep(NA_real_, length(left)), person[deaths], left[deaths])[person]
  day[state %in% c("dead", "unknown")] <- NA
  disagreeing <- sum(!is.na(day))
  if (disagreeing > 0) {
    day[which(!is_presumed & left > day)] <- NA
    warn_netsurv(
      "person_status",
      paste(
        count_of(disagreeing, "record"),
        "of a person who died on another row show no death.",
        sprintf("%s were not seen after it, and now end in that death.", count(sum(!is.na(day))))
      ),
      "Check that `id` names one person."
    )
  }
  day
}
