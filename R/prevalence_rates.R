# Prevalence per 100,000 of the population.

rate_fields <- c("rate", "rate.low", "rate.high")

# The limits are Garwood's, which need no whole count.
with_rates <- function(cells, population, conf_level) {
  per <- 1e5 / ifelse(population > 0, population, NA)
  tail <- (1 - conf_level) / 2
  is_over <- (cells$estimate > population & population > 0) %in% TRUE
  if (any(is_over)) {
    stop_netsurv(
      "population",
      "More people live with cancer than `population` has.",
      "Give it in people, not in thousands."
    )
  }
  cells$population <- population
  cells$rate <- per * cells$estimate
  cells$rate.low <- per * stats::qgamma(tail, cells$estimate)
  cells$rate.high <- per * stats::qgamma(1 - tail, cells$estimate + 1)
  cells$reason[is.na(per) & is.na(cells$reason)] <- "no_population"
  cells
}

# Such groups divide the tumours, and not the people at risk.
is_tumour_name <- function(names) {
  traits <- "stage|grade|histolog|morpholog|subtype|icd"
  is_site_name(names) | grepl(traits, canonical(names))
}

# The population of each of the `groups`. A group of unknown sex or place has none.
group_populations <- function(population, groups) {
  population <- check_population(population, groups$table)
  by <- setdiff(names(population), "population")
  wanted <- lapply(groups$table[by], label_text)
  levels <- lapply(wanted, unique)
  place <- Map(function(x, levels) match_words(label_text(x), levels), population[by], levels)
  rows <- which(Reduce(`&`, lapply(place, Negate(is.na)), rep(TRUE, nrow(population))))
  given <- take(new_data_frame(Map(`[`, levels, place), nrow(population)), rows)
  size <- population$population[rows]
  if (vctrs::vec_duplicate_any(given)) {
    stop_netsurv(
      "population",
      c(
        "`population` has several rows for one group.",
        show_rows(vctrs::vec_duplicate_detect(given), rows = rows)
      ),
      "Keep the day of prevalence alone, and add up over ages and any other columns."
    )
  }
  wanted <- new_data_frame(wanted, nrow(groups$table))
  is_total <- groups$is_total[by]
  is_unknown <- Reduce(`|`, lapply(wanted, `==`, say("label.missing")), logical(nrow(wanted)))
  found <- size[vctrs::vec_match(wanted, given)]
  lacking <- is.na(found) & !is_unknown & rowSums(is_total[!is_tumour_name(by)]) == 0
  if (any(lacking)) {
    absent <- describe_rows(vctrs::vec_unique(take(wanted, which(lacking))))
    stop_netsurv(
      "population",
      c("`population` has no number for some groups.", utils::head(absent, 5)),
      "Add a row for each, with the patients' labels."
    )
  }
  for (name in by[vapply(is_total, any, TRUE) & !is_tumour_name(by)]) {
    is_summed <- is_total[[name]] & is.na(found) & !is_unknown
    inform_other_levels(population[[name]][is.na(place[[name]]) & any(is_summed)], name)
    line <- line_codes(without_columns(groups$table, name))
    is_part <- !is_total[[name]] & !is_unknown
    found[is_summed] <- totals_by(line, replace(found, !is_part, 0), max(line))[line[is_summed]]
  }
  found
}

inform_other_levels <- function(levels, name) {
  if (length(levels) > 0) {
    note <- "No patient has %s %s, so the total's population leaves that out."
    inform_netsurv("population", sprintf(note, code(name), listing(unique(label_text(levels)))))
  }
}

# `population` with only its numbers and the groups that it shares with the `table`.
check_population <- function(population, table) {
  if (is.numeric(population) && length(population) == 1) {
    population <- data.frame(population = as.vector(population))
  }
  if (!is.data.frame(population) || !"population" %in% names(population)) {
    stop_netsurv(
      "population",
      "`population` must be one number, or a data frame with the groups and a column `population`."
    )
  }
  by <- intersect(names(table), names(population))
  has_levels <- vapply(table, vctrs::vec_unique_count, 1L) > 1
  for (name in setdiff(names(table)[has_levels & !is_tumour_name(names(table))], by)) {
    stop_netsurv(
      "population",
      paste0("`population` has no column ", code(name), ", which the patients are grouped by."),
      c(
        "Add it, with a row for each level.",
        'If it describes the tumour, give each level, and "All", the whole population.'
      )
    )
  }
  size <- as_number(plain_column(population$population), "population")
  problem <- "`population` must be numbers of people."
  check_range(size, c(0, 2e10), "population", problem, NULL)
  keys <- if (length(by) > 0) as_columns(plain_frame(population)[by], "population")
  new_data_frame(c(keys, list(population = size)), length(size))
}
