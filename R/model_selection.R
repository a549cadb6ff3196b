#' Dropping and adding a model's terms
#'
#' `drop1()`, `add1()` and [step()] compare conditional models by AIC, and the first two also by
#' likelihood ratio tests. They refuse a marginal, weighted or clustered fit, which has only a
#' pseudolikelihood: use [anova()][model_methods] for its Wald tests.
#'
#' `drop1()` refits to the fit's own rows, with its knots. A term that `tvc` needs is not dropped,
#' and its row is `NA`. `add1()` and `step()` read the data again, and stop if those have changed
#' or the rows would. So first leave out the rows with a missing value in any of the terms.
#'
#' @param object,fit A fit from [conditional_rs()].
#' @param scope The terms to try, as text or a formula. By default `drop1()` tries each term that is
#'   in no interaction. One that is in an interaction is tested where the other term is 0 or at its
#'   reference level.
#' @param test `"Chisq"`, or its other name `"LRT"`, adds likelihood ratio tests.
#' @param k The penalty for each parameter.
#' @param scale,trace,... Not used. `step()` passes the first two.
#' @return `drop1()` and `add1()` give a table with a row for each term. `extractAIC()` gives the
#'   number of parameters and the AIC.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(Surv(years, dead) ~ age + sex + stage, registry, us, age, diagnosed)
#' drop1(fit, test = "Chisq")
#' @name model_selection
NULL

#' @rdname model_selection
#' @importFrom stats extractAIC
#' @export
extractAIC.netsurv_model <- function(fit, scale = 0, k = 2, ...) {
  check_true_likelihood(fit)
  k <- check_number(k, "k", "a number, 0 or more", function(x) x >= 0)
  if (!fit$converged) {
    stop_netsurv("convergence", unconverged_note)
  }
  size <- length(fit$coefficients)
  c(size, k * size - 2 * fit$log_likelihood)
}

#' @rdname model_selection
#' @importFrom stats drop1
#' @export
drop1.netsurv_model <- function(object, scope, test = "none", k = 2, scale = 0, trace = 0, ...) {
  check_no_dots(...)
  fit <- check_selectable(object, "`drop1()`", test, k)
  own <- term_keys(fit$formula)
  scope <- if (missing(scope)) stats::drop.scope(fit) else scope
  if (rlang::is_formula(scope)) {
    scope <- names(term_keys(scope_formula(fit, scope)))
  }
  if (!is.character(scope) || !all(scope %in% names(own))) {
    terms <- paste0("They are: ", listing(names(own), 30), ".")
    stop_netsurv("argument", "`scope` must name terms of the model.", terms)
  }
  if (is_in_package(parent.frame(), "stats")) {
    env <- parent.frame(2)
    check_same_refit(fit, env)
  }
  for (term in scope) {
    check_coding_stays(fit, term)
  }
  x <- plain_matrix(own_matrix(fit), fit$design)
  keys <- term_keys(fit$design$terms)[fit$design$term_labels]
  refits <- lapply(own[unique(scope)], function(key) refit_without(fit, x, keys == key))
  needed <- names(Filter(is.null, refits))
  note <- sprintf("Not dropped, as `tvc` needs it: %s. Test it with `anova()`.", needed)
  selection_table(fit, refits, test, k, "Single term deletions", note)
}

#' @rdname model_selection
#' @importFrom stats add1
#' @export
add1.netsurv_model <- function(object, scope, test = "none", k = 2, scale = 0, trace = 0, ...) {
  check_no_dots(...)
  fit <- check_selectable(object, "`add1()`", test, k)
  scope <- if (!missing(scope)) scope
  if (rlang::is_formula(scope)) {
    larger <- scope_formula(fit, scope)
    scope <- blaming("argument", "Cannot read `scope`.", stats::add.scope(fit, larger))
  }
  if (!is.character(scope) || length(scope) == 0) {
    stop_netsurv("argument", "`scope` must have terms to add, as in `~ . + sex`.")
  }
  # A fit does not keep its data, which is where the user called this, or called `step()`.
  env <- parent.frame(if (is_in_package(parent.frame(), "stats")) 2 else 1)
  refits <- lapply(stats::setNames(nm = unique(scope)), function(term) {
    larger <- blaming("argument", paste0("Cannot add ", code(term), " from `scope`."), {
      eval(stats::update(fit, paste("~ . +", term), evaluate = FALSE), env)
    })
    check_nested(fit, larger, is_wald = FALSE)
    larger
  })
  selection_table(fit, refits, test, k, "Single term additions")
}

#' @export
extractAIC.netsurv_fit <- function(fit, scale, k = 2, ...) stop_unsupported("extractAIC", fit)

#' @export
drop1.netsurv_fit <- function(object, scope, ...) stop_unsupported("drop1", object)

#' @export
add1.netsurv_fit <- function(object, scope, ...) stop_unsupported("add1", object)

check_selectable <- function(fit, what, test, k) {
  fit <- open_fit(fit)
  extractAIC(fit, k = k)
  check_choice(test, c("none", "Chisq", "LRT"), "test")
  check_has_patients(fit, what)
}

# `step()` repeats the fit's call in `env`, where its data or arguments may have changed since.
check_same_refit <- function(fit, env) {
  call <- stats::update(fit, "~ .", evaluate = FALSE)
  again <- suppressMessages(quietly_or_null(eval(call, env)))
  if (!isTRUE(all.equal(again$log_likelihood, fit$log_likelihood))) {
    stop_netsurv(
      "argument",
      "The model's call no longer gives this fit, so its data or an argument has changed.",
      "Fit it again, and call `step()` straight after."
    )
  }
}

# Without a term, R may code another with more columns. Leaving out columns is then another model.
check_coding_stays <- function(fit, term) {
  full_codings <- function(formula) {
    factors <- attr(stats::terms(formula), "factors")
    if (length(factors) > 0) stats::setNames(colSums(factors == 2), term_keys(formula))
  }
  after <- full_codings(scope_formula(fit, paste("~ . -", term)))
  is_margin <- !term %in% stats::drop.scope(fit)
  if (!is_margin && any(after != full_codings(fit$formula)[names(after)])) {
    stop_netsurv(
      "argument",
      sprintf("Without %s, another interaction would be coded differently.", code(term)),
      "Add the interactions' main effects to the formula, or compare two fits with `anova()`."
    )
  }
}

scope_formula <- function(fit, scope) {
  blaming("argument", "Cannot read `scope`.", stats::update(fit$formula, scope))
}

# The estimates without some columns of the plain matrix `x`, or `NULL` if a time-varying effect
# would lose its main effect. The knots depend only on the deaths, so they stay.
refit_without <- function(fit, x, is_dropped) {
  design <- fit$design
  varying <- design$varying_columns
  is_main <- seq_along(is_dropped) <= design$main_columns & !is_dropped
  if (any(is_dropped[varying]) || !is_spanned(x[, varying], cbind(1, x[, is_main]))) {
    return(NULL)
  }
  kept <- which(!is_dropped)
  fit$design[c("names", "term_labels", "levels", "main_columns", "varying_columns")] <- list(
    design$names[kept],
    design$term_labels[kept],
    list(),
    sum(is_main),
    match(varying, kept)
  )
  core_fit(fit, list(values = x[, kept, drop = FALSE], codes = matrix(0L, nrow(x), 0)))
}

selection_table <- function(fit, refits, test, k, title, notes = NULL) {
  for (term in names(Filter(function(refit) isFALSE(refit$converged), refits))) {
    problem <- sprintf("The refit for %s did not converge.", code(term))
    stop_netsurv("convergence", problem, "Leave it out of `scope`, or lower `df`.")
  }
  fits <- c(list("<none>" = fit), refits)
  measure <- function(fit) if (is.null(fit)) c(NA, NA) else extractAIC(fit, k = 0)
  values <- vapply(fits, measure, c(1, 1))
  change <- values - c(values[, 1])
  change[, 1] <- NA
  table <- data.frame(Df = abs(change[1, ]), AIC = values[2, ] + k * values[1, ])
  row.names(table) <- names(fits)
  if (!identical(test, "none")) {
    table$LRT <- pmax(-sign(change[1, ]) * change[2, ], 0)
    table[["Pr(>Chi)"]] <- stats::pchisq(table$LRT, table$Df, lower.tail = FALSE)
  }
  heading <- c(title, "\nModel:", describe_model(fit)[[2]], notes)
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
