# Refuses formulas that would give a number with no meaning.

check_formula <- function(formula) {
  if (!rlang::is_formula(formula, lhs = TRUE, scoped = TRUE)) {
    stop_netsurv(
      "formula",
      "`formula` must look like `Surv(time, dead) ~ 1` or `Surv(entry, exit, dead) ~ group`."
    )
  }
  formula
}

# A covariate that is known only at the end of follow-up selects patients by their outcome.
check_no_outcome_terms <- function(response, right_side, sources, data) {
  if (!rlang::is_call(response, "Surv")) {
    return(invisible())
  }
  known_at_start <- unlist(lapply(sources[c("agediag", "datediag")], all.vars))
  for (part in utils::tail(surv_arguments(response), 2)) {
    names <- setdiff(intersect(all.vars(part), names(data)), known_at_start)
    if (length(names) > 0 && all(names %in% all.vars(right_side))) {
      stop_netsurv(
        "formula",
        sprintf(
          "`%s` is the follow-up time or the status, so it cannot be a covariate too.",
          names[[1]]
        ),
        c(
          "For an effect that changes with time, use `tvc` in a model.",
          "For those who survive to some time, use `given` in `predict()`."
        )
      )
    }
  }
}

# R would read the random effect `(1 | region)` as "or". Between two conditions it is just that.
check_no_random_terms <- function(formula, variables) {
  terms <- blaming("formula", "Cannot read the formula.", stats::terms(formula))
  is_condition <- function(expr) {
    x <- quietly_or_null(eval(expr, variables, environment(formula)))
    length(all.vars(expr)) > 0 && (is.logical(x) || is.numeric(x) && all(x %in% c(0, 1, NA)))
  }
  for (term in as.list(attr(terms, "variables"))[-1]) {
    if (rlang::is_call(term, c("|", "||")) && !all(vapply(as.list(term)[-1], is_condition, TRUE))) {
      stop_netsurv(
        "formula",
        paste0(code(deparse1(term)), " is written as a random effect, and netsurv fits none."),
        c(
          paste0("For an effect of each level, use `factor(", deparse1(term[[3]]), ")`."),
          "For a model's errors that allow for clusters, use the argument `cluster`.",
          'If `|` means "or", put the term in `I()`.'
        )
      )
    }
  }
}

# The expressions for `entry`, if there is one, `exit` and `status`.
surv_arguments <- function(response) {
  arguments <- blaming(
    "formula",
    "Cannot read the `Surv()` term.",
    as.list(match.call(survival::Surv, response))[-1]
  )
  times <- arguments[intersect(c("time", "time2", "event"), names(arguments))]
  others <- arguments[setdiff(names(arguments), names(times))]
  if (length(times) < 2 || !all(others %in% c("right", "counting"))) {
    stop_netsurv("formula", "The response must be `Surv(time, dead)` or `Surv(entry, exit, dead)`.")
  }
  stats::setNames(times, utils::tail(c("entry", "exit", "status"), length(times)))
}
