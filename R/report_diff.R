#' @rdname report_methods
#' @export
diff.netsurv_report <- function(
  x,
  over = "period",
  baseline = NULL,
  contrast = c("difference", "ratio"),
  conf_level = NULL,
  ...
) {
  check_no_dots(...)
  method <- attr(check_report(x), "method")
  keys <- plain_frame(x)[c(group_columns(x), "period", "time")]
  over <- check_choice(over, setdiff(names(keys), "time"), "over")
  level <- as.character(keys[[over]])
  baseline <- check_choice(
    if (is.atomic(baseline) || is.null(baseline)) as.character(baseline %||% level[[1]]),
    unique(level),
    "baseline"
  )
  others <- find_groups(keys[names(keys) != over])$code
  own <- which(level != baseline & others %in% others[level == baseline])
  base <- which(level == baseline)[match(others[own], others[level == baseline])]
  if (length(own) == 0) {
    stop_netsurv(
      "argument",
      paste0("The report has no two cells that differ in ", code(over), " alone.")
    )
  }
  is_shared <- if (over == "period") {
    shares_periods(x, own, base)
  } else {
    level[own] == total_label | baseline == total_label
  }
  refuse_shared(is_shared)
  how <- list(
    contrast = check_choice(contrast, c("difference", "ratio"), "contrast"),
    conf_level = check_share(conf_level %||% method$conf_level, "conf_level")
  )
  how$scale <- if (how$contrast == "ratio") "log" else "plain"
  points <- contrast_curves(
    list(estimate = x$estimate, variance = x$std.error^2),
    own,
    base,
    how$contrast
  )
  reason <- rep(NA_character_, length(own))
  reason[x$standard[own] != x$standard[base]] <- "the cells have different standards"
  reason[is.na(points$estimate)] <- "a cell is suppressed"
  reason[is_shared] <- "the cells share follow-up"
  columns <- estimate_columns(lapply(points, replace, is_shared, NA), how)
  bind_groups(
    keys,
    own,
    c(list(baseline = rep(baseline, length(own))), columns, list(reason = reason))
  )
}

shares_periods <- function(report, own, base) {
  method <- attr(report, "method")
  plan <- match(
    paste(report$period, report$design),
    vapply(method$plans, function(plan) paste(plan$period, plan$design), "")
  )
  if (anyNA(plan)) {
    stop_netsurv(
      "argument",
      "These periods are not the report's own, so their follow-up is unknown."
    )
  }
  pairs <- find_groups(list(own = plan[own], base = plan[base], time = report$time[own]))
  shares <- function(own, base, time) {
    share_follow_up(method$plans[[own]], method$plans[[base]], method$given, time)
  }
  unlist(do.call(Map, c(shares, pairs$table)))[pairs$code]
}

refuse_shared <- function(is_shared) {
  remedy <- "Compare parts with each other, and periods that are further apart or have one design."
  if (all(is_shared)) {
    stop_netsurv(
      "shared_follow_up",
      "These cells share follow-up, so their errors are not independent.",
      remedy
    )
  }
  if (any(is_shared)) {
    warn_netsurv(
      "shared_follow_up",
      paste(count(sum(is_shared)), "of the pairs of cells share follow-up, and are not compared."),
      remedy
    )
  }
}
