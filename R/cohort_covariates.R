# Evaluates the right side of a formula.

# `by` as a one-sided formula, from a formula, bare columns, `list(a, b)` or strings.
grouping_formula <- function(by, data) {
  if (!is_given(by)) {
    return(NULL)
  }
  expr <- rlang::quo_get_expr(by)
  parts <- if (rlang::is_call(expr, c("list", "c"))) as.list(expr)[-1] else list(expr)
  if (rlang::is_call(expr, "~", n = 1)) {
    parts <- list(expr[[2]])
  } else if (rlang::is_call(expr, "~") || !any(all.vars(expr) %in% names(data))) {
    value <- evaluate(by, data, "by")
    if (is.null(value) || rlang::is_formula(value, lhs = FALSE)) {
      return(value)
    }
    if (is.character(value) && all(value %in% names(data))) parts <- lapply(value, as.symbol)
  }
  rlang::new_formula(
    NULL,
    Reduce(function(sum, part) call("+", sum, part), parts, 1),
    # A constant, such as a string, comes with an empty environment.
    if (is.language(expr)) rlang::quo_get_env(by) else baseenv()
  )
}

# The model `frame` for some `rows` of `data`, with the plain `variables` that it was made from
# and their value `labels`.
covariate_frame <- function(formula, data, rows) {
  if (is.null(formula)) {
    return(NULL)
  }
  size <- if (is.null(rows)) nrow(data) else length(rows)
  if (identical(formula[[2]], 1)) {
    return(list(frame = new_data_frame(list(), size), variables = list(), labels = list()))
  }
  names <- all.vars(formula)
  if (any(c(".", "offset", "cluster") %in% setdiff(all.names(formula), names(data)))) {
    stop_netsurv(
      "formula",
      "`formula` cannot have `.`, `offset()` or `cluster()` terms.",
      "Name each covariate."
    )
  }
  hidden <- if (hides_names(formula)) {
    intersect(names_in(outside_values(formula, names(data))), setdiff(names(data), names))
  }
  if (length(hidden) > 0) {
    stop_netsurv(
      "formula",
      paste0("A term reads ", code(hidden[[1]]), " without naming it, so a fit could not keep it."),
      "Put the name in the formula, as with `reformulate()`."
    )
  }
  for (name in names[!validEnc(names)]) {
    stop_netsurv(
      "encoding",
      paste("The name", code(as_utf8(name)), "is not in UTF-8, so R cannot use it in a formula."),
      encoding_remedy()
    )
  }
  variables <- plain_columns(data, names)
  # As in `lm()`, a covariate may be a vector that lives outside the data.
  others <- setdiff(names, names(data))
  outside <- mget(others, environment(formula), ifnotfound = list(NULL), inherits = TRUE)
  outside <- Filter(function(x) is.atomic(x) && NROW(x) == nrow(data), outside)
  variables <- take(c(variables, lapply(outside, from_integer64)), rows)
  check_no_random_terms(formula, variables)
  labels <- labels_of(data, names)
  frame <- tryCatch(
    evaluate_terms(formula, variables, labels, size),
    # `poly()` refuses missing values. Passing them on gets their rows dropped.
    netsurv_error = function(error) {
      if (any(vapply(variables, anyNA, TRUE))) variables else stop(error)
    }
  )
  if (!is.null(rows)) {
    check_terms_follow_rows(frame, variables)
  }
  list(frame = frame, variables = variables, labels = labels)
}

# A term such as `other$stage` is right only for all the rows of the data, in their order.
check_terms_follow_rows <- function(frame, variables) {
  terms <- attr(frame, "terms")
  for (term in as.list(attr(terms, "variables"))[-1]) {
    if (reads_by_position(term, environment(terms), variables, nrow(frame))) {
      stop_netsurv(
        "formula",
        paste(code(deparse1(term)), "takes each patient's value from outside `data`."),
        "Put the values in a column of `data`, and name it bare: `sex`, not `data$sex`."
      )
    }
  }
}

evaluate_terms <- function(terms, variables, labels, size) {
  frame <- blaming(
    "formula",
    "Cannot evaluate the formula's terms.",
    stats::model.frame(terms, new_data_frame(variables, size), na.action = stats::na.pass)
  )
  if (nrow(frame) != size || any(vapply(frame, function(x) is.complex(x) || is.raw(x), TRUE))) {
    stop_netsurv(
      "formula",
      "Each term of the formula must give a number or a category for each row.",
      "Name columns bare: `sex`, not `data$sex`."
    )
  }
  frame[] <- lapply(frame, plain_term)
  for (name in intersect(names(frame), names(labels))) {
    frame[[name]] <- label_codes(frame[[name]], labels[[name]])
  }
  frame
}

# A matrix of conditions is a set of indicators.
plain_term <- function(x) {
  x <- readable_labels(from_integer64(x))
  if (is.logical(x) && NCOL(x) > 1) x + 0 else x
}

# The groups that a frame's terms define. A basis such as `ns(age, 3)` is shown by its variables,
# and a variable that is a matrix by its columns.
frame_groups <- function(covariates) {
  groups <- find_groups(covariates$frame)
  if (any(vapply(groups$table, is.matrix, TRUE))) {
    shown <- with_labels(take(covariates$variables, groups$first), covariates$labels)
    is_flat <- all(vapply(shown, NCOL, 1) == 1)
    groups$table <- if (is_flat) shown else data.frame(as.list(shown), check.names = FALSE)
  }
  groups
}

# The names of the terms that are numbers with more than ten values.
continuous_terms <- function(frame) {
  # A class, such as that of `I()`, makes `unique()` slow.
  has_many <- function(x) {
    length(unique(.subset(x, seq_len(min(length(x), 1000))))) > 10 ||
      length(unique(unclass(x))) > 10
  }
  is_continuous <- function(x) {
    !is.factor(x) && !is.character(x) && !is.logical(x) && has_many(if (is.matrix(x)) x[, 1] else x)
  }
  names(frame)[vapply(frame, is_continuous, TRUE)]
}

# Terms such as splines are built on the rows that are used, so again after any are dropped.
add_frames <- function(cohort) {
  frames <- lapply(cohort$input$formulas, covariate_frame, cohort$input$data, cohort$rows)
  kept <- drop_missing(cohort, unlist(lapply(unname(frames), `[[`, "frame"), recursive = FALSE))
  if (length(kept$exit) < length(cohort$exit)) {
    return(add_frames(kept))
  }
  note_encoding(unlist(lapply(unname(frames), `[[`, "variables"), recursive = FALSE))
  c(kept, list(frames = frames))
}

# The encoding is a guess, so the user is shown a label to judge it by.
note_encoding <- function(variables) {
  texts <- as.character(c(unlist(lapply(unname(variables), distinct_labels)), names(variables)))
  odd <- texts[is_unreadable(texts)]
  if (length(odd) > 0) {
    note <- sprintf(
      "Some labels are not in this session's encoding, and are read as %s, as in %s.",
      if (validUTF8(odd[[1]])) "UTF-8" else "Latin-1 (Windows-1252)",
      code(as_utf8(odd[[1]]))
    )
    inform_netsurv("encoding", paste(note, encoding_remedy()))
  }
}

encoding_remedy <- function() {
  if (l10n_info()[["UTF-8"]]) {
    'Read the data in its own encoding, as in `read.csv(file, fileEncoding = "latin1")`.'
  } else {
    "To print and compare such labels, start R in a UTF-8 locale, as with `LC_ALL=C.UTF-8`."
  }
}
