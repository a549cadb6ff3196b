# Finds where two measures of a life table differ by more than rounding and approximation explain.

# Infants die early in their year, and at the oldest ages each column is closed in its own way.
compared_ages <- function(cells) {
  inner <- which(cells$ages > 0 & seq_along(cells$ages) < length(cells$ages))
  adult <- intersect(inner, which(cells$ages >= 30 & cells$ages + cells$widths <= 90))
  list(cells = inner[cells$ages[inner] < 95], sums = if (length(adult) >= 3) adult else inner)
}

# A measure's hazard over each band, the `error` that its rounding leaves, and the `slack` that the
# spread of deaths within a band leaves. `shift` makes a life expectancy in completed years exact.
measure_hazards <- function(measure, widths, shift = 0) {
  values <- measure$values / measure$per + shift
  hazards <- band_hazards(values, measure$role, widths)
  # How much the hazard changes for each unit of change in the value.
  slope <- switch(
    measure$role,
    rate = widths + 0 * values,
    survival_prob = 1 / values,
    death_prob = 1 / (1 - values),
    1 / values + 1 / at_next_age(values)
  )
  relative_slack <- switch(
    measure$role,
    rate = hazards * (0.15 * widths + hazards) / 12,
    expectancy = 0.015 * widths^2 / (values - widths / 2),
    0
  )
  # Errors in a running total cancel from one band to the next.
  list(
    hazards = hazards,
    error = abs(rounding_unit(measure$values) / measure$per / 2 * slope),
    slack = abs(hazards * relative_slack),
    cancels = measure$role %in% c("survivors", "expectancy")
  )
}

# The first cell in which two measures differ; 0 if they do not, and `NA` if they share too few.
# It is negative if they differ only in a few stray years or strata of many.
first_difference <- function(one, other, cells) {
  rows <- compared_ages(cells)
  is_shared <- is.finite(one$hazards + other$hazards + one$error + other$error)
  if (!any(is_shared[rows$sums, ])) {
    return(if (any(is.nan(one$hazards) | is.nan(other$hazards))) rows$sums[1] else NA)
  }
  total <- function(x) colSums(replace(x, !is_shared, 0)[rows$sums, , drop = FALSE])
  rounding <- function(own) {
    2 * sqrt(total(own$error^2) / if (own$cancels) length(rows$sums) / 4 else 1)
  }
  gap <- one$hazards - other$hazards
  size <- pmax(abs(one$hazards), abs(other$hazards))
  excess <- (abs(total(gap)) - total(one$slack + other$slack) - rounding(one) - rounding(other)) /
    total(size)
  middle <- floor(stats::median(rows$sums)) + (seq_len(ncol(gap)) - 1) * nrow(gap)
  # Where one column is smoothed and the other is not, single cells say nothing.
  beyond <- (abs(gap) - one$slack - other$slack - 2 * (one$error + other$error)) / size
  beyond[!is_shared | !row(gap) %in% rows$cells] <- NA
  is_close <- isTRUE(mean(beyond > 0.03, na.rm = TRUE) < 0.05)
  gross <- c(which(is_close & beyond > 0.3), middle[which(excess > 0.15)])
  if (isTRUE(mean(excess > 0.02, na.rm = TRUE) > 0.25)) {
    return(c(gross, middle[[which.max(excess)]])[[1]])
  }
  is_stray <- length(unique(col(gap)[gross])) < 0.1 * ncol(gap)
  if (length(gross) == 0) 0 else gross[[1]] * if (is_stray) -1 else 1
}

# A matrix of `first_difference()` for each pair of measures.
first_differences <- function(measures, cells) {
  forms <- lapply(measures, function(measure) {
    shifts <- c(0, if (measure$role == "expectancy") 0.5)
    lapply(shifts, function(shift) measure_hazards(measure, cells$widths, shift))
  })
  places <- matrix(NA_real_, length(measures), length(measures))
  for (pair in utils::combn(length(measures), 2, simplify = FALSE)) {
    for (form in rev(forms[[pair[[2]]]])) {
      if (!places[pair[[1]], pair[[2]]] %in% 0) {
        places[rbind(pair, rev(pair))] <- first_difference(forms[[pair[[1]]]][[1]], form, cells)
      }
    }
  }
  places
}

describe_disagreement <- function(pair, place, cells) {
  axes <- list(ages = cells$ages, period_edges = cells$edges, strata = cells$strata)
  rate_of <- function(measure) {
    signif((measure_hazards(measure, cells$widths)$hazards / cells$widths)[[place]], 3)
  }
  sprintf(
    "The life table's `%s` and `%s` disagree: they give rates of %s and %s at %s.",
    pair[[1]]$name,
    pair[[2]]$name,
    rate_of(pair[[1]]),
    rate_of(pair[[2]]),
    describe_rows(table_cells(axes, place, cells$shape))
  )
}
