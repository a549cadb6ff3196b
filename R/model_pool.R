#' Pool fits to imputed data
#'
#' Combines the fits to several imputations of one cohort by Rubin's rules. `predict()`,
#' [standardize_rs()], [avoidable_deaths()], `quantile()` and `plot()` then estimate in each, and
#' pool on the scale of the intervals, which use Rubin's degrees of freedom. A contrast is taken
#' within each imputation first. With `G` clusters from `cluster`, one over the degrees of freedom
#' is one over Rubin's plus `1 / (G - 1)`.
#'
#' Inside `with()` of the mice package, leave out an estimator's `data`. `coef()`, `vcov()`,
#' `confint()`, `tidy()` and `mice::pool()` pool a model's coefficients, and refuse unless all the
#' imputations share one spline basis. They do not if a spline is of an imputed covariate, or if the
#' weights that place the knots depend on one.
#'
#' The fits must be one analysis of the same patients, and the unimputed data must not be among
#' them. A `subset` on an imputed column may pick somewhat different patients in each. Give it as
#' `subset`: rows that are filtered beforehand look like other patients, and get a warning.
#'
#' @param fits Two or more fits of one kind, as a list or from mice's `with()`.
#' @param object,x A result of `pool_fits()`.
#' @param level,conf.level Other names for `conf_level`, as the generics have them.
#' @inheritParams model_predict
#' @inheritParams model_methods
#' @param ... For `predict()` and `summary()`: `baseline`, `conf_type`, `given` and `reference`.
#' @return A fit of class `netsurv_pooled`.
#' @references Rubin DB (1987). *Multiple Imputation for Nonresponse in Surveys*. Wiley.
#' @examplesIf requireNamespace("mice", quietly = TRUE)
#' patients <- transform(registry[1:1000, -1], stage = replace(stage, 1:200, NA))
#' patients$cumhaz <- mice::nelsonaalen(patients, years, dead)
#' imputed <- mice::mice(patients, m = 3, maxit = 1, printFlag = FALSE, seed = 1)
#' fits <- with(imputed, stpp(Surv(years, dead) ~ stage,
#'   life_table = survival::survexp.us, agediag = age, datediag = diagnosed, integration = "exact"
#' ))
#' predict(pool_fits(fits), times = 5)
#' @export
pool_fits <- function(fits) {
  fits <- if (!missing(fits)) fits
  if (inherits(fits, "mira")) {
    fits <- fits$analyses %||% unclass(fits)
  }
  is_fit <- function(fit) inherits(fit, "netsurv_fit") && !inherits(fit, "netsurv_pooled")
  if (!is.list(fits) || length(fits) < 2 || !all(vapply(fits, is_fit, TRUE))) {
    stop_netsurv(
      "argument",
      "`fits` must be a list of two or more fits, or the result of mice's `with()`."
    )
  }
  fits <- lapply(lapply(unname(fits), open_fit), check_has_patients, "Pooling")
  check_imputations(fits)
  warn_unexplained_patients(fits)
  structure(
    list(format_version = format_version, fits = fits),
    class = c("netsurv_pooled", "netsurv_fit")
  )
}

# Earlier releases pooled fits that are no imputations, so each use checks them.
pooled_fits <- function(pooled) {
  fits <- open_fit(pooled)$fits
  if (is_without_patients(fits[[1]])) fits else check_imputations(fits)
}

#' @export
curve_source.netsurv_pooled <- function(fit, type, ...) {
  pooled_source(once_each(lapply(pooled_fits(fit), curve_source, type, ...)))
}

# One source for the `parts`, which are those of the imputations.
pooled_source <- function(parts) {
  if (length(unique(lapply(parts, function(part) row_keys(part$groups)))) > 1) {
    stop_netsurv(
      "newdata",
      "The imputations have different groups, so their estimates cannot be pooled.",
      "Merge a rare level with another, or pick groups with `newdata`."
    )
  }
  shared <- parts[[1]][intersect(
    c("measure", "given", "is_reference_adjusted", "groups", "compared", "breaks", "default_times"),
    names(parts[[1]])
  )]
  c(shared, list(last_time = min(vapply(parts, `[[`, 1, "last_time")), parts = parts))
}

#' @rdname pool_fits
#' @export
predict.netsurv_pooled <- function(
  object,
  times = NULL,
  type = "survival",
  newdata = NULL,
  contrast = NULL,
  conf_level = 0.95,
  ...
) {
  options <- predict_options(rlang::enquos(...), parent.frame())
  source <- rlang::exec(curve_source, object, type, newdata = newdata, !!!options$curves)
  rlang::exec(estimate_table, source, times, contrast, conf_level = conf_level, !!!options$shown)
}

#' @rdname pool_fits
#' @export
summary.netsurv_pooled <- function(
  object,
  times = NULL,
  type = "survival",
  conf_level = 0.95,
  ...
) {
  options <- source_options(rlang::enquos(...), parent.frame())
  table <- without_doubts(do.call(
    estimate_table,
    c(list(source_for(object, type, options), times, conf_level = conf_level), options$shown)
  ))
  title <- paste0(attr(table, "measure"), ", with ", percent(conf_level), " intervals:")
  heading <- c(describe_pooled(object), "", title)
  structure(table, class = c("netsurv_stpp_summary", "data.frame"), heading = heading)
}

describe_pooled <- function(pooled) {
  fit <- first_fit(pooled)
  c(
    paste("Pooled over", length(pooled$fits), "imputations."),
    if (inherits(fit, "netsurv_model")) {
      c(describe_model(fit)[1:2], describe_patients(fit))
    } else if (inherits(fit, "netsurv_competing")) {
      describe_causes(fit)
    } else {
      describe_np(fit)
    },
    sprintf("WARNING: %s", model_warnings(pooled))
  )
}

#' @export
print.netsurv_pooled <- function(x, ...) {
  tryCatch(
    print(summary(x), ...),
    netsurv_error_no_patients = function(error) writeLines(describe_pooled(x)),
    netsurv_error_changing = function(error) {
      writeLines(describe_pooled(x))
      print_no_average(error)
    }
  )
  invisible(x)
}

pooled_models <- function(fit) {
  if (inherits(first_fit(fit), "netsurv_competing")) {
    stop_netsurv("argument", "For coefficients, pool the fits of each cause by themselves.")
  }
  if (!inherits(first_fit(fit), "netsurv_model")) {
    stop_netsurv("argument", "Non-parametric fits have no coefficients.", "Use `predict()`.")
  }
  check_one_basis(pooled_fits(fit))
  once_each(lapply(fit$fits, warn_doubts))
  fit$fits
}

#' @importFrom stats coef vcov
#' @export
coef.netsurv_pooled <- function(object, ...) {
  colMeans(do.call(rbind, lapply(pooled_models(object), coef)))
}

#' @export
vcov.netsurv_pooled <- function(object, ...) {
  fits <- pooled_models(object)
  within <- Reduce(`+`, lapply(fits, vcov)) / length(fits)
  between <- stats::cov(do.call(rbind, lapply(fits, coef)))
  within + (1 + 1 / length(fits)) * between
}

#' @rdname pool_fits
#' @export
tidy.netsurv_pooled <- function(x, conf.int = TRUE, conf.level = 0.95, exponentiate = FALSE, ...) {
  if (!inherits(first_fit(x), "netsurv_model")) {
    options <- tidy_options(list(...), c("times", "reference", "at_other", curve_options))
    return(without_limits(do.call(predict, c(list(x, conf_level = conf.level), options)), conf.int))
  }
  tidy_options(list(...))
  column <- function(of) unname(do.call(cbind, lapply(pooled_models(x), of)))
  variance <- function(fit) diag(vcov(fit))
  pooled <- once_each(rubin_rules(column(coef), column(variance), interval_scales$plain))
  if (is_clustered(first_fit(x))) {
    # As `pooled_points()` does for curves.
    pooled$df <- 1 / (1 / pooled$df + mean(1 / vapply(x$fits, cluster_df, 1)))
  }
  level <- check_share(conf.level, "conf.level")
  table <- estimate_columns(pooled, list(conf_level = level, scale = "plain"))
  statistic <- table$estimate / table$std.error
  if (check_flag(exponentiate, "exponentiate")) {
    table[-2] <- lapply(table[-2], exp)
  }
  term <- names(coef(first_fit(x)))
  p_value <- 2 * stats::pt(-abs(statistic), pooled$df)
  without_limits(data.frame(term, table[1:2], statistic, p.value = p_value, table[3:4]), conf.int)
}

#' @rdname pool_fits
#' @export
confint.netsurv_pooled <- function(object, parm, level = conf_level, conf_level = 0.95, ...) {
  check_no_dots(...)
  once_each({
    # The default method gives the shape, but its limits are normal.
    limits <- stats::confint.default(object, parm, check_share(level, "level"))
    table <- tidy(object, conf.level = level)
  })
  limits[] <- as.matrix(table[match(rownames(limits), table$term), c("conf.low", "conf.high")])
  limits
}

#' @export
glance.netsurv_pooled <- function(x, ...) {
  data.frame(glance(first_fit(x))[c("nobs", "n.event")], n.imputations = length(x$fits))
}

#' @export
nobs.netsurv_pooled <- function(object, ...) nobs(first_fit(object))
