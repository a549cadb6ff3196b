#' Plots
#'
#' `plot()` draws a fit or a table of estimates, and `autoplot()` returns the same ggplot without
#' drawing it, so that you can add to it. The colours are safe for colour-blind readers. With two
#' grouping columns the second gets facets, and estimates at one time are points with intervals.
#'
#' @param x,object A fit, or a result of `predict()`, [standardize_rs()] or [sensitivity()].
#' @param type A measure, as in `predict()`. `"stacked"` shows who is alive, dead of the disease
#'   and dead of other causes.
#' @param times Where to evaluate a model. For [stpp()], the last of them ends the plot.
#' @param overlay Another fit to draw in the same plot, such as a Pohar Perme estimate for a
#'   model to lie over. It is dashed, and has no band.
#' @param risk_table Whether to show the numbers at risk. By default, for up to 8 groups
#'   of one column.
#' @param conf_int Whether to draw confidence bands.
#' @param ... Arguments of `predict()`, such as `contrast`, `newdata` or `given`. For a
#'   conditional model without `newdata`, also those of [standardize_rs()], such as `at`.
#' @return A ggplot; from `plot()`, invisibly.
#' @examples
#' us <- life_table(survival::survexp.us)
#' pp <- stpp(Surv(years, dead) ~ stage, registry, us, age, diagnosed)
#' plot(pp)
#' plot(pp, type = "stacked")
#' plot(marginal_rs(Surv(years, dead) ~ stage, registry, us, age, diagnosed), overlay = pp)
#' @name plots
NULL

#' @rdname plots
#' @exportS3Method ggplot2::autoplot netsurv_fit
autoplot.netsurv_fit <- function(
  object,
  type = "survival",
  times = NULL,
  overlay = NULL,
  risk_table = NULL,
  conf_int = TRUE,
  ...
) {
  object <- open_fit(object)
  if (!is.null(overlay) && !inherits(overlay, "netsurv_fit")) {
    stop_netsurv("argument", "`overlay` must be another fit.")
  }
  if (!is.null(times)) {
    times <- check_times(times)
  }
  options <- source_options(rlang::enquos(...), parent.frame())
  if (identical(type, "stacked")) {
    parts <- once_each(lapply(stacked_types, plot_estimates, object, times, options))
    return(stacked_plot(parts))
  }
  estimates <- plot_estimates(type, object, times, options)
  can_count <- inherits(object, c("netsurv_stpp", "netsurv_interval")) &&
    !any(c("contrast", "newdata") %in% ...names())
  has_counts <- can_count &&
    check_flag(risk_table %||% (nrow(object$groups) <= 8 && ncol(object$groups) < 2), "risk_table")
  lines <- plot_lines(estimates, has_panels = is.null(overlay) && !has_counts)
  if (!is.null(overlay)) {
    shared <- lapply(options[c("curves", "shown")], function(part) {
      part[names(part) %in% c("given", "contrast", "baseline")]
    })
    other <- plot_lines(plot_estimates(type, overlay, max(lines$time), shared, is_overlay = TRUE))
    methods <- method_names(list(object, overlay))
    lines <- rbind(cbind(lines, method = methods[[1]]), cbind(other, method = methods[[2]]))
    lines$method <- as_ordered_factor(lines$method)
  }
  plot <- curve_plot(lines, estimates, conf_int)
  doubts <- c(describe_fault(object), model_warnings(object))
  if (length(doubts) > 0) {
    plot <- plot + ggplot2::labs(caption = paste(strwrap(doubts, 90), collapse = "\n"))
  }
  if (has_counts) {
    plot <- add_risk_table(plot, object, lines)
  }
  plot
}

#' @rdname plots
#' @export
plot.netsurv_fit <- function(x, ...) draw(autoplot(x, ...))

#' @rdname plots
#' @exportS3Method ggplot2::autoplot netsurv_estimates
autoplot.netsurv_estimates <- function(object, conf_int = TRUE, ...) {
  check_no_dots(...)
  curve_plot(plot_lines(object, has_panels = TRUE), object, conf_int)
}

#' @rdname plots
#' @export
plot.netsurv_estimates <- function(x, ...) draw(autoplot(x, ...))

method_name <- function(fit) {
  fit <- first_fit(fit)
  if (inherits(fit, "netsurv_model")) {
    return(if (inherits(fit, "netsurv_marginal")) "Marginal model" else "Conditional model")
  }
  if (inherits(fit, "netsurv_competing")) {
    return("Cause-specific models")
  }
  is_table <- inherits(fit, "netsurv_interval")
  name <- estimator_name(estimator_facts(fit$rules, is_table, fit$cohort))
  if (is_table) say("estimator.table", name = name) else name
}

# Legend entries that tell two fits apart.
method_names <- function(fits) {
  names <- vapply(fits, method_name, "")
  varies <- vapply(fits, function(fit) length(fit$design$varying_columns) > 0, TRUE)
  if (names[[1]] != names[[2]]) {
    names
  } else if (varies[[1]] != varies[[2]]) {
    ifelse(varies, "Time-varying", "Proportional")
  } else {
    c(names[[1]], "Overlay")
  }
}

# Where to draw `source`, up to the last of any `times`.
drawn_times <- function(source, times, is_overlay) {
  start <- source$given
  end <- max(times %||% source$last_time)
  if (!is.null(source$breaks)) {
    is_shown <- source$breaks >= start - time_tolerance &
      source$breaks <= max(end, start) + time_tolerance
    return(source$breaks[is_shown])
  }
  if (!is.null(source$whole)) {
    steps <- sort(unique(source$whole()$time))
    # More steps than this cannot be seen.
    if (length(steps) > 2000) {
      return(seq(start, end, length.out = 2000))
    }
    return(c(start, steps[steps < end - 1e-9], end))
  }
  # Crowded towards the start, where curves bend most.
  if (is.null(times) || is_overlay) {
    times <- start + (end - start) * seq(0, 1, length.out = 101)^2
  }
  # A hazard can soar in the first days, and would flatten the rest of the plot.
  if (is.na(source$measure$range[[1]]) && length(times) > 50) times[times >= end / 100] else times
}

plot_estimates <- function(type, fit, times, options, is_overlay = FALSE) {
  source <- source_for(fit, type, options)
  times <- drawn_times(source, times, is_overlay)
  arguments <- c(list(source, times), options$shown, keeps_errors = FALSE)
  estimates <- suppressMessages(
    do.call(estimate_table, arguments),
    "netsurv_message_past_follow_up"
  )
  structure(estimates, is_flat = source$is_flat)
}

# `.onLoad()` puts ggplot2's generic here.
#' @rdname plots
#' @usage NULL
#' @export
autoplot <- function(object, ...) UseMethod("autoplot")
