# Bounds counts from their ranges and the sums between them.

no_table <- function() rlang::abort("No table has these figures.", "netsurv_no_table")

# The `count`, `lowest` and `highest` of those that are `asked` and must be from 1 to 4. `NULL` if
# the figures contradict each other.
small_bounds <- function(range, sums, asked) {
  # A rest is one more count.
  rests <- which(sums$rest > 0)
  sums$sum <- c(sums$sum, rests)
  sums$part <- c(sums$part, length(range$low) + seq_along(rests))
  range <- list(low = c(range$low, 0 * rests), high = c(range$high, 0 * rests + unbounded))
  tryCatch(
    {
      range <- narrowed_ranges(range, sums)
      asked <- asked[range$low[asked] < count_unit & range$high[asked] > 0]
      for (terms in linked_terms(range, sums, asked)) {
        own <- unique(terms$count)
        bounds <- programmed_ranges(take(range, own), terms, which(own %in% asked))
        range$low[own] <- bounds$low
        range$high[own] <- bounds$high
      }
      small <- asked[range$low[asked] > 0 & range$high[asked] < count_unit]
      data.frame(count = small, lowest = range$low[small], highest = range$high[small])
    },
    netsurv_no_table = function(condition) NULL
  )
}

# Narrows every range by every sum. Contradictory figures could creep on for ever, so it stops at
# last, and leaves the rest to the linear programs.
narrowed_ranges <- function(range, sums) {
  cells <- c(sums$total, sums$part)
  whole <- sums$total[sums$sum]
  # Of several values for one cell, the last that is assigned stays.
  tightest <- function(bounds, implied, sign) {
    tighter <- which(sign * implied > sign * bounds[cells])
    tighter <- tighter[order(sign * implied[tighter])]
    replace(bounds, cells[tighter], implied[tighter])
  }
  for (pass in 1:100) {
    added <- lapply(range, sum_of_parts, sums)
    others <- Map(function(added, own) added[sums$sum] - own[sums$part], added, range)
    narrower <- list(
      low = tightest(range$low, c(added$low, range$low[whole] - others$high), 1),
      high = tightest(range$high, c(added$high, range$high[whole] - others$low), -1)
    )
    if (any(narrower$low > narrower$high)) {
      no_table()
    }
    if (identical(narrower, range)) {
      break
    }
    range <- narrower
  }
  range
}

# The sums as equations in what each open `count` has above its lowest: the terms of one `sum`, with
# their `sign`, add up to its `gap`. They come in sets that share no count, each with one `asked`.
linked_terms <- function(range, sums, asked) {
  gap <- range$low[sums$total] - sum_of_parts(range$low, sums)
  terms <- data.frame(
    sum = c(seq_along(sums$total), sums$sum),
    count = c(sums$total, sums$part),
    sign = rep(c(-1, 1), lengths(sums[c("total", "part")]))
  )
  terms$gap <- gap[terms$sum]
  terms <- take(terms, which((range$low < range$high)[terms$count]))
  least_by <- function(set, by) {
    rows <- order(set)
    set[rows][match(by, by[rows])]
  }
  set <- terms$count
  repeat {
    joined <- least_by(least_by(set, terms$sum), terms$count)
    if (identical(joined, set)) {
      break
    }
    set <- joined
  }
  rows <- which(set %in% set[terms$count %in% asked])
  lapply(split(rows, set[rows]), take, x = terms)
}

# `range`, at its tightest for those of the `asked` that must be from 1 to 4. Every solution clears
# all the counts that have 0 or at least 5 in it, so most need no program of their own.
programmed_ranges <- function(range, terms, asked) {
  solved <- linear_program(range, terms)
  slack <- 1e-6
  is_open <- seq_along(range$low) %in% asked
  extreme <- function(direction, counts) {
    values <- solved(direction, counts)
    is_open <<- is_open & values > slack & values < count_unit - slack
    values
  }
  repeat {
    before <- sum(is_open)
    extreme("min", which(is_open))
    if (sum(is_open) %in% c(0, before)) {
      break
    }
  }
  for (count in asked) {
    lowest <- if (is_open[[count]]) extreme("min", count)[[count]]
    highest <- if (is_open[[count]]) extreme("max", count)[[count]]
    if (is_open[[count]]) {
      range$low[[count]] <- ceiling(lowest - slack)
      range$high[[count]] <- floor(highest + slack)
    }
  }
  if (any(range$low > range$high)) no_table() else range
}

# A function that gives a table in which some counts add up to their least or most.
linear_program <- function(range, terms) {
  equation <- line_codes(terms$sum)
  capped <- which(range$high < unbounded / 2)
  constraints <- rbind(
    cbind(equation, line_codes(terms$count), terms$sign),
    cbind(max(equation) + seq_along(capped), capped, rep(1, length(capped)))
  )
  relations <- rep(c("=", "<="), c(max(equation), length(capped)))
  sides <- c(terms$gap[!duplicated(equation)], (range$high - range$low)[capped])
  function(direction, counts) {
    result <- lpSolve::lp(
      direction,
      as.double(seq_along(range$low) %in% counts),
      const.dir = relations,
      const.rhs = sides,
      dense.const = constraints,
      scale = 0
    )
    switch(
      as.character(result$status),
      "0" = range$low + result$solution,
      "2" = no_table(),
      # Only the count that was asked for is known to have no bound.
      "3" = replace(rep(1, length(range$low)), counts, Inf),
      stop_netsurv(
        "audit",
        sprintf("lpSolve failed with status %d, so there is no verdict.", result$status)
      )
    )
  }
}
