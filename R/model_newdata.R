# Puts new data into the form, and the bases, of a fit's own.

# `x` in the form of the fit's `known` column, or `NULL` if it has no such form.
in_known_form <- function(x, known, labels) {
  is_words <- is.character(x) || is.factor(x)
  if (!is.null(labels) && is_words) {
    unname(labels[match_words(as.character(x), names(labels))])
  } else if (is.factor(known) && is.factor(x)) {
    seen <- known[which(!duplicated(as.integer(known)))]
    seen[match(levels(x), as.character(seen))][as.integer(x)]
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
      "A term of the formula, such as `rank(age)`, changes with the data.",
      "Compute that column before fitting, or use `scale()`, `poly()` or `splines::ns()`."
    )
  }
  x[seq_len(size), design$order, drop = FALSE]
}
