# From a release's figures to a system: `counts`, which are figures with one row for each set of
# patients, and the `sums` between them. A sum's `rest` is 1 if its total may have other patients.

# A period is known by its years, whatever it is called.
cell_codes <- function(figures) {
  label <- replace(figures$period, !is.na(figures$first), NA)
  line_codes(figures$keys, figures$is_total, figures$first, figures$last, label)
}

release_system <- function(figures) {
  cell <- cell_codes(figures)
  counts <- merged_counts(figures, line_codes(cell, figures$patients))
  if (any(counts$low > counts$high)) {
    # The file's analyses are of different patients.
    counts <- merged_counts(figures, line_codes(cell, figures$patients, figures$part))
  }
  figures[c("low", "high")] <- take(counts[c("low", "high")], attr(counts, "of_row"))
  sums <- join_sums(list(
    checked_sums(
      figures,
      layout_sums(figures, seq_along(cell), line_codes(figures[c("time", "part")]))
    ),
    checked_sums(figures, sums_across(figures, which(!duplicated(cell))))
  ))
  list(counts = counts, sums = distinct_sums(renumbered_sums(sums, attr(counts, "of_row"))))
}

merged_counts <- function(figures, of_row) {
  first_by <- function(x) {
    rows <- order(of_row, x)
    rows[!duplicated(of_row[rows])]
  }
  counts <- take(figures, which(!duplicated(of_row)))
  counts$low <- figures$low[first_by(-figures$low)]
  counts$high <- figures$high[first_by(figures$high)]
  structure(counts, of_row = of_row)
}

# Every sum that the labels of the `rows` suggest.
layout_sums <- function(figures, rows, variant) {
  table_sums(replace(figures, "patients", list(0)), rows, variant, FALSE)
}

# Sums also reach from one table to another. An index is the total of several groups at once.
sums_across <- function(figures, rows) {
  sums <- layout_sums(figures, rows, 1)
  own <- take(figures, rows)
  depth <- function(groups) Reduce(`+`, own$is_total[groups], numeric(nrow(own)))
  over_groups <- sums$total[figures$period[sums$total] == figures$period[first_parts(sums)]]
  is_alone <- depth(names(own$keys)) > 1 & !rows %in% over_groups
  pattern <- line_codes(own$is_total)
  more <- lapply(which(is_alone)[!duplicated(pattern[is_alone])], function(row) {
    groups <- names(Filter(isTRUE, take(own$is_total, row)))
    line <- line_codes(without_columns(own$keys, groups), own$period)
    is_total <- is_alone & pattern == pattern[[row]]
    renumbered_sums(sums_in_lines(0 * line, line, is_total, depth(groups) == 0), rows)
  })
  join_sums(c(list(sums), more))
}

first_parts <- function(sums) sums$part[match(seq_along(sums$total), sums$sum)]

sum_of_parts <- function(values, sums) totals_by(sums$sum, values[sums$part], length(sums$total))

# The `sums` that hold. Rows may have been left out, which leaves a rest. A file does not say so:
# there, one sum that cannot be whole speaks for all those over the same group.
checked_sums <- function(figures, sums) {
  low <- figures$patients %|% figures$low
  high <- figures$patients %|% figures$high
  differs <- function(x) !vctrs::vec_equal(x[sums$total], x[first_parts(sums)], na_equal = TRUE)
  kind <- line_codes(
    new_data_frame(lapply(figures$keys, differs), length(sums$total)),
    replace(figures$period[sums$total], !differs(figures$period), NA),
    seq_along(sums$total) * !is.na(figures$patients[sums$total])
  )
  sums$rest <- as.integer(kind %in% kind[sum_of_parts(high, sums) < low[sums$total]])
  take_sums(sums, which(!kind %in% kind[sum_of_parts(low, sums) > high[sums$total]]))
}

# One system of two releases. A cell that both have has the `"same"` patients, or `"no_fewer"` now.
linked_systems <- function(now, before, assume) {
  counts <- joined_figures(list(now$counts, before$counts))
  counts$is_earlier <- seq_len(nrow(counts)) > nrow(now$counts)
  cell <- cell_codes(counts)
  # The counts of an extract have no time, and may be of other years than the report's.
  rows <- which(!is.na(counts$time))
  current <- rows[!counts$is_earlier[rows]]
  earlier <- setdiff(rows, current)
  earlier <- earlier[!duplicated(cell[earlier]) & cell[earlier] %in% cell[current]]
  links <- list(
    total = current[match(cell[earlier], cell[current])],
    rest = rep(assume == "no_fewer", length(earlier)),
    sum = seq_along(earlier),
    part = earlier
  )
  # The periods of one release may tile those of the other.
  across <- if (assume == "same") {
    public <- replace(counts, "patients", list(NA_real_))
    checked_sums(public, sums_across(public, rows[!duplicated(cell[rows])]))
  }
  shifted <- renumbered_sums(before$sums, which(counts$is_earlier))
  own <- join_sums(list(now$sums, shifted))
  sums <- distinct_sums(join_sums(list(own, links, across)))
  list(counts = counts, sums = sums, shared = length(earlier))
}
