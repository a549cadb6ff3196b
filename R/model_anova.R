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
  once_each(lapply(fits, warn_model_clusters))
  if (length(fits) == 1) {
    return(term_tests(object))
  }
  fits <- fits[order(lengths(lapply(fits, stats::coef)))]
  is_wald <- any(vapply(fits, `[[`, TRUE, "is_robust"))
  tests <- Map(nested_test, utils::head(fits, -1), fits[-1], is_wald)
  models <- vapply(fits, function(fit) describe_model(fit)[[2]], "")
  test_table(
    c(list(c(NA, NA, NA)), tests),
    seq_along(fits),
    c(
      if (is_wald) "Wald tests, with the robust variance\n" else "Likelihood ratio tests\n",
      unique(unlist(lapply(fits[-1], f_test_note))),
      paste0("Model ", seq_along(fits), ": ", models)
    )
  )
}

# `tests` each have degrees of freedom, a statistic and a p-value.
test_table <- function(tests, names, heading) {
  df <- vapply(tests, `[[`, 1, 1)
  table <- data.frame(Df = df, Chisq = vapply(tests, `[[`, 1, 2), row.names = names)
  table[["Pr(>Chisq)"]] <- vapply(tests, `[[`, 1, 3, USE.NAMES = FALSE)
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

chisq_test <- function(df, statistic) {
  c(df, statistic, stats::pchisq(statistic, df, lower.tail = FALSE))
}

f_test_note <- function(fit) {
  if (is_clustered(fit)) {
    note <- "With %1$d clusters, each p-value is that of an F test on Df and %1$d - Df.\n"
    sprintf(note, cluster_count(fit))
  }
}

wald_test <- function(fit, is_tested) {
  df <- sum(is_tested)
  clusters <- cluster_count(fit)
  if (is_clustered(fit) && clusters <= df) {
    stop_netsurv(
      "clusters",
      c(
        sprintf("There are too few clusters to test %d coefficients together.", df),
        sprintf("The test needs at least %d clusters, and the fit has %d.", df + 1, clusters)
      ),
      "Merge levels or lower `df_tvc`. To test one other term, use `anova(smaller, larger)`."
    )
  }
  scores <- fit$coefficients[is_tested] / sqrt(diag(fit$vcov))[is_tested]
  correlation <- stats::cov2cor(fit$vcov[is_tested, is_tested, drop = FALSE])
  solved <- blaming(
    "collinear",
    "The variance is singular: there are too few clusters for this test.",
    solve(correlation, scores)
  )
  wald <- sum(scores * solved)
  if (!is_clustered(fit)) {
    return(chisq_test(df, wald))
  }
  # Hotelling's T-squared: the variance is itself estimated from the clusters.
  f <- wald * (clusters - df) / (df * (clusters - 1))
  c(df, wald, stats::pf(f, df, clusters - df, lower.tail = FALSE))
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
  heading <- "Wald tests that each term has no effect, given the others\n"
  test_table(tests, names(tests), c(heading, f_test_note(fit)))
}

nested_test <- function(smaller, larger, is_wald) {
  check_nested(smaller, larger, is_wald)
  if (is_wald) {
    return(wald_test(larger, !names(larger$coefficients) %in% names(smaller$coefficients)))
  }
  df <- length(larger$coefficients) - length(smaller$coefficients)
  chisq_test(df, 2 * (larger$log_likelihood - smaller$log_likelihood))
}

check_nested <- function(smaller, larger, is_wald) {
  lapply(list(smaller, larger), check_has_patients)
  shared <- c("entry", "exit", "dead", "given_weight", "standard", "expected", "bhazard")
  refuse <- function(...) stop_netsurv("not_nested", ...)
  if (!identical(smaller$form, larger$form)) {
    refuse("The fits must have the same `scale` and `cure`.", "Compare them with `AIC()`.")
  }
  if (!identical(smaller$cohort[shared], larger$cohort[shared])) {
    refuse(
      "The fits must have the same patients, weights and life table.",
      "Check whether the fits dropped different rows because of missing values."
    )
  }
  if ((smaller$is_robust && !larger$is_robust) || is_clustered(smaller) > is_clustered(larger)) {
    refuse("Only the smaller fit has `cluster`.", "Give `cluster` to both fits.")
  }
  is_nested <- length(smaller$coefficients) < length(larger$coefficients) &&
    (if (is_wald) only_adds_terms(larger, smaller) else spans(larger, smaller))
  if (!is_nested) {
    refuse(
      c(
        "The fits are not nested.",
        "The larger fit must have all the terms and knots of the smaller, with its boundary knots."
      ),
      c(
        "Give both the same `df` or `knots`, and the same `df_tvc`.",
        "Or compare them with `sensitivity()`, or `AIC()` if they are conditional and unweighted."
      )
    )
  }
}

# Whether a spline on the knots `large` can make any on `small`. Two knots make a straight line.
has_knots <- function(large, small) {
  length(small) == 2 || all(vapply(small, function(knot) any(abs(knot - large) < 1e-9), TRUE))
}

# Whether the larger fit can make any curve of the smaller's, as `ns(age, 3)` can make `age`.
spans <- function(larger, smaller) {
  large <- cbind(1, own_columns(larger))
  small <- cbind(1, own_columns(smaller))
  main <- function(fit) seq_len(1 + fit$design$main_columns)
  # The baseline is the spline of the constant column.
  splined <- function(fit) 1 + c(0, fit$design$varying_columns)
  spans_spline <- function(column, knots) {
    usable <- splined(larger)[vapply(larger$log_knots, has_knots, TRUE, knots)]
    is_spanned(small[, column], large[, usable, drop = FALSE])
  }
  is_spanned(small[, main(smaller)], large[, main(larger), drop = FALSE]) &&
    all(mapply(spans_spline, splined(smaller), smaller$log_knots))
}

# Whether the larger fit, without the coefficients that the smaller lacks, is the smaller's model.
only_adds_terms <- function(larger, smaller) {
  if (!all(names(smaller$coefficients) %in% names(larger$coefficients))) {
    return(FALSE)
  }
  columns <- match(smaller$design$names, larger$design$names)
  varying <- columns[smaller$design$varying_columns]
  splines <- match(c(0, varying), c(0, larger$design$varying_columns))
  if (anyNA(c(columns, splines))) {
    return(FALSE)
  }
  # Centiles move a little with a `standard`'s groups. The test reads only the larger fit, so the
  # same centiles count as the same knots.
  are_centiles <- c(is.null(c(smaller$given_knots, larger$given_knots)), rep(TRUE, length(varying)))
  is_kept <- function(small, large, are_centiles) {
    length(small) == 2 ||
      (length(small) == length(large) && (are_centiles || has_knots(large, small)))
  }
  all(mapply(is_kept, smaller$log_knots, larger$log_knots[splines], are_centiles)) &&
    is_spanned(own_columns(smaller), cbind(1, own_columns(larger)[, columns, drop = FALSE]))
}

own_columns <- function(fit) plain_matrix(own_matrix(fit), fit$design)

# `mice::D1()` and `D2()` test the coefficients whose names only the larger model has, so `rcs5`
# would pass for whichever knot the smaller lacks.
#' @export
vcov.netsurv_model <- function(object, ...) {
  pair <- models_under_test(parent.frame())
  if (length(pair) == 2) {
    check_nested(open_fit(pair[[1]]), open_fit(pair[[2]]), is_wald = TRUE)
  }
  object$vcov
}
