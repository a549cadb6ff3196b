# Finds the columns that change between the rows of one patient.

# A function that gives the rows at which a column takes a new value within a patient. `NULL` if no
# patient has several rows.
change_finder <- function(cohort) {
  late <- which(cohort$entry > 0)
  if (isFALSE(is.na(cohort$period[1]))) {
    # These enter because the window opens.
    entry_day <- cohort$day[late] + cohort$entry[late] * days_per_year
    late <- late[abs(entry_day - cohort$period[[1]]) > 1e-6]
  }
  if (length(late) == 0) {
    return(NULL)
  }
  if (!is.null(cohort$cluster)) {
    order <- order(cohort$cluster, cohort$exit)
    places <- which(diff(cohort$cluster[order]) == 0)
    earlier <- order[places]
    later <- order[places + 1]
    # Rows that overlap in time are different patients, as in a hospital.
    if (all(cohort$entry[later] > cohort$exit[earlier] - 1e-9)) {
      changed_rows <- function(x) {
        code <- value_codes(x)
        later[code[later] != code[earlier]]
      }
      return(if (length(later) > 0) changed_rows)
    }
  }
  continuation_finder(cohort, late)
}

# 1, 2, ... for the distinct values of `x`, apart from rounding.
value_codes <- function(x) find_groups(list(if (is.double(x)) signif(unclass(x), 11) else x))$code

# The same without identifiers: a row continues one that was censored when it enters, with the same
# age and date. A column changes if fewer rows are continued once they must agree in it too.
continuation_finder <- function(cohort, late) {
  ends <- which(cohort$dead == 0)
  times <- round(c(cohort$exit[ends], cohort$entry[late]), 9)
  is_end <- seq_along(times) <= length(ends)
  is_met <- !is_end | times %in% times[!is_end]
  if (!any(is_met & is_end)) {
    return(NULL)
  }
  rows <- c(ends, late)[is_met]
  is_end <- is_end[is_met]
  time <- rank_codes(times[is_met])
  is_continued <- function(key) {
    own <- key[!is_end]
    replace(own, order(own), sequence(tabulate(own))) <= tabulate(key[is_end], max(key))[own]
  }
  alike <- Reduce(cross_codes, lapply(Filter(length, cohort[c("age", "day")]), value_codes))
  key <- cross_codes(time, alike[rows])
  is_linked <- is_continued(key)
  if (!any(is_linked)) {
    return(NULL)
  }
  # With coarse ages and times, a true late entrant may follow another patient by chance. `odds` is
  # the expected number of such chance matches for each late entrant who has no match.
  odds <- if (is.null(alike)) {
    rep(50, sum(!is_linked))
  } else {
    sizes <- as.double(tabulate(alike[-late[is_linked]]))
    share_alike <- sum(sizes * (sizes - 1)) / max(sum(sizes) * (sum(sizes) - 1), 1)
    pmin(expm1(share_alike * tabulate(time[is_end], max(time))[time[!is_end][!is_linked]]), 10)
  }
  by_chance <- stats::qpois(1 - 1e-4, 2 * sum(odds))
  function(x) {
    is_kept <- is_continued(cross_codes(key, value_codes(take(x, rows))))
    if (sum(is_linked) - sum(is_kept) > by_chance) late[is_linked & !is_kept] else integer()
  }
}
