# Patients who are cut into several rows, as by `survSplit()`.

# Whether patients seem to be cut into several rows: nearly every late entry continues a row that
# was censored then, with the same age and date.
has_split_rows <- function(cohort) {
  late <- which(cohort$entry > 0)
  if (length(late) == 0) {
    return(FALSE)
  }
  key <- pi * (cohort$age %||% 0) + exp(1) * (cohort$day %||% 0)
  mean((cohort$entry + key)[late] %in% (cohort$exit + key)[cohort$dead == 0]) > 0.9
}

# `remedy` says how to name the patient.
warn_split_rows <- function(cohort, remedy) {
  if (isTRUE(cohort$is_split)) {
    warn_netsurv(
      "split_rows",
      "Patients seem to be split over several rows, but these standard errors assume one row each.",
      remedy
    )
  }
}

# Joins each row to the one that continues it, and says which `rows` are left. Rows that agree in
# `code` and in the life table are alike, so it does not matter which continues which.
join_split_rows <- function(cohort, code) {
  keys <- c(list(code, cohort$weight), cohort$expected[c("age", "day", "stratum")])
  alike <- find_groups(Filter(length, keys))$code
  # The first row to end at some time is continued by the first to enter then, and so on.
  numbered <- function(time, rows) {
    key <- paste(alike[rows], round(time[rows], 9))
    order <- order(key, method = "radix")
    paste(key, replace(key, order, sequence(rle(key[order])$lengths)))
  }
  late <- which(cohort$entry > 0)
  censored <- which(cohort$dead == 0)
  following <- rep(NA_integer_, length(alike))
  following[censored] <- late[match(numbered(cohort$exit, censored), numbered(cohort$entry, late))]
  last <- rows <- setdiff(seq_along(alike), following)
  while (!all(is.na(following[last]))) {
    last <- following[last] %|% last
  }
  joined <- take_patients(cohort, rows)
  joined[c("exit", "dead")] <- take(cohort[c("exit", "dead")], last)
  joined["entry"] <- list(if (any(joined$entry > 0)) joined$entry)
  joined$is_split <- FALSE
  list(cohort = joined, rows = rows)
}

# The `cohort` with one row for each patient, and its `groups`.
whole_patients <- function(cohort, groups) {
  if (cohort$is_split && !is.null(cohort$entry)) {
    joined <- join_split_rows(cohort, groups$code)
    cohort <- joined$cohort
    groups["code"] <- list(groups$code[joined$rows])
    groups$first <- match(seq_len(nrow(groups$table)), groups$code %||% 1L)
  }
  list(cohort = cohort, groups = groups)
}
