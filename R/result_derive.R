#' Any function of estimates, and their covariance
#'
#' `derive_estimates()` applies a function to the estimates of the scenarios or groups at each time,
#' and gives the result an interval by the delta method. Use it for an attributable fraction, a
#' ratio of ratios or a number needed to treat. `vcov()` gives the covariance of all the rows.
#'
#' For a pooled fit, the function is applied in each imputation, and the results are pooled by
#' Rubin's rules. The groups of a non-parametric estimate are independent. Its covariance between
#' times is known for the cumulative hazard, and for survival unless it is standardised by strata.
#' With `variance = "influence"` in [stpp()] it is known for every measure, at up to 200 times.
#'
#' A result stores at most 4 MB for its covariance, and no data on any patient. That is enough for
#' thousands of rows.
#'
#' `derive()` is the same function, under a name that ggplot2 also uses and can mask.
#'
#' @param estimates,object A result of `predict()`, [standardize_rs()] or `derive_estimates()`, or
#'   some of its rows.
#' @param fun A smooth function of one vector: the estimates at one time, in the order of their
#'   rows. It returns one number, or several with names.
#' @param conf_level The coverage of the intervals. By default, that of `estimates`.
#' @param conf_type Their scale: `"plain"`, `"log"` for a ratio, or `"log-log"` for a probability.
#' @param ... Not used.
#' @return `derive_estimates()` gives a data frame with `term`, `time`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`, which can be plotted. `vcov()` gives a matrix.
#' @examples
#' fit <- conditional_rs(Surv(years, dead) ~ age + stage, registry, survival::survexp.us,
#'   age, diagnosed
#' )
#' deaths <- standardize_rs(fit, c(1, 5), "failure", at = data.frame(stage = c(NA, "localised")))
#' derive_estimates(deaths, function(f) c(attributable = 1 - f[2] / f[1]))
#' vcov(deaths)
#' @export
derive_estimates <- function(
  estimates,
  fun,
  conf_level = NULL,
  conf_type = c("plain", "log", "log-log")
) {
  errors <- errors_of(if (!missing(estimates)) estimates)
  if (missing(fun) || !is.function(fun)) {
    stop_netsurv("argument", "`fun` must be a function, such as `function(x) x[2] / x[1]`.")
  }
  how <- list(
    conf_level = check_share(conf_level %||% errors$conf_level, "conf_level"),
    scale = check_choice(conf_type, c("plain", "log", "log-log"), "conf_type")
  )
  time <- errors$rows$time[errors$place]
  times <- sort(unique(time))
  rows <- unname(split(errors$place, match(time, times)))
  check_same_groups(errors$rows, rows)
  fun <- steady_function(fun)
  parts <- lapply(errors$parts, derived_part, rows, fun)
  terms <- attr(parts[[1]], "terms")
  how$groups <- data.frame(term = terms)
  how$label <- if (length(terms) == 1 && terms != "derived") terms else "Derived estimate"
  group <- rep(seq_along(terms), each = length(times))
  points_of <- function(part) c(list(group = group), part[c("estimate", "variance", "df")])
  source <- if (length(parts) > 1) list(parts = parts) else parts[[1]]
  points <- pooled_points(source, how, points_of)
  with_errors(result_table(points, list(time = times), how), parts, how$conf_level)
}

#' @rdname derive_estimates
#' @export
derive <- function(estimates, fun, conf_level = NULL, conf_type = c("plain", "log", "log-log")) {
  # This masks ggplot2's, which a second axis calls with no arguments.
  if (nargs() == 0) ggplot2::derive() else derive_estimates(estimates, fun, conf_level, conf_type)
}

#' @rdname derive_estimates
#' @export
vcov.netsurv_estimates <- function(object, ...) {
  check_no_dots(...)
  errors <- errors_of(object)
  rows <- unique(errors$place)
  check_limit(as.double(nrow(object))^2, limits$predictions, "covariances", "Take fewer rows.")
  parts <- errors$parts
  covariance <- Reduce(`+`, lapply(parts, part_covariance, rows)) / length(parts)
  if (length(parts) > 1) {
    estimates <- do.call(rbind, lapply(parts, function(part) part$estimate[rows]))
    covariance <- covariance + (1 + 1 / length(parts)) * stats::cov(estimates)
  }
  # Imputations are pooled on the scale of the intervals, which moves their errors a little.
  stretch <- errors$rows$std.error[rows] / sqrt(diag(covariance))
  stretch[errors$rows$std.error[rows] %in% 0] <- 0
  place <- match(errors$place, rows)
  covariance <- (covariance + t(covariance)) / 2 * outer(stretch, stretch)
  keys <- errors$rows[seq_len(length(errors$rows) - 4)]
  names <- describe_rows(new_data_frame(take(keys, errors$place)))
  structure(covariance[place, place, drop = FALSE], dimnames = list(names, names))
}

# `rows` has the rows of each time.
check_same_groups <- function(table, rows) {
  group <- find_groups(table[seq_len(length(table) - 5)])$code %||% rep(1L, length(table$time))
  if (length(unique(lapply(rows, function(own) group[own]))) > 1) {
    stop_netsurv("argument", "`estimates` must have the same groups, in one order, at each time.")
  }
}

# `fun`, with an error unless it always gives as many numbers, under the same names.
steady_function <- function(fun) {
  force(fun)
  first <- NULL
  function(x) {
    value <- blaming("argument", paste0("`fun` fails on ", listing(x), "."), fun(x))
    if (!(is.numeric(value) || identical(unname(value), NA)) || length(value) == 0) {
      stop_netsurv("argument", "`fun` must return one or more numbers.")
    }
    first <<- first %||% value
    if (length(value) != length(first) || !identical(names(value), names(first))) {
      stop_netsurv("argument", "`fun` must return as many numbers each time, with the same names.")
    }
    stats::setNames(as.double(value), names(value))
  }
}

# One imputation's part of the result, by term and then time.
derived_part <- function(part, rows, fun) {
  each <- lapply(rows, derived_at, part, fun)
  names <- names(each[[1]]$estimate) %||% character(length(each[[1]]$estimate))
  names[!nzchar(names)] <- paste0("derived", if (length(names) > 1) which(!nzchar(names)))
  terms <- Map(each, seq_along(each), f = function(own, time) {
    list(
      row = c((row(own$slopes) - 1) * length(each) + time),
      point = own$points[col(own$slopes)],
      slope = c(own$slopes)
    )
  })
  by_term <- function(name) c(do.call(rbind, lapply(each, `[[`, name)))
  structure(
    list(
      raw = part$raw,
      estimate = by_term("estimate"),
      variance = by_term("variance"),
      df = by_term("df"),
      terms = do.call(Map, c(c, terms))
    ),
    terms = make.unique(names)
  )
}

derived_at <- function(rows, part, fun) {
  distinct <- unique(rows)
  x <- part$estimate[distinct]
  at <- function(x) fun(x[match(rows, distinct)])
  covariance <- part_covariance(part, distinct)
  estimate <- at(x)
  slope_in <- function(k) {
    step <- 1e-4 * sqrt(covariance[k, k])
    if (!isTRUE(step > 0) || is.na(x[[k]])) {
      return(numeric(length(estimate)))
    }
    step <- max(step, 1e-9 * abs(x[[k]]))
    (at(replace(x, k, x[[k]] + step)) - at(replace(x, k, x[[k]] - step))) / (2 * step)
  }
  gradient <- matrix(vapply(seq_along(x), slope_in, estimate), length(estimate))
  variance <- pmax(rowSums(gradient %*% covariance * gradient), 0)
  own <- row_slopes(part, distinct)
  list(
    estimate = replace(estimate, !is.finite(estimate), NA),
    variance = replace(variance, !is.finite(estimate + variance), NA),
    df = if (!is.null(part[["df"]])) apply(gradient != 0, 1, fewest_df, part$df[distinct]),
    points = own$points,
    slopes = gradient %*% own$slopes
  )
}

# A function of several estimates is as uncertain as the least certain one that it uses.
fewest_df <- function(is_used, df) min(df[which(is_used)], Inf, na.rm = TRUE)
