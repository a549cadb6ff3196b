# Reads and checks the counts of deaths and population that a life table is smoothed from.

fewest_deaths <- 50

# `cells` has a row for each of the `rows` of `x` that has people. An open band ends at `Inf`.
read_counts <- function(x, chosen, strata, rows, age_is) {
  x <- without_twin_columns(x)
  columns <- find_count_columns(x, chosen, strata)
  age_name <- columns[["age"]]
  labels <- x[[age_name]] <- band_starts(x[[age_name]], age_name, age_is, rows)
  is_left_out <- !seq_len(nrow(x)) %in% rows
  remedy <- "Give ages in years, and leave totals out with `subset`."
  age <- take(read_bands(labels, age_name, age_bounds, is_left_out, remedy), rows)
  year <- if ("year" %in% names(columns)) read_year_bands(x, columns[["year"]], is_left_out, rows)
  keys <- list(age = rank_codes(age$start), period = rank_codes(year$start %||% (0 * rows)))
  groups <- group_by_strata(x, strata, columns, keys, rows)
  cells <- data.frame(
    stratum = groups$code %||% 1L,
    year = year$start %||% NA_real_,
    year_end = year$end %||% NA_real_,
    age = age$start,
    age_end = age$end,
    deaths = read_count(x, columns[["deaths"]], rows),
    population = read_count(x, columns[["population"]], rows)
  )
  warn_near_labels(groups)
  schedule <- cross_codes(cells$stratum, keys$period)
  check_keys(cross_codes(schedule, keys$age), groups$table, rows)
  cells$age_end <- band_ends(cells, schedule, labels, rows, next_ages(x, columns, rows))
  cells <- populated_cells(cells, rows)
  check_enough_deaths(cells, groups$table)
  list(cells = cells, strata = groups$table, columns = columns)
}

find_count_columns <- function(x, chosen, strata) {
  chosen <- Filter(Negate(is.null), chosen)
  check_names_exist(chosen, names(x), "`x`")
  free <- setdiff(names(x), c(unlist(chosen), if (is.character(strata)) strata))
  found <- columns_of_counts(free, chosen)
  free <- setdiff(free, unlist(found))
  found$age <- chosen$age %||% age_columns(x, free)
  years <- chosen$year %||% year_columns(x, setdiff(free, found$age))
  found$year <- if (length(years) > 0) years
  one_name_each(found, names(x), "The counts have")
}

# For each of `rows`, the next age that `x` has in that stratum and period, though it be left out.
next_ages <- function(x, columns, rows) {
  starts <- bands_in(x[[columns[["age"]]]])$start
  known <- which(!is.na(starts))
  period <- if ("year" %in% names(columns)) table_column(x[[columns[["year"]]]]) else 0 * starts
  keys <- list(age = rank_codes(starts[known]), period = rank_codes(period[known]))
  schedule <- cross_codes(group_by_strata(x, NULL, columns, keys, known)$code, keys$period)
  stats::ave(starts[known], schedule, FUN = next_higher)[match(rows, known)]
}

next_higher <- function(x) c(sort(x), Inf)[rank(x, ties.method = "max") + 1]

# Whether each band is followed by one whose row was deleted: it seems wider than the two like bands
# beside it, but has too few people for that. Gives its true width if so, and otherwise `NA`.
width_before_gap <- function(cells, schedule, following) {
  place <- function(age) paste(schedule, age)
  below <- match(place(cells$age), place(following))
  above <- match(place(following), place(cells$age))
  width <- following - cells$age
  times <- width / width[below]
  usual <- sqrt(cells$population[below] * cells$population[above])
  is_gap <- times >= 2 & width[below] == width[above] & cells$population < sqrt(times) * usual
  ifelse(is_gap, width[below], NA)
}

# The last age of each band: its label's, or else the one before the next band of its `schedule`,
# which is one stratum in one period. `labels` has every row, so a subset opens no band.
band_ends <- function(cells, schedule, labels, rows, next_age) {
  starts <- bands_in(labels)$start
  following <- stats::ave(cells$age, schedule, FUN = next_higher)
  says_open <- grepl(
    "[-+>\u2265]\\s*$|[+>\u2265]|over|more|older|above|plus|_ge",
    tolower(clean_text(as.character(table_column(labels))[rows]))
  )
  overlaps <- cells$age_end >= following | (says_open & is.finite(following))
  if (any(overlaps)) {
    stop_netsurv(
      "duplicate",
      c("Some bands of ages overlap.", show_rows(overlaps, table_column(labels)[rows], rows)),
      "Leave totals out with `subset`."
    )
  }
  following <- pmin(following, ifelse(says_open, NA, next_age), na.rm = TRUE)
  following <- (cells$age + width_before_gap(cells, schedule, following)) %|% following
  last <- which(following == Inf & !says_open)
  following[last] <- vapply(cells$age[last], function(x) min(starts[which(starts > x)], Inf), 1)
  last <- last[following[last] == Inf]
  # An open band after single ages has more people than the age below it.
  below <- match(paste(schedule, cells$age - 1)[last], paste(schedule, cells$age))
  if (isTRUE(sum(cells$population[last]) <= sum(cells$population[below]))) {
    following[last] <- cells$age[last] + 1
  }
  ifelse(cells$age_end > cells$age & !says_open, cells$age_end, following - 1)
}

populated_cells <- function(cells, rows) {
  is_orphan <- deaths_without_people(cells$deaths, cells$population, cells$age, rows)
  if (any(is_orphan)) {
    note <- "Deaths from age 100 with no population are left out."
    inform_netsurv("no_population", paste(note, show_rows(is_orphan, rows = rows)))
  }
  take(cells, which(cells$population > 0))
}

check_enough_deaths <- function(cells, strata) {
  totals <- totals_by(cells$stratum, cells$deaths, nrow(strata))
  few <- which(totals < fewest_deaths)
  if (length(few) > 0) {
    stop_netsurv(
      "few_deaths",
      c(
        paste("A stratum needs", fewest_deaths, "deaths to be smoothed."),
        utils::head(paste0("There are ", count(totals), " in ", stratum_names(strata), ".")[few], 5)
      ),
      "Add years, or merge strata."
    )
  }
}

stratum_names <- function(strata) if (ncol(strata) == 0) "`x`" else describe_rows(strata)
