# Warnings about problems in an extract's follow-up that would bias survival.

warn_follow_up <- function(records, reason, end) {
  fields <- c("diagnosed", "days", "dead", "is_alive", "slack", "death_day")
  followed <- take(records[fields], which(reason == "included"))
  if (!warn_unfollowed(followed, end)) {
    warn_stale_contacts(followed)
  }
  warn_late_end(followed, end)
}

# The living who are censored at a last contact lack the years in which a death would still have
# been seen. `records` are the included ones.
warn_stale_contacts <- function(records) {
  exit <- records$diagnosed + records$days
  deaths <- (exit - records$slack)[records$dead == 1]
  if (length(deaths) < 20 || !any(records$is_alive)) {
    return(invisible())
  }
  close <- stats::quantile(deaths, 0.99, names = FALSE)
  lag <- pmax(close - (exit + records$slack)[records$is_alive], 0)
  lacking <- sum(lag) / max(sum(records$days), 1)
  if (lacking > 0.1 || (lacking > 0.02 && stats::median(lag) > 30)) {
    warn_netsurv(
      "stale_contacts",
      paste(
        sprintf(
          "Deaths are known up to about %s, but the living were last seen",
          format_day(round(close))
        ),
        signif(mean(lag) / days_per_year, 2),
        "years before that, on average. Survival will be too low."
      ),
      c(
        presumed_alive_remedy,
        "If not, set `end` to a date up to which the living were followed too."
      )
    )
  }
}

# Deaths that stop well before `end` show an extract that is stale, or was linked to deaths earlier.
warn_late_end <- function(records, end) {
  exit <- records$diagnosed + records$days
  deaths <- records$death_day[!is.na(records$death_day)]
  last <- stopping_day(deaths)
  if (!isTRUE(last < end - 31)) {
    return(invisible())
  }
  time_within <- function(from, to) sum(pmax(pmin(exit, to) - pmax(records$diagnosed, from), 0))
  rate <- sum(deaths > last - 730 & deaths <= last) / max(time_within(last - 730, last), 1)
  is_surprising <- function(days) rate * days > 20 + 5 * sum(deaths > last)
  is_followed <- is_surprising(time_within(last + 31, Inf))
  if (
    is_followed || is_surprising(sum(records$dead == 0 & exit > last - 365) * (end - last - 90))
  ) {
    warn_netsurv(
      "late_end",
      paste(
        sprintf(
          "Deaths stop at about %s, but `end` is %s.",
          format_day(floor(last)),
          format_day(end)
        ),
        if (is_followed) {
          "The living are followed beyond that, so survival will be too high."
        } else {
          "The latest estimates will rest on less follow-up than they claim."
        }
      ),
      "If this is the latest extract, set `end` to the date up to which deaths are known."
    )
  }
}

# The last of many `days`, but for a few strays such as typing errors.
stopping_day <- function(days) {
  place <- length(days) - length(days) %/% 500
  if (place > 0) sort(days, partial = place)[[place]]
}

# A last contact that is a copy of the date of diagnosis says nothing of the years since.
warn_unfollowed <- function(records, end) {
  is_due <- records$is_alive & records$diagnosed < end - 366
  unfollowed <- sum(is_due & records$days <= pmin(2 * records$slack, 190))
  is_many <- unfollowed >= max(10, sum(is_due) / 2)
  if (is_many) {
    warn_netsurv(
      "stale_contacts",
      sprintf(
        "%s of the %s living were last seen at diagnosis, so survival cannot be estimated.",
        count(unfollowed),
        count(sum(records$is_alive))
      ),
      presumed_alive_remedy
    )
  }
  is_many
}

presumed_alive_remedy <-
  'If every death is known, use `rules = cohort_rules(follow_up = "presumed_alive")`.'

# A partial date of death may span `end`. Only its midpoint then decides whether the death counts.
warn_deaths_across_end <- function(span, is_dead, end) {
  across <- sum(is_dead & span$first <= end & span$last > end, na.rm = TRUE)
  if (across >= max(5, 0.005 * sum(is_dead))) {
    warn_netsurv(
      "deaths_across_end",
      sprintf("The partial dates of %s could be before `end` or after.", count_of(across, "death")),
      "Move `end` back to the last day of a year, or of a month if the months are known."
    )
  }
}

# `given` are dates of death, and `date` how they were read. They should be empty for the living.
warn_placeholder_deaths <- function(given, date) {
  unread <- as.character(given[is.na(date$first) & !date$is_blank])
  counts <- table(unread)
  if (max(counts, 0) >= max(5, sum(date$is_blank))) {
    value <- names(which.max(counts))
    warn_netsurv(
      "exclusions",
      paste0(count_of(max(counts), "record"), " are excluded because `died` is ", value, "."),
      c(
        "If that value marks the living, survival is far too low.",
        sprintf('Use `died = replace(x, x == "%s", NA)`, where `x` is the column.', value)
      )
    )
  }
}
