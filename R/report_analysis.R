# Checks what a report is to estimate, before any patient is read.

analysis_arguments <- c(
  "times",
  "estimator",
  "type",
  "reference",
  "given",
  "standardize",
  "integration",
  "breaks",
  "conf_level",
  "conf_type",
  "method",
  "transform",
  "min_expected"
)

# `chosen` are the names of the arguments that the user gave.
report_analysis <- function(arguments, chosen, request) {
  is_table <- !is.null(arguments$breaks)
  idle <- if (is_table) c("reference", "integration", "transform", "min_expected") else "method"
  for (name in intersect(idle, intersect(chosen, names(Filter(length, arguments))))) {
    stop_netsurv(
      "argument",
      paste(code(name), "has no effect", if (is_table) "with" else "without", "`breaks`.")
    )
  }
  analysis <- list(
    estimator = if (is_table) {
      check_interval_estimator(arguments$estimator, request)
    } else {
      check_choice(arguments$estimator, stpp_estimators, "estimator")
    },
    is_observed = has_no_table(request),
    standardize = check_choice(arguments$standardize, c("strata", "weights"), "standardize"),
    integration = check_choice(arguments$integration, c("exact", "event_times"), "integration"),
    transform = check_choice(
      arguments$transform,
      c("product_limit", "fleming_harrington"),
      "transform"
    ),
    method = if (!is.null(arguments$method)) {
      check_choice(arguments$method, c("actuarial", "hazard"), "method")
    },
    min_expected = check_min_expected(arguments$min_expected),
    reference = arguments$reference,
    breaks = NULL
  )
  check_reference_given(analysis$estimator, arguments$reference)
  times <- unique(check_times(arguments$times))
  if (is_table) {
    breaks <- interval_breaks(arguments$breaks, max(times))
    analysis$breaks <- breaks[breaks <= max(at_breaks(max(times), breaks, "times"), breaks[[2]])]
  }
  each <- function(values) {
    if (is.atomic(values) && length(values) > 1) unique(values) else list(values)
  }
  givens <- each(arguments$given)
  # One `given` refuses an earlier time that the user asked for. Several share the times.
  drops_times <- !"times" %in% chosen || length(givens) > 1
  questions <- lapply(each(arguments$type), function(type) {
    lapply(givens, report_question, type, times, drops_times, analysis, arguments)
  })
  c(analysis, list(questions = unlist(questions, recursive = FALSE)))
}

# One measure given one time: its `times`, `how` to show it, and what to ask of the `core`.
report_question <- function(given, type, times, drops_times, analysis, arguments) {
  is_table <- !is.null(analysis$breaks)
  measure <- cohort_measure(type, if (is_table) "interval" else "stpp", analysis)
  given <- check_given(given)
  if (drops_times && given > 0 && given < max(times)) {
    times <- times[times > given]
  }
  times <- check_times_given(times, given)
  if (is_table) {
    times <- at_breaks(times, analysis$breaks, "times")
    given <- at_breaks(given, analysis$breaks, "given")
  }
  source <- list(
    measure = measure,
    given = given,
    groups = find_groups(NULL)$table,
    is_reference_adjusted = !measure$is_net && !is.null(analysis$reference),
    can_score = TRUE
  )
  core <- c(list(measure = measure$core, given = given), analysis[c("integration", "transform")])
  # The flags and the effective patients need its sums, whichever interval is shown.
  core$score <- weights_behind(measure$type, analysis$estimator, analysis$reference)
  conf_type <- arguments$conf_type %||% if (measure$has_score) "score"
  how <- presentation(source, conf_level = arguments$conf_level, conf_type = conf_type)
  if (is.null(conf_type) && measure$type == "crude_other") {
    conf_type <- how$scale <- "gamma"
  }
  list(times = times, core = core, how = how, widens = is.null(conf_type))
}
