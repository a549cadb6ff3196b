#' Survival and its annual change, from a trend
#'
#' `summary()` says how fast survival changed, and `predict()` what it was in each year. `tidy()`
#' gives the summary as a plain data frame. The limits are described in [survival_trend()].
#'
#' The annual change between two years is the difference in survival, over the number of years: 0.01
#' is one percentage point a year. The verdict is `"improving"` or `"worsening"` if its limits leave
#' out 0. `"no clear change"` does not show that survival stood still: look at the limits.
#'
#' A joinpoint's limits are its earliest and latest year among the candidates that have as many
#' joinpoints as the line, and an excess within 4.5 of the line's.
#'
#' @param object,x A trend from [survival_trend()].
#' @param years Calendar years of diagnosis. By default, those of the data. Up to 5 years after a
#'   group's last are projected, with a warning: that assumes that the last segment goes on
#'   unchanged, and the limits do not allow for a new joinpoint.
#' @param last Numbers of years, for the change over the end of the series.
#' @param type `"survival"`, or `"cumhaz"` for the annual relative change in the cumulative excess
#'   hazard, where -0.04 is a fall of 4% a year.
#' @param ... Not used.
#' @return Data frames that start with the groups' columns, and have rows for every group. Both have
#'   `estimate`, `std.error`, `conf.low`, `conf.high`, and a `reason` where those are `NA`.
#'
#'   `predict()` has a row for each `year`. `summary()` has one for each `span` of years, `from` one
#'   `to` another: each `"segment"` between joinpoints, the `"last"` years, and `"all"`. It has the
#'   `verdict`, and the `joinpoint` at which a segment starts, with `joinpoint.low` and
#'   `joinpoint.high`.
#' @examples
#' trend <- survival_trend(Surv(years, dead) ~ 1, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, standard = icss(1)
#' )
#' summary(trend, last = 5)
#' predict(trend, years = 2005:2009)
#' @name trend_methods
NULL

#' @rdname trend_methods
#' @export
predict.netsurv_trend <- function(object, years = NULL, ...) {
  check_no_dots(...)
  fits <- check_format(object)$fits
  ahead <- if (is.null(years)) 0 else limits$projected_years
  years <- check_trend_years(years %||% unique(object$yearly$year), max(object$yearly$year))
  group <- rep(seq_along(fits), each = length(years))
  year <- rep(years, length(fits))
  last <- of_fits(fits, "last")[group]
  reason <- group_reasons(fits)[group]
  reason[which(year < of_fits(fits, "first")[group] | year > last + ahead)] <- "outside_years"
  warn_projected(year[is.na(reason) & year > last])
  figures <- trend_figures(fits, "survival", group, year, year, is.na(reason))
  columns <- c(list(year = year), figures, list(reason = trend_reasons(reason)))
  bind_groups(object$groups, group, columns)
}

check_trend_years <- function(years, last) {
  is_year <- function(x) is_whole(x) & x >= plausible_years[[1]]
  years <- check_numbers(years, "years", "calendar years, such as `2015:2020`", is_year)
  if (max(years) > last + limits$projected_years) {
    stop_netsurv(
      "limit",
      sprintf("A trend can be projected by %s years at most.", limits$projected_years),
      sprintf("Ask for `years` up to %s.", last + limits$projected_years)
    )
  }
  years
}

warn_projected <- function(years) {
  if (length(years) > 0) {
    warn_netsurv(
      "projection",
      sprintf("Survival in %s is projected beyond the data.", listing(sort(unique(years)))),
      paste(
        "That assumes that the excess hazard goes on changing as in the last segment.",
        "The limits do not allow for a new joinpoint."
      )
    )
  }
}

group_reasons <- function(fits) vapply(fits, function(fit) fit$reason %||% NA_character_, "")

# The `estimate_fields` for each row, or `NA` unless it `is_asked`. `group` must ascend.
trend_figures <- function(fits, quantity, group, from, to, is_asked) {
  questions <- lapply(split(which(is_asked), group[is_asked]), function(rows) {
    c(fits[[group[[rows[[1]]]]]], list(from = from[rows], to = to[rows]))
  })
  size <- sum(of_fits(fits, "plausible")[group[is_asked]])
  figures <- matrix(NA_real_, length(estimate_fields), length(group))
  input <- list(quantity = quantity, fits = questions)
  figures[, is_asked] <- call_core(rust_trend_figures, size, input)
  with_missing(stats::setNames(
    lapply(seq_len(nrow(figures)), function(k) figures[k, ]),
    estimate_fields
  ))
}

#' @rdname trend_methods
#' @export
summary.netsurv_trend <- function(object, last = c(5, 10), type = c("survival", "cumhaz"), ...) {
  check_no_dots(...)
  fits <- check_format(object)$fits
  type <- check_choice(type, c("survival", "cumhaz"), "type")
  if (!is.null(last)) {
    is_span <- function(x) is_whole(x) & x >= 1
    last <- unique(check_numbers(last, "last", "whole numbers of years, 1 or more", is_span))
  }
  spans <- lapply(fits, trend_spans, last)
  group <- rep(seq_along(fits), lengths(lapply(spans, `[[`, "span")))
  spans <- do.call(Map, c(c, spans))
  reason <- group_reasons(fits)[group]
  reason[which(spans$from < of_fits(fits, "first")[group])] <- "outside_years"
  quantity <- if (type == "survival") "change" else "hazard_change"
  figures <- trend_figures(fits, quantity, group, spans$from, spans$to, is.na(reason))
  rise <- (figures$conf.low > 0) - (figures$conf.high < 0)
  columns <- c(
    spans[c("span", "from", "to")],
    figures,
    list(verdict = unname(trend_verdicts)[2 + if (type == "survival") rise else -rise]),
    spans[c("joinpoint", "joinpoint.low", "joinpoint.high")],
    list(reason = trend_reasons(reason))
  )
  structure(
    bind_groups(object$groups, group, columns),
    class = c("netsurv_trend_summary", "data.frame"),
    about = c(object[c("time", "conf_level", "method")], list(type = type))
  )
}

# Named by their codes in the table of words.
trend_verdicts <- c(worsening = "worsening", unclear = "no clear change", improving = "improving")

# A group with no trend has no segments.
trend_spans <- function(fit, last) {
  first <- fit[["first"]] %||% NA_real_
  end <- fit[["last"]] %||% NA_real_
  starts <- c(fit[["first"]], fit$joinpoints)
  others <- rep(NA_real_, length(last) + 1)
  at_starts <- function(years) c(if (length(starts) > 0) c(NA, years), others)
  list(
    span = rep(c("segment", "last", "all"), c(length(starts), length(last), 1)),
    from = c(starts, end - last, first),
    to = c(fit$joinpoints, fit[["last"]], rep(end, length(others))),
    joinpoint = at_starts(fit$joinpoints),
    joinpoint.low = at_starts(fit$earliest),
    joinpoint.high = at_starts(fit$latest)
  )
}

#' @rdname trend_methods
#' @export
tidy.netsurv_trend <- function(x, last = c(5, 10), type = c("survival", "cumhaz"), ...) {
  check_not_pooling(list(...))
  level <- tidy_options(list(...), c("conf.int", "conf.level"))$conf.level
  if (!is.null(level) && !isTRUE(all.equal(level, x$conf_level))) {
    stop_netsurv(
      "argument",
      sprintf(
        "This trend has %s limits, and the level is part of its search.",
        percent(x$conf_level)
      ),
      "Give `conf_level` to `survival_trend()`."
    )
  }
  plain_frame(summary(x, last, type))
}
