# Bands of ages and years.

# The column of ages `x`, with each band named by its start. Only the `rows` count.
band_starts <- function(x, name, age_is, rows) {
  if (identical(age_is, "start")) {
    return(x)
  }
  ages <- column_numbers(x)
  middles <- sort(unique(ages[rows]))
  if (is.null(age_is)) {
    middles <- middles[abs(middles) <= age_bounds[[2]]]
    if (length(middles) > 3 && mean(middles %% 1 == 0.5 | middles %% 5 == 2) > 0.7) {
      stop_netsurv(
        "life_table",
        sprintf(
          "The life table's `%s` looks like the middles of bands: %s",
          name,
          listing(middles, 4)
        ),
        'If these are midpoints, use `age_is = "midpoint"`. Otherwise use `age_is = "start"`.',
        fix = list(age_is = "midpoint")
      )
    }
    return(x)
  }
  starts <- if (length(middles) > 2) starts_of_midpoints(middles)
  if (is.null(starts) || any(is.na(ages[rows]) & !is.na(bands_in(x)$start[rows]))) {
    given <- listing(unique(table_column(x)[rows]))
    stop_netsurv(
      "life_table",
      sprintf("The life table's `%s` cannot be the middles of bands that meet: %s", name, given),
      "Give the age at which each band starts, without `age_is`."
    )
  }
  starts[match(ages, middles)]
}

# The middle of 5 to 9 is written 7.5, or 7 in completed years. The commonest step shows which, and
# fixes one start, from which the others follow. `NULL` if they are no whole, rising ages.
starts_of_midpoints <- function(middles) {
  steps <- diff(middles)
  anchor <- which.max(tabulate(match(steps, steps)))
  shift <- as.double(!is_whole(middles[[anchor]] - steps[[anchor]] / 2))
  starts <- rep(middles[[anchor]] - (steps[[anchor]] - shift) / 2, length(middles))
  for (k in seq(anchor, length(steps))) {
    starts[[k + 1]] <- 2 * middles[[k]] + shift - starts[[k]]
  }
  for (k in rev(seq_len(anchor - 1))) {
    starts[[k]] <- 2 * middles[[k]] + shift - starts[[k + 1]]
  }
  is_sound <- all(is_whole(starts) & starts >= 0 & starts <= middles)
  if (is_sound && !is.unsorted(starts, strictly = TRUE)) starts
}

# Refuses overlapping bands: a wide band's probability would be used for its first age alone.
check_same_bands <- function(bands, name) {
  following <- following_starts(bands)
  if (any(bands$end > following)) {
    first <- which(bands$end > following)[[1]]
    stop_netsurv(
      "life_table",
      sprintf(
        "The life table's `%s` has a band from %s to %s, and another that starts at %s.",
        name,
        bands$start[[first]],
        bands$end[[first]],
        following[[first]]
      ),
      paste(
        "Leave totals out with `subset`.",
        "Parts with other bands can be joined as pieces: see `?read_life_table`."
      )
    )
  }
}

# The width of each band in years. The last width comes from its label, or from the band before.
band_widths <- function(ages) {
  starts <- sort(unique(ages$start))
  last <- max(ages$end) - max(starts) + 1
  c(diff(starts), if (last > 1 || length(starts) == 1) last else utils::tail(diff(starts), 1))
}

# The years that each age's probability covers, which is fewer where the next age is missing.
covered_years <- function(ages) {
  starts <- sort(unique(ages$start))
  widths <- band_widths(ages)
  labelled <- ages$end[match(starts, ages$start)] - starts + 1
  before <- c(NA, utils::head(widths, -1))
  is_gap <- (widths > before & before == c(widths[-1], NA)) %|% FALSE
  if (mean(widths == 1) > 0.8 && utils::tail(widths, 1) == 1) {
    pmin(widths, labelled)
  } else {
    pmin(widths, ifelse(labelled > 1, labelled, ifelse(is_gap, before, widths)))
  }
}

note_gaps <- function(bands, noun) {
  skipped <- setdiff(bands$end + 1, c(bands$start, max(bands$end) + 1))
  if (length(skipped) > 0) {
    gaps <- sprintf("The life table skips %ss (%s).", noun, listing(sort(skipped), 4))
    inform_netsurv(
      "table_gaps",
      paste(gaps, "Each rate holds until the next", noun, "that it has.")
    )
  }
}
