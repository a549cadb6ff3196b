#' @rdname model_methods
#' @export
anova.netsurv_model <- function(object, ...) {
  fits <- list(object, ...)
  if (!all(vapply(fits, inherits, TRUE, class(object)[[1]]))) {
    stop_netsurv("argument", "`anova()` compares fits of one kind, and chooses the test itself.")
  }
  fits <- lapply(fits, open_fit)
  if (!all(vapply(fits, `[[`, TRUE, "converged"))) {
    stop_netsurv("convergence", unconverged_note)
  }
  if (length(fits) == 1) {
    return(term_tests(object))
  }
  fits <- fits[order(lengths(lapply(fits, stats::coef)))]
  is_wald <- any(vapply(fits, `[[`, TRUE, "is_robust"))
  tests <- Map(nested_test, utils::head(fits, -1), fits[-1], is_wald)
  models <- vapply(fits, function(fit) describe_model(fit)[[2]], "")
  test_table(
    c(list(c(NA, NA)), tests),
    seq_along(fits),
    c(
      if (is_wald) "Wald tests, with the robust variance\n" else "Likelihood ratio tests\n",
      paste0("Model ", seq_along(fits), ": ", models)
    )
  )
}

# `tests` are pairs of degrees of freedom and statistic.
test_table <- function(tests, names, heading) {
  table <- data.frame(
    Df = vapply(tests, `[[`, 1, 1),
    Chisq = vapply(tests, `[[`, 1, 2),
    row.names = names
  )
  table[["Pr(>Chisq)"]] <- stats::pchisq(table$Chisq, table$Df, lower.tail = FALSE)
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

wald_test <- function(fit, is_tested) {
  scores <- fit$coefficients[is_tested] / sqrt(diag(fit$vcov))[is_tested]
  correlation <- stats::cov2cor(fit$vcov[is_tested, is_tested, drop = FALSE])
  solved <- blaming(
    "collinear",
    "The variance is singular: there are too few clusters for this test.",
    solve(correlation, scores)
  )
  c(length(scores), sum(scores * solved))
}

term_tests <- function(fit) {
  parameters <- parameters_of(fit)
  tests <- list()
  for (term in unique(stats::na.omit(parameters$term))) {
    in_term <- parameters$term %in% term
    if (any(in_term & !parameters$is_varying)) {
      tests[[term]] <- wald_test(fit, in_term)
    }
    if (any(in_term & parameters$is_varying)) {
      tests[[paste(term, "(varies with time)")]] <- wald_test(fit, in_term & parameters$is_varying)
    }
  }
  test_table(tests, names(tests), "Wald tests that each term has no effect, given the others\n")
}

nested_test <- function(smaller, larger, is_wald) {
  shared <- c("entry", "exit", "dead", "given_weight", "standard", "expected", "bhazard")
  if (!identical(smaller$form, larger$form)) {
    stop_netsurv(
      "not_nested",
      "The fits must have the same `scale` and `cure`.",
      "Compare them with `AIC()`."
    )
  }
  if (!identical(smaller$cohort[shared], larger$cohort[shared])) {
    stop_netsurv(
      "not_nested",
      "The fits must have the same patients, weights and life table.",
      "Check whether missing values dropped different rows."
    )
  }
  is_extra <- !names(larger$coefficients) %in% names(smaller$coefficients)
  df <- length(larger$coefficients) - length(smaller$coefficients)
  if (
    df == 0 ||
      !(if (is_wald) sum(is_extra) == df else spans(larger, smaller)) ||
      !has_nested_splines(smaller, larger, is_wald)
  ) {
    stop_netsurv(
      "not_nested",
      "The fits are not nested. Splines with different `df` have different knots.",
      "Compare them with `AIC()` if they are conditional and unweighted, or with `sensitivity()`."
    )
  }
  if (is_wald) {
    wald_test(larger, is_extra)
  } else {
    c(df, 2 * (larger$log_likelihood - smaller$log_likelihood))
  }
}

# Whether the larger fit's columns can make the smaller's, as `ns(age, 3)` can make `age`.
spans <- function(larger, smaller) {
  x <- lapply(list(larger, smaller), own_matrix)
  columns <- function(fit, x, is_varying) {
    x[,
      if (is_varying) fit$design$varying_columns else seq_len(fit$design$main_columns),
      drop = FALSE
    ]
  }
  all(vapply(
    c(FALSE, TRUE),
    function(is_varying) {
      basis <- cbind(if (!is_varying) 1, columns(larger, x[[1]], is_varying))
      is_spanned(columns(smaller, x[[2]], is_varying), basis)
    },
    TRUE
  ))
}

# A Wald test looks only at the larger fit, so its splines need only be as many as the smaller's.
has_nested_splines <- function(smaller, larger, is_wald) {
  names <- function(fit) c("", fit$design$names[fit$design$varying_columns])
  within <- function(small, large) {
    if (is_wald) {
      length(small) %in% c(2, length(large))
    } else {
      all(vapply(utils::head(small[-1], -1), function(knot) any(abs(knot - large) < 1e-9), TRUE))
    }
  }
  counterparts <- match(names(smaller), names(larger), nomatch = length(larger$log_knots))
  all(unlist(Map(within, smaller$log_knots, larger$log_knots[counterparts])))
}
