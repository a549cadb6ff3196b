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
report_analysis <- function(arguments, chosen) {
  is_table <- !is.null(arguments$breaks)
  idle <- if (is_table) c("reference", "integration", "transform", "min_expected") else "method"
  for (name in intersect(idle, intersect(chosen, names(Filter(length, arguments))))) {
    stop_netsurv(
      "argument",
      paste(code(name), "has no effect", if (is_table) "with" else "without", "`breaks`.")
    )
  }
  measure <- check_measure(arguments$type, if (is_table) "interval" else "stpp")
  given <- check_given(arguments$given, measure)
  times <- unique(check_times(arguments$times))
  times <- check_times_given(
    if ("times" %in% chosen || given >= max(times)) times else times[times > given],
    given
  )
  analysis <- list(
    estimator = check_choice(
      arguments$estimator,
      names(if (is_table) interval_estimators else estimator_names),
      "estimator"
    ),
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
  if (is_table) {
    breaks <- interval_breaks(arguments$breaks, max(times))
    times <- at_breaks(times, breaks, "times")
    given <- at_breaks(given, breaks, "given")
    analysis$breaks <- breaks[breaks <= max(times, breaks[[2]])]
  }
  source <- list(
    measure = measure,
    given = given,
    groups = find_groups(NULL)$table,
    is_reference_adjusted = !measure$is_net && !is.null(arguments$reference)
  )
  c(
    analysis,
    list(
      times = times,
      question = c(
        list(measure = measure$core, given = given),
        analysis[c("integration", "transform")]
      ),
      how = presentation(source, conf_level = arguments$conf_level, conf_type = arguments$conf_type)
    )
  )
}
