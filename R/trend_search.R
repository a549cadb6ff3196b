# What a trend is asked for, and the search for its joinpoints.
#
# Patients and grouped tables both become `counts`, which has:
#
# * `cells`, an array of the `trend_counts` by interval, age band, year and group;
# * the `ends` of the intervals, and the `widths` by which their hazards add up to survival;
# * the `years`, the `groups` and `standards` as in a report, and the likelihood's `family`;
# * `yearly` and `method`, for the result.

# `size` is person-years, or a grouped table's number at risk.
trend_counts <- c("deaths", "expected", "size", "patients")

# The fewest years before the first joinpoint, between two, and after the last.
joinpoint_gaps <- list(before = 3, between = 3, after = 5)

# The greatest excess of a plausible candidate, at 95%.
plausible_excess <- 4.5

trend_options <- function(time, max_joinpoints, common, selection, conf_level, max_time) {
  is_time <- function(x) x >= 0.01 & x <= limits$years
  options <- list(
    time = check_number(time, "time", paste("years, from 0.01 to", limits$years), is_time),
    max_joinpoints = check_number(
      max_joinpoints,
      "max_joinpoints",
      "a whole number from 0 to 5",
      function(x) x %in% 0:5
    ),
    common = check_flag(common, "common"),
    selection = check_choice(selection, c("plausible", "bic"), "selection"),
    conf_level = check_share(conf_level, "conf_level"),
    max_time = check_max_time(max_time)
  )
  if (options$max_time < options$time) {
    stop_netsurv("argument", "`max_time` is before `time`.", "Leave it out, or lower `time`.")
  }
  options
}

# All the years from the first to the last of `span`, unless they give too many candidates.
trend_years <- function(span, options) {
  places <- span[[2]] - span[[1]] + 1 - joinpoint_gaps$before - joinpoint_gaps$after
  sizes <- seq_len(options$max_joinpoints)
  sets <- choose(pmax(places - (joinpoint_gaps$between - 1) * (sizes - 1), 0), sizes)
  check_limit(
    1 + sum(sets),
    limits$trend_candidates,
    sprintf("sets of joinpoints for %s to %s", span[[1]], span[[2]]),
    "Lower `max_joinpoints`, or use fewer years."
  )
  seq(span[[1]], span[[2]], by = 1)
}

# The dimensions of the `cells`.
trend_shape <- function(intervals, bands, years, groups) {
  shape <- c(length(trend_counts), intervals, bands, years, groups)
  what <- "combinations of interval, age band, year and group"
  check_limit(prod(shape[-1]), limits$trend_cells, what, "Use fewer groups, or an earlier `time`.")
  as.integer(shape)
}

# One of the `trend_counts` in some `intervals`, for each year and group.
yearly_sums <- function(cells, name, intervals = TRUE) {
  colSums(cells[match(name, trend_counts), intervals, , , , drop = FALSE], dims = 3)
}

# For each group, its fit or the code of the `reason` that it has none.
search_trends <- function(counts, options) {
  z <- stats::qnorm((1 + options$conf_level) / 2)
  search <- c(
    options[c("max_joinpoints", "selection")],
    joinpoint_gaps,
    list(z = z, threshold = plausible_excess * (z / stats::qnorm(0.975))^2)
  )
  call_core(
    rust_trend_search,
    length(counts$cells),
    counts[c("cells", "widths", "family")],
    list(
      shape = dim(counts$cells)[2:4],
      early = if (options$common) 0 else sum(counts$ends <= 1 + time_tolerance),
      standards = counts$standards$standards,
      group_standard = counts$standards$of_group,
      origin = counts$years[[1]],
      fewest = report_rules()$min_patients,
      search = search
    )
  )
}

has_trend <- function(fits) vapply(fits, function(fit) is.null(fit$reason), TRUE)

# A number from each fit, or `NA` for a group with none.
of_fits <- function(fits, name) vapply(fits, function(fit) as.double(fit[[name]] %||% NA), 1)
