# A model's covariates as a table of hazard ratios shows them. Each is a variable of the data, so
# `age + I(age^2)` is one covariate, and the coding of a factor does not matter.

# For each covariate: its `kind`, the `values` to compare and their `levels` as text, the place of
# the `reference` among them, whether its ratio `is_varying` with time, and what it `depends_on`.
ratio_covariates <- function(fit, at) {
  design <- fit$design
  uses <- attr(design$terms, "factors")
  if (length(uses) == 0) {
    stop_netsurv("argument", "The model has no covariates, so it has no hazard ratios.")
  }
  frame <- own_frame(fit)
  reads <- lapply(as.list(attr(design$terms, "predvars"))[-1], function(call) {
    intersect(all.vars(call), names(design$variables))
  })
  for (name in names(frame)[lengths(reads) == 0]) {
    stop_no_ratio(name, "it names no column of the data")
  }
  in_term <- lapply(stats::setNames(nm = colnames(uses)), function(term) {
    unique(unlist(reads[uses[, term] > 0]))
  })
  names <- unique(unlist(in_term, use.names = FALSE))
  in_tvc <- unlist(in_term[design$term_labels[design$varying_columns]])
  at <- check_ratio_at(at, names)
  scale <- fit$form$scale
  is_proportional <- scale %in% c("log_cumhaz", "log_hazard")
  lapply(stats::setNames(nm = names), function(name) {
    is_varying <- !is_proportional || name %in% in_tvc
    # Only then is the log of the ratio a difference of the covariate's own terms.
    is_additive <- !is_varying || scale == "log_hazard"
    partners <- unlist(Filter(function(term) name %in% term, in_term))
    linked <- c(partners, if (!is_additive) in_tvc, if (!is_proportional) names)
    columns <- which(vapply(reads, is.element, TRUE, el = name))
    column <- if (identical(reads[columns], list(name))) names(frame)[columns]
    c(
      covariate_values(design, frame, name, column, at[[name]], is_additive),
      list(is_varying = is_varying, depends_on = setdiff(intersect(names, linked), name))
    )
  })
}

stop_no_ratio <- function(name, why) {
  stop_netsurv(
    "unsupported",
    sprintf("`hazard_ratios()` cannot show %s, because %s.", code(name), why),
    'Make it a column of numbers or a factor. Or use `predict()` with `contrast = "ratio"`.'
  )
}

check_ratio_at <- function(at, names) {
  is_valid <- is.null(at) ||
    (is.list(at) && all(rlang::names2(at) %in% names) && !anyDuplicated(names(at)))
  if (!is_valid) {
    stop_netsurv(
      "argument",
      "`at` must be a list of values, each named once after a covariate.",
      paste0("The covariates are: ", listing(names, 30), ".")
    )
  }
  as.list(at)
}

# `column` names the `frame`'s only column that reads this covariate, if it reads no other.
covariate_values <- function(design, frame, name, column, at, is_additive) {
  x <- design$variables[[name]]
  if (is.matrix(x)) {
    stop_no_ratio(name, "it is a matrix")
  }
  is_factor <- (column %||% name) %in% names(design$levels)
  if (!is_factor && (anyNA(x) || any(is.infinite(x)))) {
    stop_no_ratio(name, "it has missing or infinite values")
  }
  if (is_factor || !is.numeric(x) || length(unique(x)) == 2) {
    return(level_values(design, frame, name, column %||% name, at))
  }
  term <- if (is_additive && !is.null(column)) frame[[column]]
  is_line <- is.numeric(term) &&
    NCOL(term) == 1 &&
    is_spanned(as.double(term) - mean(term), cbind(x - mean(x)))
  number_values(as.double(x), name, at, if (is_line) diff(range(x)) / diff(range(term)))
}

# Each row's level of a covariate.
row_levels <- function(design, frame, name, column) {
  if (column %in% names(design$levels)) {
    return(with_levels(frame[[column]], design$levels[[column]]))
  }
  x <- design$variables[[name]]
  if (is.object(x) && !is.factor(x)) {
    stop_no_ratio(name, paste("it has the class", class(x)[[1]]))
  }
  factor(x)
}

level_values <- function(design, frame, name, column, at) {
  rows <- row_levels(design, frame, name, column)
  values <- design$variables[[name]][match(seq_len(nlevels(rows)), as.integer(rows))]
  levels <- levels(rows) %|% "NA"
  labels <- design$labels[[name]]
  if (!is.null(labels) && identical(levels, as.character(values))) {
    levels <- names(labels)[match(values, labels)] %|% levels
  }
  # FALSE and TRUE alone would not say what a term such as `I(age > 70)` compares.
  if (column != name && is.logical(frame[[column]])) {
    at <- if (rlang::is_bool(at)) paste(column, "is", at) else at
    levels <- paste(column, "is", levels)
  }
  reference <- if (is.null(at)) {
    1L
  } else if (is.atomic(at) && length(at) == 1) {
    match(as.character(at), levels)
  }
  if (is.null(reference) || is.na(reference)) {
    stop_netsurv(
      "argument",
      paste(code(name), "in `at` must be one of its levels."),
      paste0("They are: ", listing(levels, 30), ".")
    )
  }
  list(kind = "level", column = column, values = values, levels = levels, reference = reference)
}

# A straight line has one ratio for each `step`, and anything else has a curve.
number_values <- function(x, name, at, step) {
  values <- unique(x)
  if (length(values) > 10) {
    span <- stats::quantile(x, c(0.01, 0.99), names = FALSE)
    span <- if (diff(span) > 0) span else range(x)
    values <- pretty(span, 15)
    values <- values[values >= span[[1]] & values <= span[[2]]]
  }
  reference <- values[[which.min(abs(values - stats::median(x)))]]
  if (!is.null(at)) {
    what <- sprintf("within the data, from %s to %s", listing(min(x)), listing(max(x)))
    at <- check_numbers(at, paste0("at$", name), what, function(at) at >= min(x) & at <= max(x))
    reference <- at[[1]]
    values <- if (length(at) > 1) at else values
  }
  is_slope <- !is.null(step) && length(at) < 2
  values <- if (is_slope) reference + c(0, step) else sort(unique(c(reference, values)))
  list(
    kind = if (is_slope) "slope" else "curve",
    values = values,
    levels = if (is_slope) {
      c(label_text(reference), paste("per", label_text(signif(step, 4))))
    } else {
      label_text(values)
    },
    reference = match(reference, values)
  )
}

# The `patients` and `deaths` of each level, or in all for a number.
covariate_counts <- function(fit, name, covariate) {
  cohort <- fit$cohort
  level <- if (covariate$kind == "level") {
    as.integer(row_levels(fit$design, own_frame(fit), name, covariate$column))
  } else {
    rep(1L, length(cohort$exit))
  }
  firsts <- if (inherits(fit, "netsurv_marginal") && is.null(fit$cell_groups)) {
    # Rows from `mrsprep()` are clustered on the patient.
    find_groups(list(level, cohort$cluster))$first
  } else if (isTRUE(cohort$is_split) && !is.null(cohort$entry)) {
    # A patient's weight may change from row to row.
    join_split_rows(replace(cohort, "weight", list(NULL)), level)$rows
  }
  size <- max(level)
  cbind(
    patients = tabulate(take(level, firsts), size),
    deaths = tabulate(level[cohort$dead > 0], size)
  )
}
