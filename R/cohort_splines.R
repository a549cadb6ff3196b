# `splines::ns()` takes longer on a large cohort than the model that uses it. Its columns are cubics
# between the knots, so a few of its values fix them, and the core gives the rest.

long_column <- 2000

# `model.frame()`, with its calls of `splines::ns()` made by `long_ns()`.
spline_frame <- function(formula, data) {
  terms <- stats::terms(formula)
  given <- attr(terms, "predvars")
  calls <- given %||% attr(terms, "variables")
  is_spline <- if (nrow(data) >= long_column) vapply(calls, calls_ns, TRUE, environment(terms))
  if (!any(is_spline)) {
    return(stats::model.frame(terms, data, na.action = stats::na.pass))
  }
  quick_calls <- calls
  for (place in which(is_spline)) {
    quick_calls[[place]][[1]] <- long_ns
  }
  attr(terms, "predvars") <- quick_calls
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass)
  attr(attr(frame, "terms"), "predvars") <- given %||%
    as.call(c(calls[[1]], unname(Map(stats::makepredictcall, frame, as.list(calls)[-1]))))
  frame
}

calls_ns <- function(call, env) {
  is.call(call) &&
    (identical(call[[1]], quote(splines::ns)) ||
      (identical(call[[1]], quote(ns)) && identical(get0("ns", env, "function"), splines::ns)))
}

# What `splines::ns()` returns. Anything unusual is left to it.
long_ns <- function(x, ...) {
  options <- as.list(match.call(splines::ns, as.call(list(quote(ns), x = NULL, ...))))[-(1:2)]
  is_plain <- rlang::is_bare_numeric(x) && is.null(attributes(x)) && length(x) >= long_column
  knots <- if (is_plain && !anyNA(x)) ns_knots(x, options)
  if (is.null(knots)) {
    return(splines::ns(x, ...))
  }
  edges <- unname(c(knots$outer[[1]], knots$inner, knots$outer[[2]]))
  span <- diff(range(edges))
  pieces <- list(starts = c(edges[[1]] - span, edges), widths = c(span, diff(edges), span))
  places <- 0:3 / 3
  known <- splines::ns(
    c(outer(places, pieces$widths)) + rep(pieces$starts, each = 4),
    knots = knots$inner,
    intercept = options[["intercept"]] %||% FALSE,
    Boundary.knots = knots$outer
  )
  coefficients <- solve(outer(places, 0:3, `^`), matrix(known, 4))
  dim(coefficients) <- c(4, length(edges) + 1, ncol(known))
  # Rounding must not bend the straight ends.
  coefficients[3:4, c(1, length(edges) + 1), ] <- 0
  basis <- call_core(
    rust_cubics,
    length(x),
    pieces,
    list(x = as.double(x), knots = edges, coefficients = coefficients)
  )
  attributes(basis) <- replace(attributes(known), "dim", list(c(length(x), ncol(known))))
  basis
}

# The `outer` and `inner` knots that `splines::ns()` takes from its `options`, or `NULL`.
ns_knots <- function(x, options) {
  span <- extent(x)
  outer <- options[["Boundary.knots"]] %||% if (is.integer(x)) as.integer(span) else span
  inner <- options[["knots"]]
  if (!all(is.finite(span)) || !rlang::is_bare_numeric(outer, 2) || anyNA(outer)) {
    return(NULL)
  }
  if (is.null(inner) && outer[[1]] <= span[[1]] && outer[[2]] >= span[[2]]) {
    inner <- centile_knots(x, options[["df"]], options[["intercept"]] %||% FALSE)
  }
  if (rlang::is_bare_numeric(inner) && are_well_apart(c(outer[[1]], inner, outer[[2]]))) {
    list(outer = outer, inner = inner)
  }
}

centile_knots <- function(x, df, intercept) {
  if (rlang::is_scalar_integerish(df, TRUE) && rlang::is_bool(intercept) && df > 1 + intercept) {
    shares <- seq(0, 1, length.out = df + 1 - intercept)
    # Older versions of R name the knots.
    are_named <- rlang::is_named(attr(splines::ns(1:3, 2), "knots"))
    stats::quantile(x, shares[-c(1, length(shares))], names = are_named)
  }
}

# Points between closer knots would be rounded too coarsely to fix a cubic.
are_well_apart <- function(knots) isTRUE(all(diff(knots) > 1e-4 * max(abs(knots))))
