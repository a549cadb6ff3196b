# Looks for slips in the settings that still give figures.

settings_findings <- function(run) {
  counts <- exclusions(run$patients)
  records <- function(...) sum(counts$records[counts$reason %in% c(...)])
  unread <- records(
    "date missing or invalid",
    "dates out of order",
    "sex unknown",
    "sex and site disagree",
    "vital status unknown"
  )
  years <- max(1, diff(range(as.double(run$patients$diagnosed))) / days_per_year)
  later <- records("diagnosed after the end")
  slip <- function(is_so, outcome, finding, advice) {
    if (is_so) new_finding("settings", outcome, finding, advice)
  }
  c(
    slip(
      "netsurv_warning_status" %in% run$conditions$class,
      "failed",
      "Many deaths fall on the last day of follow-up, as if the living were counted as dead.",
      "Check that `alive` and `dead` are not swapped under `codes`."
    ),
    slip(
      unread > 0.2 * sum(counts$records),
      "failed",
      sprintf("%s records are excluded for their dates, sex or vital status.", count(unread)),
      "Check `date_order`, `sex_codes` and `codes`. The table of exclusions has the reasons."
    ),
    slip(
      max(run$results$report$time) > end_margin * max(run$patients$years),
      "failed",
      "Nobody is followed for as long as the last of `times`.",
      "Give `times` in years, and none longer than the extract covers."
    ),
    slip(
      later > 0.6 * nrow(run$patients) / years,
      "doubt",
      sprintf("%s records are excluded as diagnosed after `end`.", count(later)),
      "If this is a new year's extract, move `end` on too."
    ),
    slip(
      has_example_rates(run) && sum(counts$records) != nrow(example_extract()),
      "doubt",
      "The life table is the example's, which is for the United States up to 2014.",
      "Name your own population's table under `life_table`."
    )
  )
}

has_example_rates <- function(run) {
  file <- tempfile()
  on.exit(unlink(file))
  write_example_rates(file)
  cli::hash_file_sha256(file) %in% checksums_of(run, "life_table")
}
