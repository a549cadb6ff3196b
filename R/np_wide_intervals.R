# The hazard method takes the hazard as constant within an interval. That fails if many die in one.

# `where` names the patients, and `share` of those at risk die between the two times in `interval`.
warn_wide_interval <- function(where, interval, share) {
  ends <- paste(signif(interval, 3), collapse = " and ")
  warn_netsurv(
    "wide_intervals",
    paste(
      sprintf(
        "In %s, %s%% of those at risk die between %s years.",
        where,
        round(100 * share),
        ends
      ),
      "The hazard method takes their hazard as constant, and can be wrong by percentage points."
    ),
    paste0(
      "Use finer `breaks`",
      if (diff(interval) > 0.1) ", such as `breaks = 1 / 12`",
      ", or an estimate without any, as from `stpp()`."
    )
  )
}
