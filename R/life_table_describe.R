# Describes a life table: first as facts, which a report stores, and then as sentences.

table_facts <- function(table) {
  last <- dim(table$rates)[[2]]
  years_in <- function(edges) if (has_years(table)) as.double(unique(year_of(edges - 0:1)))
  expectancy <- signif(as.vector(life_expectancy(table$rates[, last, ], table$ages)), 4)
  is_range <- length(expectancy) > 4
  levels <- vapply(table$strata, function(values) listing(unique(values), 6), "")
  list(
    ages = as.double(unique(signif(range(table$ages), 4))),
    years = years_in(range(table$period_edges)),
    extend = if (has_years(table)) table$extend,
    turns_on_birthday = has_years(table) && isTRUE(table$year_turns_on_birthday),
    strata = paste(sprintf("%s (%s)", names(levels), levels), collapse = "; "),
    last_years = years_in(table$period_edges[last + 0:1]),
    expectancy = if (is_range) unname(stats::quantile(expectancy, 0:1, TRUE)) else expectancy,
    expectancy_of = if (!is_range && length(levels) > 0) group_labels(table$strata),
    missing = as.double(sum(is.na(table$rates)))
  )
}

describe_expectancy <- function(facts) {
  values <- formatC(facts$expectancy, 4, format = "g", flag = "#")
  values <- sub(".", current_style()$decimal, values, fixed = TRUE)
  strata <- say_labels_in(facts$expectancy_of)
  say(
    paste0(
      if (facts$ages[[1]] == 0) "table.expectancy.birth" else "table.expectancy.age",
      if (!is.null(facts$last_years)) ".year"
    ),
    age = facts$ages[[1]],
    year = paste(facts$last_years, collapse = "-"),
    values = if (is.null(strata)) say_span(values) else toString(paste0(values, " (", strata, ")"))
  )
}

# For the readers of a report.
table_sentences <- function(facts) {
  years <- if (is.null(facts$years)) {
    say("table.years.all")
  } else {
    say(paste0("table.years.", facts$extend), years = say_span(facts$years))
  }
  c(
    say("table.ages", ages = say_span(facts$ages)),
    if (facts$turns_on_birthday) say("table.birthday", years = years) else years,
    say(
      if (nzchar(facts$strata)) "table.strata" else "table.no_strata",
      strata = say_labels_in(facts$strata)
    ),
    describe_expectancy(facts),
    if (facts$missing > 0) say_count("table.missing", facts$missing)
  )
}

# For `print()`, which also shows how the table was read.
describe_life_table <- function(table) {
  facts <- table_facts(table)
  years <- if (has_years(table)) sprintf('%s (extend = "%s")', say_span(facts$years), facts$extend)
  if (facts$turns_on_birthday) {
    years <- say("table.birthday", years = years)
  }
  c(
    paste("Life table from", table$source),
    paste0("  Ages:   ", say_span(facts$ages), "+"),
    paste0("  Years:  ", years %||% "all"),
    paste0("  Strata: ", if (nzchar(facts$strata)) facts$strata else "none"),
    sprintf("  %s", table_sentences(facts)[-(1:3)])
  )
}
