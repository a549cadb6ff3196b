# The covariates' design matrix and the splines of a flexible parametric model.

check_parameters <- function(parameters) {
  remedy <- "Look for a number stored as a factor or as text, or use fewer terms."
  check_limit(parameters, limits$parameters, "parameters", remedy)
}

check_term_type <- function(x, name) {
  if (inherits(x, "integer64")) {
    stop_netsurv(
      "formula",
      paste(code(name), "has integer64 values too large to compute with exactly."),
      "If they are codes, make the column a factor."
    )
  }
  if (is.character(x) && NCOL(x) > 1) {
    stop_netsurv("formula", paste(code(name), "is a matrix of text."), "Name each of its columns.")
  }
}

# Text and logical terms become factors, and unused levels go.
as_model_frame <- function(frame) {
  for (name in names(frame)) {
    x <- frame[[name]]
    check_term_type(x, name)
    if (is.character(x) || is.logical(x)) {
      x <- factor(x)
    }
    if (is.factor(x) && any(tabulate(x, nlevels(x)) == 0)) {
      if (is.matrix(attr(x, "contrasts"))) {
        stop_netsurv(
          "formula",
          paste(code(name), "has a contrast matrix and unused levels."),
          "Use `droplevels()` before you set the contrasts."
        )
      }
      x <- structure(droplevels(x), contrasts = attr(x, "contrasts"))
    }
    if (is.factor(x) && nlevels(x) < 2) {
      stop_netsurv(
        "collinear",
        paste(code(name), "has one value, so it is collinear with the intercept."),
        "Take it out of the formula."
      )
    }
    frame[[name]] <- x
  }
  frame
}

# The baseline always has an intercept. A factor would stand in for it, and give the same model.
check_intercept <- function(terms, frame) {
  if (attr(terms, "intercept") == 1) {
    return(invisible())
  }
  problem <- "`- 1` or `+ 0` in `formula` cannot remove the intercept, which the baseline needs."
  is_main_factor <- function(term) is.factor(frame[[which(attr(terms, "factors")[, term] > 0)]])
  if (!any(vapply(which(attr(terms, "order") == 1), is_main_factor, TRUE))) {
    stop_netsurv("formula", problem, "Take it out. To subtract 1 from `x`, write `I(x - 1)`.")
  }
  warn_netsurv(
    "intercept",
    c(problem, "The predictions are the same, but a factor's coefficients are still contrasts."),
    "Take it out. For each level's own curve, use `predict()`."
  )
}

# The `design` that a fit keeps, and `x`, its matrix for the `units` among the cohort's rows.
build_design <- function(cohort, request, units = NULL) {
  covariates <- cohort$frames$main
  terms <- attr(covariates$frame, "terms") %||% stats::terms(~1)
  check_terms_follow_rows(covariates$frame, covariates$variables)
  terms <- portable_terms(terms, environment(request$right_side), names(covariates$variables))
  terms <- freeze_summaries(terms, covariates$variables)
  frame <- as_model_frame(take(covariates$frame, units))
  check_intercept(terms, frame)
  attr(terms, "intercept") <- 1L
  widths <- vapply(frame, function(x) if (is.factor(x)) nlevels(x) - 1 else NCOL(x), 1)
  if (length(attr(terms, "factors")) > 0) {
    check_parameters(sum(apply(attr(terms, "factors") > 0, 2, function(used) prod(widths[used]))))
  }
  # A few rows of the design show its columns, and later catch terms that change with their data.
  probe <- seq_len(min(nrow(frame), 5))
  matrix <- full_matrix(terms, take(frame, probe))

  keys <- term_keys(terms)[matrix$term]
  order <- order(!keys %in% request$main)
  keys <- keys[order]
  design <- list(
    terms = terms,
    levels = lapply(Filter(is.factor, frame), levels),
    contrasts = matrix$contrasts,
    variables = covariates$variables,
    labels = covariates$labels,
    order = order,
    names = matrix$names[order],
    term_labels = names(keys),
    main_columns = sum(keys %in% request$main),
    varying_columns = which(unname(keys) %in% names(request$df_tvc)),
    df_tvc = unname(request$df_tvc[keys[keys %in% names(request$df_tvc)]]),
    knots_tvc = unname(request$knots_tvc[keys[keys %in% names(request$df_tvc)]]),
    computed = computed_terms(covariates$frame),
    bases = names(Filter(is.matrix, frame)),
    continuous = continuous_terms(covariates$frame)
  )
  design$probe <- list(
    rows = take(units, probe) %||% probe,
    x = matrix$x[, 1 + order, drop = FALSE]
  )
  x <- design_matrix(design, frame, take(cohort$rows, units) %||% units)
  check_varying_columns(x, design)
  warn_uncentred(x, design)
  list(design = design, x = x)
}

# The columns of `frame` that a basis such as `ns(age, 3)` made, which take longer than a
# prediction.
computed_terms <- function(frame) {
  calls <- as.list(attr(attr(frame, "terms"), "variables"))[-1]
  is_basis <- vapply(frame, is.matrix, TRUE) & vapply(calls, is.call, TRUE)
  lapply(frame[is_basis], function(x) matrix(x, nrow(x)))
}

is_spanned <- function(columns, basis) {
  length(columns) == 0 ||
    (ncol(basis) > 0 &&
      max(abs(stats::.lm.fit(basis, columns)$residuals)) <= 1e-7 * max(abs(columns)))
}

# A time-varying effect without its main effect would depend on how the splines are centred.
check_varying_columns <- function(x, design) {
  main <- seq_len(design$main_columns)
  for (column in setdiff(seq_along(design$names), main)) {
    plain <- plain_matrix(x, design)
    if (!is_spanned(plain[, column], cbind(1, plain[, main, drop = FALSE]))) {
      term <- code(design$term_labels[[column]])
      stop_netsurv(
        "formula",
        paste(term, "is in `tvc`, but has no main effect."),
        paste("Add", term, "to `formula`.")
      )
    }
  }
}

# Names the collinear columns of `x`, if it has any.
check_collinear <- function(x, design) {
  x <- cbind(1, plain_matrix(x, design)[, seq_len(design$main_columns), drop = FALSE])
  decomposition <- qr(x, tol = 1e-5)
  if (decomposition$rank < ncol(x)) {
    spare <- decomposition$pivot[[decomposition$rank + 1]]
    parts <- abs(qr.coef(decomposition, x[, spare])) * sqrt(colSums(x^2))
    involved <- sort(c(spare, which(parts > 1e-4 * sqrt(sum(x[, spare]^2)))))
    columns <- listing(c("the intercept", code(design$names))[involved])
    stop_netsurv(
      "collinear",
      sprintf("These columns are collinear: %s.", columns),
      "Take one of them out of the formula, or centre a covariate that is far from 0."
    )
  }
}

# A time-varying spline has knots of its own, so the model depends on where its column is 0.
warn_uncentred <- function(x, design) {
  for (column in design$varying_columns) {
    is_far <- function(span) min(abs(span)) > 3 * diff(span)
    # The first rows mostly show that a column is near 0.
    place <- match(column, uncoded_columns(design))
    span <- extent(x$values[seq_len(min(nrow(x$values), 1000)), place])
    if (is_far(span)) {
      span <- extent(x$values[, place])
    }
    if (is_far(span) && diff(span) > 0) {
      term <- design$term_labels[[column]]
      centre <- round(mean(span), -floor(log10(diff(span))) + 1)
      centre <- if (diff(span) >= 2) round(centre) else centre
      centred <- sprintf("I(%s - %s)", term, format(centre, digits = 12))
      ends <- paste(signif(span, 7), collapse = " to ")
      warn_netsurv(
        "uncentred",
        sprintf("`%s` in `tvc` runs from %s, far from 0. That distorts the baseline.", term, ends),
        sprintf("Centre it in both `formula` and `tvc`: `%s`.", centred)
      )
    }
  }
}

# Each parameter's name, term and column of the design, and whether it varies with time.
parameters_of <- function(fit) {
  design <- fit$design
  # The number of spline terms of the baseline, and then of each time-varying column.
  spline_terms <- lengths(fit$log_knots) - 1 - isTRUE(fit$form$cure)
  main <- seq_len(design$main_columns)
  varying <- rep(design$varying_columns, spline_terms[-1])
  baseline <- c("(Intercept)", paste0("rcs", seq_len(spline_terms[[1]])))
  varying_names <- sprintf("%s:rcs%d", design$names[varying], sequence(spline_terms[-1]))
  list(
    name = make.unique(c(baseline, design$names[main], varying_names)),
    term = c(rep(NA, length(baseline)), design$term_labels[c(main, varying)]),
    column = c(rep(0, length(baseline)), main, varying),
    is_varying = rep(c(FALSE, TRUE), c(length(baseline) + length(main), length(varying)))
  )
}
