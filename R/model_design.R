# The covariates' design matrix and the splines of a flexible parametric model.

check_df <- function(df, arg, size = 1) {
  check_numbers(
    unlist(df),
    arg,
    paste("whole numbers from 1 to", limits$df),
    function(x) is_whole(x) & x >= 1 & x <= limits$df,
    size
  )
}

# The terms of a formula's right side, each named by its sorted variables so that `a:b` is `b:a`.
term_keys <- function(formula) {
  factors <- attr(blaming("formula", "Cannot read the formula.", stats::terms(formula)), "factors")
  vapply(
    colnames(factors),
    function(term) paste(sort(rownames(factors)[factors[, term] > 0]), collapse = ":"),
    ""
  )
}

# Checks the arguments about splines. `right_side` is the formula's, with any terms of `tvc`
# that it lacks.
model_request <- function(formula, df, knots, tvc, df_tvc) {
  right_side <- formula[-2]
  if (!is.null(tvc) && !rlang::is_formula(tvc, lhs = FALSE)) {
    stop_netsurv("argument", "`tvc` must be a one-sided formula, such as `~ sex`.")
  }
  varying <- if (!is.null(tvc)) term_keys(tvc)
  main <- term_keys(right_side)
  for (term in names(varying)[!varying %in% main]) {
    right_side[[2]] <- call("+", right_side[[2]], str2lang(term))
  }
  if (!is.null(knots)) {
    valid <- function(x) x > 0 & x <= limits$years & length(x) <= limits$df + 1
    knots <- sort(check_numbers(
      knots,
      "knots",
      paste("at most", limits$df + 1, "positive times in years"),
      valid
    ))
  }
  list(
    right_side = right_side,
    main = main,
    df = check_df(df, "df"),
    knots = knots,
    df_tvc = stats::setNames(df_for_terms(df_tvc, names(varying)), varying)
  )
}

df_for_terms <- function(df_tvc, terms) {
  values <- check_df(df_tvc, "df_tvc", NULL)
  squeeze <- function(text) gsub("[ `]", "", text)
  if (!is.null(names(df_tvc)) && length(values) == length(df_tvc)) {
    place <- match(squeeze(terms), squeeze(names(df_tvc)))
    if (!anyNA(place) && length(place) == length(values)) {
      return(values[place])
    }
  } else if (length(values) %in% c(1, length(terms))) {
    return(rep_len(values, length(terms)))
  }
  stop_netsurv(
    "argument",
    "`df_tvc` must be one number, or one for each term of `tvc`.",
    paste0("The terms are: ", listing(terms), ".")
  )
}

check_parameters <- function(parameters) {
  check_limit(
    parameters,
    limits$parameters,
    "parameters",
    "Look for a number stored as a factor or as text, or use fewer terms."
  )
}

# Text and logical terms become factors, and unused levels go.
as_model_frame <- function(frame) {
  for (name in names(frame)) {
    x <- frame[[name]]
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

# `model.matrix()` without the intercept, or the row names that cost more than the rest of it.
design_matrix <- function(terms, frame, contrasts = NULL, rows = NULL) {
  attr(frame, "terms") <- terms
  full <- blaming(
    "formula",
    "Cannot build the design matrix.",
    stats::model.matrix(terms, frame, contrasts)
  )
  about <- list(
    names = colnames(full)[-1],
    term = attr(full, "assign")[-1],
    contrasts = attr(full, "contrasts")
  )
  dimnames(full) <- NULL
  if (!is.finite(sum(full)) || max(full) > 1e100 || min(full) < -1e100) {
    offending <- !(is.finite(full) & abs(full) <= 1e100)
    stop_netsurv(
      "covariate",
      c(
        paste0(
          "There are missing or infinite values in ",
          listing(code(about$names[colSums(offending)[-1] > 0])),
          "."
        ),
        show_rows(rowSums(offending) > 0, rows = rows)
      ),
      "Correct or drop them."
    )
  }
  c(list(x = full[, -1, drop = FALSE]), about)
}

# The `design` that a fit keeps, and `x`, its matrix for the `units` among the cohort's rows.
build_design <- function(cohort, request, units = NULL) {
  covariates <- cohort$frames$main
  terms <- attr(covariates$frame, "terms") %||% stats::terms(~1)
  attr(terms, "intercept") <- 1L
  environment(terms) <- portable_env(
    terms,
    environment(request$right_side),
    names(covariates$variables)
  )
  frame <- as_model_frame(take(covariates$frame, units))
  widths <- vapply(frame, function(x) if (is.factor(x)) nlevels(x) - 1 else NCOL(x), 1)
  if (length(attr(terms, "factors")) > 0) {
    check_parameters(sum(apply(attr(terms, "factors") > 0, 2, function(used) prod(widths[used]))))
  }
  matrix <- design_matrix(terms, frame, rows = take(cohort$rows, units) %||% units)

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
    bases = names(Filter(is.matrix, frame)),
    continuous = continuous_terms(covariates$frame)
  )
  x <- if (is.unsorted(order)) matrix$x[, order, drop = FALSE] else matrix$x
  # A few rows of the design, to catch terms that change with the data that they are given.
  probe <- seq_len(min(nrow(x), 5))
  design$probe <- list(rows = take(units, probe) %||% probe, x = take(x, probe))
  check_varying_columns(x, design)
  list(design = design, x = x)
}

is_spanned <- function(columns, basis) {
  length(columns) == 0 ||
    (ncol(basis) > 0 &&
      max(abs(stats::.lm.fit(basis, columns)$residuals)) <= 1e-7 * max(abs(columns)))
}

# A time-varying effect without its main effect would depend on how the splines are centred.
check_varying_columns <- function(x, design) {
  main <- seq_len(design$main_columns)
  for (column in setdiff(seq_len(ncol(x)), main)) {
    if (!is_spanned(x[, column], cbind(1, x[, main, drop = FALSE]))) {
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
  x <- cbind(1, x[, seq_len(design$main_columns), drop = FALSE])
  decomposition <- qr(x, tol = 1e-5)
  if (decomposition$rank < ncol(x)) {
    spare <- decomposition$pivot[[decomposition$rank + 1]]
    parts <- abs(qr.coef(decomposition, x[, spare])) * sqrt(colSums(x^2))
    involved <- sort(c(spare, which(parts > 1e-4 * sqrt(sum(x[, spare]^2)))))
    stop_netsurv(
      "collinear",
      paste0(
        "These columns are collinear: ",
        listing(c("the intercept", code(design$names))[involved]),
        "."
      ),
      "Take one of them out of the formula, or centre a covariate that is far from 0."
    )
  }
}

# `x` in the form of the fit's `known` column, or `NULL` if it has no such form.
in_known_form <- function(x, known, labels) {
  is_words <- is.character(x) || is.factor(x)
  if (!is.null(labels) && is_words) {
    unname(labels[match_words(as.character(x), names(labels))])
  } else if (is.factor(known)) {
    known[match(as.character(x), as.character(known))]
  } else if (is.character(known)) {
    as.character(x)
  } else if (
    any(is_words, is.raw(x), is.complex(x), inherits(x, "Date") != inherits(known, "Date"))
  ) {
    NULL
  } else if (is.logical(known)) {
    as.logical(x)
  } else if (is.matrix(x) && !is.matrix(known)) {
    x[, 1]
  } else {
    x
  }
}

conform_column <- function(x, known, labels, name, arg) {
  x <- plain_column(x)
  conformed <- if (is.atomic(x) && NCOL(x) == NCOL(known)) in_known_form(x, known, labels)
  if (is.null(conformed) || anyNA(conformed)) {
    seen <- if (is.factor(known) || is.character(known) || !is.null(labels)) {
      listing(names(labels) %||% sort(unique(known)))
    } else {
      paste("values of class", class(known)[[1]])
    }
    stop_netsurv(
      "newdata",
      paste0(code(name), " in ", code(arg), " has missing values, or values unlike the fit's."),
      paste0("The fit has ", seen, ".")
    )
  }
  conformed
}

# The fit's variables from `data`.
conform_variables <- function(design, data, arg, wanted = names(design$variables)) {
  for (name in setdiff(wanted, names(data))) {
    stop_netsurv("newdata", paste0(code(arg), " needs a column ", code(name), "."))
  }
  lapply(stats::setNames(nm = as.character(wanted)), function(name) {
    x <- data[[name]]
    # A label means the same in any file, and a code may not.
    if (
      !is.null(value_labels(x)) &&
        (!is.numeric(design$variables[[name]]) || !is.null(design$labels[[name]]))
    ) {
      x <- label_codes(plain_column(x), value_labels(x))
    }
    conform_column(x, design$variables[[name]], design$labels[[name]], name, arg)
  })
}

# The design matrix for `size` rows of conformed `variables`, in the fit's own bases.
predict_matrix <- function(design, variables, size) {
  if (length(design$names) == 0) {
    return(matrix(0, size, 0))
  }
  join <- function(new, known) if (is.matrix(new)) rbind(new, known) else c(new, known)
  variables <- Map(
    join,
    variables[names(design$variables)],
    take(design$variables, design$probe$rows)
  )
  probe <- size + seq_along(design$probe$rows)
  frame <- evaluate_terms(design$terms, variables, design$labels, max(probe))
  for (name in names(design$levels)) {
    values <- frame[[name]]
    frame[[name]] <- factor(values, design$levels[[name]], ordered = FALSE, exclude = NULL)
    if (anyNA(frame[[name]])) {
      stop_netsurv(
        "newdata",
        paste0(
          code(name),
          " has values that the fit has not seen: ",
          listing(unique(values[is.na(frame[[name]])])),
          "."
        ),
        paste0("The fit has ", listing(design$levels[[name]]), ".")
      )
    }
  }
  x <- design_matrix(design$terms, frame, design$contrasts)$x
  if (
    any(
      abs(x[probe, design$order, drop = FALSE] - design$probe$x) > 1e-8 * (1 + abs(design$probe$x))
    )
  ) {
    stop_netsurv(
      "formula",
      "A term of the formula, such as `I(age - mean(age))`, changes with the data.",
      "Compute that column before fitting, or use `scale()`, `poly()` or `splines::ns()`."
    )
  }
  x[seq_len(size), design$order, drop = FALSE]
}
