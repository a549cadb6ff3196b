#' Quantiles of survival time
#'
#' The time by which a share `probs` of the patients have died: the first at which survival is at
#' or under `1 - probs`. It is `NA`, with a message, if survival does not fall so far within
#' follow-up.
#'
#' For a non-parametric fit the limits are the times at which the curve's own limits fall so far.
#' `std.error` is their distance apart over twice the normal quantile, and contrasts use it. For a
#' model the interval is the delta method's on log time.
#'
#' @param x Any fit.
#' @param probs Shares of the patients, between 0 and 1.
#' @param type The curve: net `"survival"`, `"allcause"`, or for a cure model `"uncured"`.
#' @param standardize `TRUE` reads a conditional model's standardised curve.
#' @param interpolate An [interval_rs()] fit is known only at its breaks, and by default its
#'   quantile is the break that ends the interval of the crossing. `TRUE` draws a line across that
#'   interval, which removes most of the bias of wide ones.
#' @param na.rm Ignored.
#' @param ... Arguments of `predict()`: `newdata`, `contrast`, `baseline`, `conf_level`, `given` and
#'   `reference`. With `standardize = TRUE`, those of [standardize_rs()].
#' @return A data frame with the groups' columns, then `prob`, `estimate`, `std.error`, `conf.low`
#'   and `conf.high`, in years since diagnosis.
#' @examples
#' us <- life_table(survival::survexp.us)
#' quantile(stpp(Surv(years, dead) ~ stage, registry, us, age, diagnosed), c(0.1, 0.25))
#' fit <- conditional_rs(Surv(years, dead) ~ age + sex, registry, us, age, diagnosed)
#' median(fit, type = "allcause", standardize = TRUE, at = data.frame(sex = c("male", "female")))
#' @name quantiles
#' @importFrom stats quantile median
#' @export
quantile.netsurv_fit <- function(
  x,
  probs = c(0.25, 0.5, 0.75),
  type = "survival",
  standardize = FALSE,
  interpolate = FALSE,
  ...
) {
  options <- source_options(rlang::enquos(...), parent.frame())
  fit_quantiles(x, probs, type, standardize, if (!missing(interpolate)) interpolate, options)
}

#' @rdname quantiles
#' @export
median.netsurv_fit <- function(
  x,
  na.rm = FALSE,
  type = "survival",
  standardize = FALSE,
  interpolate = FALSE,
  ...
) {
  options <- source_options(rlang::enquos(...), parent.frame())
  fit_quantiles(x, 0.5, type, standardize, if (!missing(interpolate)) interpolate, options)
}

fit_quantiles <- function(fit, probs, type, standardize, interpolate, options) {
  if (check_flag(standardize, "standardize") || !is.null(options$average)) {
    options$average <- options$average %||% list()
    check_conditional(fit)
  }
  source <- rlang::exec(
    curve_source,
    fit,
    type,
    !!!options$curves,
    !!!options[names(options) == "average"]
  )
  if (is.null(interpolate) && !is.null(source$breaks)) {
    inform_netsurv(
      "at_breaks",
      "Each quantile is the break that ends its interval. `interpolate = TRUE` reads within it."
    )
  }
  interpolate <- check_flag(interpolate %||% FALSE, "interpolate") && !is.null(source$breaks)
  do.call(quantile_table, c(list(source, probs, interpolate), options$shown))
}
