#' A registry's survival report
#'
#' Estimates every cell of a published table in one call: each combination of the groups on the
#' right of the formula, by calendar period and time since diagnosis. Sparse age bands are merged,
#' and cells that cannot carry an estimate are suppressed, by [report_rules()]. Trouble in one cell
#' never stops the report, and one closing message counts the cells by reason.
#'
#' Each cell is what [stpp()], or with `breaks` [interval_rs()], gives for its patients. A report
#' may have at most 250,000 combinations of group, period and age band.
#'
#' @section Designs:
#' | `design` | The follow-up that it uses |
#' |---|---|
#' | `"cohort"` | That of the patients diagnosed in the period |
#' | `"period"` | That which falls in the period, whenever the diagnosis was |
#' | `"hybrid"` | The period's patients from diagnosis, and others' in a like window up to `end` |
#' | `"auto"` | Cohort where all could have been followed to the row's time, and else period |
#'
#' @section Small cells:
#' Small cells are close to unbiased, but their intervals are too narrow: an age band with no deaths
#' adds no variance. In simulation, 95% intervals of standardised five-year survival cover 83% to
#' 87% of the time with 30 patients, and 93% to 94% with 100 or more. The lower figures are for
#' period estimates. Raise `min_patients` if intervals matter. `vignette("simulation")` has the
#' study.
#'
#' @inheritParams cohort
#' @inheritParams stpp_methods
#' @param periods A list of runs of calendar years, which may overlap. By default, all the years.
#' @param end The last day of follow-up. By default the latest exit, with a message.
#' @param times Years since diagnosis.
#' @param design See below.
#' @param totals Names of grouping columns that also get a level `"All"`.
#' @param by_age Whether to add a row for each band of the standard, in a column `age`.
#' @param estimator,reference,standardize,integration,transform,min_expected As in [stpp()], but
#'   with other defaults. With `breaks`, `estimator` and `standardize` are as in [interval_rs()].
#' @param breaks,method As in [interval_rs()]. Hakulinen's potential follow-up ends at `end`.
#' @param rules See [report_rules()].
#' @return A data frame of class `netsurv_report`, with a row for every combination, empty ones
#'   too. After the groups' columns come `period`, `design` and `time`; the population in
#'   `patients`, the `deaths` up to that time and those `at_risk` then; `estimate`, `std.error`,
#'   `conf.low` and `conf.high`; the `standard`; the `status`, which is `"ok"`, `"merged"` or
#'   `"suppressed"`; and the `reason`. See [report_methods], [report_plots] and [write_report()].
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
  min_expected = NULL
) {
  request <- cohort_request()
  rules <- check_rules(rules)
  design <- check_choice(design, c("auto", "cohort", "period", "hybrid"), "design")
  periods <- if (!is.null(periods)) check_periods(periods)
  end <- if (!is.null(end)) one_day(end, "end")
  analysis <- report_analysis(mget(analysis_arguments), names(match.call()))
  if (!is_given(request$datediag) || (check_flag(by_age, "by_age") && is.null(standard))) {
    stop_netsurv(
      "argument",
      "A report needs `datediag`, and `by_age` needs a `standard` for its bands."
    )
  }
  cohort <- report_cohort(request, end, analysis)
  end <- end %||% last_day_followed(cohort)
  diagnosed <- range(cohort$day)
  periods <- periods %||% check_periods(seq(year_of(diagnosed)[[1]], year_of(diagnosed)[[2]]))
  plans <- plan_designs(periods, analysis$times, design, end, diagnosed[[2]])
  if (!is.null(analysis$breaks)) {
    interval_method(
      analysis$method,
      analysis$estimator,
      any(vapply(plans, `[[`, "", "design") != "cohort") ||
        (!is.null(cohort$entry) && !cohort$is_split)
    )
  }
  report <- report_rows(cohort, plans, analysis, rules, totals, by_age)
  structure(
    report,
    class = c("netsurv_report", "data.frame"),
    method = report_method(cohort, plans, end, analysis, rules)
  )
}

report_cohort <- function(request, end, analysis) {
  request$period <- if (!is.null(end)) .Date(c(NA, end))
  request$keeps_zero_times <- !is.null(analysis$breaks)
  if (analysis$estimator %in% c("ederer1", "hakulinen")) {
    request$horizon <- function(cohort) rates_needed(cohort, "ederer1", analysis$breaks)
  }
  build_cohort(request)
}

report_rows <- function(cohort, plans, analysis, rules, totals, by_age) {
  frame <- cohort$frames$main$frame
  whole <- whole_patients(cohort, find_groups(frame))
  cohort <- whole$cohort
  bands <- if (by_age) length((cohort$standard$standards[[1]] %||% cohort$standard)$weights) else 0
  periods <- unique(vapply(plans, `[[`, "", "period"))
  groups <- report_groups(
    frame,
    whole$groups,
    totals,
    cohort$dropped[["subset"]] == 0,
    length(periods) * (1 + bands)
  )
  check_limit(
    as.double(nrow(groups$table)) * length(periods) * (1 + bands) * length(analysis$times),
    20 * limits$report_cells,
    "rows",
    "Ask for fewer `times`."
  )
  if (!is.null(cohort$standard)) {
    warn_children(cohort$standard, cohort$age, cohort$standard_place)
  }
  standards <- report_standards(cohort, whole$groups, groups)
  rows <- with_missing(call_core(
    rust_report,
    length(cohort$exit),
    core_patients(cohort, NULL, analysis),
    analysis[c("estimator", "method", "breaks", "question")],
    groups[c("owner", "part")],
    list(
      diagnosed = cohort$day,
      group = whole$groups$code,
      standards = standards$standards,
      group_standard = standards$of_group,
      designs = lapply(plans, function(plan) {
        replace(plan, "times", list(as.list(plan$times)))[-(1:2)]
      }),
      rules = rules[c("min_patients", "min_per_band", "merge")],
      by_strata = analysis$standardize == "strata",
      by_age = by_age
    )
  ))
  task <- rep(seq_along(rows$task_rows), rows$task_rows) - 1L
  rows$group <- task %/% length(plans) + 1L
  rows$standard <- standards$of_group[rows$group]
  columns <- report_columns(
    rows,
    plans,
    task %% length(plans) + 1L,
    row_status(rows, standards$standards, rules),
    analysis$how
  )
  note_status(columns, rows$is_dominated > 0)
  if (by_age) {
    age <- ifelse(
      rows$band > 0,
      run_labels(rows$band + (rows$band == 0), rows$band, standards$standards, rows$standard),
      total_label
    )
    columns <- c(list(age = factor(age, c(setdiff(age, total_label), total_label))), columns)
  }
  order <- order(
    rows$group,
    replace(rows$band, rows$band == 0, NA),
    match(columns$period, periods),
    columns$time
  )
  bind_groups(groups$table, rows$group[order], take(columns, order))
}

# `plan` is each row's place among the `plans`.
report_columns <- function(rows, plans, plan, status, how) {
  times <- lapply(plans, `[[`, "times")
  points <- lapply(rows[c("estimate", "variance")], replace, status$status == "suppressed", NA)
  c(
    list(
      period = vapply(plans, `[[`, "", "period")[plan],
      design = vapply(plans, `[[`, "", "design")[plan],
      time = unlist(times)[cumsum(c(0, lengths(times)))[plan] + rows$time]
    ),
    rows[c("patients", "deaths", "at_risk")],
    estimate_columns(shown_points(points, how), how),
    status
  )
}

# What `write_report()` and the plots need to say how the report was made.
report_method <- function(cohort, plans, end, analysis, rules) {
  list(
    measure = analysis$how$measure,
    label = analysis$how$label,
    conf_level = analysis$how$conf_level,
    scale = analysis$how$scale,
    given = analysis$question$given,
    estimator = describe_rules(analysis, !is.null(analysis$breaks), cohort),
    plans = plans,
    end = end,
    standards = if (!is.null(cohort$standard)) {
      cohort$standard$standards %||% list(.default = cohort$standard)
    },
    standard_names = if (!is.null(cohort$standard)) describe_standards(cohort$standard),
    rules = rules,
    life_table = describe_life_table(cohort$life_table),
    reference = if (!is.null(analysis$reference)) {
      describe_life_table(life_table(analysis$reference))
    },
    dropped = describe_dropped(cohort$dropped[names(cohort$dropped) != "subset"]),
    version = format(utils::packageVersion("netsurv"))
  )
}
