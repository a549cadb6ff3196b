# At most about `size` of the rows 1 to `n`, for the checks that judge a cohort's shape. There is
# one from each of `size` equal stretches, at a place that never repeats, so that sorted or
# alternating rows cannot hide a fault. No random numbers are drawn.
even_sample <- function(n, size = 4000) {
  if (n <= 2 * size) {
    return(seq_len(n))
  }
  stretch <- seq_len(size)
  golden_ratio <- (1 + sqrt(5)) / 2
  floor((stretch - 1 + (stretch * golden_ratio) %% 1) * (n / size)) + 1
}

# A difference between patients is taken as real when chance alone would give it more rarely.
rare_chance <- 0.001

# The chance that `size` of all the patients would hold `found` or more of the `marked` ones.
chance_of_as_many <- function(found, size, marked, all) {
  stats::phyper(found - 1, marked, all - marked, size, lower.tail = FALSE)
}
