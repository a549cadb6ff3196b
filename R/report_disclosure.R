# Decides which counts a public file withholds. Sums of rounded counts can still show that a hidden
# one is from 1 to 4. So this sets out what a reader knows, for `counts_to_withhold()`.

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
    if (!is.null(account)) {
      in_account <- account_sums(cells, account)
      own <- length(counts$patients) + seq_along(in_account$patients)
      counts <- with_account_counts(counts, in_account)
    }
    is_withheld <- revealing_counts(counts)
    cells$is_withheld <- cells$is_withheld | is_withheld[counts$of_row]
    if (!is.null(account)) {
      is_hidden <- is_withheld[own] | repeats_withheld(cells, in_account)
      is_total <- seq_along(own) > length(in_account$sites)
      withheld <- c(is_hidden[!is_total], any(is_hidden[is_total]))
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
    price = rep(1, length(counts)),
    sums = list(
      total = of_row[sums$total],
      sum = c(sums$sum, rests),
      part = c(of_row[sums$part], length(first) + seq_along(rests))
    )
  )
}

# `counts`, then those `in_account`, which is from `account_sums()`. The account gives way to the
# table, so its counts are cheap to withhold.
with_account_counts <- function(counts, in_account) {
  rests <- which(in_account$sums$rest > 0)
  patients <- c(in_account$patients, in_account$sums$rest[rests])
  own <- length(counts$patients) + seq_along(patients)
  is_rest <- seq_along(own) > length(in_account$patients)
  sums <- renumbered_sums(in_account$sums, c(counts$of_row, own))
  sums[c("sum", "part")] <- list(c(sums$sum, rests), c(sums$part, own[is_rest]))
  counts$sums <- join_sums(list(counts$sums, sums))
  counts$patients[own] <- patients
  counts$fewest[own] <- 2 * count_unit * !is_rest
  counts$is_stated[own] <- patients >= 2 * count_unit & !is_rest
  counts$is_exact[own] <- FALSE
  counts$price[own] <- 0.1
  counts$told <- Map(replace, counts$told, list(own), c(0, Inf))
  counts
}

revealing_counts <- function(counts) {
  patients <- counts$patients
  if (!any(is_small_count(patients), na.rm = TRUE)) {
    return(logical(length(patients)))
  }
  known <- function(is_stated) {
    range <- stated_ranges(patients, is_stated, counts$fewest)
    range <- list(low = pmax(range$low, counts$told$low), high = pmin(range$high, counts$told$high))
    is_exact <- counts$is_exact & is_stated
    lapply(range, replace, is_exact, patients[is_exact])
  }
  # A count that its estimate shows takes that estimate with it.
  price <- ifelse(counts$is_stated, counts$price * (1 + 2 * counts$is_exact), Inf)
  counts_to_withhold(
    patients,
    distinct_sums(counts$sums),
    known(counts$is_stated),
    known(FALSE),
    price
  )
}

# Which counts `in_account` would print a total that the table withholds.
repeats_withheld <- function(cells, in_account) {
  sums <- take_sums(in_account$sums, which(in_account$sums$rest == 0))
  repeats_total <- function(rows) {
    all(rows <= nrow(cells)) &&
      any(cells$is_withheld[rows]) &&
      max(line_codes(take(cells$keys, rows))) == 1
  }
  seq_along(in_account$patients) %in%
    (sums$total[vapply(split(sums$part, sums$sum), repeats_total, TRUE)] - nrow(cells))
}

stated_ranges <- function(patients, is_stated, fewest) {
  is_few <- !(patients >= fewest) %in% TRUE
  rounded <- replace(rounded_count(patients), !is_stated, NA)
  list(
    low = pmax(ifelse(is_few, 0, fewest), rounded - count_unit %/% 2, na.rm = TRUE),
    high = pmin(ifelse(is_few, fewest - 1, 1e10), rounded + count_unit %/% 2, na.rm = TRUE)
  )
}
