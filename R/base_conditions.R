# Messages are pasted, never interpolated, so a `%` or `{` in a user's name stays as it is.

# What lasts for as long as R runs.
process <- new.env(parent = emptyenv())

# `...` are fields of the condition.
stop_netsurv <- function(kind, problem, remedy = NULL, parent = NULL, ...) {
  rlang::abort(
    with_remedy(problem, remedy),
    class = c(paste0("netsurv_error_", kind), "netsurv_error"),
    call = NULL,
    parent = parent,
    ...
  )
}

warn_netsurv <- function(kind, problem, remedy = NULL) {
  classes <- c(paste0("netsurv_warning_", kind), "netsurv_warning")
  rlang::warn(with_remedy(problem, remedy), class = classes)
}

# `rlang::inform()` would take a tenth of a small fit's time.
inform_netsurv <- function(kind, note) {
  classes <- c(paste0("netsurv_message_", kind), "netsurv_message", "message", "condition")
  message(structure(list(message = paste0(note, "\n", collapse = "")), class = classes))
}

with_remedy <- function(problem, remedy) {
  bullets <- c("", rep("x", length(problem) - 1), rep("i", length(remedy)))
  stats::setNames(c(problem, remedy), bullets)
}

# Evaluates `code`, and reports a failure that is not netsurv's own as a problem with the input.
blaming <- function(kind, problem, code, remedy = NULL) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "netsurv_error")) stop_netsurv(kind, problem, remedy, parent = error)
  })
}

code <- function(names) paste0("`", names, "`")

# While a release is written, the marks are its style's.
count <- function(n) {
  texts <- format(n, big.mark = ",", decimal.mark = ".", scientific = 10, trim = TRUE)
  style <- process$style
  if (is.null(style)) {
    return(texts)
  }
  texts <- sub(".", style$decimal, chartr(",", "\r", texts), fixed = TRUE)
  gsub("\r", style$thousands, texts, fixed = TRUE)
}

count_of <- function(n, noun) paste0(count(n), " ", noun, if (n != 1) "s")

# As `as.character()`, but a code such as 100000 stays in full.
label_text <- function(x) {
  if (rlang::is_bare_double(x)) replace(sprintf("%.15g", x), is.na(x), NA) else as.character(x)
}

listing <- function(values, most = 8) {
  shown <- utils::head(values, most)
  if (is.numeric(shown)) {
    shown <- signif(shown, 7)
  }
  paste0(paste(shown, collapse = ", "), if (length(values) > most) ", ...")
}

# "Rows 3, 8: -1, -2." for the first of `offending`. `rows` are their numbers in the user's data.
show_rows <- function(offending, values = NULL, rows = NULL) {
  first <- utils::head(which(offending), 6)
  paste0(
    if (length(first) == 1) "Row " else "Rows ",
    listing(if (is.null(rows)) first else rows[first], 5),
    if (!is.null(values)) paste0(": ", listing(values[first], 5)),
    if (length(first) <= 5) "."
  )
}

# "sex = 1, stage = 2" for each row of `table`.
describe_rows <- function(table) {
  if (ncol(table) == 0) {
    return(rep("the cohort", nrow(table)))
  }
  pairs <- Map(function(name, values) paste(name, "=", label_text(values)), names(table), table)
  do.call(paste, c(unname(pairs), sep = ", "))
}

# Evaluates `code`, and lets each different message or warning through only once.
once_each <- function(code) {
  said <- character()
  once <- function(restart) {
    function(condition) {
      if (conditionMessage(condition) %in% said) {
        invokeRestart(restart)
      }
      said <<- c(said, conditionMessage(condition))
    }
  }
  withCallingHandlers(
    code,
    netsurv_message = once("muffleMessage"),
    netsurv_warning = once("muffleWarning")
  )
}
