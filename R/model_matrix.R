# A model frame's design matrix, as the core takes it: the `values` of most columns, and the `codes`
# of the factors whose indicators would be nearly all 0.

# `model.matrix()` as `x`, without the intercept and the row names, and what it says of the columns.
full_matrix <- function(terms, frame, contrasts = NULL) {
  attr(frame, "terms") <- terms
  problem <- "Cannot build the design matrix."
  full <- blaming("formula", problem, stats::model.matrix(terms, frame, contrasts))
  about <- list(
    names = colnames(full)[-1],
    term = attr(full, "assign")[-1],
    contrasts = attr(full, "contrasts")
  )
  dimnames(full) <- NULL
  c(list(x = full), about)
}

# The columns of each factor that goes by its codes: one with a reference level and two or more
# others, in no interaction and with no effect that varies with time.
coded_columns <- function(design) {
  uses <- attr(design$terms, "factors")
  columns_of <- function(name) {
    label <- intersect(c(name, code(name)), rownames(uses))[1]
    columns <- which(design$term_labels == label)
    is_coded <- length(columns) > 1 &&
      identical(design$contrasts[[name]], "contr.treatment") &&
      sum(uses[label, ] > 0) == 1 &&
      !any(columns %in% design$varying_columns)
    if (is_coded) columns
  }
  Filter(length, lapply(stats::setNames(nm = as.character(names(design$levels))), columns_of))
}

# The design's columns that have `values`.
uncoded_columns <- function(design) setdiff(seq_along(design$names), unlist(coded_columns(design)))

design_matrix <- function(design, frame, rows = NULL) {
  coded <- coded_columns(design)
  # A code counts on through the levels of all these factors.
  offsets <- cumsum(lengths(coded)) - lengths(coded)
  code_of <- function(x, offset) c(0L, offset + seq_len(nlevels(x)))[x]
  codes <- Map(code_of, frame[names(coded)], offsets)
  frame[names(coded)] <- 0
  contrasts <- design$contrasts[setdiff(names(design$contrasts), names(coded))]
  full <- full_matrix(design$terms, frame, if (length(contrasts) > 0) contrasts)
  labels <- attr(design$terms, "term.labels")
  places <- which(!labels[full$term] %in% design$term_labels[unlist(coded)])
  columns <- uncoded_columns(design)
  values <- full$x[, 1 + places[rank(design$order[columns])], drop = FALSE]
  check_finite_columns(values, design$names[columns], rows)
  list(values = values, codes = matrix(as.integer(unlist(codes, use.names = FALSE)), nrow(frame)))
}

# The plain matrix, with every one of the design's columns.
plain_matrix <- function(x, design) {
  plain <- matrix(0, nrow(x$values), length(design$names))
  plain[, uncoded_columns(design)] <- x$values
  is_set <- x$codes > 0
  coded <- as.integer(unlist(coded_columns(design)))
  plain[cbind(row(x$codes)[is_set], coded[x$codes[is_set]])] <- 1
  plain
}

check_finite_columns <- function(x, names, rows) {
  if (anyNA(x) || (length(x) > 0 && max(abs(extent(x))) > 1e100)) {
    offending <- !(is.finite(x) & abs(x) <= 1e100)
    columns <- listing(code(names[colSums(offending) > 0]))
    problem <- sprintf("There are missing or infinite values in %s.", columns)
    where <- show_rows(rowSums(offending) > 0, rows = rows)
    stop_netsurv("covariate", c(problem, where), "Correct these values, or drop their rows.")
  }
}
