#' Standardised mortality ratio
#'
#' Compares the patients' deaths with those that the life table expects in the same time at risk.
#'
#' Expected deaths are the exact integral of each patient's rates while they are at risk. An
#' interval is `(start, time]`, so a death on a break counts in the interval that ends there. The
#' limits are exact for a Poisson count, and take the life table as known. They do not hold for
#' weighted counts, so `weights` and `standard` are refused.
#'
#' The ratio depends on the population's mortality as much as on the disease: the young have high
#' ratios because few of them are expected to die. To compare groups of different ages, read the
#' excess deaths too.
#'
#' @inheritParams cohort
#' @param life_table A [life_table()], or anything that `life_table()` accepts. See [cohort].
#' @param weights,standard Not offered.
#' @param breaks The ends of the intervals, in years since diagnosis, or one width. The first
#'   interval starts at 0. By default all the follow-up is one interval.
#' @param conf_level The level of the limits.
#' @return A data frame with the groups' columns, then for each interval with time at risk:
#'
#' | Column | Meaning |
#' |---|---|
#' | `start`, `time` | Its start and end |
#' | `observed`, `expected`, `person_years` | The deaths, the life table's, and the time at risk |
#' | `estimate`, `std.error`, `conf.low`, `conf.high` | The ratio, or `NA` if no death is expected |
#' | `excess`, `excess.low`, `excess.high` | Excess deaths per 1,000 person-years, with limits |
#' @references Breslow NE, Day NE (1987). *Statistical Methods in Cancer Research, Volume II: The
#'   Design and Analysis of Cohort Studies*. Lyon: IARC.
#' @examples
#' us <- life_table(survival::survexp.us)
#' smr(Surv(years, dead) ~ sex, registry, us, age, diagnosed, breaks = c(0, 1, 5, 10))
#' @export
smr <- function(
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
  breaks = NULL,
  conf_level = 0.95
) {
  request <- cohort_request(
    request_values(formula, data, life_table, standard, time_unit, max_time, period, na.action),
    rlang::enquos(agediag, datediag, rmap, weights, subset)
  )
  check_smr_request(request)
  conf_level <- check_share(conf_level, "conf_level")
  cohort <- build_cohort(request)
  groups <- frame_groups(cohort$frames$main)
  last <- max(cohort$exit)
  breaks <- if (is.null(breaks)) c(0, last) else interval_breaks(breaks, last)
  check_limit(
    as.double(nrow(groups$table)) * length(breaks),
    limits$table_cells / 4,
    "intervals in all the groups",
    "Use fewer groups or wider `breaks`."
  )
  counts <- deaths_by_interval(cohort, groups$code, breaks)
  columns <- c(counts[names(counts) != "group"], mortality_ratios(counts, conf_level))
  structure(
    bind_groups(groups$table, counts$group, columns),
    class = c("netsurv_stpp_summary", "data.frame"),
    heading = c(
      describe_cohort(cohort),
      "",
      paste0("Observed over expected deaths, with exact ", percent(conf_level), " intervals."),
      "The excess is in deaths per 1,000 person-years."
    )
  )
}

check_smr_request <- function(request) {
  if (has_no_table(request)) {
    stop_netsurv("argument", '`smr()` needs expected deaths, so `life_table` cannot be "none".')
  }
  if (!is.null(request$standard)) {
    stop_netsurv(
      "argument",
      "`smr()` takes no `standard`: its expected deaths already follow the patients' own ages.",
      "For a ratio in each age band, put the bands on the right of `formula`."
    )
  }
  if (is_given(request$weights)) {
    stop_netsurv(
      "argument",
      "`smr()` takes no `weights`: its exact limits need a plain count of deaths.",
      "If a row stands for several patients, repeat it."
    )
  }
}

# By group and then interval, wherever somebody is at risk. `group` is `NULL` if there is only one.
deaths_by_interval <- function(cohort, group, breaks) {
  entry <- cohort$entry %||% numeric(length(cohort$exit))
  group <- group %||% rep(1L, length(entry))
  # A time within rounding of a break is on it.
  first <- findInterval(entry + time_tolerance, breaks)
  last <- pmax(findInterval(cohort$exit - time_tolerance, breaks), first)
  if (min(first) == length(breaks)) {
    stop_netsurv("argument", "Nobody is at risk before the last of `breaks`.", "They are in years.")
  }
  places <- c("age", "day", "stratum")
  of_interval <- function(k) {
    rows <- which(first <= k & last >= k)
    if (length(rows) == 0) {
      return(NULL)
    }
    expected <- replace(cohort$expected, places, take(cohort$expected[places], rows))
    cumhaz <- function(times) {
      call_core(rust_expected_cumhaz, length(rows), list(expected = expected, times = times))
    }
    from <- pmax(entry[rows], breaks[[k]])
    to <- pmin(cohort$exit[rows], breaks[[k + 1]])
    own <- cbind(cohort$dead[rows] * (last[rows] == k), cumhaz(to) - cumhaz(from), to - from)
    cbind(sort(unique(group[rows])), k, rowsum(own, group[rows]))
  }
  sums <- unname(do.call(rbind, lapply(seq_len(min(max(last), length(breaks) - 1)), of_interval)))
  sums <- take(sums, order(sums[, 1]))
  list(
    group = sums[, 1],
    start = breaks[sums[, 2]],
    time = breaks[sums[, 2] + 1],
    observed = as.integer(sums[, 3]),
    expected = sums[, 4],
    person_years = sums[, 5]
  )
}

mortality_ratios <- function(counts, conf_level) {
  observed <- counts$observed
  low <- stats::qgamma((1 - conf_level) / 2, observed)
  high <- stats::qgamma((1 + conf_level) / 2, observed + 1)
  ratio <- function(deaths) deaths / replace(counts$expected, counts$expected == 0, NA)
  excess <- function(deaths) 1000 * (deaths - counts$expected) / counts$person_years
  list(
    estimate = ratio(observed),
    std.error = ratio(sqrt(observed)),
    conf.low = ratio(low),
    conf.high = ratio(high),
    excess = excess(observed),
    excess.low = excess(low),
    excess.high = excess(high)
  )
}
