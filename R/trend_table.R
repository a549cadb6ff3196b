# Counts a grouped table for a trend, and gives each year's cumulative relative survival.

count_trend_table <- function(table, options, time_unit, totals) {
  table <- read_trend_table(table, time_unit)
  years <- trend_years(range(table$year), options)
  ends <- sort(unique(table$interval))
  is_within <- ends <= options$time + 1e-6
  if (!any(abs(ends - options$time) < 1e-6)) {
    stop_netsurv(
      "argument",
      "`time` must be the end of one of the table's intervals.",
      paste0("In years, they end at ", listing(ends), ".")
    )
  }
  parts <- find_groups(table$frame)
  check_no_repeated_rows(table, parts)
  warn_running_totals(table, parts)
  check_no_totals(table, totals)
  groups <- report_groups(table$frame, parts, totals, FALSE, length(years))
  is_used <- is_within | (options$selection == "bic" & ends <= options$max_time + 1e-6)
  cells <- grouped_cells(table, parts, groups, ends[is_used], years)
  is_observed <- all(table$expected == 1)
  list(
    cells = cells,
    ends = ends[is_used],
    widths = as.double(is_within[is_used]),
    years = years,
    groups = groups,
    standards = list(standards = list(list(weights = 1)), of_group = rep(1L, nrow(groups$table))),
    family = "binomial",
    yearly = yearly_table(years, cumulative_survival(cells, sum(is_within), options$conf_level)),
    method = list(
      source = "table",
      is_observed = is_observed,
      measure = measure_facts(
        cohort_measure("survival", "stpp", list(is_observed = is_observed)),
        is_observed
      ),
      standards = NULL
    )
  )
}

check_no_repeated_rows <- function(table, parts) {
  is_repeat <- duplicated(line_codes(table$year, table$interval, parts$code %||% 1L))
  if (any(is_repeat)) {
    stop_netsurv(
      "column",
      c(
        "The grouped table has several rows for one year and interval of a group.",
        show_rows(is_repeat, rows = table$rows)
      ),
      "Add the column that tells them apart, or remove the repeats."
    )
  }
}

# Each interval's figures must be its own, and follow on from the one before.
warn_running_totals <- function(table, parts) {
  series <- line_codes(table$year, parts$code %||% 1L)
  rows <- order(series, table$interval)
  is_later <- duplicated(series[rows])
  later <- rows[is_later]
  earlier <- rows[which(is_later) - 1]
  if (isTRUE(mean(table$alive[later] > (table$alive - table$died)[earlier] + 1) > 0.5)) {
    warn_netsurv(
      "trend_table",
      "More patients start an interval than survived the one before.",
      "Give those alive at each interval's start, and its own deaths. A period table has no trend."
    )
  }
  first <- rows[!is_later][match(series, series[rows[!is_later]])]
  steps <- table$interval / table$interval[first]
  growth <- (log(table$expected) / log(table$expected[first]) / steps)[steps >= 3]
  is_even <- vctrs::vec_unique_count(round(diff(c(0, sort(unique(table$interval)))), 6)) == 1
  if (is_even && isTRUE(mean(growth > 0.8) > 0.9)) {
    warn_netsurv(
      "trend_table",
      "The expected survival looks cumulative, which makes relative survival too high.",
      "Give the expected survival within each interval."
    )
  }
}

check_no_totals <- function(table, totals) {
  for (name in intersect(totals, names(table$frame))) {
    sizes <- tapply(table$alive, label_text(table$frame[[name]]), sum)
    for (level in names(which(2 * sizes == sum(sizes) & length(sizes) > 2))) {
      stop_netsurv(
        "argument",
        sprintf("`%s` is the sum of the other levels of `%s`, and would count twice.", level, name),
        "Take that column out of `totals`."
      )
    }
  }
}

grouped_cells <- function(table, parts, groups, ends, years) {
  shape <- trend_shape(length(ends), 1, length(years), nrow(groups$table))
  interval <- match(table$interval, ends)
  at_risk <- table$alive - table$lost / 2
  counts <- cbind(
    table$died,
    at_risk * (1 - table$expected),
    at_risk,
    table$alive * (interval == 1)
  )
  used <- which(!is.na(interval))
  part <- factor(parts$code[used] %||% rep(1L, length(used)), seq_len(nrow(parts$table)))
  own <- split(used, part)[groups$part]
  rows <- unlist(own, use.names = FALSE)
  year <- table$year[rows] - years[[1]] + length(years) * (rep(groups$owner, lengths(own)) - 1)
  place <- interval[rows] + length(ends) * year
  cells <- array(0, c(shape[[1]], prod(shape[-1])))
  cells[, sort(unique(place))] <- t(rowsum(counts[rows, , drop = FALSE], place))
  array(cells, shape)
}

# Over the first `intervals`. The limits are Greenwood's for all-cause survival, on the scale of its
# log cumulative hazard, over the expected survival.
cumulative_survival <- function(cells, intervals, conf_level) {
  own <- function(name) {
    matrix(cells[match(name, trend_counts), seq_len(intervals), , , ], intervals)
  }
  size <- own("size")
  deaths <- own("deaths")
  cumhaz <- -colSums(log1p(-deaths / size))
  expected <- exp(colSums(log1p(-own("expected") / size)))
  error <- sqrt(colSums(deaths / (size * (size - deaths)))) / cumhaz
  spread <- exp(stats::qnorm((1 + conf_level) / 2) * error)
  with_missing(list(
    patients = colSums(own("patients")),
    estimate = exp(-cumhaz) / expected,
    conf.low = exp(-cumhaz * spread) / expected,
    conf.high = exp(-cumhaz / spread) / expected
  ))
}
