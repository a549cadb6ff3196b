# Sets the parts of a total against it. A part's patients are in the whole too, so the two estimates
# move together: docs/internals.md has the derivation.

# For each group and each of its totals, the variance that the total would have as the mean of its
# parts. It is recorded, so that it does not depend on which parts a user keeps.
variances_as_means <- function(cells) {
  of_group <- function(group) {
    is_total <- cells$is_total[[group]]
    variance <- rep(NA_real_, nrow(cells))
    if (any(is_total)) {
      base <- whole_rows(cells, group)
      own <- which(!is_total & !is.na(base))
      variance[base[own]] <- variance_as_mean(cells, own, base[own])
    }
    variance
  }
  new_data_frame(lapply(stats::setNames(nm = names(cells$keys)), of_group), nrow(cells))
}

# For each row, the one with the total of `group`: `NA` if there is none.
whole_rows <- function(cells, group) {
  line <- line_codes(without_columns(cells$keys, group), cells[c("period", "time", "part")])
  totals <- which(cells$is_total[[group]] %||% FALSE)
  totals[match(line, line[totals])]
}

variance_as_mean <- function(cells, own, base) {
  share <- cells$patients[own] / cells$patients[base]
  variance <- cells$std.error[own]^2
  by_whole <- function(x) totals_by(base, replace(x, is.na(share * variance), 0), nrow(cells))[base]
  by_whole(share^2 * variance) + pmax(1 - by_whole(share), 0) * cells$std.error[base]^2
}

# For the parts in rows `own` and their totals over `group` in rows `base`: the `pull` of each part
# on its whole, so that their covariance is `pull` times its variance, and the `share` of patients
# behind that. With weights the number of patients does not give the share.
part_in_whole <- function(report, own, base, group) {
  cells <- report$cells
  share <- cells$patients[own] / cells$patients[base]
  whole <- cells$std.error[base]^2
  # A standardised whole is no plain mean of its parts, and varies less than that mean would.
  as_mean <- cells$as_mean[[group]][base] %|% variance_as_mean(cells, own, base)
  is_unknown <- of_methods(report, function(method) method$is_weighted)[own]
  is_rough <- whole < 0.85 * as_mean & nzchar(cells$standard[base]) & !is_index(report)
  list(
    pull = replace(share * ifelse(as_mean > whole, whole / as_mean, 1), is_unknown, 0),
    share = share,
    doubt = ifelse(is_unknown, "unknown_share", ifelse(is_rough, "rough", NA))
  )
}

# What the variances of a `part` and of its whole are multiplied by, for their contrast to have the
# variance of two independent estimates. `slope` is 1 for a difference, and else the ratio.
overlap_factors <- function(cells, own, base, part, slope) {
  is_exact <- !is.na(cells$share[own]) & cells$share[base] %in% 1 & cells$share[own] < 1
  part <- lapply(part[c("pull", "share")], replace, is_exact, cells$share[own][is_exact])
  held <- part$pull * part$share
  ratio <- ifelse(
    held > 0 & cells$std.error[base] > 0,
    cells$std.error[own] / cells$std.error[base],
    0
  )
  pmax(c(1 - 2 * slope * part$pull + slope^2 * held, 1 - held * ratio^2), 0)
}

# Whether each row of `own` is a part of the patients of `base`, estimated in the same way.
is_part_of <- function(cells, own, base) {
  # Rows of another report may overlap the others, or lie outside the whole.
  together <- totals_by(base, cells$patients[own], nrow(cells))[base]
  cells$standard[own] == cells$standard[base] &
    cells$part[own] == cells$part[base] &
    together <= cells$patients[base]
}
