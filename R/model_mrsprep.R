#' Split follow-up into weighted rows for a marginal model
#'
#' Prepares data as Stata's mrsprep does: each patient's follow-up is split at `breaks`, and each
#' row is weighted by the inverse of expected survival at its midpoint. Any software that fits a
#' weighted relative survival model can then fit the marginal model. [marginal_rs()] needs no
#' such rows, and is exact without them, but accepts them.
#'
#' @inheritParams cohort
#' @param breaks The times at which to split, in years, or one number for equal widths.
#'   Follow-up past the last break is censored there.
#' @param id The patients' identifiers. By default a column `id`, or else the row numbers.
#' @param keep Names of other columns to carry along.
#' @param by The groups within which the mean expected hazard and the age standard apply: bare
#'   columns, or a formula such as `~ sex + region`. By default, each covariate pattern.
#'   Groups that are coarser than the covariates bias their effects, and get a warning.
#' @return A plain data frame: `id`, `tstart`, `tstop`, `event`, the weight `wt`, the group's
#'   weighted mean expected hazard `meanhazard_wt` (0 on rows without a death), and the
#'   formula's variables.
#' @inherit marginal_rs references
#' @examples
#' us <- life_table(survival::survexp.us)
#' rows <- mrsprep(Surv(years, dead) ~ sex, registry, us, age, diagnosed, breaks = seq(0, 10, 0.5))
#' head(rows)
#' marginal_rs(~sex, rows)
#' @export
mrsprep <- function(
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
  breaks,
  id = NULL,
  keep = NULL,
  by = NULL
) {
  request <- cohort_request(
    request_values(formula, data, life_table, standard, time_unit, max_time, period, na.action),
    rlang::enquos(agediag, datediag, rmap, weights, subset),
    by = rlang::enquo(by),
    id = rlang::enquo(id),
    reads = list(keep, "id")
  )
  breaks <- check_breaks(if (!missing(breaks)) breaks)
  request$max_time <- last_break(breaks, request$max_time)
  if (!is_given(request$id) && "id" %in% names(request$data)) {
    request$id <- rlang::quo(id)
  }
  cohort <- build_cohort(request)
  groups <- marginal_groups(cohort)
  cohort <- standardise_cohort(cohort, groups)
  ids <- patient_ids(cohort)
  carried <- carried_columns(cohort, request$data, keep)
  breaks <- break_times(breaks, cohort)
  sizes <- count_rows(cohort, breaks)
  warn_gaps(cohort, groups, is_model = TRUE)

  split <- list(expected = cohort$expected, group = groups$code, breaks = breaks, rows = sum(sizes))
  rows <- call_core(rust_split_rows, length(sizes), follow_up_of(cohort), split)
  warn_dominant(rows$dominant, "a group")
  patient <- rep.int(seq_along(sizes), sizes)
  on_last_rows <- function(values) {
    replace(vector(typeof(values), length(patient)), cumsum(sizes), values)
  }
  columns <- list(
    ids[patient],
    rows$start,
    rows$stop,
    on_last_rows(cohort$dead),
    rows$weight,
    on_last_rows(rows$mean_hazard)
  )
  structure(
    new_data_frame(c(stats::setNames(columns, split_columns), take(carried, patient))),
    grouped_by = as.character(names((cohort$frames$by %||% cohort$frames$main)$variables))
  )
}

patient_ids <- function(cohort) {
  if (!anyDuplicated(cohort$id)) {
    warn_split_rows(cohort, "Name the patient with `id`.")
    return(cohort$id %||% cohort$rows %||% seq_along(cohort$exit))
  }
  patient <- rank_codes(cohort$id)
  order <- order(patient, cohort$exit)
  starts <- (cohort$entry %||% numeric(length(order)))[order][-1]
  overlaps <- order[-1][
    diff(patient[order]) == 0 & starts < utils::head(cohort$exit[order], -1) - time_tolerance
  ]
  if (length(overlaps) > 0) {
    stop_netsurv(
      "id",
      c(
        "`id` must be different for each patient, but rows that share one overlap in time.",
        show_rows(seq_along(order) %in% overlaps, cohort$id, cohort$rows)
      ),
      "Name another column, or give the row numbers: `id = seq_len(nrow(data))`."
    )
  }
  cohort$id
}

# The formula's variables and the columns in `keep`, as the user has them.
carried_columns <- function(cohort, data, keep) {
  if (!is.null(keep) && !(is.character(keep) && all(keep %in% names(data)))) {
    stop_netsurv("argument", "`keep` must be names of columns of `data`.", describe_columns(data))
  }
  carried <- join_by_name(list(cohort$frames$main$variables, cohort$frames$by$variables))
  for (name in intersect(c(names(carried), keep), names(data))) {
    carried[[name]] <- take(data[[name]], cohort$rows)
  }
  if (identical(plain_column(carried[["id"]]), cohort$id)) {
    carried[["id"]] <- NULL
  }
  for (name in intersect(names(carried), split_columns)) {
    problem <- sprintf("The result has its own column `%s`.", name)
    stop_netsurv("column", problem, "Rename that column in `data`.")
  }
  carried
}
