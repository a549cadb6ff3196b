#' Is survival improving?
#'
#' Fits a trend in net survival over the year of diagnosis, for each group. The log of the excess
#' hazard runs in straight lines, which may bend at *joinpoints*. [summary()][trend_methods] gives
#' the annual change in survival, and `predict()` the survival of each year's patients.
#'
#' Trouble in one group never stops the rest: its rows have `NA` and a `reason`. A group needs 30
#' patients and two years of diagnosis. A joinpoint needs nine years.
#'
#' @section The model:
#' Follow-up to `time` is cut at 1, 3, 6 and 12 months and then yearly. Each interval and age band
#' of the `standard` has its own excess hazard, and the trend multiplies them all. Survival is the
#' standard's mean of the bands' curves. A band with under 10 patients, or with no follow-up in some
#' interval, joins its neighbour, with a warning. The latest patients have not been followed to
#' `time`, so their survival rests on the model.
#'
#' Without a `standard` all ages share one hazard. The trend then includes any change in the
#' patients' ages, and like an Ederer II estimate it leans towards the young.
#'
#' Late entry and split rows are allowed. `weights` and `period` are refused, and so are times in
#' whole years, which belong in a grouped table.
#'
#' @section Joinpoints and limits:
#' Every *candidate* is fitted: each set of up to `max_joinpoints` years with patients, at least 3
#' apart, from 3 years after the first to 5 before the last. There may be 20,000 at most. A
#' candidate's `excess` is `-2 * loglik + 2 * joinpoints`, less the least such value. It is
#' *plausible* if that is at most 4.5. The line that is shown is the best of the plausible ones with
#' the fewest joinpoints.
#'
#' The limits are the least and greatest, over the plausible candidates, of
#' `estimate +- std.error * sqrt(4.5 - excess)`. So they allow for the search, which the
#' `std.error` of the line does not. At other levels than 95%, 4.5 is scaled by the square of the
#' normal quantile. **This interval is netsurv's own construction**, and rests on simulation, not on
#' published theory. It can be too narrow if the true trend is a smooth curve and the registry is
#' large, or if the trend changed in the last five years. It is unreliable with under about ten
#' excess deaths a year, which gets a warning.
#'
#' `selection = "bic"` chooses as JPSurv does. Its BIC counts the slopes and baselines, and its
#' limits take the joinpoints as known and are scaled by Pearson's dispersion. They are much too
#' narrow for the recent trend. As in JPSurv, all follow-up then shares one trend.
#'
#' @section Grouped tables:
#' `survival_trend(table)` takes a row for each year of diagnosis and interval of follow-up, with
#' the columns `year`, `interval` (1, 2, ... in `time_unit`), `alive` at its start, `died`, `lost`
#' and the interval's `expected` survival. For all-cause or cause-specific survival, set `expected`
#' to 1. Or give it SEER*Stat's life pages from [read_seer()]: their rows for all years together are
#' left out. Any other column is a group.
#'
#' The survivors of `alive - lost / 2` are taken as binomial. Intervals after `time` are left out,
#' except that `selection = "bic"` uses all up to `max_time`, as JPSurv does. A table is not
#' age-standardised.
#'
#' @inheritParams cohort
#' @inheritParams survival_report
#' @param formula `Surv(time, dead) ~ groups`, as in [cohort]. Or a grouped table: see below.
#' @param weights,period Refused. The model's likelihood counts patients, and it uses all their
#'   follow-up up to `end`.
#' @param time The years since diagnosis at which survival is wanted.
#' @param max_joinpoints The most joinpoints to try, from 0 to 5.
#' @param common Whether all follow-up shares one trend. If not, the first year has its own, with
#'   the same joinpoints, so that a gain in that year alone is not taken for a lasting one.
#' @param selection How the joinpoints are chosen and the limits made: see below.
#' @param conf_level The confidence level. It also sets which candidates are plausible.
#' @return A list of class `netsurv_trend`, which holds no patient's values. See [trend_methods].
#'   Its `groups` are a data frame. `yearly` has each `year`'s own estimate for each `group`, which
#'   is a row of those: Pohar Perme's, by the rules of [survival_report()], or a grouped table's
#'   cumulative relative survival.
#' @references Yu B, Huang L, Tiwari RC, Feuer EJ, Johnson KA (2009). Modelling population-based
#'   cancer survival trends by using join point models for grouped survival data. *Journal of the
#'   Royal Statistical Society A* 172, 405-425.
#'
#'   Mariotto AB, Zhang F, Buckman DW, et al. (2021). Characterizing trends in cancer patients'
#'   survival using the JPSurv software. *Cancer Epidemiology, Biomarkers & Prevention* 30,
#'   2001-2009.
#' @examples
#' trend <- survival_trend(Surv(years, dead) ~ sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, standard = icss(1), totals = "sex"
#' )
#' trend
#' predict(trend, years = c(1995, 2009))
#' @export
survival_trend <- function(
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
  end = NULL,
  time = 5,
  max_joinpoints = 2,
  common = identical(selection, "bic"),
  selection = c("plausible", "bic"),
  conf_level = 0.95,
  totals = NULL
) {
  options <- trend_options(time, max_joinpoints, common, selection, conf_level, max_time)
  is_table <- !missing(formula) &&
    missing(data) &&
    blaming("argument", "Cannot evaluate `formula`.", is.data.frame(formula))
  counts <- if (is_table) {
    check_table_arguments(Filter(Negate(is.null), as.list(match.call())[-1]))
    count_trend_table(formula, options, time_unit, totals)
  } else {
    request <- cohort_request(
      request_values(formula, data, life_table, standard, time_unit, max_time, period, na.action),
      rlang::enquos(agediag, datediag, rmap, weights, subset)
    )
    count_trend_patients(request, options, end, totals)
  }
  fits <- search_trends(counts, options)
  note_trends(counts, fits, options)
  new_trend(counts, fits, options)
}

new_trend <- function(counts, fits, options) {
  standards <- counts$method$standards
  column <- attr(standards, "column")
  if (any(column %in% names(counts$groups$table))) {
    levels <- label_text(counts$groups$table[[column]])
    used <- intersect(
      names(standards),
      c(levels, if (!all(levels %in% names(standards))) ".default")
    )
    counts$method$standards <- structure(standards[used], column = column)
  }
  chosen <- options[c("common", "selection", "max_joinpoints")]
  structure(
    list(
      format_version = format_version,
      groups = counts$groups$table,
      is_total = counts$groups$is_total,
      time = options$time,
      conf_level = options$conf_level,
      method = c(counts$method, chosen, list(version = getNamespaceVersion("netsurv")[[1]])),
      yearly = counts$yearly,
      fits = fits
    ),
    class = "netsurv_trend"
  )
}
