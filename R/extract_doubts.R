# Warnings about problems in an extract's follow-up that would bias survival.

warn_follow_up <- function(records, reason, end) {
  fields <- c("diagnosed", "days", "dead", "is_alive", "slack")
  followed <- take(records[fields], which(reason == "included"))
  warn_stale_contacts(followed)
  warn_late_end(followed)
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
        'If every death is known, use `rules = cohort_rules(follow_up = "presumed_alive")`.',
        "If not, set `end` to a date up to which the living were followed too."
      )
    )
  }
}

# Follow-up after the last known death adds person-time in which no death can be recorded.
warn_late_end <- function(records) {
  exit <- records$diagnosed + records$days
  is_dead <- records$dead == 1
  if (!any(is_dead)) {
    return(invisible())
  }
  last <- max((exit + records$slack)[is_dead])
  time_within <- function(from, to) sum(pmax(pmin(exit, to) - pmax(records$diagnosed, from), 0))
  rate <- sum(exit[is_dead] > last - 730) / max(time_within(last - 730, last), 1)
  if (rate * time_within(last + 31, Inf) > 20) {
    warn_netsurv(
      "late_end",
      paste(
        sprintf("The living are followed up to %s,", format_day(max(exit))),
        sprintf("but no death is later than %s.", format_day(max(exit[is_dead]))),
        "Survival will be too high."
      ),
      "Set `end` to the date up to which deaths are known."
    )
  }
}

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
