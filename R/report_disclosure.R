# Decides which counts a public file withholds. Rounded counts can still fix a hidden one, where two
# sums leave it ranges that only just meet. So this narrows every count's range as a reader could.

is_small_count <- function(patients) patients > 0 & patients < count_unit

# `report` with `is_withheld` in its cells, and `withheld` in the account of its extract: for each
# site, and then for their total. This is decided when a report is made, and again for joined ones,
# whose sums may reach from one to another. What was withheld stays so.
with_withheld <- function(report, is_joined = FALSE) {
  cells <- report$cells
  account <- shared_account(report$methods)
  has_small_cells <- any(is_small_count(cells$patients))
  withheld <- logical(NROW(account$quality$groups) + 1)
  if (has_small_cells || is_joined) {
    counts <- table_counts(report, is_joined)
    was_stated <- counts$is_stated
    repeat {
      near <- nearest_stated(is_pinned(counts), counts$is_stated, counts$sums)
      if (length(near) == 0) {
        break
      }
      counts$is_stated[near] <- FALSE
    }
    cells$is_withheld <- cells$is_withheld | (was_stated & !counts$is_stated)[counts$of_row]
    if (!is.null(account)) {
      withheld <- withheld_in_account(cells, counts, account_sums(cells, account))
    }
  }
  report$cells <- cells
  report$methods <- lapply(report$methods, function(method) {
    method$has_small_cells <- any(method$has_small_cells, has_small_cells)
    if (!is.null(account)) {
      method$extract$withheld <- withheld | account$withheld %||% FALSE
    }
    method
  })
  report
}

fewest_in_rows <- function(report) of_methods(report, function(method) fewest_public(method$rules))

fewest_effective <- function(report) {
  of_methods(report, function(method) method$rules$min_effective)
}

# Effective patients can equal the patients. So the flag and the rule on them may tell a reader on
# which side of their thresholds a count lies. `of_row` is each row's count.
effective_ranges <- function(report, of_row, size) {
  cells <- report$cells
  is_told <- !is.na(cells$effective) & cells$patients >= fewest_in_rows(report)
  range <- list(low = numeric(size), high = rep(Inf, size))
  for (fewest in list(rep(fewest_precise, nrow(cells)), fewest_effective(report))) {
    for (edge in unique(fewest)) {
      is_own <- is_told & fewest == edge
      over <- of_row[is_own & cells$patients >= edge & !has_fewer_effective(cells, edge)]
      under <- of_row[is_own & cells$patients < edge]
      range$low[over] <- pmax(range$low[over], edge)
      range$high[under] <- pmin(range$high[under], edge - 1)
    }
  }
  range
}

# Whether a row's limits, or its estimate as a plain share, could be solved for its patients.
# Standardised rows have too many unknowns, and in large ones the digits run out.
shows_its_count <- function(report) {
  is_plain <- of_methods(report, function(method) {
    method$measure$type == "allcause" || is.null(method$life_table)
  })
  !nzchar(report$cells$standard) & report$cells$patients < ifelse(is_plain, 1000, 100)
}

# One count for each set of patients, whatever its times and measures. `fewest` is the number under
# which it is known to be suppressed, and `of_row` is each row's count. A row that only
# `min_effective` suppresses counts as stated, so that rule never frees a count that was withheld.
table_counts <- function(report, is_joined) {
  cells <- report$cells
  fewest <- fewest_in_rows(report)
  is_shown <- cells$patients >= fewest & !is.na(cells$estimate) & !cells$is_withheld
  distinct <- which(!duplicated(line_codes(cells$keys, cells$period)))
  sums <- join_sums(list(
    table_sums(cells, seq_len(nrow(cells)), line_codes(cells$time, cells$part), is_joined),
    if (is_joined) table_sums(cells, distinct, 1, is_joined)
  ))
  of_row <- line_codes(cells$keys, cells$period, cells$patients)
  first <- which(!duplicated(of_row))
  # The rest of a sum is one more hidden count.
  rests <- which(sums$rest > 0)
  counts <- seq_len(length(first) + length(rests))
  list(
    of_row = of_row,
    patients = c(cells$patients[first], sums$rest[rests]),
    fewest = fewest[c(first, sums$total[rests])],
    told = effective_ranges(report, of_row, length(counts)),
    is_stated = counts %in% of_row[is_shown],
    is_exact = counts %in% of_row[is_shown & shows_its_count(report)],
    sums = list(
      total = of_row[sums$total],
      sum = c(sums$sum, rests),
      part = c(of_row[sums$part], length(first) + seq_along(rests))
    )
  )
}

# Which counts are small, and have only one value left to them.
is_pinned <- function(counts) {
  is_exact <- counts$is_exact & counts$is_stated
  range <- stated_ranges(counts$patients, counts$is_stated, counts$fewest)
  range <- list(low = pmax(range$low, counts$told$low), high = pmin(range$high, counts$told$high))
  range <- lapply(range, replace, is_exact, counts$patients[is_exact])
  if (length(counts$sums$total) > 0) {
    range <- narrowed_ranges(range, counts$sums)
  }
  is_small_count(counts$patients) & range$low == range$high
}

# The account gives way to the table. It must neither print a total that the table withholds, nor
# pin a count. `stated` is from `account_sums()`.
withheld_in_account <- function(cells, counts, stated) {
  own <- length(counts$patients) + seq_along(stated$patients)
  sums <- stated$sums
  repeats_total <- function(rows) {
    all(rows <= nrow(cells)) &&
      any(cells$is_withheld[rows]) &&
      max(line_codes(take(cells$keys, rows))) == 1
  }
  is_hidden <- seq_along(own) %in%
    (sums$total[vapply(split(sums$part, sums$sum), repeats_total, TRUE)] - nrow(cells))
  sums[c("total", "part")] <- lapply(sums[c("total", "part")], function(row) {
    c(counts$of_row, own)[row]
  })
  counts$sums <- join_sums(list(counts$sums, sums))
  counts$patients[own] <- stated$patients
  counts$fewest[own] <- 2 * count_unit
  counts$is_exact[own] <- FALSE
  counts$told <- Map(replace, counts$told, list(own), c(0, Inf))
  pinned <- function() {
    counts$is_stated[own] <- !is_hidden & stated$patients >= 2 * count_unit
    is_pinned(counts)
  }
  is_total <- seq_along(own) > length(stated$sites)
  of_pinned <- c(stated$sites %in% cells$site[pinned()[counts$of_row]], FALSE, FALSE)
  for (more in list(of_pinned, is_total, TRUE)) {
    is_hidden <- is_hidden | (more & any(pinned()))
  }
  c(is_hidden[!is_total], any(is_hidden[is_total]))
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
