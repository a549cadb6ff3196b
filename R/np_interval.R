#' Interval life tables
#'
#' Estimates relative survival in fixed intervals, as Stata's strs and stnet do. Use it to
#' reproduce published tables, and when times are known only to the month or the year.
#'
#' An interval is `[a, z)`. A patient counts in it if `exit >= a` and `entry < z`, so completed
#' months or years, 0 among them, fall in the right one. Their expected rate is looked up at `a`,
#' and used for the whole interval. `vignette("validation")` has the formulas. Rows that continue
#' each other, as from [survival::survSplit()], are joined first.
#'
#' Pohar Perme estimates net survival. The other three divide observed by expected survival, and
#' are biased for net survival unless they are standardised in narrow age bands. Intervals of a year
#' bias any of them a little.
#'
#' The hazard method takes the hazard as constant within an interval. It warns when 30% of the
#' patients die in the first interval, or enough in a later one to cause as much bias: use finer
#' `breaks` for a lethal cancer. It also needs each patient's time within the interval, so give it
#' the midpoints of completed months. Whole years suit only the actuarial method. See [cohort].
#'
#' @inheritParams cohort
#' @param breaks The ends of the intervals, in years, or one width. At most 20,000.
#' @param estimator The estimator of relative survival. Ederer I and Hakulinen cannot be used with
#'   delayed entry.
#' @param method `"actuarial"` assumes that withdrawals leave halfway through their interval.
#'   `"hazard"` uses person-time, and is the default and the only one under delayed entry.
#' @param potential For Hakulinen's estimator, the date on which follow-up would have ended: one, or
#'   a column. By default, the end of `period`.
#' @param standardize How to apply `standard`. `"strata"` makes a table for each age band and
#'   averages them. `"weights"` weights each patient.
#' @return A fit of class `netsurv_interval`. See [interval_methods], [quantiles] and [plots].
#' @references
#' Dickman PW, Coviello E (2015). Estimating and modeling relative survival. *Stata Journal* 15,
#' 186-215.
#'
#' Coviello E, Dickman PW, Seppä K, Pokhrel A (2015). Estimating net survival using a life-table
#' approach. *Stata Journal* 15, 173-185.
#'
#' Hakulinen T (1982). Cancer survival corrected for heterogeneity in patient withdrawal.
#' *Biometrics* 38, 933-942.
#'
#' Cronin KA, Feuer EJ (2000). Cumulative cause-specific mortality for cancer patients in the
#' presence of other causes: a crude analogue of relative survival. *Statistics in Medicine* 19,
#' 1729-1740.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- interval_rs(Surv(years, dead) ~ sex, registry, us, age, diagnosed, breaks = 0:5)
#' summary(fit)
#' predict(fit, times = 5, given = 1, contrast = "difference")
#' @export
interval_rs <- function(
  formula,
  data,
  life_table,
  agediag,
  datediag,
  rmap = NULL,
  weights = NULL,
  standard = NULL,
  time_unit = "years",
  max_time = NULL,
  period = NULL,
  subset = NULL,
  na.action = stats::na.omit,
  breaks = 1,
  estimator = c("pohar_perme", "ederer2", "ederer1", "hakulinen"),
  method = c("actuarial", "hazard"),
  potential = NULL,
  standardize = c("strata", "weights")
) {
  request <- cohort_request(
    request_values(formula, data, life_table, standard, time_unit, max_time, period, na.action),
    rlang::enquos(agediag, datediag, rmap, weights, subset),
    potential = rlang::enquo(potential)
  )
  estimator <- check_interval_estimator(estimator, request)
  rules <- interval_rules(estimator, if (!missing(method)) method, standardize)
  fit <- interval_tables(interval_cohort(request, breaks, estimator), rules)
  fit <- c(list(format_version = format_version, call = portable_call(match.call())), fit)
  structure(fit, class = c("netsurv_interval", "netsurv_fit"))
}

# `method` is `NULL` if the user did not choose one.
interval_rules <- function(estimator, method, standardize) {
  list(
    estimator = estimator,
    method = if (!is.null(method)) check_choice(method, c("actuarial", "hazard"), "method"),
    standardize = check_choice(standardize, c("strata", "weights"), "standardize")
  )
}

# The cohort of an interval table, with its `breaks`.
interval_cohort <- function(request, breaks, estimator) {
  breaks_for <- function(cohort) {
    breaks_within(interval_breaks(breaks, max(cohort$exit)), check_max_time(request$max_time))
  }
  breaks_for(list(exit = 0))
  request$keeps_zero_times <- TRUE
  request$horizon <- function(cohort) rates_needed(cohort, estimator, breaks_for(cohort))
  cohort <- build_cohort(request)
  c(cohort, list(breaks = breaks_for(cohort)))
}

interval_tables <- function(cohort, rules, groups = frame_groups(cohort$frames$main)) {
  whole <- whole_patients(cohort, groups)
  groups <- whole$groups
  rules$method <- interval_method(rules$method, rules$estimator, !is.null(whole$cohort$entry))
  fit <- list(rules = rules, breaks = cohort$breaks, groups = groups$table)
  is_coarse <- warn_coarse_times(whole$cohort, fit$breaks, rules$method)
  cohort <- whole$cohort |>
    close_on_break(fit$breaks) |>
    standardise_cohort(groups, rules$standardize)
  cells <- find_cells(cohort, groups, rules$standardize)
  check_limit(
    as.double(length(cells$group)) * length(fit$breaks),
    limits$table_cells / 4,
    "intervals in all the groups",
    "Use fewer groups or wider `breaks`."
  )
  warn_gaps(cohort, cells)
  cohort["potential"] <- list(if (rules$estimator == "hakulinen") potential_follow_up(cohort))
  fit$cells <- cells[c("group", "share")]
  fit$cohort <- kept_cohort(cohort, groups, cells)
  fit$tables <- call_core(rust_interval_tables, length(cohort$exit), core_intervals(fit))
  warn_most_dominant(fit$tables, cells)
  # Finer breaks are no remedy for whole years.
  if (rules$method == "hazard" && !(is_coarse && cohort$coarse$unit == "year")) {
    warn_wide_tables(fit$tables, cells, fit$breaks)
  }
  fit
}

# The last time at which each patient's rate is looked up.
rates_needed <- function(cohort, estimator, breaks) {
  reach <- switch(
    estimator,
    ederer1 = cohort$exit + Inf,
    hakulinen = potential_follow_up(cohort),
    cohort$exit
  )
  pmax(pmin(reach, breaks[[length(breaks) - 1]]), cohort$exit, shortest_follow_up)
}

core_intervals <- function(fit) {
  cohort <- fit$cohort
  c(
    follow_up_of(cohort),
    list(expected = cohort$expected, cell = cohort$cell, potential = cohort$potential),
    list(breaks = fit$breaks, rules = fit$rules[c("estimator", "method")])
  )
}

#' @export
curve_source.netsurv_interval <- function(fit, type, newdata = NULL, given = NULL, ...) {
  check_no_dots(...)
  measure <- cohort_measure(type, "interval", fit$cohort)
  fit <- open_fit(fit)
  ends <- table_ends(fit)
  # Once everyone has left, any time will do.
  last <- max(fit$breaks)
  known_times <- function(times, arg) {
    is_past <- times > last + 1e-7 & max(fit$cohort$exit) < last
    replace(as.double(times), !is_past, at_breaks(as.double(times[!is_past]), fit$breaks, arg))
  }
  read <- function(times, given, is_score) {
    times <- lapply(times, known_times, "times")
    interval_curves(fit, measure$core, times, known_times(given, "given"), is_score)
  }
  steps <- function() rep(list(fit$breaks), nrow(fit$groups))
  c(np_source(fit, measure, newdata, given, read, steps, ends), list(breaks = fit$breaks))
}

# The rows of a stored table, in the core's order.
table_fields <- c(
  "n.risk",
  "n.event",
  "n.censor",
  "weight",
  "exposed",
  "observed",
  "observed_variance",
  "mean_expected",
  "expected",
  "relative",
  "relative_variance"
)

# Warns of the first of the `cells` whose table has an interval that is too wide.
warn_wide_tables <- function(tables, cells, breaks) {
  for (cell in seq_along(tables)) {
    wide <- tables[[cell]]$wide
    if (wide > 0) {
      observed <- tables[[cell]]$rows[table_fields == "observed"]
      where <- describe_rows(take(cells$table, cell))
      return(warn_wide_interval(where, breaks[wide + 0:1], 1 - observed[[wide]]))
    }
  }
}

# The number of intervals in each cell's table.
table_sizes <- function(fit) lengths(lapply(fit$tables, `[[`, "rows")) / length(table_fields)

table_ends <- function(fit) {
  group_ends(fit, fit$breaks[table_sizes(fit) + 1], vapply(fit$tables, `[[`, TRUE, "died_out"))
}

interval_curves <- function(fit, type, times, given = 0, is_score = FALSE) {
  request <- list(tables = fit$tables, measure = type, given = given, band = fit$cohort$band)
  request$score <- if (is_score) weights_behind(type, fit$rules$estimator, NULL)
  with_missing(call_core(
    rust_interval_measure,
    length(fit$cohort$exit),
    request,
    core_averages(fit, times),
    core_intervals(fit)
  ))
}
