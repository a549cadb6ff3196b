# Rounded counts can still fix a hidden one, where two sums leave it ranges that only just meet.
# This finds the totals that would, by narrowing every count's range as a reader could.

# For each row, whether its rounded count must stay out of a public file. `fewest` is the number of
# patients under which each row is known to be suppressed.
is_revealing_total <- function(report, is_shown, fewest) {
  patients <- report$patients
  is_small <- patients %in% seq_len(count_unit - 1)
  sums <- if (any(is_small)) sums_in(report)
  if (length(sums$total) == 0) {
    return(logical(nrow(report)))
  }
  # One set of patients has a row for each time and measure.
  cell <- find_groups(plain_frame(report)[c(own_groups(report), "period", "patients")])
  first <- cell$first
  sums[c("total", "part")] <- lapply(sums[c("total", "part")], function(row) cell$code[row])
  was_stated <- is_stated <- seq_along(first) %in% cell$code[is_shown]
  is_exact <- seq_along(first) %in% cell$code[is_shown & shows_its_count(report)]
  repeat {
    range <- stated_ranges(patients[first], is_stated, fewest[first])
    range <- lapply(range, replace, is_exact & is_stated, patients[first][is_exact & is_stated])
    range <- narrowed_ranges(range, sums)
    near <- nearest_stated(is_small[first] & range$low == range$high, is_stated, sums)
    if (length(near) == 0) {
      return((was_stated & !is_stated)[cell$code])
    }
    is_stated[near] <- FALSE
  }
}

# Whether a row's limits, or its estimate as a plain share, could be solved for its patients.
# Standardised rows have too many unknowns, and in large ones the digits run out.
shows_its_count <- function(report) {
  is_plain <- vapply(
    report_methods(report),
    function(x) x$measure$type == "allcause" || isTRUE(x[["is_observed"]]),
    TRUE
  )
  report$standard == "none" & report$patients < ifelse(is_plain[method_of_rows(report)], 1000, 100)
}

# Each row in `total` has as many patients as those in `part` whose `sum` is its place.
sums_in <- function(report) {
  keys <- plain_frame(report)[c(group_columns(report), "period", "time")]
  totals <- total_levels(report)
  tilings <- period_tilings(report_periods(report))
  columns <- c(names(totals), rep("period", length(tilings)))
  wholes <- c(totals, names(tilings))
  sums <- list()
  for (k in seq_along(columns)) {
    level <- as.character(keys[[columns[[k]]]])
    line <- find_groups(keys[names(keys) != columns[[k]]])$code
    is_total <- level %in% wholes[[k]]
    part <- which(if (k > length(totals)) level %in% tilings[[wholes[[k]]]] else !is_total)
    added <- totals_by(line[part], report$patients[part], max(line))
    total <- which(is_total & report$patients == added[line] & line %in% line[part])
    part <- part[line[part] %in% line[total]]
    sums$sum <- c(sums$sum, length(sums$total) + match(line[part], line[total]))
    sums$total <- c(sums$total, total)
    sums$part <- c(sums$part, part)
  }
  sums
}

# For each period that shorter ones fill exactly, those ones.
period_tilings <- function(periods) {
  years <- period_years(periods)
  tiles <- function(whole, from = years$first[[whole]]) {
    if (isTRUE(from > years$last[[whole]])) {
      return(character())
    }
    fitting <- setdiff(which(years$first == from & years$last <= years$last[[whole]]), whole)
    for (tile in fitting[order(years$last[fitting])]) {
      rest <- tiles(whole, years$last[[tile]] + 1)
      if (!is.null(rest)) {
        return(c(periods[[tile]], rest))
      }
    }
  }
  Filter(length, stats::setNames(lapply(seq_along(periods), tiles), periods))
}

stated_ranges <- function(patients, is_stated, fewest) {
  is_few <- !(patients >= fewest) %in% TRUE
  rounded <- replace(rounded_count(patients), !is_stated, NA)
  list(
    low = pmax(ifelse(is_few, 0, fewest), rounded - count_unit %/% 2, na.rm = TRUE),
    high = pmin(ifelse(is_few, fewest - 1, 1e10), rounded + count_unit %/% 2, na.rm = TRUE)
  )
}

narrowed_ranges <- function(range, sums) {
  cells <- c(sums$total, sums$part)
  whole <- sums$total[sums$sum]
  # Of several values for one cell, the last that is assigned stays.
  tightest <- function(bounds, implied, sign) {
    tighter <- which(sign * implied > sign * bounds[cells])
    tighter <- tighter[order(sign * implied[tighter])]
    replace(bounds, cells[tighter], implied[tighter])
  }
  repeat {
    parts <- lapply(range, `[`, sums$part)
    added <- lapply(parts, function(bound) c(rowsum(bound, sums$sum)))
    others <- Map(function(added, own) added[sums$sum] - own, added, parts)
    narrower <- list(
      low = tightest(range$low, c(added$low, range$low[whole] - others$high), 1),
      high = tightest(range$high, c(added$high, range$high[whole] - others$low), -1)
    )
    if (identical(narrower, range) || any(narrower$low > narrower$high)) {
      return(range)
    }
    range <- narrower
  }
}

# The stated totals over the cells that are `is_near`, or else the nearest stated counts.
nearest_stated <- function(is_near, is_stated, sums) {
  repeat {
    is_touched <- is_near[sums$total] | seq_along(sums$total) %in% sums$sum[is_near[sums$part]]
    totals <- sums$total[is_touched]
    cells <- c(totals, sums$part[is_touched[sums$sum]])
    found <- if (any(is_stated[totals])) totals[is_stated[totals]] else cells[is_stated[cells]]
    if (length(found) > 0 || all(is_near[cells])) {
      return(found)
    }
    is_near[cells] <- TRUE
  }
}
