# The one table of measures. A new measure needs a row here, its name in the table of words, and
# its arithmetic in the core.

# The kinds of fit, and the call that gives each.
fit_kinds <- c(
  stpp = "`stpp()`",
  interval = "`interval_rs()`",
  marginal = "`marginal_rs()`",
  conditional = "`conditional_rs()` with `standardize_rs()`"
)

# * `scales`: the default scale of the intervals, for each kind of fit that offers the measure.
# * `range`: its values at diagnosis and, at the most, in the end.
# * `is_net`: whether it leaves out other causes, and so needs no life table.
# * `complement_of`: the measure that it is one minus.
# * `unit`: shown after the name, except in a ratio.
# * `ratio_of`: the code of its name in a ratio, if that differs.
# * `survivors`: what `given` divides it by. `NA` is nothing.
# * `area_of`: the crude probability that it is the area under.
# * `is_lifelong`: whether it is meant to be read far beyond the data.
# * `has_score`: whether a non-parametric estimate of it has a score interval.
new_measure <- function(
  range,
  np = NULL,
  model = NULL,
  interval = np,
  is_net = FALSE,
  complement_of = NULL,
  unit = NULL,
  ratio_of = NULL,
  area_of = NULL,
  is_lifelong = FALSE,
  needs_cure = FALSE,
  has_score = FALSE,
  survivors = if (is_net) "survival" else "allcause"
) {
  scales <- c(stpp = np, interval = interval, marginal = if (is_net) model, conditional = model)
  properties <- setdiff(names(formals(new_measure)), c("range", "np", "model", "interval"))
  c(list(range = range, scales = scales), mget(properties))
}

years_lost <- function(crude) {
  new_measure(c(0, Inf), "plain", "plain", unit = "years", area_of = crude)
}

measures <- list(
  survival = new_measure(c(1, 0), "log", "log-log", "log-log", is_net = TRUE, has_score = TRUE),
  failure = new_measure(
    c(0, 1),
    "log",
    "log-log",
    "log-log",
    is_net = TRUE,
    complement_of = "survival",
    has_score = TRUE
  ),
  cumhaz = new_measure(c(0, Inf), "plain", "log", is_net = TRUE, survivors = NA),
  rmst = new_measure(c(0, Inf), "plain", "plain", is_net = TRUE, unit = "years"),
  hazard = new_measure(
    c(NA, Inf),
    model = "log",
    is_net = TRUE,
    ratio_of = "hazards",
    survivors = NA
  ),
  cured = new_measure(
    c(NA, 1),
    model = "log-log",
    is_net = TRUE,
    is_lifelong = TRUE,
    needs_cure = TRUE
  ),
  uncured = new_measure(
    c(1, 0),
    model = "log-log",
    is_net = TRUE,
    is_lifelong = TRUE,
    needs_cure = TRUE,
    survivors = "uncured"
  ),
  allcause = new_measure(c(1, 0), "log-log", "log-log", has_score = TRUE),
  crude_disease = new_measure(c(0, 1), "plain", "log-log"),
  crude_other = new_measure(c(0, 1), "log-log", "log-log"),
  life_expectancy = new_measure(c(0, Inf), model = "plain", unit = "years", is_lifelong = TRUE),
  expected_life = new_measure(c(0, Inf), model = "plain", unit = "years", is_lifelong = TRUE),
  life_lost = new_measure(c(0, Inf), model = "plain", unit = "years", is_lifelong = TRUE),
  years_lost_disease = years_lost("crude_disease"),
  years_lost_other = years_lost("crude_other")
)

# The row of `type`, with its name, the core's name for it, and the `scale` for this kind of fit.
check_measure <- function(type, kind) {
  type <- check_choice(type, names(measures), "type")
  measure <- measures[[type]]
  if (!kind %in% names(measure$scales)) {
    stop_netsurv(
      "type",
      paste0(fit_kinds[[kind]], ' does not estimate `type = "', type, '"`.'),
      paste0("Use ", paste(fit_kinds[names(measure$scales)], collapse = " or "), ".")
    )
  }
  core <- measure$complement_of %||% type
  c(measure, list(type = type, core = core, scale = measure$scales[[kind]]))
}

# The same for a fit to `cohort`, which may have no life table.
cohort_measure <- function(type, kind, cohort) {
  measure <- check_measure(type, kind)
  if (isTRUE(cohort[["is_observed"]]) && !measure$is_net) {
    stop_netsurv(
      "type",
      paste0('`type = "', type, '"` needs other causes of death, but there is no life table.'),
      c(
        'If the event is any death, `type = "survival"` is all-cause survival.',
        "If it is one cause, fit a model to each, and use `competing_risks()`."
      )
    )
  }
  c(measure, if (isTRUE(cohort[["is_observed"]])) list(variant = "observed"))
}

# The name of a measure within a sentence. With no life table its `variant` is "observed", and with
# competing risks "competing": nothing is then net or in excess.
measure_name <- function(measure, is_ratio = FALSE) {
  if (!is.null(measure[["quantile_of"]])) {
    return(say("label.quantile", measure = measure_name(measure$quantile_of)))
  }
  name <- paste0("measure.", (if (is_ratio) measure[["ratio_of"]]) %||% measure$type)
  codes <- c(sprintf("%s.%s", name, measure[["variant"]]), name)
  say(codes[has_words(codes)][[1]])
}

is_death_probability <- function(measure) identical(measure$range, c(0, 1))
