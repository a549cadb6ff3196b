# A model frame's design matrix.

# `model.matrix()` as `x`, without the intercept and the row names, and what it says of the columns.
general_matrix <- function(terms, frame, contrasts) {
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
  c(list(x = full[, -1, drop = FALSE]), about)
}

# The same in a fraction of the time, for factors and numbers without interactions. A few rows that
# hold every level show how the factors are coded.
main_effects_matrix <- function(terms, frame, contrasts) {
  size <- max(1, vapply(frame, nlevels, 1))
  every_level <- function(x) {
    if (is.factor(x)) {
      `attributes<-`(rep_len(seq_len(nlevels(x)), size), replace(attributes(x), "names", NULL))
    } else {
      take(x, rep(1L, size))
    }
  }
  matrix <- general_matrix(terms, new_data_frame(lapply(frame, every_level), size), contrasts)
  columns_of <- function(term) {
    x <- frame[[which(attr(terms, "factors")[, term] > 0)]]
    if (is.factor(x)) lapply(which(matrix$term == term), function(k) matrix$x[, k][x]) else list(x)
  }
  columns <- unlist(lapply(seq_along(attr(terms, "order")), columns_of), recursive = FALSE)
  x <- unlist(c(list(double()), columns), use.names = FALSE)
  dim(x) <- c(nrow(frame), length(matrix$names))
  matrix$x <- x
  matrix
}

design_matrix <- function(terms, frame, contrasts = NULL, rows = NULL) {
  is_simple <- nrow(frame) >= long_column &&
    all(attr(terms, "order") == 1) &&
    all(vapply(frame, function(x) is.factor(x) || is.numeric(x), TRUE))
  matrix <- (if (is_simple) main_effects_matrix else general_matrix)(terms, frame, contrasts)
  x <- matrix$x
  if (anyNA(x) || (length(x) > 0 && max(abs(extent(x))) > 1e100)) {
    offending <- !(is.finite(x) & abs(x) <= 1e100)
    stop_netsurv(
      "covariate",
      c(
        paste0(
          "There are missing or infinite values in ",
          listing(code(matrix$names[colSums(offending) > 0])),
          "."
        ),
        show_rows(rowSums(offending) > 0, rows = rows)
      ),
      "Correct or drop them."
    )
  }
  matrix
}
