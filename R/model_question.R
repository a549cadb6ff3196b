# What is asked of a model: the `measure`, and where its other causes of death come from.

model_question <- function(fit, type, reference, at_other) {
  kind <- if (inherits(fit, "netsurv_marginal")) "marginal" else "conditional"
  is_competing <- inherits(fit, "netsurv_competing")
  has_others <- is_competing || (!is.null(reference) && !check_measure(type, kind)$is_net)
  measure <- cohort_measure(type, kind, if (!has_others) fit$cohort)
  if (measure$needs_cure && !fit$form$cure) {
    problem <- sprintf('`type = "%s"` needs a cure model.', type)
    stop_netsurv("type", problem, "Fit the model with `cure = TRUE`.")
  }
  check_others(measure, is_competing, reference, at_other)
  if (is_competing) {
    measure$variant <- "competing"
    return(list(measure = measure, is_reference = FALSE, is_competing = TRUE, at_other = at_other))
  }
  table <- if (!measure$is_net) reference %||% fit$cohort$life_table
  if (!measure$is_net && is.null(table)) {
    stop_netsurv(
      "type",
      paste0('`type = "', type, '"` needs a life table, but the model was fitted with `bhazard`.'),
      "Fit it with `life_table`, or give a `reference`."
    )
  }
  list(
    measure = measure,
    table = if (!is.null(table)) life_table(table),
    is_reference = !is.null(reference),
    is_competing = FALSE
  )
}

check_others <- function(measure, is_competing, reference, at_other) {
  if (!is.null(if (is_competing) reference else at_other)) {
    stop_netsurv(
      "argument",
      "`at_other` is for a fit from `competing_risks()`, and `reference` for any other."
    )
  }
  if (measure$is_net && !is.null(reference %||% at_other)) {
    arg <- if (is_competing) "at_other" else "reference"
    problem <- '`%s` has no effect on `type = "%s"`, which leaves out other causes.'
    stop_netsurv("argument", sprintf(problem, arg, measure$type))
  }
}
