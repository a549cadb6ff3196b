# Finds a status whose codes for alive and dead seem swapped. The living are all censored when
# follow-up closes, so many deaths at that time are suspicious.

warn_closing_deaths <- function(cohort) {
  rows <- even_sample(length(cohort$exit))
  exit <- cohort$exit[rows]
  is_dead <- cohort$dead[rows] == 1
  time <- closing_heap(exit, is_dead)
  # Whole years that would pass the closing date are all put on it.
  has_dates <- !is.null(cohort$day) && !identical(cohort$input$precision$time$unit, "year")
  date <- if (is.null(time) && has_dates) {
    closing_heap(cohort$day[rows] / days_per_year + exit, is_dead)
  }
  if (is.null(time) && is.null(date)) {
    return(invisible())
  }
  where <- if (is.null(date)) {
    paste("at", signif(time$close, 3), "years")
  } else {
    paste("at or just before", format_day(round(date$close * days_per_year)))
  }
  share <- round(100 * (time %||% date)$share)
  warn_netsurv(
    "status",
    paste(
      sprintf("The deaths gather where follow-up closes: %s%% of them are %s.", share, where),
      "The status in `Surv()` may count the living as dead."
    ),
    c(
      "With the codes 0 and 1, 1 is read as dead. With the codes 1 and 2, 2 is read as dead.",
      "Say which code is a death, as in `Surv(time, status == 0)`.",
      "If the times were cut short and the status was not, use the whole times and `max_time`."
    )
  )
}

# Where the `exits`, in years, `close`, and the `share` of the deaths that are heaped there; `NULL`
# if they are not. Exits that are known to the month or the year spread a heap over as long.
closing_heap <- function(exits, is_dead) {
  # A few mistyped exits must not hide the close.
  place <- ceiling(0.99 * length(exits))
  close <- sort.int(exits, partial = place)[[place]]
  widths <- c(3, 35, 400) / days_per_year
  before_close <- close + 1 / days_per_year - exits
  for (width in widths) {
    window <- ceiling(before_close / width)
    deaths <- tabulate(window[is_dead])
    heap <- deaths[[1]]
    usual <- most_in_a_window(deaths[-1], ceiling(max(widths) / width))
    if (heap < 3 * max(usual, 1)) {
      next
    }
    leavers <- sum(window == 1)
    are_mostly_deaths <- heap > leavers / 2 &&
      chance_of_as_many(heap, leavers, sum(is_dead), length(exits)) < rare_chance
    # Over a longer window, deaths can truly rise as fast.
    is_spike <- width == widths[[1]] &&
      usual > 0 &&
      stats::pbinom(usual, heap + usual, 0.5) < rare_chance
    if (are_mostly_deaths || is_spike) {
      return(list(close = close, share = heap / sum(is_dead)))
    }
  }
  NULL
}

# The most `deaths` in one of the first `windows`, or else in the first window that has any.
most_in_a_window <- function(deaths, windows) {
  max(utils::head(deaths, max(windows, which.max(deaths > 0))), 0)
}
