# Reads and checks a grouped table: our own columns, or SEER*Stat's life pages.

# What each column's name looks like, once it is `canonical()`.
table_columns <- c(
  year = "^year$|^yearof(diagnosis|dx)",
  interval = "^interval$",
  alive = "^alive(atstart)?$",
  died = "^died$",
  lost = "^lost(tofollowup)?$",
  expected = "^expected(survivalinterval)?$"
)

check_table_arguments <- function(given) {
  own <- c("time_unit", "max_time", "time", "max_joinpoints", "common", "selection", "conf_level")
  for (name in setdiff(names(given), c("formula", "totals", own))) {
    stop_netsurv(
      "argument",
      paste(code(name), "has no effect on a grouped table."),
      "Leave it out. For patients, the formula comes first and the data second."
    )
  }
}

# The `table_columns` as numbers, with each interval as its end in years, and the `frame` of groups.
# Rows for all years together, and those with nobody alive, are left out.
read_trend_table <- function(table, time_unit) {
  check_data(table, "formula")
  places <- find_table_columns(names(table))
  columns <- stats::setNames(as_columns(as.list(table)[places], "formula"), names(places))
  names <- stats::setNames(names(table)[places], names(places))
  for (name in c("alive", "died", "lost", "expected")) {
    columns[[name]] <- as_number(columns[[name]], names[[name]])
  }
  columns$year <- table_years(columns$year, names[["year"]])
  columns$interval <- interval_ends(columns$interval, time_unit)
  rows <- which(!is.na(columns$year) & !columns$alive %in% 0)
  if (length(rows) == 0) {
    stop_netsurv("column", "The grouped table has no patients.")
  }
  columns <- take(columns, rows)
  check_table_counts(columns, names, rows)
  c(columns, list(rows = rows, frame = take(table_groups(table, places), rows)))
}

find_table_columns <- function(names) {
  plain <- canonical(names)
  found <- lapply(table_columns, grep, plain)
  for (name in names(found)[lengths(found) > 1]) {
    stop_netsurv(
      "column",
      paste0(
        "Several columns could be ",
        code(name),
        ": ",
        listing(code(names[found[[name]]])),
        "."
      ),
      "Remove or rename all but one."
    )
  }
  if (any(lengths(found) == 0)) {
    stop_netsurv(
      "column",
      paste0("The grouped table lacks ", listing(code(names(found)[lengths(found) == 0])), "."),
      c(
        paste0("It needs ", listing(code(names(found))), ", or a life page from `read_seer()`."),
        "For patients, the formula comes first: `survival_trend(Surv(time, dead) ~ 1, data, ...)`."
      )
    )
  }
  unlist(found)
}

table_groups <- function(table, places) {
  is_figure <- !is.na(seer_statistics(names(table))) | canonical(names(table)) == "pagetype"
  is_page <- "aliveatstart" %in% canonical(names(table))
  is_group <- !(is_page & is_figure) & !seq_along(table) %in% places
  groups <- if (any(is_group)) as_columns(as.list(table)[is_group], "formula") else list()
  is_measured <- function(x) is.numeric(x) && !are_whole(x[is.finite(x)])
  for (name in names(Filter(is_measured, groups))) {
    stop_netsurv(
      "column",
      paste("Every other column of a grouped table is a group, but", code(name), "has fractions."),
      "Remove it, or make it a factor."
    )
  }
  new_data_frame(groups, nrow(table))
}

# `NA` for the label of all the years together.
table_years <- function(values, name) {
  years <- if (is.numeric(values)) as.double(values) else parse_numbers(as.character(values))
  is_year <- is_whole(years) & years >= plausible_years[[1]] & years <= plausible_years[[2]]
  is_label <- is.na(years) & !is.na(values)
  is_total <- is_label & length(unique(values[is_label])) == 1 & !all(is_label)
  if (any(is_total) && any(is_year, na.rm = TRUE)) {
    # Years that were pooled, such as the first five, lie outside the single ones.
    text <- as.character(values[is_total][[1]])
    ends <- as.double(regmatches(text, gregexpr("[0-9]{4}", text))[[1]])
    is_total <- is_total &
      (length(ends) == 0 || any(years >= min(ends) & years <= max(ends), na.rm = TRUE))
  }
  is_bad <- !is_year %in% TRUE & !is_total
  if (any(is_bad)) {
    stop_netsurv(
      "column",
      c(paste(code(name), "must hold single years."), show_rows(is_bad, label_text(values))),
      "Give a row for each calendar year of diagnosis, such as 2004, and remove the others."
    )
  }
  years
}

# From numbers 1, 2, ..., or labels such as "<1 yr" and "6-<12 mo".
interval_ends <- function(values, time_unit) {
  distinct <- unique(values)
  text <- trimws(as.character(distinct))
  numbers <- parse_numbers(text)
  label <- "^(([0-9.]+) *- *)?< *([0-9.]+) *(y|mo)[a-z]*$"
  part <- function(k) ifelse(grepl(label, text), sub(label, paste0("\\", k), text), NA)
  if (all(is.na(numbers))) {
    per_year <- ifelse(part(4) == "y", 1, 12)
    ends <- parse_numbers(part(3)) / per_year
    starts <- (parse_numbers(part(2)) %|% 0) / per_year
  } else {
    per_year <- units_per_year(check_choice(time_unit, c("years", "months", "days"), "time_unit"))
    ends <- numbers / per_year
    starts <- (numbers - 1) / per_year
  }
  follows_on <- abs(starts - c(0, sort(unique(ends)))[match(ends, sort(unique(ends)))]) < 1e-9
  is_bad <- !(follows_on & ends > starts) %in% TRUE
  if (any(is_bad)) {
    stop_netsurv(
      "column",
      c(
        "The intervals must follow on from diagnosis, with none missing.",
        show_rows(values %in% distinct[is_bad], label_text(values))
      ),
      'Number them 1, 2, 3, or label them "<1 yr", "1-<2 yr", "2-<3 yr".'
    )
  }
  ends[match(values, distinct)]
}

check_table_counts <- function(columns, names, rows) {
  refuse <- function(is_bad, values, problem, remedy) {
    if (any(is_bad)) stop_netsurv("column", c(problem, show_rows(is_bad, values, rows)), remedy)
  }
  for (name in c("alive", "died", "lost")) {
    x <- columns[[name]]
    problem <- paste(code(names[[name]]), "must hold counts of patients.")
    refuse(!(is.finite(x) & x >= 0 & x < 1e12), x, problem, "Correct these rows, or remove them.")
  }
  left <- columns$died + columns$lost
  refuse(
    left > columns$alive + 1e-6,
    left,
    "More patients die or are lost in an interval than are alive at its start.",
    "Give each interval's own counts, and not running totals."
  )
  refuse(
    !(columns$expected > 0 & columns$expected <= 1) %in% TRUE,
    columns$expected,
    paste(code(names[["expected"]]), "must be above 0 and at most 1."),
    "Give the expected survival in each interval, as a proportion."
  )
}
