# The arguments that other packages give to `tidy()`.

# modelsummary, mice and their like pass the same arguments to every model, so a method must let
# pass those that mean nothing here. One that was meant for netsurv, or is misspelt, would change
# the answer, and is refused. This gives those among `dots` that the method `takes`.
tidy_options <- function(dots, takes = NULL) {
  names <- rlang::names2(dots)
  slips <- utils::adist(meant_for_tidy, names, ignore.case = TRUE)
  is_near <- colSums(slips <= (nchar(meant_for_tidy) - 1) %/% 3) > 0
  is_idle <- vapply(dots, function(value) is.null(value) || isFALSE(value), TRUE)
  is_meant <- !nzchar(names) | (is_near | startsWith(names, "conf")) & !is_idle
  do.call(check_no_dots, dots[is_meant & !names %in% takes], quote = TRUE)
  dots[names %in% takes]
}

# What picks and shows a curve, beside its `times`.
curve_options <- c("type", "newdata", "contrast", "baseline", "conf_type", "given")

meant_for_tidy <- c(
  curve_options,
  "times",
  "reference",
  "exponentiate",
  "conf.level",
  "conf.int",
  "level",
  "alpha",
  "at",
  "by",
  "standard",
  "subset",
  "weights",
  "variance"
)

# `mice::pool()` passes these to every model.
is_from_pool <- function(dots) all(c("effects", "parametric") %in% names(dots))

# It would average the rows of a curve as if they were one coefficient.
check_not_pooling <- function(dots) {
  if (is_from_pool(dots)) {
    stop_netsurv("unsupported", "`mice::pool()` cannot pool these fits.", "Use `pool_fits()`.")
  }
}
