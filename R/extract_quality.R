# Counts the marks of an extract's quality.

# For each measure of quality, which records show it. The `facts` are as `read_records()` gives
# them. A cohort that was saved without them has only its reasons to go by.
quality_marks <- function(records, reason, end, facts = NULL) {
  is_included <- reason == "included"
  is_for <- function(...) as.integer(reason) %in% match(c(...), levels(reason))
  exit <- as.double(records$diagnosed) + records$years * days_per_year
  is_left_early <- facts$is_left_early %||% (exit < end - 0.25)
  marks <- list(
    records = rep(TRUE, length(reason)),
    included = is_included,
    invalid_dates = is_for("date missing or invalid", "dates out of order"),
    certificate_only = is_for("death certificate only"),
    autopsy = is_for("autopsy"),
    unknown_status = is_for("vital status unknown"),
    later_tumour = is_for("later tumour"),
    imputed = is_included & records$imputed,
    lost = is_included & records$dead == 0 & records$years * end_margin < 5 & is_left_early,
    dead_30_days = is_included & records$dead == 1 & records$years * days_per_year < 30.25
  )
  if (!is.null(facts)) {
    is_counted <- !facts$is_benign & !facts$is_of_other_age
    marks[extract_conditions] <- lapply(extract_conditions, function(name) {
      if (is.null(facts[[name]])) NA else facts[[name]] & is_counted
    })
    marks$malignant <- is_counted
  }
  marks
}

# A mark that is `NA` was not given.
quality_counts <- function(by, marks) {
  groups <- find_groups(by)
  size <- nrow(groups$table)
  count_in <- function(is_marked) {
    if (identical(is_marked, NA)) rep(NA_integer_, size) else tabulate(groups$code[is_marked], size)
  }
  list(groups = groups$table, counts = lapply(marks, count_in))
}

quality_table <- function(quality) {
  counts <- quality$counts
  share <- function(x, name) {
    all <- quality_base(counts, name)
    100 * x / replace(all, all == 0, NA)
  }
  shares <- setdiff(names(counts), c("records", "included", "malignant"))
  counts[shares] <- Map(share, counts[shares], shares)
  bind_groups(quality$groups, seq_along(counts$records), counts)
}

# The counts that a mark is a share of.
quality_base <- function(counts, name) {
  if (name %in% c("imputed", "lost", "dead_30_days")) {
    return(counts$included)
  }
  (if (name %in% extract_conditions) counts[["malignant"]]) %||% counts$records
}
