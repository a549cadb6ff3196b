# Sets the parts of a total against it. A part's patients are in the whole too, so the two estimates
# move together: docs/internals.md has the derivation.

# A row for each part. As shares of its variance, `pull` is its covariance with the whole, and
# `held` is what it adds to the whole's variance. `rest` is the share of the whole's variance that
# has other sources. `doubt` is a place among the `overlap_doubts`.
new_overlap <- function(pull, held, rest, doubt = NA_real_) {
  cbind(pull, held, rest, doubt = rep_len(doubt, length(pull)))
}

overlap_doubts <- c("unknown_share", "rough", "later")

total_of_line <- function(line, is_total) which(is_total)[match(line, line[is_total])]

# For each row, the one with the total of `group`: `NA` if there is none.
whole_rows <- function(cells, group) {
  line <- line_codes(without_columns(cells$keys, group), cells[c("period", "time", "part")])
  total_of_line(line, cells$is_total[[group]] %||% FALSE)
}

# The overlap of the parts in rows `own` with their totals over `group` in rows `base`.
part_in_whole <- function(report, own, base, group) {
  cells <- report$cells
  overlap <- guessed_overlap(report, own, base)
  recorded <- take(cells$overlap[[group]], own) %||% (overlap * NA)
  # Joining records drops these names.
  colnames(recorded) <- colnames(overlap)
  is_known <- !is.na(recorded[, "pull"]) & cells$source[own] == cells$source[base]
  overlap[is_known, ] <- recorded[is_known, ]
  overlap
}

# Parts that were estimated apart from their whole, or saved by an earlier release, have only their
# counts and errors to go by. With weights the number of patients does not give a part's share.
guessed_overlap <- function(report, own, base) {
  cells <- report$cells
  share <- cells$patients[own] / cells$patients[base]
  variance <- cells$std.error[own]^2
  whole <- cells$std.error[base]^2
  # A standardised whole is no plain mean of its parts, and varies less than that mean would.
  by_whole <- function(x) totals_by(base, replace(x, is.na(share * variance), 0), nrow(cells))[base]
  as_mean <- by_whole(share^2 * variance) + pmax(1 - by_whole(share), 0) * whole
  is_unknown <- of_methods(report, function(method) method$is_weighted)[own]
  is_rough <- whole < 0.85 * as_mean & nzchar(cells$standard[base]) & !is_index(report)
  pull <- replace(share * ifelse(as_mean > whole, whole / as_mean, 1), is_unknown, 0)
  # An index has its own share.
  is_exact <- which(cells$share[base] == 1 & cells$share[own] < 1)
  pull[is_exact] <- share[is_exact] <- cells$share[own][is_exact]
  held <- pull * share
  rest <- 1 - ifelse(held > 0 & whole > 0, held * variance / whole, 0)
  new_overlap(pull, held, pmax(rest, 0), ifelse(is_unknown, 1, ifelse(is_rough, 2, NA)))
}

# For each group with a total. It is recorded, so that it does not depend on the parts that are
# kept.
guessed_overlaps <- function(report) {
  cells <- report$cells
  of_group <- function(is_total, group) {
    base <- whole_rows(cells, group)
    own <- which(!is_total & !is.na(base))
    take(guessed_overlap(report, own, base[own]), match(seq_along(base), own))
  }
  totals <- Filter(any, cells$is_total)
  new_data_frame(Map(of_group, totals, names(totals)), nrow(cells))
}

# What the variances of some parts and then of their wholes are multiplied by, for their contrast to
# have the variance of two independent estimates. `slope` is 1 for a difference, and else the ratio.
overlap_factors <- function(overlap, slope) {
  unname(pmax(
    c(1 - 2 * slope * overlap[, "pull"] + slope^2 * overlap[, "held"], overlap[, "rest"]),
    0
  ))
}

# Whether each row of `own` is a part of the patients of `base`, estimated in the same way.
is_part_of <- function(cells, own, base, group) {
  # A total that counts each person once is less than the sum of its sites.
  doubt <- take(cells$overlap[[group]], own)[, 4] %||% NA
  has_later <- overlap_doubts[doubt + 0] %in% "later" & cells$source[own] == cells$source[base]
  # Rows of another report may overlap the others, or lie outside the whole.
  together <- totals_by(base, cells$patients[own] * !has_later, nrow(cells))[base]
  cells$standard[own] == cells$standard[base] &
    cells$part[own] == cells$part[base] &
    together <= cells$patients[base] &
    (!has_later | cells$patients[own] < cells$patients[base])
}
