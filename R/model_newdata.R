# Puts new data into the form, and the bases, of a fit's own.

# `x` in the form of the fit's `known` column, or `NULL` if it has no such form.
in_known_form <- function(x, known, labels) {
  is_words <- is.character(x) || is.factor(x)
  if (!is.null(labels) && is_words) {
    unname(labels[match_words(as.character(x), names(labels))])
  } else if (is.factor(known) && is.factor(x)) {
    seen <- replace(seq_len(nlevels(known)), tabulate(known, nlevels(known)) == 0, NA)
    codes <- seen[match(levels(x), levels(known))][x]
    `attributes<-`(codes, attributes(unname(known[0])))
  } else if (is.factor(known)) {
    known[match(as.character(x), as.character(known))]
  } else if (is.character(known)) {
    as.character(x)
  } else if (
    any(is_words, is.raw(x), is.complex(x), inherits(x, "Date") != inherits(known, "Date"))
  ) {
    NULL
  } else if (is.logical(known)) {
    structure(as.logical(x), dim = if (is.matrix(known)) c(NROW(x), NCOL(x)))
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
    known <- design$variables[[name]]
    labels <- design$labels[[name]]
    # Match by label where possible, because two files may use different codes for one label.
    if (!is.null(value_labels(x)) && (!is.numeric(known) || !is.null(labels))) {
      x <- label_codes(plain_column(x), value_labels(x))
    }
    conform_column(x, known, labels, name, arg)
  })
}

join_columns <- function(first, second) {
  if (is.matrix(first)) {
    rbind(first, second)
  } else if (is.factor(first) && identical(levels(first), levels(second))) {
    codes <- c(as.integer(first), as.integer(second))
    structure(codes, levels = levels(first), class = class(first))
  } else {
    c(first, second)
  }
}

# `factor()`, without turning a factor's every value into text.
with_levels <- function(x, levels) {
  if (is.factor(x) && !anyNA(levels)) {
    structure(match(levels(x), levels)[x], levels = levels, class = "factor")
  } else {
    factor(x, levels, ordered = FALSE, exclude = NULL)
  }
}

# The fit's terms, with its own values of each basis whose `variables` are still its own.
with_computed_terms <- function(design, variables) {
  terms <- design$terms
  calls <- attr(terms, "predvars")
  for (name in names(design$computed)) {
    place <- match(name, vapply(as.list(attr(terms, "variables")), deparse1, ""))
    used <- if (!is.na(place)) intersect(all.vars(calls[[place]]), names(design$variables))
    if (length(used) > 0 && identical(variables[used], design$variables[used])) {
      known <- design$computed[[name]]
      calls[[place]] <- rbind(known, take(known, design$probe$rows))
    }
  }
  structure(terms, predvars = calls)
}

# The design matrix for `size` rows of conformed `variables`, in the fit's own bases.
predict_matrix <- function(design, variables, size) {
  if (length(design$names) == 0) {
    return(list(values = matrix(0, size, 0), codes = matrix(0L, size, 0)))
  }
  terms <- with_computed_terms(design, variables)
  probe_values <- take(design$variables, design$probe$rows)
  variables <- Map(join_columns, variables[names(design$variables)], probe_values)
  probe <- size + seq_along(design$probe$rows)
  frame <- evaluate_terms(terms, variables, design$labels, size + length(probe))
  for (name in names(design$levels)) {
    values <- frame[[name]]
    frame[[name]] <- with_levels(values, design$levels[[name]])
    if (anyNA(frame[[name]])) {
      unseen <- listing(unique(values[is.na(frame[[name]])]))
      stop_netsurv(
        "newdata",
        sprintf("`%s` has values that the fit has not seen: %s.", name, unseen),
        paste0("The fit has ", listing(design$levels[[name]]), ".")
      )
    }
  }
  x <- design_matrix(design, frame)
  known <- design$probe$x
  if (any(abs(plain_matrix(take(x, probe), design) - known) > 1e-8 * (1 + abs(known)))) {
    stop_netsurv(
      "formula",
      "A term of the formula, such as `rank(age)`, changes with the data.",
      "Compute that column before fitting, or use `scale()`, `poly()` or `splines::ns()`."
    )
  }
  take(x, seq_len(size))
}
