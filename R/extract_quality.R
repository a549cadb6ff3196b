# Counts the marks of an extract's quality.

# For each measure of quality, which records show it.
quality_marks <- function(records, reason, end) {
  is_included <- reason == "included"
  is_for <- function(...) as.integer(reason) %in% match(c(...), levels(reason))
  exit <- as.double(records$diagnosed) + records$years * days_per_year
  list(
    records = rep(TRUE, length(reason)),
    included = is_included,
    invalid_dates = is_for("date missing or invalid", "dates out of order"),
    certificate_only = is_for("death certificate only"),
    autopsy = is_for("autopsy"),
    unknown_status = is_for("vital status unknown"),
    later_tumour = is_for("later tumour"),
    imputed = is_included & records$imputed,
    lost = is_included & records$dead == 0 & records$years * end_margin < 5 & exit < end - 0.25,
    dead_30_days = is_included & records$dead == 1 & records$years * days_per_year < 30.25
  )
}

quality_counts <- function(by, marks) {
  groups <- find_groups(by)
  size <- nrow(groups$table)
  count_in <- function(is_marked) {
    if (is.null(groups$code)) sum(is_marked) else tabulate(groups$code[is_marked], size)
  }
  list(groups = groups$table, counts = lapply(marks, count_in))
}
