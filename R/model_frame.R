#' A fit's data and residuals
#'
#' R's usual ways to look inside a model. Each gives a value for each row that the fit used, named
#' by its number in `data`, also under `na.exclude`. Where one has no meaning, it is an error that
#' says what to use.
#'
#' | Function | It gives | For |
#' |---|---|---|
#' | `fitted()` | The deaths, of any cause, expected over the row's follow-up | [conditional_rs()] |
#' | `residuals()` | The row's death, 1 or 0, less that | The same |
#' | `deviance()` | Minus twice the log-likelihood | The same, without weights or clusters |
#' | `model.frame()` | The follow-up in years, as the fit cut it, and the terms | Any one model |
#' | `model.matrix()` | The intercept and the covariates, but no splines of time | Any one model |
#' | `weights()` | The weights, a standard's included, or `NULL` if there are none | Any one model |
#' | `terms()` | The terms of `formula` | Any model, also pooled or [without_patients()] |
#'
#' `fitted()` is the Cox-Snell residual. It counts the population's deaths, so it needs a life
#' table, or `"none"`, and not `bhazard`. Martingale residuals, summed over a patient's rows and
#' smoothed against a covariate, show a poor functional form. [check_fit()] compares whole curves.
#'
#' `df.residual()` is `Inf`, so other packages' t and F tests are the normal and chi-squared ones.
#' With `cluster` it is the number of clusters less 1. Use `anova()` to test several coefficients.
#'
#' @param object,formula,x A fit.
#' @param type `"martingale"`; `"deviance"`, which is more symmetric; or `"cox_snell"`.
#' @param ... Not used.
#' @return See the table.
#' @examples
#' fit <- conditional_rs(Surv(years, dead) ~ stage, registry, survival::survexp.us, age, diagnosed)
#' # The model lacks age, and so expects too few deaths of the old.
#' tapply(residuals(fit), cut(registry$age, c(0, 60, 75, Inf)), mean)
#' head(model.frame(fit))
#' @name model_frame
#' @importFrom stats deviance fitted model.frame model.matrix residuals terms
NULL

row_names <- function(fit) fit$cohort$rows %||% seq_along(fit$cohort$exit)

#' @rdname model_frame
#' @export
terms.netsurv_model <- function(x, ...) {
  own <- open_fit(x)$design$terms
  terms <- stats::terms(x$formula)
  attr(terms, "intercept") <- 1L
  calls <- attr(terms, "variables")
  places <- match(variable_names(terms), variable_names(own))
  calls[1 + which(!is.na(places))] <- as.list(attr(own, "predvars"))[1 + places[!is.na(places)]]
  # The fit keeps only what its right side reads.
  environment(terms) <- list2env(list(Surv = Surv), parent = environment(own))
  structure(terms, predvars = calls)
}

variable_names <- function(terms) vapply(as.list(attr(terms, "variables"))[-1], deparse1, "")

#' @rdname model_frame
#' @export
model.frame.netsurv_model <- function(formula, ...) {
  check_not_refitting(parent.frame())
  fit <- check_own_rows(formula, "`model.frame()`", ...)
  cohort <- fit$cohort
  design <- fit$design
  terms <- stats::terms(fit)
  frame <- own_frame(fit)
  as_fitted <- function(x, levels) {
    structure(with_levels(x, levels), class = c(if (is.ordered(x)) "ordered", "factor"))
  }
  frame[names(design$levels)] <- Map(as_fitted, frame[names(design$levels)], design$levels)
  columns <- as.list(frame)[variable_names(design$terms) %in% variable_names(terms)]
  if (attr(terms, "response") == 1) {
    response <- do.call(Surv, unname(Filter(length, cohort[c("entry", "exit", "dead")])))
    columns <- c(stats::setNames(list(response), variable_names(terms)[[1]]), columns)
  }
  columns[["(weights)"]] <- cohort[["weight"]]
  structure(columns, class = "data.frame", row.names = row_names(fit), terms = terms)
}

#' @rdname model_frame
#' @export
model.matrix.netsurv_model <- function(object, ...) {
  fit <- check_own_rows(object, "`model.matrix()`", ...)
  design <- fit$design
  main <- seq_len(design$main_columns)
  term <- term_keys(design$terms)[design$term_labels[main]]
  structure(
    cbind(1, plain_matrix(own_matrix(fit), design)[, main, drop = FALSE]),
    dimnames = list(row_names(fit), c("(Intercept)", design$names[main])),
    assign = c(0L, match(term, term_keys(fit$formula))),
    contrasts = design$contrasts
  )
}

# Other data must not be passed over in silence.
check_own_rows <- function(fit, what, ...) {
  if (any(rlang::names2(list(...)) %in% c("", "data", "newdata", "subset"))) {
    stop_netsurv(
      "argument",
      paste(what, "describes the fit's own rows, and takes no other data."),
      "For other patients, use `predict()` or `check_fit()`."
    )
  }
  check_has_patients(open_fit(fit), what)
}

#' @rdname model_frame
#' @export
fitted.netsurv_conditional <- function(object, ...) {
  check_no_dots(...)
  fit <- check_has_patients(open_fit(object), "A residual or a fitted value")
  if (is.null(fit$cohort[["expected"]])) {
    stop_netsurv(
      "unsupported",
      "Expected deaths need the rates over all of follow-up, and `bhazard` has only the last.",
      "Fit the model with `life_table`."
    )
  }
  warn_doubts(fit)
  records <- core_records(fit$cohort, own_matrix(fit))
  deaths <- call_core(rust_expected_deaths, length(fit$cohort$exit), core_model(fit), records)
  stats::setNames(deaths, row_names(fit))
}

#' @rdname model_frame
#' @export
residuals.netsurv_conditional <- function(
  object,
  type = c("martingale", "deviance", "cox_snell"),
  ...
) {
  type <- check_choice(type, c("martingale", "deviance", "cox_snell"), "type")
  expected <- fitted(object, ...)
  dead <- object$cohort$dead
  if (type != "deviance") {
    return(if (type == "martingale") dead - expected else expected)
  }
  if (any(expected < 0)) {
    stop_netsurv(
      "unsupported",
      "The model's hazard is so negative for some rows that they have no deviance residual.",
      'Use `type = "martingale"`, or fit with `scale = "log_hazard"`.'
    )
  }
  sign(dead - expected) * sqrt(stats::poisson()$dev.resids(dead, expected, 1))
}

#' @rdname model_frame
#' @export
deviance.netsurv_model <- function(object, ...) {
  check_true_likelihood(object)
  -2 * object$log_likelihood
}

#' @rdname model_frame
#' @export
weights.netsurv_model <- function(object, ...) {
  fit <- check_has_patients(open_fit(object), "`weights()`")
  if (!is.null(fit$cohort[["weight"]])) stats::setNames(fit$cohort$weight, row_names(fit))
}

#' @export
terms.netsurv_pooled <- function(x, ...) {
  if (!inherits(first_fit(x), "netsurv_model")) {
    stop_unsupported("terms", first_fit(x))
  }
  # A basis may differ between the imputations.
  structure(stats::terms(first_fit(x)), predvars = NULL)
}
