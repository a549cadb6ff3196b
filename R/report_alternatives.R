# A count from 1 to 4 is safe if another table gives the same public figures, and has 0 or at least
# 5 in its place. This looks for such a table by moving one patient at a time. Finding one is a
# proof. Missing one only withholds more than was needed.

is_small_count <- function(patients) patients > 0 & patients < count_unit

most_moves <- 40

# Writes each count as a sum of the free ones, which are the total of nothing: `count` has `times`
# the patients of `free`. A sum that does not then hold by itself is one more count, after the
# `size` others, which must not change.
free_terms <- function(sums, size) {
  as_free <- function(counts) data.frame(count = counts, free = counts, times = counts * 0 + 1)
  expanded <- function(into, from, times = 1) {
    sizes <- tabulate(terms$count, size)
    at <- order(terms$count)[sequence(sizes[from], (cumsum(sizes) - sizes + 1)[from])]
    data.frame(
      count = rep(into, sizes[from]),
      free = terms$free[at],
      times = times * terms$times[at]
    )
  }
  is_done <- !seq_len(size) %in% sums$total
  terms <- as_free(which(is_done))
  while (!all(is_done)) {
    ready <- setdiff(which(!is_done[sums$total]), sums$sum[!is_done[sums$part]])
    own <- sums$sum %in% ready[!duplicated(sums$total[ready])]
    # Two periods of the same years are each other's total.
    more <- if (any(own)) {
      expanded(sums$total[sums$sum[own]], sums$part[own])
    } else {
      as_free(match(FALSE, is_done))
    }
    terms <- vctrs::vec_rbind(terms, more)
    is_done[more$count] <- TRUE
  }
  terms <- vctrs::vec_rbind(
    terms,
    expanded(size + sums$sum, sums$part),
    expanded(size + seq_along(sums$total), sums$total, -1)
  )
  line <- line_codes(terms$count, terms$free)
  times <- c(rowsum(terms$times, line))
  terms <- take(terms, which(!duplicated(line)))
  take(replace(terms, "times", list(times)), which(times != 0))
}

# For each free count, a row of the `counts` that it is in and their `times`, padded with the last
# count, which is a spare. For each count, the `free` ones in it and their `signs`.
patient_moves <- function(sums, size) {
  terms <- free_terms(sums, size)
  terms <- take(terms, order(terms$free))
  spare <- size + length(sums$total) + 1
  at <- cbind(terms$free, sequence(tabulate(terms$free, size)))
  by_count <- structure(
    as.integer(terms$count),
    levels = as.character(seq_len(spare)),
    class = "factor"
  )
  list(
    counts = replace(matrix(spare, size, max(at[, 2])), at, terms$count),
    times = replace(matrix(0, size, max(at[, 2])), at, terms$times),
    free = unname(split(terms$free, by_count)),
    signs = unname(split(sign(terms$times), by_count)),
    breadth = tabulate(terms$count, spare)
  )
}

# Which counts to withhold. A reader knows each to be in its `stated` range, or in its `blank` one
# if it is withheld, which has a `price`.
counts_to_withhold <- function(patients, sums, stated, blank, price) {
  moves <- patient_moves(sums, length(patients))
  padded <- function(x, with = 0) c(x, rep(with, length(moves$free) - length(x)))
  # Ranges are of the change in each count.
  known <- list(
    low = padded(stated$low - patients),
    high = padded(stated$high - patients),
    least = padded(blank$low - patients),
    most = padded(blank$high - patients),
    price = padded(price, Inf)
  )
  is_open <- is_small_count(patients) %in% TRUE
  is_open[cleared_alone(which(is_open), patients, moves, known)] <- FALSE
  is_withheld <- logical(length(patients))
  for (small in which(is_open)) {
    if (!is_open[[small]]) {
      next
    }
    best <- list(price = Inf)
    changes <- c(0, count_unit) - patients[[small]]
    for (change in changes[order(abs(changes))]) {
      if (best$price > 0 && change <= known$most[[small]]) {
        best <- cheapest_table(small, change, moves, known, best)
      }
    }
    is_open[best$counts[!is_small_count(patients[best$counts] + best$changes) %in% TRUE]] <- FALSE
    outside <- best$outside %||% moves$counts[moves$free[[small]], ]
    outside <- outside[is.finite(known$price[outside])]
    is_withheld[outside] <- TRUE
    known$low[outside] <- known$least[outside]
    known$high[outside] <- known$most[outside]
    known$price[outside] <- Inf
  }
  is_withheld
}

# Most `small` counts need no search: one free count can be emptied, or filled, with no other move.
cleared_alone <- function(small, patients, moves, known) {
  free <- unique(unlist(moves$free[small]))
  counts <- moves$counts[free, , drop = FALSE]
  cleared <- lapply(c(0, count_unit), function(target) {
    changes <- (target - patients[free]) * moves$times[free, , drop = FALSE]
    fits <- rowSums(changes < known$low[counts] | changes > known$high[counts]) == 0
    counts[which(fits & !is_small_count(patients[counts] + changes))]
  })
  intersect(small, unlist(cleared))
}

# A table in which the count `small` has that `change`, if one is found that is cheaper than the
# `best`. It has the `changes` of some `counts`, and the `price` of those `outside` their ranges.
# Each move mends one count, and harms the others least. A count weighs more the longer it has been
# outside, which leads the search out of dead ends.
cheapest_table <- function(small, change, moves, known, best) {
  counts <- small
  changes <- 0
  weights <- most_moves
  last <- 0
  totals <- moves$counts[moves$free[[small]], ]
  for (move in seq_len(most_moves)) {
    low <- c(change, known$low[counts[-1]])
    high <- c(change, known$high[counts[-1]])
    outside <- which(changes < low | changes > high)
    is_barred <- changes < known$least[counts] | changes > known$most[counts]
    # A neighbour of the small count costs twice as much as a total over it.
    is_neighbour <- !counts[outside] %in% totals
    price <- if (any(is_barred)) Inf else sum(known$price[counts[outside]] * (1 + is_neighbour))
    if (price < best$price && changes[[1]] == change) {
      is_real <- counts <= nrow(moves$counts)
      best <- list(
        price = price,
        counts = counts[is_real],
        changes = changes[is_real],
        outside = counts[outside]
      )
    }
    if (length(outside) == 0) {
      break
    }
    weights[outside] <- weights[outside] + 1 + 2 * is_barred[outside]
    mended <- outside[[which.max(weights[outside] + 1 / moves$breadth[counts[outside]])]]
    free <- moves$free[[counts[[mended]]]]
    steps <- moves$signs[[counts[[mended]]]] * sign(low[[mended]] - changes[[mended]])
    touched <- moves$counts[free, , drop = FALSE]
    place <- match(touched, counts, length(counts) + 1)
    from <- replace(known$low[touched], place == 1, change)
    to <- replace(known$high[touched], place == 1, change)
    before <- c(changes, 0)[place]
    after <- before + steps * moves$times[free, , drop = FALSE]
    harm <- (from - after) * (after < from) + (after - to) * (after > to)
    harm <- harm - (from - before) * (before < from) - (before - to) * (before > to)
    harm <- harm * c(weights, 1)[place] * (1 + 2 * is.infinite(known$price[touched]))
    chosen <- which.min(.rowSums(harm, length(free), ncol(harm)) + 1e6 * (free * steps == -last))
    last <- free[[chosen]] * steps[[chosen]]
    added <- unique(touched[chosen, !touched[chosen, ] %in% counts])
    counts <- c(counts, added)
    weights <- c(weights, rep(1, length(added)))
    changes <- replace(c(changes, 0 * added), match(touched[chosen, ], counts), after[chosen, ])
  }
  best
}
