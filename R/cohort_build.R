# The checked cohort: see `new_cohort()`. `right_side` holds the groups or covariates.
build_cohort <- function(request, right_side = NULL) {
  formula <- check_formula(request$formula)
  data <- check_data(request$data, "data")
  time_unit <- check_choice(request$time_unit, c("years", "months", "days"), "time_unit")
  period <- check_period(request$period)
  max_time <- check_max_time(request$max_time)
  tables <- request_tables(request)
  sources <- request_sources(request, data, tables)
  formulas <- list(main = right_side %||% formula[-2], by = grouping_formula(request$by, data))

  patients <- read_patients(request, data, sources, time_unit)
  dropped <- c(
    subset = nrow(data) - length(patients$exit),
    missing = 0,
    no_follow_up = 0,
    outside_window = 0,
    zero_weight = 0
  )
  drop_rows <- function(reason, is_dropped) {
    if (any(is_dropped)) {
      dropped[[reason]] <<- dropped[[reason]] + sum(is_dropped)
      if (all(is_dropped)) {
        stop_netsurv("empty", c("No patients are left.", describe_dropped(dropped)))
      }
      patients$rows <<- patients$rows %||% seq_along(patients$exit)
      patients <<- take(patients, which(!is_dropped))
    }
  }
  drop_missing <- function(columns) {
    drop_rows("missing", missing_rows(columns, request$na.action, patients$rows))
  }

  drop_missing(c(patients[!names(patients) %in% c("rows", "strata")], patients$strata))
  check_order(patients)
  check_time_unit(patients, time_unit, tables$life_table)
  drop_rows("no_follow_up", has_no_time(patients))
  if (!is.null(period) || is.finite(max_time)) {
    patients <- cut_to_window(patients, period, max_time)
    drop_rows("outside_window", has_no_time(patients))
  }
  drop_rows("zero_weight", patients$weight == 0)
  # Terms such as splines are built on the rows that are used, so again after any are dropped.
  repeat {
    size <- length(patients$exit)
    frames <- lapply(formulas, covariate_frame, data, patients$rows)
    drop_missing(unlist(lapply(unname(frames), `[[`, "frame"), recursive = FALSE))
    if (length(patients$exit) == size) break
  }
  warn_no_follow_up(dropped[["no_follow_up"]])
  new_cohort(
    patients,
    data,
    frames,
    sources,
    tables,
    dropped,
    check_standard(request$standard),
    period
  )
}

# Each patient's `entry`, `exit`, `dead`, `weight`, `age`, `day` and `strata`, their `rows` in the
# data, the model `frames`, and the core's view of the tables in `expected` and `reference`.
# A part that is the same for everyone is `NULL`: no delayed entry, no weights, no dropped rows.
new_cohort <- function(patients, data, frames, sources, tables, dropped, standard, period) {
  if (max(patients$entry, 0) < time_tolerance) {
    patients["entry"] <- list(NULL)
  } else {
    patients$entry[patients$entry < time_tolerance] <- 0
  }
  patients$strata_labels <- lapply(sources$strata, stratum_labels, data)
  c(
    patients,
    list(
      expected = if (!is.null(tables$life_table)) expected_for(tables$life_table, patients),
      reference = if (!is.null(tables$reference)) {
        expected_for(tables$reference, patients, is_reference = TRUE)
      },
      life_table = tables$life_table,
      frames = frames,
      sources = sources,
      dropped = dropped,
      standard = standard,
      period = period
    )
  )
}
