# Discounts an area, so that later years count for less.

# The yearly rate, or `NULL` if nothing is discounted.
check_discount <- function(discount, measure) {
  if (is.null(discount)) {
    return(NULL)
  }
  what <- "a yearly rate from 0 to under 1, such as 0.035 for 3.5%"
  discount <- check_number(discount, "discount", what, function(x) x >= 0 & x < 1)
  is_area <- function(measure) identical(measure$unit, "years")
  if (!is_area(measure)) {
    stop_netsurv(
      "argument",
      sprintf('`discount` is for measures in years, and `type = "%s"` is not one.', measure$type),
      paste0("They are ", listing(paste0('"', names(Filter(is_area, measures)), '"'), 10), ".")
    )
  }
  if (discount > 0) discount
}

# By parts, with `v(u) = (1 + discount)^-(u - given)` and an area `A` that is 0 at `given`, the
# discounted area is `v(t) A(t)` plus the integral of `log(1 + discount) v(u) A(u)`. This gives the
# ascending times `at` which `A` is needed, and their `weights`, with a column for each of `times`.
discount_rule <- function(times, given, discount) {
  spans <- pmax(times - given, 0)
  # Curves bend most at the start, so the panels widen from there.
  edges <- 2^seq(-6, 10, 0.5)
  edges <- sort(unique(c(0, edges[edges < max(spans)], spans)))
  widths <- rep(diff(edges), each = 3)
  # Three Gauss-Legendre nodes in each panel.
  nodes <- rep(utils::head(edges, -1), each = 3) + widths * (1 + c(-1, 0, 1) * sqrt(0.6)) / 2
  rate <- log1p(discount)
  weights <- rbind(
    outer(nodes, spans, `<`) * (widths * c(5, 8, 5) / 18 * rate * exp(-rate * nodes)),
    diag(exp(-rate * spans), length(spans))
  )
  at <- given + c(nodes, spans)
  list(at = sort(at), weights = take(weights, order(at)))
}

# `values` has a column for each group and each of the rule's times, as in `condition_values()`.
discount_values <- function(values, rule) {
  columns <- seq_len(ncol(values))
  groups <- unname(split(columns, (columns - 1) %/% length(rule$at)))
  do.call(cbind, lapply(groups, function(own) values[, own, drop = FALSE] %*% rule$weights))
}
