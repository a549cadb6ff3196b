# Score intervals, and contrasts that combine them.
#
# At the true value `theta` a survival estimate has the variance
# `theta * linear - theta^2 * quadratic`. The core gives both coefficients.

# The last three repair the limits, and are `NA` where that is not needed: a `wider` variance,
# and for merged age bands the mean of the `unmerged` ones with its error.
score_terms <- c("linear", "quadratic", "wider", "unmerged", "unmerged_error")

# The two true values from which `survival` lies `z` of their own standard errors away.
score_limits <- function(survival, terms, conf_level) {
  z <- stats::qnorm((1 + conf_level) / 2)
  linear <- z^2 * terms$linear
  quadratic <- z^2 * terms$quadratic
  root <- sqrt(linear^2 + 4 * survival * pmax(linear - survival * quadratic, 0))
  limit <- function(sign) (2 * survival + linear + sign * root) / (2 * (1 + quadratic))
  term <- function(name) terms[[name]] %||% NA_real_
  lowest <- (survival - z * sqrt(term("wider"))) %|% Inf
  highest <- (term("unmerged") + z * term("unmerged_error")) %|% 0
  # Rounding must not leave the estimate outside.
  list(pmin(pmax(pmin(limit(-1), lowest), 0), survival), pmax(limit(1), highest, survival))
}

# The limits of a contrast of independent estimates, each with its `limits`, by the method of
# variance estimates recovery (MOVER; Zou and Donner 2008, Donner and Zou 2012).
mover_limits <- function(estimate, limits, own, base, contrast) {
  a <- estimate[own]
  b <- estimate[base]
  lapply(1:2, function(side) {
    sign <- c(-1, 1)[[side]]
    own_limit <- limits[[side]][own]
    if (contrast == "difference") {
      return(a - b + sign * sqrt((own_limit - a)^2 + (limits[[3 - side]][base] - b)^2))
    }
    # A ratio moves away from 0 as its divisor falls, and has no bound if that reaches 0.
    is_outward <- sign * own_limit > 0
    base_limit <- ifelse(is_outward, limits[[1]][base], limits[[2]][base])
    own_term <- own_limit * (2 * a - own_limit)
    base_term <- base_limit * (2 * b - base_limit)
    root <- sign * sqrt(pmax((a * b)^2 - own_term * base_term, 0))
    outward <- ifelse(base_limit > 0, (a * b + root) / base_term, sign * Inf)
    inward <- ifelse(own_term == 0, 0, own_term / (a * b - root))
    ifelse(b > 0, ifelse(is_outward, outward, inward), NA)
  })
}
