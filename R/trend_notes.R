# Tells the user what limits their trends.

# With fewer in a year, the limits are unreliable.
fewest_excess_deaths <- 10

note_trends <- function(counts, fits, options) {
  groups <- counts$groups$table
  is_fitted <- has_trend(fits)
  in_groups <- function(is_named) name_trend_groups(groups, is_named)
  if (!all(is_fitted)) {
    reason <- trend_reasons(fits[[which(!is_fitted)[[1]]]]$reason)
    inform_netsurv(
      "no_trend",
      sprintf("There is no trend for %s: %s.", in_groups(!is_fitted), reason)
    )
  }
  is_straight <- options$max_joinpoints > 0 & of_fits(fits, "candidates") %in% 1
  if (any(is_straight)) {
    inform_netsurv(
      "straight_line",
      sprintf(
        "There are too few years for a joinpoint in %s, so the trend is a straight line. %s",
        in_groups(is_straight),
        sprintf("A joinpoint needs %s.", joinpoint_gaps$before + joinpoint_gaps$after + 1)
      )
    )
  }
  bands <- lengths(lapply(counts$standards$standards, `[[`, "weights"))[counts$standards$of_group]
  is_merged <- is_fitted & lengths(lapply(fits, `[[`, "shares")) < bands
  if (any(is_merged)) {
    warn_netsurv(
      "merged_bands",
      sprintf("Age bands with too little data were merged in %s.", in_groups(is_merged)),
      "Use a `standard` that suits the patients' ages."
    )
  }
  note_empty_years(counts, fits)
  warn_few_excess_deaths(counts, is_fitted)
  warn_incomplete_year(counts)
}

name_trend_groups <- function(groups, is_named) {
  others <- sum(is_named) - 1
  first <- describe_rows(take(groups, which(is_named)[[1]]))
  if (others > 0) sprintf("%s (and %s)", first, count_of(others, "more group")) else first
}

trend_reasons <- function(codes) say(replace(paste0("reason.", codes), is.na(codes), NA))

note_empty_years <- function(counts, fits) {
  is_inside <- outer(counts$years, of_fits(fits, "first"), ">") &
    outer(counts$years, of_fits(fits, "last"), "<")
  is_empty <- is_inside & yearly_sums(counts$cells, "size") == 0
  has_gap <- colSums(is_empty, na.rm = TRUE) > 0
  if (any(has_gap)) {
    inform_netsurv(
      "empty_years",
      sprintf(
        "In %s, nobody was diagnosed in %s. The trend runs straight across such years.",
        name_trend_groups(counts$groups$table, has_gap),
        listing(counts$years[is_empty[, which(has_gap)[[1]]]])
      )
    )
  }
}

# The latest years are not judged, since their deaths are still to come.
warn_few_excess_deaths <- function(counts, is_fitted) {
  sums <- function(name, intervals = TRUE) yearly_sums(counts$cells, name, intervals)
  is_followed <- sums("size", sum(counts$widths > 0)) > 0
  is_few <- is_followed & sums("deaths") - sums("expected") < fewest_excess_deaths
  is_sparse <- is_fitted & colSums(is_few) > 0
  if (any(is_sparse)) {
    warn_netsurv(
      "few_deaths",
      sprintf(
        "In %s, there are under %s excess deaths among the patients of %s.",
        name_trend_groups(counts$groups$table, is_sparse),
        fewest_excess_deaths,
        listing(counts$years[is_few[, which(is_sparse)[[1]]]], 5)
      ),
      "The trend's limits may be too narrow. Pool some groups, or leave out the sparse years."
    )
  }
}

# Late registrations differ from the rest, and the last year pulls hardest on the recent trend.
warn_incomplete_year <- function(counts) {
  is_part <- rowSums(counts$groups$is_total) == 0
  patients <- rev(rowSums(yearly_sums(counts$cells, "patients")[, is_part, drop = FALSE]))
  usual <- mean(utils::head(patients[-1], 3))
  if (isTRUE(stats::ppois(patients[[1]], 0.8 * usual) < rare_chance)) {
    warn_netsurv(
      "incomplete_year",
      sprintf(
        "The last year, %s, looks incomplete: it has %s, against about %s in earlier years.",
        max(counts$years),
        count_of(patients[[1]], "patient"),
        count(round(usual))
      ),
      "If its patients are not all registered yet, they can bend the recent trend. Leave it out."
    )
  }
}
