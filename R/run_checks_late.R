# Counts the patients and deaths that reached the registry after the last release. That release
# keeps no patient's record, so the counts are differences between two reports' cells.

late_findings <- function(old, new) {
  by <- c("first", "last", "design", "time")
  both <- merge(whole_counts(old), whole_counts(new), by = by, suffixes = c("_old", "_new"))
  if (nrow(both) == 0) {
    return(NULL)
  }
  plans <- unlist(lapply(old$methods, `[[`, "plans"), recursive = FALSE)
  plan <- match(
    paste(both$first, both$last, both$design),
    vapply(plans, function(plan) paste(plan$first, plan$last, plan$design), "")
  )
  patients <- gain_range(both$patients_new - both$patients_old, both[1:2], function(i, j) {
    both$first[[i]] <= both$last[[j]] && both$first[[j]] <= both$last[[i]]
  })
  deaths <- gain_range(both$deaths_new - both$deaths_old, plan, function(i, j) {
    share_follow_up(plans[[plan[[i]]]], plans[[plan[[j]]]], 0, min(both$time[c(i, j)]))
  })
  c(
    late_finding("late_registrations", patients, "patient", "in the last release's periods"),
    late_finding(
      "late_deaths",
      deaths,
      "death",
      "in the follow-up that the last release used",
      if (any(patients$gain > 0)) {
        "That includes any deaths of the patients who were registered late."
      }
    )
  )
}

# The patients and deaths of each period and time. A group gives its total, or else all its levels.
whole_counts <- function(report) {
  cells <- report$cells
  given <- vapply(report$methods, function(method) max(method$given, 0), 1)
  is_whole <- lapply(cells$is_total, function(is_total) is_total | !any(is_total))
  cells <- take(cells, which(Reduce(`&`, is_whole, cells$part == which.min(given))))
  stats::aggregate(
    cells[c("patients", "deaths")],
    cells[c("first", "last", "design", "time")],
    sum,
    na.rm = TRUE
  )
}

# The least and the most that the `gains` can come to, with each patient counted once. The least is
# the sum of rows that share nobody. Rows of one `family` are nested, so the largest stands for all.
gain_range <- function(gains, family, overlaps) {
  bounds <- function(gains) {
    kept <- integer()
    for (row in intersect(order(-gains), which(gains > 0))) {
      if (!any(vapply(kept, overlaps, TRUE, row))) {
        kept <- c(kept, row)
      }
    }
    c(sum(gains[kept]), sum(tapply(pmax(gains, 0), line_codes(family), max)))
  }
  list(gain = bounds(gains), loss = bounds(-gains))
}

late_finding <- function(check, change, noun, scope, note = NULL) {
  if (all(unlist(change) == 0)) {
    return(new_finding(check, "passed", sprintf("The number of %ss %s is the same.", noun, scope)))
  }
  state <- function(verb, range, noun) {
    if (range[[1]] < range[[2]]) {
      c(
        sprintf("This extract %s at least %s %s.", verb, count_of(range[[1]], noun), scope),
        sprintf("The periods overlap in what they count, so it may be up to %s.", count(range[[2]]))
      )
    } else if (range[[1]] > 0) {
      sprintf("This extract %s %s %s.", verb, count_of(range[[1]], noun), scope)
    }
  }
  late <- c(patient = "late registration", death = "late death")[[noun]]
  new_finding(
    check,
    "doubt",
    c(
      state("adds", change$gain, late),
      if (any(change$gain > 0)) note,
      state("has lost", change$loss, noun)
    ),
    if (any(change$loss > 0)) {
      "Ask whoever made the extract why, unless the settings now select other patients."
    } else {
      "A few are usual. If these are more than in other years, ask whoever made the extract why."
    }
  )
}
