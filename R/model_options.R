# Sorts the `...` of a method that stands for both `predict()` and `standardize_rs()`.

# The arguments that pick the `curves`, describe a population to `average` over, and say what
# is `shown`. `more` names other arguments of the curves that the caller takes.
source_options <- function(quosures, env, more = NULL) {
  roles <- list(
    curves = c("newdata", "reference", "given", "at_other", more),
    average = c("at", "data", "standard", "subset", "weights", "by", "variance"),
    shown = c("contrast", "baseline", "conf_level", "conf_type")
  )
  values <- as.list(quosures)
  unknown <- setdiff(rlang::names2(values), unlist(roles))
  do.call(check_no_dots, as.list(stats::setNames(nm = unknown)))
  is_plain <- !names(values) %in% c("subset", "weights", "by")
  values[is_plain] <- lapply(values[is_plain], rlang::eval_tidy)
  options <- lapply(roles, function(names) values[names(values) %in% names])
  options$average <- if (length(options$average) > 0) c(options$average, list(env = env))
  options
}

# The same for `predict()`, which refuses the arguments that describe a population.
predict_options <- function(quosures, env) {
  options <- source_options(quosures, env, "discount")
  do.call(check_no_dots, as.list(options$average[names(options$average) != "env"]))
  options
}

source_for <- function(fit, type, options) {
  arguments <- c(list(fit, type), options$curves)
  if (!is.null(options$average)) {
    check_conditional(fit)
    arguments$average <- options$average
  }
  is_picked <- !is.null(options$average) || !is.null(options$curves$newdata)
  do.call(if (is_picked) curve_source else typical_source, arguments)
}
