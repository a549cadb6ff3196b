# Finds why a published estimate is fragile.

# Survival often falls by 10 points from one age band to the next, so this is about a point of bias.
most_moved_weight <- 0.1

# Beyond this, the few patients of a failed band say too little of who is at risk later on.
most_failed_share <- 0.2

# `rows` are the core's, and `columns` the report's.
row_flags <- function(rows, columns, method, standards) {
  is_raised <- list(
    dominated = rows$is_dominated > 0 & (method$measure$is_net || !is.null(method$reference)),
    above_one = is_above_one(rows, columns, method),
    merged_weight = rows$moved_weight > most_moved_weight | has_large_failure(rows, standards),
    wide_interval = rows$has_wide_interval > 0,
    no_width = columns$conf.low == columns$conf.high & columns$time > method$given + time_tolerance,
    gap = !is.na(rows$gap),
    imprecise = has_fewer_effective(columns, fewest_precise)
  )
  flag_set(is_raised) * (columns$status != "suppressed")
}

has_large_failure <- function(rows, standards) {
  totals <- lapply(standards, function(standard) cumsum(c(0, standard$weights)))
  offset <- rep(cumsum(c(0, lengths(totals)))[rows$standard], rows$failures)
  totals <- unlist(totals)
  shares <- totals[offset + rows$failure_last + 1] - totals[offset + rows$failure_first]
  row <- seq_along(rows$failures)
  row %in% rep(row, rows$failures)[shares > most_failed_share]
}

# Judged at 95%, and by the score interval where there is one, whichever interval is shown.
is_above_one <- function(rows, columns, method) {
  if (method$measure$has_score) {
    return(score_limits(rows$estimate, rows, 0.95)[[1]] > 1)
  }
  limits <- limits_at(columns, method, 0.95)
  if (method$measure$type == "rmst") {
    limits$conf.low > columns$time - method$given
  } else {
    limits$conf.high < 0
  }
}
