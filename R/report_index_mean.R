# The arithmetic of an index. A line is one of its rows, and matrices have a row for each line and
# a column for each cell.

# Which of the `rows` is the `source` of each term, and its `share` of the line. `grid` has the
# line's own rows, and `sex` is its key. Lines that agree in `peers` leave out the same cells.
index_terms <- function(grid, rows, sex, peers, whole, weight) {
  is_own <- array(!is.na(rows$estimate[grid] + rows$std.error[grid]), dim(grid))
  is_filled <- !is_own & is_own[whole, , drop = FALSE] %in% TRUE
  source <- ifelse(is_own, grid, ifelse(is_filled, grid[whole, , drop = FALSE], NA_integer_))
  anywhere <- function(is_so, by) {
    by <- find_groups(by)$code %||% rep(1L, nrow(grid))
    unname(rowsum(is_so + 0, by) > 0)[by, , drop = FALSE]
  }
  share <- array(rep(weight, each = nrow(grid)), dim(grid))
  if (length(sex) > 0) {
    # A few patients of the other sex must not show, as a flag or as a suppressed row.
    is_common <- is_own | (rows$patients[grid] >= 2 * count_unit) %in% TRUE
    share <- share * anywhere(is_common, sex)
  }
  is_within <- function(is_lacking) {
    rowSums(share * is_lacking) <= (most_filled + 1e-12) * rowSums(share) & rowSums(share) > 0
  }
  # A line that lacks too much of its own takes no cell from the others.
  is_left_out <- anywhere(is.na(source) & share > 0 & is_within(!is_own), peers)
  is_shown <- is_within(!is_own | is_left_out)
  left_out <- share * is_left_out / rowSums(share)
  share <- share * !is_left_out
  list(
    source = replace(source, share == 0, NA),
    own = replace(grid, share == 0, NA),
    share = share / rowSums(share),
    is_filled = is_filled,
    is_shown = is_shown,
    left_out = replace(left_out, is.na(left_out), 0)
  )
}

# What each line is without, of the cells of an `index`.
lacking_columns <- function(terms, index) {
  labels <- group_labels(index$weights[index$over])
  name_lacking <- function(share) {
    paste(sort(labels[share %in% 0 & index$weights$weight > 0], method = "radix"), collapse = "\n")
  }
  list(
    left_out = rowSums(terms$left_out),
    lacking = apply(terms$share, 1, name_lacking),
    lacks_listed = c(terms$left_out %*% public_weights(index)) > 0
  )
}

# The cells' columns from `estimate` on.
index_columns <- function(terms, rows, method) {
  at <- function(values) array(values[terms$source], dim(terms$source))
  added <- function(x) replace(rowSums(x, na.rm = TRUE), !terms$is_shown, NA)
  spread <- terms$share^2 * at(rows$std.error^2)
  points <- list(estimate = added(terms$share * at(rows$estimate)), variance = added(spread))
  if (method$scale == "score") {
    points <- c(
      points,
      index_curve(rows, method, function(x, power) added(terms$share^power * at(x)))
    )
  }
  matters <- function(is_so) {
    is_so <- at(is_so)
    has_weight <- added(terms$share * is_so) > most_filled
    (has_weight | added(spread * is_so) > most_filled * points$variance) %in% TRUE
  }
  is_raised <- lapply(stats::setNames(nm = flag_codes), function(code) {
    matters(has_flag(rows$flags, code))
  })
  # Many small cells can make a precise index. Cells of a saved report have no effective number.
  effective <- 1 / added(terms$share^2 / at(rows$effective))
  effective[rowSums(at(is.na(rows$effective)), na.rm = TRUE) > 0] <- NA
  is_raised$imprecise <- has_fewer_effective(list(effective = effective), fewest_precise)
  is_raised$left_out <- terms$is_shown & rowSums(terms$left_out) > 0
  status <- ifelse(matters(rows$status == "merged"), "merged", "ok")
  status[!terms$is_shown] <- "suppressed"
  standards <- array(rows$standard[terms$source %|% terms$own], dim(terms$own))
  c(
    estimate_columns(points, method),
    points[-(1:2)],
    list(
      standard = apply(standards, 1, join_standards),
      status = status,
      reason = replace(paste0("index_", status), status == "ok", NA),
      flags = flag_set(is_raised),
      effective = effective,
      filled = rowSums(terms$share * terms$is_filled) %|% 0
    )
  )
}

# The variance curve behind the index's score interval, if all cells move in proportion to it.
# `added(x, power)` sums `x` over each line's cells, times that power of their shares.
index_curve <- function(rows, method, added) {
  survival <- as_survival(rows$estimate, method)
  # A cell's curve, read at its own estimate, falls short of its variance by this factor.
  shortfall <- pmax(1 - rows$quadratic, 0.5)
  quadratic <- survival^2 * rows$quadratic
  linear <- pmax(survival * rows$linear, quadratic)
  index <- added(survival, 1)
  list(
    linear = ifelse(index > 0, added(linear / shortfall, 2) / index, added(rows$linear, 2)),
    quadratic = ifelse(
      index > 0,
      added(quadratic / shortfall, 2) / index^2,
      added(rows$quadratic, 2)
    )
  )
}

# Each line's overlap with its `whole` over `group`, from that of its cells. A region can hold most
# of one site and little of another, so its share of all the patients will not do.
index_overlap <- function(terms, report, whole, group) {
  own <- terms$source
  base <- own[whole, , drop = FALSE]
  is_same <- (own == base) %in% TRUE
  cell <- new_overlap(is_same + 0, is_same + 0, 1 - is_same)
  parts <- which(!is_same & whole_rows(report$cells, group)[own] == base)
  cell[parts, ] <- part_in_whole(report, own[parts], base[parts], group)
  in_whole <- terms$share[whole, , drop = FALSE]
  added <- function(shares, rows) rowSums(shares * report$cells$std.error[rows]^2, na.rm = TRUE)
  variance <- added(terms$share^2, own)
  new_overlap(
    (added(terms$share * in_whole * cell[, "pull"], own) / variance) %|% 0,
    (added(in_whole^2 * cell[, "held"], own) / variance) %|% 0,
    (added(in_whole^2 * cell[, "rest"], base) / added(in_whole^2, base)) %|% 1
  )
}
