# What a table of estimates keeps so that its covariance can be made on request. It holds nothing
# of any patient.
#
# The attribute `errors` has the table's `rows` as they were made, and a part for each imputation.
# A part has the `raw` points' errors, each row's `estimate` and any `df`, and, unless the rows are
# those points, the `terms` that say how each `row` moves with each `point`: by a `slope`.

with_errors <- function(table, parts, conf_level) {
  if (is.null(parts)) {
    return(table)
  }
  errors <- list(rows = lapply(table, identity), parts = parts, conf_level = conf_level)
  is_kept <- !any(vapply(parts, is.null, TRUE))
  structure(table, errors = structure(if (is_kept) errors else list(), class = "netsurv_errors"))
}

# One part, or `NULL` if it would be too large.
kept_errors <- function(curves, points, source, times, how) {
  size <- length(curves$estimate)
  gradients <- curves[["gradients"]]
  if (min(as.double(size)^2, 2 * length(gradients)) > limits$kept_errors) {
    return(NULL)
  }
  raw <- if (is.null(gradients)) {
    across_times <- list(
      times = times,
      rule = source[["across_times"]],
      blocks = curves[["blocks"]]
    )
    c(curves[c("estimate", "variance")], across_times)
  } else if (size > 2 * nrow(gradients)) {
    curves[c("gradients", "spread")]
  } else {
    list(covariance = crossprod(gradients, if (!identical(gradients, curves$spread)) curves$spread))
  }
  terms <- contrast_terms(curves, points, how)
  list(raw = raw, estimate = points$estimate, df = points[["df"]], terms = terms)
}

contrast_terms <- function(curves, points, how) {
  if (is.null(how$contrast)) {
    return(NULL)
  }
  each <- length(curves$estimate) / nrow(how$groups)
  row <- seq_along(points$group)
  own <- (points$group - 1) * each + (row - 1) %% each + 1
  base <- own + (how$baselines[points$group] - points$group) * each
  divisor <- if (is.null(how$measure$complement_of)) curves$estimate else 1 - curves$estimate
  slope <- if (how$contrast == "ratio") {
    c(1 / divisor[base], -points$estimate / divisor[base])
  } else {
    rep(c(1, -1), each = length(row))
  }
  list(row = c(row, row), point = c(own, base), slope = slope)
}

# Without gradients the groups are independent. Within one, a later point has the error of an
# earlier one and more: as a `"sum"` of steps, or as a `"product"`.
raw_covariance <- function(raw, points) {
  if (!is.null(raw[["covariance"]])) {
    return(raw$covariance[points, points, drop = FALSE])
  }
  if (!is.null(raw[["gradients"]])) {
    return(crossprod(raw$gradients[, points, drop = FALSE], raw$spread[, points, drop = FALSE]))
  }
  group <- (points - 1) %/% length(raw$times)
  if (!is.null(raw[["blocks"]])) {
    time <- (points - 1) %% length(raw$times) + 1
    own <- raw$blocks[cbind(time, rep(time, each = length(time)), group + 1)]
    return(outer(group, group, `==`) * own)
  }
  if (anyDuplicated(group) && is.null(raw[["rule"]])) {
    stop_netsurv(
      "covariance",
      "The covariance between the times of this non-parametric estimate is not known.",
      'Take the rows of one time, or use `variance = "influence"` in `stpp()` and up to 200 times.'
    )
  }
  earlier <- outer(points, points, pmin)
  later <- outer(points, points, pmax)
  is_product <- identical(raw[["rule"]], "product")
  growth <- if (is_product) raw$estimate[later] / raw$estimate[earlier] else 1
  outer(group, group, `==`) * raw$variance[earlier] * (growth %|% 1)
}

# The `points` behind some distinct `rows` of a part, and the matrix of `slopes` on them.
row_slopes <- function(part, rows) {
  if (is.null(part$terms)) {
    return(list(points = rows, slopes = diag(length(rows))))
  }
  terms <- take(part$terms, which(part$terms$row %in% rows))
  points <- unique(terms$point)
  slopes <- matrix(0, length(rows), length(points))
  slopes[cbind(match(terms$row, rows), match(terms$point, points))] <- terms$slope
  list(points = points, slopes = replace(slopes, !is.finite(slopes), 0))
}

# What is unknown counts as 0 here, and is made `NA` by the caller.
part_covariance <- function(part, rows) {
  if (is.null(part$terms)) {
    return(raw_covariance(part$raw, rows) %|% 0)
  }
  own <- row_slopes(part, rows)
  own$slopes %*% tcrossprod(raw_covariance(part$raw, own$points) %|% 0, own$slopes)
}

# The `errors` of a table, with each of its rows' `place` among the original ones.
errors_of <- function(table) {
  errors <- if (is.data.frame(table)) attr(table, "errors", exact = TRUE)
  if (inherits(errors, "netsurv_errors") && length(errors) == 0) {
    stop_netsurv(
      "limit",
      "There are too many estimates, so their covariance was not stored.",
      "Ask for fewer times or groups."
    )
  }
  has_columns <- inherits(errors, "netsurv_errors") && all(names(errors$rows) %in% names(table))
  place <- if (has_columns) {
    shown <- new_data_frame(as.list(table)[names(errors$rows)])
    codes <- shared_codes(shown, new_data_frame(errors$rows))
    match(codes[[1]], codes[[2]])
  }
  if (length(place) == 0 || anyNA(place)) {
    stop_netsurv(
      "argument",
      "This needs rows of one result of `predict()` or `standardize_rs()`, with no value changed.",
      "For several scenarios or groups, ask for them all in one call."
    )
  }
  c(unclass(errors), list(place = place))
}

#' @export
`[.netsurv_estimates` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part) && all(names(x) %in% names(part))) {
    kept <- intersect(c("measure", "contrast", "errors"), names(attributes(x)))
    attributes(part)[kept] <- attributes(x)[kept]
  }
  part
}

# Two tables are equal if their numbers are, however their models' parameters were coded.
#' @export
all.equal.netsurv_errors <- function(target, current, ...) TRUE

#' @exportS3Method waldo::compare_proxy
compare_proxy.netsurv_errors <- function(x, path) list(object = "errors", path = path)
