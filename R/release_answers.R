# What may go out of the results that stand beside a report. `fewest` are the rules of the file: the
# fewest `patients` behind a public figure, and the fewest that a `count` may show.

release_answers <- function(results, is_public, fewest) {
  labelled <- function(answer) replace(answer, "cells", list(labelled_cells(answer$cells)))
  list(
    trends = lapply(results$trends, release_trend, is_public, fewest),
    prevalence = lapply(
      lapply(results$prevalence, labelled),
      release_prevalence,
      is_public,
      fewest
    ),
    published = lapply(results$published, labelled)
  )
}

shown_counts <- function(counts, is_public, fewest) {
  if (is_public) public_counts(counts, fewest$count) else replace(counts, counts < fewest$count, NA)
}

# A trend's groups, their `changes` over the last ten years and over all, and their `lines`. Each
# year's own estimate stays behind, since it may be of a few patients.
release_trend <- function(trend, is_public, fewest) {
  size <- nrow(trend$groups)
  keys <- labelled_keys(trend$groups)
  patients <- totals_by(trend$yearly$group, as.double(trend$yearly$patients), size)
  is_few <- is_public & patients < fewest$patients
  trend$groups <- data.frame(group = seq_len(size))
  changes <- plain_frame(summary(trend, last = 10))
  changes <- changes[
    changes$span != "segment" & !duplicated(changes[c("group", "from")], fromLast = TRUE),
  ]
  changes$reason <- group_reasons(trend$fits)[changes$group]
  changes[is_few[changes$group], c("from", "to", estimate_fields)] <- NA
  changes$reason[is_few[changes$group]] <- "few_patients"
  lines <- stats::predict(trend)
  lines <- lines[!is.na(lines$estimate) & !is_few[lines$group], ]
  figures <- c("estimate", "conf.low", "conf.high")
  lines[figures] <- round(lines[figures], if (is_public) 3 else 4)
  lines <- split(lines[c("year", figures)], factor(lines$group, seq_len(size)))
  list(
    keys = keys,
    is_total = stats::setNames(trend$is_total, names(keys)),
    changes = changes[changes$span == "all" | !is.na(changes$estimate), ],
    lines = unname(lapply(lines, function(line) if (nrow(line) > 0) line)),
    heading = trend_heading(c(trend[c("time", "conf_level", "method")], type = "survival")),
    time = trend$time,
    level = trend$conf_level,
    standards = trend$method$standards,
    is_observed = trend$method$is_observed
  )
}

# The rate and its limits follow the count as it is shown, or they would give back the exact one.
release_prevalence <- function(answer, is_public, fewest) {
  cells <- answer$cells
  cells$estimate <- shown_counts(cells$estimate, is_public, fewest)
  if (answer$method$has_rates) {
    is_blanked <- is.na(cells$rate)
    cells <- with_rates(cells, cells$population, answer$method$conf_level)
    cells[is_blanked, rate_fields] <- NA
  }
  replace(answer, "cells", list(without_columns(cells, c("people", "lost", "reason"))))
}
