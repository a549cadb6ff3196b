# Each record's dates, age and follow-up, and the faults in them.

follow_records <- function(columns, labels, codes, end, date_order, rules, person) {
  has_status <- is.null(columns$died)
  given <- list(
    born = columns$born,
    diagnosed = columns$diagnosed,
    left = if (has_status) columns$last_seen else columns$died
  )
  given <- Filter(Negate(is.null), given)
  dates <- read_extract_dates(given, date_order)
  state <- if (has_status) {
    read_status(columns$status, labels$status, codes)
  } else {
    ifelse(dates$left$is_blank, 1L, 2L)
  }
  state <- vital_states[state]
  is_presumed <- state == "alive" & (!has_status || rules$follow_up == "presumed_alive")
  # Those diagnosed later are excluded for that, and not for the order of their dates.
  dates$left$first[is_presumed] <- pmax(end, dates$diagnosed$first[is_presumed], na.rm = TRUE)
  dates$left$last[is_presumed] <- dates$left$first[is_presumed]
  days <- fill_dates(dates, person)
  warn_deaths_across_end(dates$left, state == "dead", end)
  if (!has_status) {
    warn_placeholder_deaths(given$left, dates$left)
  }
  death <- death_on_other_row(days$left, state, is_presumed, person)
  later <- which(!is.na(death))
  days$left[later] <- death[later]
  state[later] <- "dead"
  exit <- pmin(days$left, end)
  with_unread <- function(given, date) list(given = given, is_unread = is.na(date$first))
  list(
    dates = Map(with_unread, given, dates),
    is_invalid = Reduce(`|`, lapply(days, is.na)),
    is_out_of_order = days$left < days$diagnosed | days$diagnosed < (days$born %||% -Inf),
    imputed = Reduce(`|`, lapply(dates, function(date) date$first < date$last)),
    is_alive = state == "alive",
    is_unknown = state == "unknown",
    diagnosed = days$diagnosed,
    days = exit - days$diagnosed,
    dead = as.integer(state == "dead" & days$left <= end),
    age = if (is.null(days$born)) read_ages(columns$age) else exact_age(days$born, days$diagnosed)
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
