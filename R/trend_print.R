# The printouts of a trend and of its summary.

#' @rdname trend_methods
#' @export
print.netsurv_trend <- function(x, ...) {
  changes <- summary(x, last = 5)
  # With no joinpoint the one segment is all the years.
  is_only <- changes$span == "segment" &
    is.na(changes$joinpoint) &
    is.na(c(changes$joinpoint[-1], NA))
  print_changes(take(changes, which(!is_only)), attr(changes, "about"))
  invisible(x)
}

#' @export
print.netsurv_trend_summary <- function(x, ...) {
  if (is.null(attr(x, "about")) || !all(change_fields %in% names(x))) {
    return(NextMethod())
  }
  print_changes(plain_frame(x), attr(x, "about"))
  invisible(x)
}

# The heading names one measure, which stacked summaries may not share.
#' @export
rbind.netsurv_trend_summary <- function(...) {
  do.call(rbind, lapply(list(...), function(x) if (is.data.frame(x)) plain_frame(x) else x))
}

change_fields <- c(
  "span",
  "from",
  "to",
  "estimate",
  "std.error",
  "conf.low",
  "conf.high",
  "verdict",
  "joinpoint",
  "joinpoint.low",
  "joinpoint.high",
  "reason"
)

print_changes <- function(changes, about) {
  has_joinpoints <- !all(is.na(changes$joinpoint))
  writeLines(c(strwrap(c(trend_heading(about), if (has_joinpoints) say("trend.joinpoints"))), ""))
  # Without years, one row says all that there is to say of a group.
  changes <- take(changes, which(!is.na(changes$from) | changes$span == "all"))
  known <- function(texts, x) replace(texts, is.na(x), "")
  figure <- function(x) sprintf("%+.2f", 100 * x)
  verdict <- paste0("trend.verdict.", names(trend_verdicts))[match(changes$verdict, trend_verdicts)]
  years <- say(sprintf("trend.span.%s", changes$span), from = changes$from, to = changes$to)
  change <- say(
    "trend.limits",
    estimate = figure(changes$estimate),
    low = figure(changes$conf.low),
    high = figure(changes$conf.high)
  )
  joinpoint <- say("trend.span.segment", from = changes$joinpoint.low, to = changes$joinpoint.high)
  shown <- list(
    years = known(years, changes$from),
    change = known(change, changes$estimate),
    verdict = say(verdict) %|% changes$reason,
    joinpoint = known(joinpoint, changes$joinpoint)
  )
  shown <- shown[c(TRUE, TRUE, TRUE, has_joinpoints)]
  names(shown) <- say(paste0("trend.heading.", names(shown)))
  table <- new_data_frame(c(without_columns(changes, change_fields), shown), nrow(changes))
  print(table, row.names = FALSE, right = FALSE)
}

trend_heading <- function(about) {
  method <- about$method
  standards <- method$standards
  column <- attr(standards, "column")
  standard <- if (is.null(column)) {
    standards[[1]]
  } else {
    structure(list(column = column, standards = standards), class = "netsurv_standards")
  }
  c(
    say(
      paste0("trend.title.", about$type),
      measure = trend_measure(method, about$type),
      time = say_years(about$time)
    ),
    if (is.null(standard)) {
      say("trend.unstandardised")
    } else {
      say("standard.sentence", standard = describe_standards(standard))
    },
    say(paste0("trend.selection.", method$selection), level = percent(about$conf_level))
  )
}

trend_measure <- function(method, type = "survival") {
  code <- if (method$is_observed) {
    paste0("measure.", type, ".observed")
  } else if (method$source == "table" && type == "survival") {
    "trend.relative_survival"
  } else {
    paste0("measure.", type)
  }
  say(code)
}
