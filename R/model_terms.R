# Makes a formula's terms mean the same on any data.

portable_terms <- function(terms, env, columns) {
  portable <- portable_expression(attr(terms, "predvars"), env, columns)
  if (is.null(portable)) {
    heavy <- listing(code(names(heavy_values(attr(terms, "variables"), env, columns))))
    stop_netsurv(
      "formula",
      sprintf(
        "The formula reads more of %s than a fit can keep, which is %s MB.",
        heavy,
        most_kept / 1e6
      ),
      "Compute the term as a column of `data`, and name that column."
    )
  }
  attr(terms, "predvars") <- portable$expr
  environment(terms) <- portable$env
  terms
}

# Replaces each summary of the data within `terms`, such as `mean(age)`, by its value in the fit.
freeze_summaries <- function(terms, variables) {
  calls <- attr(terms, "predvars")
  if (length(variables) == 0 || is.null(calls)) {
    return(terms)
  }
  value_on <- function(expr, data) {
    tryCatch(suppressWarnings(eval(expr, data, environment(terms))), error = function(error) NULL)
  }
  # A summary is as long on two numbers of rows, and a column is not.
  samples <- lapply(c(23, 24), function(size) {
    take(variables, rep_len(seq_len(min(size, NROW(variables[[1]]))), size))
  })
  freeze <- function(expr) {
    is_plain_call <- is.call(expr) && !rlang::is_call(expr, c("~", "function"))
    if (!is_plain_call || !any(all.vars(expr) %in% names(variables))) {
      return(expr)
    }
    values <- lapply(samples, value_on, expr = expr)
    is_summary <- is.atomic(values[[1]]) &&
      length(values[[1]]) > 0 &&
      length(values[[1]]) == length(values[[2]])
    if (is_summary) value_on(expr, variables) else freeze_within(expr)
  }
  freeze_within <- function(expr) {
    for (place in seq_along(expr)[-1]) {
      if (is.call(expr[[place]])) expr[[place]] <- freeze(expr[[place]])
    }
    expr
  }
  for (place in which(vapply(calls, is.call, TRUE))) {
    calls[[place]] <- freeze_within(calls[[place]])
  }
  attr(terms, "predvars") <- calls
  terms
}

# Coefficients can be pooled only if they multiply the same columns in every fit.
check_one_basis <- function(fits) {
  basis <- function(fit) {
    terms <- attr(fit$design$terms, "predvars")
    list(fit$form, fit$log_knots, names(fit$coefficients), terms, fit$design$contrasts)
  }
  if (length(unique(lapply(fits, basis))) > 1) {
    stop_netsurv(
      "basis",
      "These fits have different splines or terms, so their coefficients cannot be pooled.",
      c(
        "Pool their predictions, with `pool_fits()`.",
        "Or fix the `knots`, and those of any spline of an imputed covariate."
      )
    )
  }
}
