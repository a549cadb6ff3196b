#' A table of hazard ratios
#'
#' Gives a model's excess hazard ratios as a paper shows them, and plots them on a log axis. Each is
#' a ratio of two hazards, on any `scale`, and does not depend on the contrasts of a factor.
#'
#' * A factor has a row for each level, and the first is the reference. So has a number with two
#'   values.
#' * A number with one ratio for every step has one row: `per 1` for `age`, and `per 10` for
#'   `I(age / 10)`.
#' * Any other number, such as a spline, has a curve: a row for each of some round values between
#'   its 1st and 99th centiles. The reference is the one nearest to the median of the rows.
#' * A ratio that changes with time has these rows at each of `times`. That is so for a term of
#'   `tvc`, and for every term on the log-odds and probit scales.
#'
#' A ratio can depend on other covariates: those that it interacts with; on the default scale, the
#' other terms of `tvc`, if it is one itself; and on the log-odds and probit scales, all of them.
#' They are then held at their references, and `held` says so. Change them with `at`.
#'
#' Where either excess hazard is not positive, the ratio is `NA`, with a warning. Intervals and
#' tests use the fit's own variance, and Student's t if it has clusters. Pooled fits follow Rubin's
#' rules for the log of the ratio, and their counts are means over the imputations. A fit from
#' [without_patients()] is refused, so make the table first.
#'
#' @param fit A fit from [conditional_rs()] or [marginal_rs()], or several from [pool_fits()].
#' @param times Years since diagnosis, for the ratios that change with time. By default 1, 5 and 10,
#'   as far as follow-up goes.
#' @param at A named list of references, such as `list(age = 60, sex = "female")`. A number may have
#'   further values, which are then the points of its curve.
#' @param conf_level The level of the intervals.
#' @param x,object A table from `hazard_ratios()`.
#' @param digits The number of decimals to print.
#' @param ... Not used.
#' @return A data frame with these columns:
#'
#'   * `term` and `level`: the covariate, and its level or value as text. `value` is the number, on
#'     a curve.
#'   * `reference`, what the row is compared with, and `held`, the other covariates that matter.
#'   * `time`, which is `NA` if the ratio is the same at all times.
#'   * `patients` and `deaths`, unweighted, over all of follow-up: of the level, or in all for a
#'     number. A patient who is split over several rows counts once in each of their levels.
#'   * `estimate`, `std.error`, `conf.low`, `conf.high` and `p.value`. A reference row has an
#'     estimate of 1, and none of the others.
#' @examples
#' us <- life_table(survival::survexp.us)
#' fit <- conditional_rs(
#'   Surv(years, dead) ~ splines::ns(age, 3) + sex + stage, registry, us, age, diagnosed,
#'   df = 3, tvc = ~sex, df_tvc = 1
#' )
#' ratios <- hazard_ratios(fit, times = c(1, 5), at = list(age = 60))
#' ratios
#' plot(ratios)
#' @export
hazard_ratios <- function(fit, times = NULL, at = NULL, conf_level = 0.95) {
  fits <- ratio_fits(if (!missing(fit)) fit)
  first <- fits[[1]]
  how <- list(scale = "log", contrast = "ratio", conf_level = check_share(conf_level, "conf_level"))
  what <- paste("years since diagnosis, above 0 and up to", limits$years)
  valid <- function(x) x > shortest_follow_up & x <= limits$years
  times <- times %||% default_times(max(first$cohort$exit))
  times <- sort(unique(check_numbers(times, "times", what, valid)))
  covariates <- ratio_covariates(first, at)
  tables <- once_each({
    lapply(fits, warn_doubts)
    lapply(names(covariates), ratio_rows, covariates, fits, times, how)
  })
  table <- do.call(rbind, tables)
  for (term in unique(table$term[is.na(table$estimate)])) {
    warn_netsurv(
      "no_ratio",
      sprintf("Some ratios of %s are `NA`, as an excess hazard is not positive then.", code(term)),
      'Choose earlier `times`. Without cure, `scale = "log_hazard"` keeps the hazard positive.'
    )
  }
  structure(
    table,
    class = c("netsurv_ratios", "data.frame"),
    measure = sentence_case(paste0(if_net("excess", first$cohort), "hazard ratio")),
    conf_level = how$conf_level
  )
}

# The model, or each of those that are pooled.
ratio_fits <- function(fit) {
  if (!inherits(first_fit(fit), "netsurv_model")) {
    stop_netsurv(
      "argument",
      "`fit` must come from `conditional_rs()` or `marginal_rs()`, or pool such fits.",
      if (inherits(first_fit(fit), "netsurv_competing")) unsupported_kinds$netsurv_competing[[2]]
    )
  }
  fits <- if (inherits(fit, "netsurv_pooled")) pooled_fits(fit) else list(open_fit(fit))
  if (is_without_patients(fits[[1]])) {
    stop_netsurv(
      "no_patients",
      "`hazard_ratios()` counts the fit's own patients, which `without_patients()` took out.",
      'Make the table first. Or use `predict()` with `type = "hazard"` and `contrast = "ratio"`.'
    )
  }
  if (length(unique(lapply(fits, function(fit) fit$design$levels))) > 1) {
    stop_netsurv(
      "newdata",
      "The imputations have different levels, so their ratios cannot be pooled.",
      "Merge a rare level with another, and give `cut()` fixed breaks."
    )
  }
  fits
}

# The table's rows for the covariate `name`.
ratio_rows <- function(name, covariates, fits, times, how) {
  own <- covariates[[name]]
  size <- length(own$values)
  times <- if (own$is_varying) times else NA_real_
  patterns <- take(fits[[1]]$design$variables, rep(1L, size))
  patterns[names(covariates)] <- lapply(covariates, function(x) x$values[rep(x$reference, size)])
  patterns[[name]] <- own$values
  points_of <- function(fit) {
    points <- if (own$is_varying) {
      varying_ratios(fit, patterns, own$reference, times)
    } else {
      constant_ratios(fit, patterns, own$reference)
    }
    c(points, list(df = rep(cluster_df(fit), length(points$estimate))))
  }
  source <- if (length(fits) > 1) list(parts = fits)
  points <- if (is.null(source)) points_of(fits[[1]]) else pooled_points(source, how, points_of)
  estimates <- new_data_frame(estimate_columns(points, how))
  statistic <- log(estimates$estimate) * estimates$estimate / estimates$std.error
  estimates$p.value <- 2 * stats::pt(-abs(statistic), points$df)

  place <- rep(seq_len(size), each = length(times))
  is_reference <- place == own$reference
  estimates[is_reference, ] <- list(1, NA, NA, NA, NA)
  counts <- Reduce(`+`, lapply(fits, covariate_counts, name, own)) / length(fits)
  held <- lapply(covariates[own$depends_on], function(x) x$levels[[x$reference]])
  table <- data.frame(
    term = name,
    level = own$levels[place],
    value = if (own$kind == "curve") own$values[place] else NA_real_,
    reference = if (own$kind == "slope") NA_character_ else own$levels[[own$reference]],
    held = if (length(held) > 0) describe_rows(new_data_frame(held)) else NA_character_,
    time = times,
    counts[pmin(place, nrow(counts)), , drop = FALSE],
    estimates
  )
  rows <- order(table$time)
  take(table, rows[own$kind != "slope" | !is_reference[rows]])
}

# The baseline cancels, so these hold even where it is 0.
constant_ratios <- function(fit, patterns, reference) {
  x <- plain_matrix(predict_matrix(fit$design, patterns, NROW(patterns[[1]])), fit$design)
  parameters <- parameters_of(fit)
  main <- parameters$column > 0 & !parameters$is_varying
  change <- (t(x) - x[reference, ])[parameters$column[main], , drop = FALSE]
  ratio <- exp(colSums(change * fit$coefficients[main]))
  variance <- colSums(change * (fit$vcov[main, main, drop = FALSE] %*% change))
  list(estimate = ratio, variance = ratio^2 * pmax(variance, 0))
}

# By pattern and then time.
varying_ratios <- function(fit, patterns, reference, times) {
  source <- curve_source(fit, "hazard", newdata = new_data_frame(patterns))
  curves <- source$evaluate(times)
  source$comment(times, curves)
  own <- seq_along(curves$estimate)
  base <- rep_len((reference - 1) * length(times) + seq_along(times), length(own))
  ratios <- contrast_curves(curves, own, base, "ratio")[c("estimate", "variance")]
  lapply(ratios, replace, curves$estimate <= 0 | curves$estimate[base] <= 0, NA)
}

ratio_columns <- c(
  c("term", "level", "value", "reference", "held", "time", "patients", "deaths"),
  c("estimate", "conf.low", "conf.high", "p.value")
)

is_ratio_table <- function(x) all(ratio_columns %in% names(x)) && nrow(x) > 0

is_reference_row <- function(x) !is.na(x$reference) & x$level == x$reference

ratio_measure <- function(x) attr(x, "measure") %||% "Hazard ratio"

held_notes <- function(x) {
  unique(sprintf("The ratios of %s are for %s.", x$term, x$held)[!is.na(x$held)])
}

#' @rdname hazard_ratios
#' @export
print.netsurv_ratios <- function(x, digits = 2, ...) {
  if (!is_ratio_table(x)) {
    print(as.data.frame(x))
    return(invisible(x))
  }
  digits <- check_number(digits, "digits", "a whole number from 0 to 15", function(x) x %in% 0:15)
  number <- function(values) sprintf("%.*f", as.integer(digits), values)
  unless <- function(is_blank, texts) replace(texts, is_blank, "")
  ratios <- sprintf("%s (%s to %s)", number(x$estimate), number(x$conf.low), number(x$conf.high))
  is_repeat <- duplicated(data.frame(x$term, x$level))
  shown <- data.frame(
    term = format(unless(duplicated(x$term), x$term)),
    level = format(x$level),
    time = unless(is.na(x$time), label_text(signif(x$time, 4))),
    patients = unless(is_repeat, count(round(x$patients))),
    deaths = unless(is_repeat, count(round(x$deaths))),
    ratio = ifelse(is_reference_row(x), "1 (reference)", ifelse(is.na(x$estimate), "NA", ratios)),
    p.value = unless(
      is.na(x$p.value),
      ifelse(x$p.value < 0.001, "<0.001", sprintf("%.3f", x$p.value))
    )
  )
  # A curve's counts are of all its values, so they stand in no row.
  shown[!is.na(x$value), c("patients", "deaths")] <- ""
  level <- attr(x, "conf_level")
  intervals <- if (!is.null(level)) paste0(", with ", percent(level), " intervals")
  writeLines(paste0(ratio_measure(x), "s", intervals, ":"))
  print(shown[names(shown) != "time" | !all(is.na(x$time))], row.names = FALSE)
  writeLines(held_notes(x))
  invisible(x)
}
