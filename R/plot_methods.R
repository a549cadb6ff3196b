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
#' @param ... Arguments of `predict()`, such as `contrast`, `newdata` or `conf_level`. For a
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
#' @export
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
    return(stacked_plot(once_each(lapply(stacked_types, plot_estimates, object, times, options))))
  }
  estimates <- plot_estimates(type, object, times, options)
  can_count <- inherits(object, "netsurv_stpp") && !any(c("contrast", "newdata") %in% ...names())
  has_counts <- can_count &&
    check_flag(risk_table %||% (nrow(object$groups) <= 8 && ncol(object$groups) < 2), "risk_table")
  lines <- plot_lines(estimates, has_panels = is.null(overlay) && !has_counts)
  if (!is.null(overlay)) {
    shared <- list(
      shown = options$shown[intersect(names(options$shown), c("contrast", "baseline"))]
    )
    other <- plot_lines(plot_estimates(
      type,
      overlay,
      times %||% plot_times(max(lines$time)),
      shared
    ))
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
#' @export
autoplot.netsurv_estimates <- function(object, conf_int = TRUE, ...) {
  check_no_dots(...)
  curve_plot(plot_lines(object, has_panels = TRUE), object, conf_int)
}

#' @rdname plots
#' @export
plot.netsurv_estimates <- function(x, ...) draw(autoplot(x, ...))

method_name <- function(fit) {
  if (inherits(fit, "netsurv_stpp")) {
    return(estimator_names[[fit$rules$estimator]])
  }
  if (inherits(fit, "netsurv_marginal")) "Marginal model" else "Conditional model"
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

# Crowded towards 0, where curves bend most.
plot_times <- function(end) end * seq(0, 1, length.out = 101)^2

plot_estimates <- function(type, fit, times, options) {
  source <- source_for(fit, type, options)
  if (is.null(source$steps)) {
    times <- times %||% plot_times(source$last_time)
    # A hazard can soar in the first days, and would flatten the rest of the plot.
    if (identical(type, "hazard") && length(times) > 50) {
      times <- times[times >= max(times) / 100]
    }
  } else {
    end <- max(times %||% source$last_time)
    steps <- source$steps()
    # More steps than this cannot be seen.
    times <- if (length(steps) > 2000) {
      seq(0, end, length.out = 2000)
    } else {
      c(steps[steps < end], end)
    }
  }
  estimates <- suppressMessages(
    do.call(estimate_table, c(list(source, times), options$shown)),
    "netsurv_message_past_follow_up"
  )
  structure(estimates, is_flat = source$is_flat)
}
