#' Time to cure
#'
#' The time after diagnosis from which the survivors have almost no excess mortality ahead of them.
#'
#' With net survival `S` and the cured fraction `p`, it is the first time `t` at which
#'
#' * `p / S(t)`, the chance that a survivor is cured, reaches `probability`. This is the rule
#'   `"cured"`, and needs a cure model.
#' * `S(t + 5) / S(t)`, net survival for five more years, reaches `probability`. This is EUROCARE's
#'   rule, `"conditional"`, and suits any model.
#'
#' The limits are the delta method's on log time. A rule that holds at diagnosis gives 0, with no
#' limits. One that is met only beyond follow-up gives a warning, and one that is not met within 100
#' years gives `NA`.
#'
#' @section It depends on the model:
#' The time to cure is read where the curve is nearly flat, so a small change in the curve moves it
#' far. Models that fit alike can differ twofold or more, and the limits do not allow for that. Give
#' a list of plausible fits, as in the example, and report their range.
#'
#' @param fit A model, [pool_fits()] of models, or a list of them, whose names label the rows.
#' @param probability The chance that counts as cure.
#' @param rule `"cured"` or `"conditional"`. See below.
#' @param standardize `TRUE` reads a conditional model's standardised curve. The result is that
#'   curve's time to cure, and not the mean of the patients' own.
#' @param ... Arguments of `predict()`: `newdata`, `contrast`, `baseline` and `conf_level`. With
#'   `standardize = TRUE`, those of [standardize_rs()] that describe the population.
#' @return A data frame with the groups' columns, then `probability`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`, in years since diagnosis. For a list, `model` comes first.
#' @references
#' Boussari O, Romain G, Remontet L, et al. (2018). A new approach to estimate time-to-cure from
#' cancer registries data. *Cancer Epidemiology* 53, 72-80.
#'
#' Dal Maso L, Panato C, Tavilla A, et al. (2020). Cancer cure for 32 cancer types: results from the
#' EUROCARE-5 study. *International Journal of Epidemiology* 49, 1517-1525.
#' @examples
#' us <- life_table(survival::survexp.us)
#' model <- function(...) conditional_rs(Surv(years, dead) ~ 1, registry, us, age, diagnosed, ...)
#'
#' # This cohort has no plateau, so the cure model warns.
#' time_to_cure(model(df = 5, cure = TRUE))
#'
#' # These fit alike and agree on five-year survival, but their times run from 9 to 18 years.
#' fits <- list(
#'   hazard = model(df = 3, scale = "log_hazard"),
#'   cumhaz = model(df = 3),
#'   odds = model(df = 2, scale = "log_odds")
#' )
#' sapply(fits, function(fit) c(aic = AIC(fit), survival = predict(fit, 5)$estimate))
#' time_to_cure(fits, rule = "conditional")
#' @export
time_to_cure <- function(
  fit,
  probability = 0.95,
  rule = c("cured", "conditional"),
  standardize = FALSE,
  ...
) {
  fits <- check_cure_fits(if (!missing(fit)) fit)
  probability <- check_share(probability, "probability")
  rule <- check_choice(rule, c("cured", "conditional"), "rule")
  options <- source_options(rlang::enquos(...), parent.frame())
  unused <- setdiff(names(c(options$curves, options$shown)), cure_time_options)
  do.call(check_no_dots, as.list(stats::setNames(nm = unused)))
  if (check_flag(standardize, "standardize")) {
    options$average <- options$average %||% list()
  }
  tables <- once_each(lapply(fits, cure_time_table, probability, rule, options))
  if (rlang::is_bare_list(fit)) stack_by_model(tables) else tables[[1]]
}

cure_time_options <- c("newdata", "contrast", "baseline", "conf_level")

# The years that each rule looks ahead, and how far a time to cure is sought.
years_ahead <- c(cured = 0, conditional = 5)
cure_horizon <- 100

check_cure_fits <- function(fit) {
  fits <- if (rlang::is_bare_list(fit)) fit else list(fit)
  is_model <- function(fit) inherits(first_fit(fit), "netsurv_model")
  if (length(fits) == 0 || !all(vapply(fits, is_model, TRUE))) {
    stop_netsurv(
      "argument",
      "`fit` must come from `conditional_rs()` or `marginal_rs()`, or be a list of such fits."
    )
  }
  fits
}

cure_time_table <- function(fit, probability, rule, options) {
  if (!is.null(options$average)) {
    check_conditional(fit)
  }
  source_of <- function(type) {
    rlang::exec(curve_source, fit, type, !!!options$curves, average = options$average)
  }
  survival <- source_of("survival")
  later <- if (rule == "conditional") {
    survival
  } else {
    tryCatch(suppressWarnings(suppressMessages(source_of("cured"))), netsurv_error_type = no_cure)
  }
  source <- shortfall_source(survival, later, years_ahead[[rule]])
  source$measure <- list(quantile_of = survival$measure, unit = "years", scale = "log")
  how <- do.call(presentation, c(list(source), options$shown))
  points <- pooled_points(source, how, function(source) {
    shown_points(cure_times(source, probability, years_ahead[[rule]]), how)
  })
  table <- result_table(points, list(probability = probability), how)
  structure(table, class = "data.frame", measure = NULL)
}

no_cure <- function(error) {
  stop_netsurv(
    "type",
    '`rule = "cured"` needs a cure model.',
    'Fit the model with `cure = TRUE`, or use `rule = "conditional"`.'
  )
}

# The curve `1 - later(t + ahead) / survival(t)`, of which the time to cure is a quantile.
shortfall_source <- function(survival, later, ahead) {
  source <- survival
  if (!is.null(survival$parts)) {
    source$parts <- Map(shortfall_source, survival$parts, later$parts, ahead)
    return(source)
  }
  source$evaluate <- function(times, with_errors = TRUE) {
    now <- survival$evaluate(times, with_errors)
    then <- later$evaluate(times + ahead, with_errors)
    of_ratio <- function(part) {
      divide_values(rbind(then$estimate, then[[part]]), rbind(now$estimate, now[[part]]))
    }
    gradients <- -of_ratio("gradients")[-1, , drop = FALSE]
    spread <- -of_ratio("spread")[-1, , drop = FALSE]
    curves <- list(
      estimate = 1 - then$estimate / now$estimate,
      variance = pmax(colSums(gradients * spread), 0),
      gradients = gradients,
      spread = spread
    )
    curves$df <- now[["df"]]
    curves
  }
  source
}

cure_times <- function(source, probability, ahead) {
  found <- once_each(smooth_quantiles(source, probability))
  if (anyNA(found$estimate)) {
    found <- once_each(smooth_quantiles(replace(source, "last_time", cure_horizon), probability))
  }
  if (anyNA(found$estimate)) {
    problem <- "The rule is not met within %s years in every group, so some times are NA."
    inform_netsurv("not_reached", sprintf(problem, cure_horizon))
  }
  if (any(found$estimate + ahead > source$last_time * end_margin, na.rm = TRUE)) {
    warn_netsurv(
      "extrapolation",
      sprintf(
        "A time to cure rests on survival after follow-up ends, at %s years.",
        signif(source$last_time, 4)
      ),
      "There the model extrapolates, so compare several: give `fit` a list."
    )
  }
  is_at_once <- which(found$estimate <= first_quantile_time)
  found$estimate[is_at_once] <- 0
  found$variance[is_at_once] <- NA
  found
}

# A column that one model's groups lack is `NA` in its rows.
stack_by_model <- function(tables) {
  labels <- rlang::names2(tables)
  labels <- make.unique(ifelse(nzchar(labels), labels, seq_along(labels)), " ")
  columns <- do.call(c, lapply(unname(tables), as.list))
  columns <- columns[!duplicated(names(columns))]
  estimates <- utils::tail(names(tables[[1]]), 5)
  columns <- columns[c(setdiff(names(columns), estimates), estimates)]
  filled <- lapply(unname(tables), function(table) {
    blank <- take(columns, rep(NA_integer_, nrow(table)))
    new_data_frame(replace(blank, names(table), as.list(table)), nrow(table))
  })
  model <- rep(seq_along(tables), vapply(tables, nrow, 1L))
  bind_groups(data.frame(model = as_ordered_factor(labels)), model, as.list(do.call(rbind, filled)))
}
