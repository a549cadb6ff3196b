# The sums that hold between a report's counts of patients, which any reader can use.
#
# In a set of sums, each row in `total` has as many patients as those in `part` whose `sum` is its
# place, and `rest` more.

join_sums <- function(sets) {
  offsets <- cumsum(c(0, lengths(lapply(sets, `[[`, "total"))))
  shifted <- Map(
    function(set, offset) replace(set, "sum", list(set$sum + offset)),
    sets,
    offsets[seq_along(sets)]
  )
  lapply(c(total = "total", rest = "rest", sum = "sum", part = "part"), function(name) {
    as.integer(unlist(lapply(shifted, `[[`, name)))
  })
}

renumbered_sums <- function(sums, numbers) {
  replace(sums, c("total", "part"), list(numbers[sums$total], numbers[sums$part]))
}

take_sums <- function(sums, kept) {
  own <- sums$sum %in% kept
  list(
    total = sums$total[kept],
    rest = sums$rest[kept],
    sum = match(sums$sum[own], kept),
    part = sums$part[own]
  )
}

# Each time and measure repeats the sums of its counts.
distinct_sums <- function(sums) {
  parts <- unname(split(sums$part, sums$sum))
  take_sums(sums, which(!duplicated(line_codes(sums$total, parts))))
}

# The sums within each `line` of rows that leave a rest of at most `slack`.
sums_in_lines <- function(patients, line, is_total, is_part, slack = 0) {
  part <- which(is_part)
  rest <- patients - totals_by(line[part], patients[part], max(line))[line]
  total <- which(is_total & rest >= 0 & rest <= slack & line %in% line[part])
  total <- total[!duplicated(line[total])]
  part <- part[line[part] %in% line[total]]
  list(total = total, rest = rest[total], sum = match(line[part], line[total]), part = part)
}

# Over each group and over periods, among the `rows` that share a `variant`. Rows that were taken
# out of joined reports are in no record, so there a total may leave a small rest.
table_sums <- function(cells, rows, variant, is_joined) {
  own <- take(cells, rows)
  over_group <- function(group) {
    line <- line_codes(without_columns(own$keys, group), own$period, variant)
    is_total <- own$is_total[[group]]
    if (is_joined) {
      # A label that the user gave does not say whether its report is the total of the others.
      is_half <- 2 * own$patients == totals_by(line, own$patients, max(line))[line]
      is_total <- is_total | (own$is_given[[group]] & is_half & tabulate(line)[line] > 2)
    }
    sums_in_lines(own$patients, line, is_total, !is_total, if (is_joined) count_unit - 1 else 0)
  }
  periods <- unique(own[c("period", "first", "last")])
  over_period <- function(period, first, last) {
    tiles <- period_tiles(periods[periods$period != period, ], first, last)
    if (length(tiles) > 0) {
      sums_in_lines(
        own$patients,
        line_codes(own$keys, variant),
        own$period == period,
        own$period %in% tiles
      )
    }
  }
  sums <- join_sums(c(lapply(names(own$keys), over_group), do.call(Map, c(over_period, periods))))
  renumbered_sums(sums, rows)
}

# The shortest of the `periods` that fill the years from `first` to `last` exactly, or `NULL`.
period_tiles <- function(periods, first, last) {
  if (isTRUE(first > last)) {
    return(character())
  }
  fitting <- which(periods$first == first & periods$last <= last)
  for (tile in fitting[order(periods$last[fitting])]) {
    rest <- period_tiles(periods, periods$last[[tile]] + 1, last)
    if (!is.null(rest)) {
      return(c(periods$period[[tile]], rest))
    }
  }
}

# The counts of included patients that the `account` of the extract states: each site's, their
# total, and the report's own. In `sums` they are the rows after those of the `cells`.
account_sums <- function(cells, account) {
  sites <- label_text(account$quality$groups$site)
  included <- account$quality$counts$included
  patients <- c(included, sum(included), included_records(account))
  tiles <- period_tiles(
    unique(cells[c("period", "first", "last")]),
    min(cells$first),
    max(cells$last)
  )
  depth <- replace(
    Reduce(`+`, cells$is_total, numeric(nrow(cells))),
    !cells$site %in% c(sites, NA),
    -1
  )
  rows <- which(
    depth == max(depth) &
      cells$period %in% tiles &
      !duplicated(line_codes(cells$keys, cells$period))
  )
  # The report may have only some of the included patients.
  sum_of <- function(count, part, size = sum(cells$patients[part]), slack = Inf) {
    rest <- patients[[count]] - size
    if (length(part) > 0 && isTRUE(rest >= 0 && rest <= slack)) {
      list(total = nrow(cells) + count, rest = rest, sum = rep(1, length(part)), part = part)
    }
  }
  sums <- c(
    lapply(seq_along(sites), function(count) {
      sum_of(count, rows[which(cells$site[rows] == sites[[count]])])
    }),
    lapply(seq_along(sites), sum_of, rows, slack = 0),
    lapply(length(sites) + 1:2, sum_of, rows),
    lapply(length(sites) + 1:2, sum_of, nrow(cells) + seq_along(sites), sum(included), 0)
  )
  list(patients = patients, sites = sites, sums = join_sums(sums))
}
