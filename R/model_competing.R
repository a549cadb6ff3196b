#' Competing risks from cause-specific models
#'
#' Where the cause of death can be trusted, one model for each cause takes the place of a life
#' table. Fit both to the same patients with `life_table = "none"`, and censor the other cause in
#' each. The result gives every measure of [predict()][model_predict] and [standardize_rs()].
#'
#' A cause's crude probability is the integral of all-cause survival times its hazard. The measures
#' that leave out other causes, such as the default `"survival"`, are the disease's model's alone.
#' Expected life is that under the other model alone. The two models' errors are independent,
#' unless they have `cluster`: then one sandwich covers both, and gives their covariance.
#'
#' `at_other` gives the other-cause model a scenario of its own. If all groups get one group's other
#' causes, their crude probabilities differ only through the disease. That is reference adjustment.
#'
#' @param disease,other Fits from [conditional_rs()], or [pool_fits()] of such fits. Their formulas,
#'   splines and scales may differ.
#' @param object,x A result of `competing_risks()`.
#' @param at_other One row of values for the other-cause model, in place of those of `newdata`.
#' @inheritParams model_predict
#' @param ... For `predict()`, its [other arguments][model_predict]. For `tidy()`, a model's.
#' @return A fit of class `netsurv_competing`. `summary()` gives the three probabilities, averaged
#'   over the patients, and `tidy()` both models' coefficients, with their `cause`.
#' @references Kipourou DK, Charvat H, Rachet B, Belot A (2019). Estimation of the adjusted
#'   cause-specific cumulative probability using flexible regression models for the cause-specific
#'   hazards. *Statistics in Medicine* 38, 3896-3910.
#' @examples
#' patients <- transform(survival::mgus2, years = ptime / 12, died = death & !pstat)
#' progression <- conditional_rs(Surv(years, pstat) ~ age + sex, patients, "none", df = 3)
#' death <- conditional_rs(Surv(years, died) ~ age + sex, patients, "none", df = 3)
#' both <- competing_risks(progression, death)
#' sexes <- data.frame(sex = c("F", "M"))
#' standardize_rs(both, c(10, 20), "crude_disease", at = sexes)
#' standardize_rs(both, c(10, 20), "crude_disease", at = sexes, at_other = data.frame(sex = "F"))
#' @export
competing_risks <- function(disease, other) {
  causes <- list(disease = if (!missing(disease)) disease, other = if (!missing(other)) other)
  if (all(vapply(causes, inherits, TRUE, "netsurv_pooled"))) {
    fits <- lapply(causes, pooled_fits)
    if (length(fits$disease) != length(fits$other)) {
      stop_netsurv("argument", "The two causes must be pooled over the same imputations.")
    }
    return(replace(disease, "fits", list(Map(competing_risks, fits$disease, fits$other))))
  }
  is_cause <- function(fit) {
    inherits(fit, "netsurv_conditional") && isTRUE(fit$cohort[["is_observed"]])
  }
  if (!all(vapply(causes, is_cause, TRUE))) {
    stop_netsurv(
      "argument",
      '`disease` and `other` must both come from `conditional_rs()` with `life_table = "none"`.',
      "A fit with a life table has its crude probabilities already."
    )
  }
  causes <- lapply(lapply(causes, open_fit), check_has_patients)
  check_one_cohort(causes)
  fit <- join_causes(causes)
  fit$cohort$dead <- causes$disease$cohort$dead + causes$other$cohort$dead
  fit$clusters <- cluster_count(fit)
  if (is_clustered(fit)) {
    fit$vcov[] <- joint_sandwich(fit)
  }
  fit["patterns"] <- list(joint_patterns(fit))
  fit
}

check_one_cohort <- function(causes) {
  cohorts <- lapply(causes, `[[`, "cohort")
  columns <- lapply(causes, function(fit) known_columns(fit)$variables)
  shared <- intersect(names(columns$disease), names(columns$other))
  differs <- function(fields) !identical(cohorts$disease[fields], cohorts$other[fields])
  problem <- if (differs(c("entry", "exit"))) {
    "Their patients, their order or their follow-up differ."
  } else if (differs(c("weight", "cluster"))) {
    "Their weights or clusters differ."
  } else if (!identical(columns$disease[shared], columns$other[shared])) {
    "Their covariates have different values."
  } else if (any(cohorts$disease$dead & cohorts$other$dead)) {
    "Some patients die of both causes."
  }
  if (!is.null(problem)) {
    rule <- "The two causes must be fitted to the same patients, with one cause for each death."
    stop_netsurv(
      "other_patients",
      c(rule, problem),
      "Give both the same `data`, times and `subset`, and first drop rows that either would drop."
    )
  }
}

# One fit with the variables and the parameters of both `causes`.
join_causes <- function(causes) {
  disease <- causes$disease
  first <- if (is.null(disease$sources$agediag)) causes$other else disease
  columns <- function(part) {
    merged <- function(field) {
      join_by_name(lapply(causes, function(fit) as.list(fit[[part]][[field]])))
    }
    list(variables = merged("variables"), labels = merged("labels"))
  }
  coefficients <- unlist(lapply(causes, `[[`, "coefficients"))
  vcov <- block_diagonal(disease$vcov, causes$other$vcov)
  dimnames(vcov) <- list(names(coefficients), names(coefficients))
  shared <- c("format_version", "call", "formula", "form", "log_knots", "is_robust", "patients")
  joined <- list(
    causes = causes,
    cohort = first$cohort,
    design = columns("design"),
    sources = c(first$sources[c("agediag", "datediag", "strata")], columns("sources")),
    coefficients = coefficients,
    vcov = vcov
  )
  structure(c(disease[shared], joined), class = c("netsurv_competing", "netsurv_fit"))
}

joint_patterns <- function(fit) {
  if (any(vapply(fit$causes, function(model) is.null(model$patterns), TRUE))) {
    return(NULL)
  }
  frame <- new_data_frame(join_by_name(lapply(fit$causes, own_frame)), length(fit$cohort$exit))
  pattern_summary(frame_groups(c(list(frame = frame), fit$design)), NULL)
}

#' @rdname competing_risks
#' @export
predict.netsurv_competing <- function(
  object,
  times = NULL,
  type = "survival",
  newdata = NULL,
  ...,
  at_other = NULL
) {
  options <- predict_options(rlang::enquos(...), parent.frame())
  source <- rlang::exec(curve_source, object, type, newdata, at_other = at_other, !!!options$curves)
  rlang::exec(estimate_table, source, times, !!!options$shown)
}

#' @rdname competing_risks
#' @export
summary.netsurv_competing <- function(object, times = NULL, conf_level = 0.95, ...) {
  check_no_dots(...)
  states <- c(alive = "allcause", disease = "crude_disease", other = "crude_other")
  of_state <- function(state, type) {
    source <- curve_source(object, type, average = list())
    data.frame(state, as.list(estimate_table(source, times, conf_level = conf_level)))
  }
  structure(
    do.call(rbind, unname(without_doubts(once_each(Map(of_state, names(states), states))))),
    class = c("netsurv_stpp_summary", "data.frame"),
    heading = c(
      describe_causes(object),
      sprintf("WARNING: %s", model_warnings(object)),
      "",
      paste0("Probabilities, averaged over the patients, with ", percent(conf_level), " intervals:")
    )
  )
}

#' @export
print.netsurv_competing <- function(x, ...) {
  heading_alone <- function(error) writeLines(describe_causes(x))
  tryCatch(
    print(summary(x), ...),
    netsurv_error_changing = heading_alone,
    netsurv_error_no_patients = heading_alone
  )
  invisible(x)
}

#' @rdname competing_risks
#' @export
tidy.netsurv_competing <- function(x, ...) {
  check_not_pooling(list(...))
  of_cause <- function(model, cause) data.frame(cause, tidy(model, ...))
  tables <- once_each(Map(of_cause, x$causes, names(x$causes)))
  # Other packages tell the rows apart by `term` alone.
  replace(do.call(rbind, unname(tables)), "term", list(names(x$coefficients)))
}

#' @export
glance.netsurv_competing <- function(x, ...) {
  each <- do.call(rbind, lapply(x$causes, glance))
  data.frame(
    nobs = nobs(x),
    lapply(each[c("n.event", "df", "logLik", "AIC")], sum),
    lapply(each[c("converged", "plausible")], all)
  )
}

#' @export
coef.netsurv_competing <- function(object, ...) object$coefficients

#' @export
confint.netsurv_competing <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  once_each(lapply(object$causes, warn_doubts))
  coefficient_limits(object, parm, check_share(level, "level"))
}

#' @export
vcov.netsurv_competing <- function(object, ...) fit_vcov(object)

#' @export
nobs.netsurv_competing <- function(object, ...) object$patients
