#' Sensitivity of a model to its splines and time splits
#'
#' Refits a model with each number of spline terms and each width of split, as in Table 3 of
#' Lambert et al. (2021). It uses the patients that the fit holds, so it needs no data.
#'
#' @inheritParams model_predict
#' @param fit A fit from [marginal_rs()] or [conditional_rs()]. A conditional fit with a
#'   continuous covariate is standardised over its patients.
#' @param df The baseline's degrees of freedom to try. They replace any `knots`.
#' @param split The widths to try, in years, with 0 for the exact fit. Only a marginal model
#'   fitted to patients can be split anew; its default is the exact fit and the paper's widths.
#' @return A data frame that can be plotted: `df`, `split` and `converged`, then the columns of
#'   [predict()][model_predict]. `split` is `NA` for a fit to rows from [mrsprep()].
#' @inherit marginal_rs references
#' @examples
#' fit <- marginal_rs(Surv(years, dead) ~ 1, registry, survival::survexp.us, age, diagnosed)
#' table <- sensitivity(fit, times = c(1, 5, 10), df = 3:5, split = c(0, 0.2, 1))
#' subset(table, time == 10)
#' plot(table)
#' @export
sensitivity <- function(
  fit,
  times = NULL,
  df = 4:7,
  split = NULL,
  type = "survival",
  conf_level = 0.95
) {
  if (missing(fit) || !inherits(fit, "netsurv_model")) {
    stop_netsurv("argument", "`fit` must come from `marginal_rs()` or `conditional_rs()`.")
  }
  fit <- check_has_patients(open_fit(fit))
  measure <- presentation(typical_source(fit, type))$label
  times <- check_times(times %||% default_times(max(fit$cohort$exit)))
  settings <- expand.grid(split = check_splits(split, fit), df = check_df(df, "df", NULL))
  x <- own_matrix(fit, fit$cell_rows)
  fit["given_knots"] <- list(NULL)
  refit_with <- function(df, split) {
    fit$df <- df
    if (isTRUE(split > 0) || !is.null(fit$breaks)) {
      fit <- with_breaks(fit, if (split > 0) split)
    }
    refit <- fit_model(fit, x)
    curves <- without_doubts(estimate_table(
      typical_source(refit, type),
      times,
      conf_level = conf_level
    ))
    columns <- c(list(df = df, split = split, converged = refit$converged), curves)
    names(columns) <- make.unique(names(columns))
    new_data_frame(lapply(columns, rep, length.out = nrow(curves)))
  }
  tables <- once_each(Map(refit_with, settings$df, settings$split))
  structure(
    do.call(rbind, tables),
    class = c("netsurv_sensitivity", "data.frame"),
    measure = measure
  )
}

check_splits <- function(split, fit) {
  if (!is.null(fit$cell_groups)) {
    widths <- split %||% c(0, 0.05, 0.1, 0.2, 0.5, 1, 2.5)
    valid <- function(x) x == 0 | x > 1e-8
    return(check_numbers(widths, "split", "widths in years, or 0 for the exact fit", valid))
  }
  if (!is.null(split)) {
    stop_netsurv("argument", "`split` applies only to `marginal_rs()` fitted to patients.")
  }
  if (inherits(fit, "netsurv_marginal")) NA_real_ else 0
}
