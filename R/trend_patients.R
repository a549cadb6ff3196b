# Counts the patients' follow-up for a trend, and estimates each year's own survival.

count_trend_patients <- function(request, options, end, totals) {
  check_trend_request(request)
  end <- report_end(if (!is.null(end)) one_day(end, "end"), cohort_account(request$data)$end)
  analysis <- yearly_analysis(request, options)
  cohort <- report_cohort(request, end, analysis)
  check_trend_times(cohort)
  end <- end %||% last_day_followed(cohort)
  years <- trend_years(year_of(extent(cohort$day)), options)
  layout <- report_layout(cohort, analysis, totals, FALSE, length(years), request$data)
  ends <- c(1 / 12, 1 / 4, 1 / 2, seq_len(options$time))
  ends <- c(ends[ends < options$time - time_tolerance], options$time)
  cells <- patient_cells(layout, ends, years)
  plans <- plan_designs(check_periods(as.list(years)), options$time, "cohort", end, end)
  question <- analysis$questions[[1]]
  method <- report_method(cohort, plans, end, analysis, question, report_rules(), NULL)
  own <- report_cells(layout, analysis, list(method))
  note_pooled_sites(totals, layout$once_over)
  if (is.null(cohort$standard)) {
    inform_netsurv(
      "unstandardised",
      "Without a `standard`, the trend includes any change in the patients' ages."
    )
  }
  list(
    cells = cells,
    ends = ends,
    widths = diff(c(0, ends)),
    years = years,
    groups = layout$groups,
    standards = layout$standards,
    family = "poisson",
    yearly = yearly_table(years, own),
    method = c(
      list(source = "patients", is_observed = cohort$is_observed),
      method[c("measure", "standards", "life_table", "end", "dropped")]
    )
  )
}

check_trend_request <- function(request) {
  if (is_given(request$weights)) {
    stop_netsurv(
      "unsupported",
      "A trend cannot take `weights`: its search and its limits need counts of patients.",
      "To standardise by age, give `standard`."
    )
  }
  if (!is.null(request$period)) {
    stop_netsurv(
      "unsupported",
      "A trend cannot take `period`: it follows each year's patients from diagnosis.",
      "Close follow-up with `end`, and choose the years of diagnosis with `subset`."
    )
  }
  if (!is_given(request$datediag)) {
    stop_netsurv("argument", "A trend needs `datediag`, to place each patient in a year.")
  }
}

# Whole years cannot fill the short intervals of the first year.
check_trend_times <- function(cohort) {
  if (identical(cohort[["coarse"]]$unit, "year")) {
    stop_netsurv(
      "coarse_times",
      "The times in `Surv()` are known only to the year, and a trend from patients needs more.",
      c(
        "Give the times to the day or the month, if you can.",
        "Completed years can go in a grouped table: see `?survival_trend`."
      )
    )
  }
  warn_coarse_times(cohort)
}

# What a report does by default, at the trend's time.
yearly_analysis <- function(request, options) {
  arguments <- lapply(formals(survival_report)[analysis_arguments], eval)
  arguments[c("times", "conf_level")] <- options[c("time", "conf_level")]
  report_analysis(arguments, "times", request)
}

patient_cells <- function(layout, ends, years) {
  cohort <- layout$cohort
  standards <- layout$standards
  bands <- max(lengths(lapply(standards$standards, `[[`, "weights")))
  shape <- trend_shape(length(ends), bands, length(years), nrow(layout$groups$table))
  cells <- call_core(
    rust_trend_cells,
    length(cohort$exit),
    follow_up_of(cohort),
    layout$core[c("owner", "part")],
    list(
      expected = cohort$expected,
      year = year_of(cohort$day, function(year) as.integer(year - years[[1]])),
      group = layout$core$code,
      ends = ends,
      shape = shape[2:4],
      standards = standards$standards,
      group_standard = standards$of_group
    )
  )
  array(cells, shape)
}

# `columns` run by year within group.
yearly_table <- function(years, columns) {
  size <- length(columns$patients)
  places <- list(
    group = rep(seq_len(size / length(years)), each = length(years)),
    year = rep_len(years, size),
    patients = as.double(columns$patients)
  )
  new_data_frame(c(places, as.list(columns)[c("estimate", "conf.low", "conf.high")]))
}
