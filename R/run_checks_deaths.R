# Looks for years with too few deaths or diagnoses, overall and in each place.

# A fall in one of this many last calendar years can fail a run.
recent_years <- 3

# The chance that complete data fail, or raise a doubt of an older year, however many places there
# are.
false_alarm_rates <- c(recent = 0.002, older = 0.02)

completeness_findings <- function(run) {
  place <- open_report(run$results$report)$roles$place
  overall <- data_quality(run$patients, completeness = TRUE)
  years <- death_shortfalls(overall, "Overall")
  if (length(place) > 0) {
    local <- data_quality(run$patients, by = list(where = !!rlang::sym(place)), completeness = TRUE)
    years <- rbind(years, death_shortfalls(local, page_labels(local$where)))
  }
  c(deaths_finding(years, place), diagnoses_finding(overall))
}

# `data_quality()` tests each year alone. Here `p` is kept, to allow for the number of tests.
death_shortfalls <- function(counts, where) {
  deaths <- matrix(counts$deaths, length(unique(counts$year)))
  earlier <- as.vector(beside_earlier(deaths, deaths)$earlier)
  expected <- pmax(counts$expected_deaths, 0)
  data.frame(
    where,
    counts[c("year", "deaths")],
    expected,
    has_fallen = counts$fall %in% c("deaths", "diagnoses and deaths"),
    p = stats::pbinom(counts$deaths, counts$deaths + earlier, expected / (expected + earlier))
  )
}

deaths_finding <- function(years, place) {
  is_recent <- years$year > max(years$year) - recent_years
  tests <- sum(is_recent & !is.na(years$p))
  is_failed <- years$has_fallen & is_recent & years$p < false_alarm_rates[["recent"]] / tests
  is_clear <- years$p < false_alarm_rates[["older"]] / sum(!is.na(years$p))
  years$has_fallen <- years$has_fallen & (is_recent | is_clear)
  if (!any(years$has_fallen)) {
    return(
      if (tests == 0) {
        new_finding(
          "missing_deaths",
          "doubt",
          "There are no earlier deaths to set the latest years beside.",
          "Ask whoever made the extract whether its deaths are complete up to `end`."
        )
      } else {
        scope <- if (length(place) > 0) paste(", overall or by", code(place)) else ""
        text <- sprintf("No year has clearly fewer deaths than the years before suggest%s.", scope)
        new_finding("missing_deaths", "passed", text)
      }
    )
  }
  rows <- take(years, intersect(order(!is_failed, years$p), which(years$has_fallen)))
  new_finding(
    "missing_deaths",
    if (any(is_failed)) "failed" else "doubt",
    c(
      if (any(is_failed)) {
        "Recent deaths seem to be missing, which makes survival too high."
      } else {
        "Deaths fell, but some years ago, or by an amount that could be chance."
      },
      sprintf(
        "The clearest fall is in %d (%s): %s, where the three years before suggest %s.",
        rows$year[[1]],
        rows$where[[1]],
        count_of(rows$deaths[[1]], "death"),
        count(round(rows$expected[[1]]))
      )
    ),
    c(
      "Ask whoever made the extract whether the deaths of these years were all linked.",
      "If not, run again with a complete extract, or with `end` before the first such year."
    ),
    list(
      labels = list(Where = rows$where, Year = rows$year),
      figures = list(Deaths = count(rows$deaths), Expected = count(round(rows$expected)))
    )
  )
}

diagnoses_finding <- function(counts) {
  is_recent <- counts$year > max(counts$year) - recent_years
  rows <- counts[is_recent & counts$fall %in% c("diagnoses", "diagnoses and deaths"), ]
  if (nrow(rows) > 0) {
    new_finding(
      "missing_diagnoses",
      "doubt",
      sprintf("Diagnoses fell in %s.", listing(as.character(rows$year))),
      c(
        "Nothing, if the extract's diagnoses are meant to stop before its follow-up does.",
        "Otherwise ask whether registration is complete."
      ),
      list(
        labels = list(Year = rows$year),
        figures = list(
          Diagnoses = count(rows$diagnoses),
          Expected = count(round(rows$expected_diagnoses))
        )
      )
    )
  }
}
