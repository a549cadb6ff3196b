# Shows a table of prevalence.

# The opened `cells` of each day, with their `span` as a factor and no span twice.
prevalence_days <- function(cells) {
  cells$span <- span_labels(cells)
  cells$span <- factor(cells$span, unique(cells$span[order(cells$within)]))
  if (anyDuplicated(line_codes(cells$keys, cells$on, cells$within))) {
    stop_edit(
      "Several rows of prevalence have the same groups, day and span.",
      'Before you join tables, give each a column that names it, as in `north$region <- "North"`.'
    )
  }
  cells <- take(cells, which(!duplicated(line_codes(cells$keys, cells$on, cells$span))))
  lapply(unname(split(seq_len(nrow(cells)), cells$on)), take, x = cells)
}

prevalence_title <- function(cells, is_rate) {
  say(
    if (is_rate) "prevalence.title.rate" else "prevalence.title",
    day = say_day(as.double(cells$on[[1]]), FALSE)
  )
}

# A row for each group, and a column of `texts` for each span.
by_span <- function(cells, texts) {
  row <- line_codes(cells$keys)
  span <- droplevels(cells$span)
  wide <- matrix("", max(row), nlevels(span), dimnames = list(NULL, levels(span)))
  wide[cbind(row, as.integer(span))] <- texts
  columns <- lapply(asplit(wide, 2), function(x) format(as.vector(x), justify = "right"))
  new_data_frame(c(take(cells$keys, which(!duplicated(row))), columns), max(row))
}

rate_texts <- function(cells) {
  figure <- function(x) sprintf("%.1f", x)
  limits <- say("span", first = figure(cells$rate.low), last = figure(cells$rate.high))
  texts <- say("answer.interval", estimate = figure(cells$rate), interval = limits)
  texts <- ifelse(is.na(cells$rate.low + cells$rate.high), figure(cells$rate), texts)
  replace(texts, is.na(cells$rate), "-")
}

#' @export
print.netsurv_prevalence <- function(x, n = 40, ...) {
  answer <- try_answer(x)
  if (is.null(answer)) {
    print(tidy(x), ...)
    return(invisible(x))
  }
  method <- answer$method
  for (cells in prevalence_days(answer$cells)) {
    writeLines(c(prevalence_title(cells, FALSE), ""))
    counts <- replace(count(round(cells$estimate)), is.na(cells$estimate), "-")
    print_first_rows(by_span(cells, counts), n)
    if (method$has_rates) {
      writeLines(c("", say("prevalence.rates", level = percent(method$conf_level)), ""))
      print_first_rows(by_span(cells, rate_texts(cells)), n)
    }
    writeLines("")
  }
  reasons <- prevalence_reasons(setdiff(answer$cells$reason, NA))
  writeLines(c(
    say(if (method$is_survival_cohort) "prevalence.survival_cohort" else "prevalence.once"),
    if (any(answer$cells$lost > 0)) say("prevalence.lost"),
    say("answer.missing", reason = reasons)
  ))
  invisible(x)
}
