#' A registry's survival report
#'
#' Estimates a whole published table in one call. A *cell* is one combination of the groups on the
#' right of the formula, one calendar period and one time since diagnosis. Each cell is what
#' [stpp()], or with `breaks` [interval_rs()], gives for its patients.
#'
#' An age band with too few patients is merged with its neighbour. A cell with too little data is
#' *suppressed*, which means that its estimate is `NA`. [report_rules()] sets the thresholds.
#' Trouble in one cell never stops the report. A report may have at most 250,000 combinations of
#' group, period and age band.
#'
#' @section Designs:
#' | `design` | The follow-up that it uses |
#' |---|---|
#' | `"cohort"` | That of the patients diagnosed in the period |
#' | `"period"` | That which falls in the period, whenever the diagnosis was |
#' | `"hybrid"` | All that of the period's patients, and the latest years of earlier patients |
#' | `"auto"` | Cohort if all could have been followed to the row's time, and otherwise period |
#'
#' For the hybrid design with a period of five years, earlier patients count during the five years
#' that finish at `end`.
#'
#' @section Small cells:
#' Net survival, its complement and all-cause survival have [score intervals][stpp_methods], which
#' keep their coverage down to cells of 30 patients: `vignette("simulation")` has the study.
#' `conf_type = "log"` gives Stata's and NORDCAN's limits, which are too narrow in such cells.
#'
#' Where age bands were merged, the limits are widened to allow for the bias that this can bring.
#' The crude probability of other causes has limits from gamma distributions, which also hold in
#' small cells. The other measures have only the usual intervals, so raise `min_patients` to 100 if
#' those matter. In a cell with no deaths they allow for the share who might have died, by Wilson's
#' bound.
#'
#' @section Effective patients:
#' `effective` is the number of equally weighted patients, with no other cause of death, who would
#' give as precise an estimate if all were followed throughout. It is
#' `1 / sum(w^2 * pmin(1 / S, 50))`, where `w` is a patient's share of the weight after
#' standardisation and `S` is their expected survival. It ignores censoring, late entry and who
#' died, except before `given`. Ten years on, 33 very old men may count as one or two. A
#' public file suppresses a row with under 15: see [report_rules()].
#'
#' @section Flags:
#' A flag warns that a published estimate is fragile.
#' * **One patient dominates the weights.** The patient, usually a very old survivor, has a fifth of
#'   an age band's weight, and ten times the mean of the others. `min_expected` limits such weights.
#' * **Survival is above 1**, and so is its whole 95% interval. Check the life table, and that no
#'   deaths are missing.
#' * **Much of the standard's weight fell on merged bands.** A band that had to be merged holds over
#'   20% of the standard, or merging moved 10% of the standard to the next band. Use a standard that
#'   suits the patients' ages.
#' * **Many die within one interval** of the hazard method: see [interval_rs()]. Use finer `breaks`.
#' * **The interval has no width**, since nobody died and you chose a `conf_type`.
#' * **Gap in follow-up.** For a while an age band has nobody at risk. That depends on who died, so
#'   it never suppresses a row.
#' * **Imprecise.** The row has fewer than 30 effective patients.
#'
#' @inheritParams cohort
#' @inheritParams stpp_methods
#' @param periods A list of runs of calendar years, which may overlap. By default, all the years.
#' @param end The last day of follow-up. By default that of [prepare_cohort()], or else the latest
#'   exit, with a message.
#' @param times Years since diagnosis.
#' @param design See below.
#' @param type,given As in [stpp_methods]. You may give several of either, and the report then has
#'   the columns `measure` and `given`. A `given` has no rows for earlier `times`.
#' @param conf_type As in [stpp_methods], but by default `"score"` where the measure has it.
#' @param totals Names of grouping columns that also get a level `"All"`. A total over sites
#'   counts each person once if the cohort's rules say so: see [cohort_rules()].
#' @param by_age Whether to add a row for each band of the standard, in a column `age`.
#' @param estimator,reference,standardize,integration,transform,min_expected As in [stpp()]. Two
#'   defaults differ: here `standardize` is `"strata"`, and `integration` is `"exact"`. With
#'   `breaks`, `estimator` and `standardize` are as in [interval_rs()].
#' @param breaks,method As in [interval_rs()]. Hakulinen's potential follow-up ends at `end`.
#' @param rules See [report_rules()].
#' @param place The name of the grouping column that is geography, or `NA` for none. Plots and the
#'   web page compare its levels, and [survival_index()] fills gaps from its total. By default it is
#'   a column named like a region or a hospital, or else one with a total that is not named like
#'   site, sex, age, stage, grade, ethnicity, deprivation or treatment. The closing message names
#'   the choice.
#' @return A data frame of class `netsurv_report`, with a row for every combination, empty ones
#'   too. After the groups' columns come `period`, `design` and `time`; the number of
#'   `patients` diagnosed in the period, the `deaths` up to that time and those `at_risk` then;
#'   `estimate`, `std.error`, `conf.low` and `conf.high`; the `standard`; the `status`, which is
#'   `"ok"`, `"merged"` or `"suppressed"`; the `reason`; `flags`, which is empty or says why a
#'   published estimate is fragile; and the `effective` number of patients.
#'   The last column, `cell_id`, links each row to a record of how it
#'   was made: keep it, and you can [edit the report][report_methods] safely. See also
#'   [report_plots] and [write_report()].
#' @examples
#' report <- survival_report(Surv(years, dead) ~ stage + sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, standard = icss(1), totals = "sex",
#'   periods = list(1995:1999, 2000:2004, 2005:2009), end = "2009-12-31", times = c(1, 5)
#' )
#' report
#' summary(report)
#' @export
survival_report <- function(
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
  subset = NULL,
  na.action = stats::na.omit,
  periods = NULL,
  end = NULL,
  times = c(1, 5, 10),
  design = c("auto", "cohort", "period", "hybrid"),
  totals = NULL,
  by_age = FALSE,
  estimator = "pohar_perme",
  type = "survival",
  reference = NULL,
  given = NULL,
  standardize = c("strata", "weights"),
  integration = c("exact", "event_times"),
  breaks = NULL,
  rules = report_rules(),
  conf_level = 0.95,
  conf_type = NULL,
  method = NULL,
  transform = c("product_limit", "fleming_harrington"),
  min_expected = NULL,
  place = NULL
) {
  request <- cohort_request(
    request_values(
      formula,
      data,
      life_table,
      standard,
      time_unit,
      max_time,
      NULL,
      na.action,
      reference
    ),
    rlang::enquos(agediag, datediag, rmap, weights, subset)
  )
  rules <- check_rules(rules)
  design <- check_choice(design, c("auto", "cohort", "period", "hybrid"), "design")
  periods <- if (!is.null(periods)) check_periods(periods)
  end <- report_end(if (!is.null(end)) one_day(end, "end"), cohort_account(request$data)$end)
  analysis <- report_analysis(mget(analysis_arguments), names(match.call()), request)
  if (!is_given(request$datediag)) {
    stop_netsurv("argument", "A report needs `datediag`, to place each patient in a period.")
  }
  if (check_flag(by_age, "by_age") && is.null(standard)) {
    stop_netsurv("argument", "`by_age` takes its age bands from `standard`, so give one.")
  }
  cohort <- report_cohort(request, end, analysis)
  end <- end %||% last_day_followed(cohort)
  diagnosed <- range(cohort$day)
  if (!is.null(periods)) {
    warn_unfilled_periods(cohort$day, periods, end)
  }
  periods <- periods %||% check_periods(seq(year_of(diagnosed)[[1]], year_of(diagnosed)[[2]]))
  layout <- report_layout(cohort, analysis, totals, by_age, nrow(periods), request$data)
  check_place(place, names(layout$groups$table))
  account <- report_account(request$data, cohort)
  methods <- lapply(analysis$questions, function(question) {
    plans <- plan_designs(periods, question$times, design, end, diagnosed[[2]])
    method <- report_method(cohort, plans, end, analysis, question, rules, account)
    c(method, if (!is.null(layout$once_over)) list(counts_once = TRUE))
  })
  designs <- unlist(lapply(methods, function(method) lapply(method$plans, `[[`, "design")))
  is_coarse <- check_designs(layout, analysis, any(designs != "cohort"))
  cells <- report_cells(layout, analysis, methods)
  roles <- group_roles(cells$keys, cells$is_total, place, if (by_age) "age", cohort$standard$column)
  note_status(cells, if (is.null(place)) roles$place)
  note_pooled_sites(totals, layout$once_over)
  # Finer breaks are no remedy for whole years.
  if (!(is_coarse && cohort$coarse$unit == "year")) {
    warn_wide_cells(cells)
  }
  new_report(cells, methods, roles)
}

report_cohort <- function(request, end, analysis) {
  request$period <- if (!is.null(end)) .Date(c(NA, end))
  request$keeps_zero_times <- !is.null(analysis$breaks)
  if (analysis$estimator %in% c("ederer1", "hakulinen")) {
    request$horizon <- function(cohort) rates_needed(cohort, "ederer1", analysis$breaks)
  }
  build_cohort(request)
}

# Refuses an estimator that the designs rule out, and warns of data that they cannot carry. Says
# whether the times are too coarse for the `breaks`.
check_designs <- function(layout, analysis, has_window) {
  cohort <- layout$cohort
  has_late_entry <- has_window || !is.null(cohort$entry)
  method <- if (!is.null(analysis$breaks)) {
    interval_method(analysis$method, analysis$estimator, has_late_entry)
  }
  if (analysis$standardize == "weights" || is.null(cohort$standard)) {
    warn_entry_by_age(cohort, layout$parts)
  } else {
    warn_entry_in_bands(cohort, layout$parts)
  }
  !is.null(method) && warn_coarse_times(cohort, analysis$breaks, method, has_late_entry)
}

# How the report was made, as facts that `words_method.R` can put into sentences.
report_method <- function(cohort, plans, end, analysis, question, rules, account) {
  estimator <- estimator_facts(analysis, !is.null(analysis$breaks), cohort)
  estimator$options <- c(estimator$options, if (!is.null(cohort[["weight"]])) "weights")
  sources <- vapply(cohort$sources$strata, rlang::as_label, "")
  standard <- cohort$standard
  list(
    measure = measure_facts(question$how$measure, cohort$is_observed),
    given = question$core$given,
    scale = question$how$scale,
    widens = question$widens,
    conf_level = question$how$conf_level,
    estimator = estimator,
    widths = if (!is.null(analysis$breaks)) unique(signif(diff(analysis$breaks), 3)),
    # The life table's strata that are not read from the column of their name.
    matching = sources[canonical(sources) != canonical(names(sources))],
    is_weighted = !is.null(cohort[["weight"]]),
    plans = plans,
    end = end,
    standards = if (!is.null(standard)) {
      structure(standard$standards %||% list(.default = standard), column = standard$column)
    },
    rules = rules,
    life_table = if (!cohort$is_observed) table_facts(cohort$life_table),
    reference = if (!is.null(analysis$reference)) table_facts(life_table(analysis$reference)),
    dropped = list(without_columns(cohort$dropped, "subset")),
    is_joined = FALSE,
    version = getNamespaceVersion("netsurv")[[1]],
    extract = account,
    index = NULL
  )
}
