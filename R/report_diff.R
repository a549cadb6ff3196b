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
  compare_cells(open_report(x), over, baseline, contrast, conf_level)$table
}

# The `table` of contrasts, and the rows that are each one's `own` and `base`.
compare_cells <- function(report, over, baseline, contrast = "difference", conf_level = NULL) {
  cells <- report$cells
  over <- check_choice(over, c(names(cells$keys), "period"), "over")
  keys <- cell_keys(report)
  level <- label_text(keys[[over]])
  first <- if (over == "period") report_periods(report)[[1]] else level[[1]]
  baseline <- check_choice(
    if (is.atomic(baseline) || is.null(baseline)) label_text(baseline %||% first),
    unique(level),
    "baseline"
  )
  others <- paired_cells(report, over)
  own <- which(level != baseline & others %in% others[level %in% baseline])
  base <- which(level == baseline)[match(others[own], others[level %in% baseline])]
  if (length(own) == 0) {
    stop_netsurv(
      "argument",
      paste0("The report has no two cells that differ in ", code(over), " alone.")
    )
  }
  is_total <- cells$is_total[[over]] %||% logical(nrow(cells))
  # The user's own label, such as "Total", does not say that its report holds the others.
  others_sum <- totals_by(base, as.double(cells$patients[own]), nrow(cells))
  is_sum <- others_sum == cells$patients & tabulate(base, nrow(cells)) > 1
  is_total <- is_total | (is_sum & cells$is_given[[over]] %||% FALSE)
  is_part <- is_total[base] & is_part_of(cells, own, base, over)
  is_shared <- if (over == "period") {
    shares_periods(report, own, base)
  } else {
    (is_total[own] | is_total[base]) & !is_part
  }
  refuse_shared(is_shared, over)
  how <- list(
    contrast = check_choice(contrast, c("difference", "ratio"), "contrast"),
    conf_level = check_share(
      conf_level %||% report$methods[[cells$part[[1]]]]$conf_level,
      "conf_level"
    )
  )
  how$scale <- if (how$contrast == "ratio") "log" else "plain"
  part <- if (any(is_part)) part_in_whole(report, own, base, over)
  is_all <- is_part & cells$patients[own] == cells$patients[base] & cells$patients[own] > 0
  columns <- lapply(contrast_cells(report, own, base, how, part), replace, is_shared | is_all, NA)
  reason <- replace(
    rep(NA_character_, length(own)),
    is_part,
    overlap_doubts[part[is_part, "doubt"]]
  )
  reason[
    paste(cells$standard, cells$cuts)[own] != paste(cells$standard, cells$cuts)[base]
  ] <- "standards"
  reason[which(cells$lacking[own] != cells$lacking[base])] <- "left_out"
  reason[warn_two_methods(report, own, base, columns$estimate)] <- "methods"
  reason[is.na(columns$estimate)] <- "suppressed"
  reason[is_all] <- "whole"
  reason[is_shared] <- "shared"
  notes <- list(
    reason = say(replace(paste0("pair.", reason), is.na(reason), NA)),
    flags = flag_texts(bitwOr(cells$flags[own], cells$flags[base]))
  )
  list(
    table = bind_groups(keys, own, c(list(baseline = rep(baseline, length(own))), columns, notes)),
    own = own,
    base = base
  )
}

# One code for the cells that differ in `over` alone. Those of two analyses pair up, unless a cell
# would then have several partners.
paired_cells <- function(report, over) {
  cells <- report$cells
  keys <- cbind(cells$keys, cells[c("period", "time")])
  measure <- of_methods(report, function(method) paste(method$measure$type, method$given))
  line_codes(
    without_columns(keys, over),
    if (anyDuplicated(line_codes(keys, measure))) cells$part else measure
  )
}

# An interval that is not the estimate's own error on some scale gives the contrast its limits.
# `part` is as from `part_in_whole()`, or `NULL` if the cells are independent.
contrast_cells <- function(report, own, base, how, part) {
  cells <- report$cells
  limits <- by_block(report, function(cells, method) {
    c(
      limits_at(cells, method, how$conf_level),
      list(is_combined = method$scale %in% c("score", "gamma") | is_widened(cells, method))
    )
  })
  slope <- if (how$contrast == "ratio") cells$estimate[own] / cells$estimate[base] else 1
  factor <- if (is.null(part)) 1 else overlap_factors(part, slope)
  estimate <- cells$estimate[c(own, base)]
  shrunk <- function(limit) {
    limit <- limit[c(own, base)]
    if (is.null(part)) limit else estimate + (limit - estimate) * sqrt(factor)
  }
  curves <- list(
    estimate = estimate,
    variance = cells$std.error[c(own, base)]^2 * factor,
    limits = lapply(limits[1:2], shrunk)
  )
  pair <- seq_along(own)
  points <- contrast_curves(curves, pair, length(own) + pair, how$contrast, combines_limits = TRUE)
  is_combined <- limits$is_combined[own] | limits$is_combined[base]
  points$limits <- Map(ifelse, list(is_combined), points$limits, own_limits(points, how))
  estimate_columns(points, how)
}

# Says which pairs were not made in the same way, since the difference may then be the methods' own.
warn_two_methods <- function(report, own, base, estimate) {
  ways <- vctrs::vec_group_id(lapply(report$methods, function(method) {
    method$estimator$options <- setdiff(method$estimator$options, "strata")
    weights <- method$index$weights$weight
    list(
      method$estimator,
      method$reference,
      signif(weights / sum(weights), 10),
      method$index$left_out
    )
  }))
  has_two <- of_methods(report, function(method) "either" %in% method$estimator$options)
  made_by <- line_codes(ways[report$cells$part], has_two & report$cells$design != "cohort")
  is_mixed <- made_by[own] != made_by[base] & !is.na(estimate)
  if (any(is_mixed)) {
    warn_netsurv(
      "two_methods",
      paste0(
        "In ",
        count_of(sum(is_mixed), "pair"),
        " the cells are made by two methods, which can differ by points where survival does not."
      ),
      if (is_index(report)) {
        "Make one index of all the cells, so that they have the same weights."
      } else {
        c(
          "With `breaks`, cohort cells are actuarial and the others are not.",
          'Use one estimator for all. For a table, give `method = "hazard"` and `breaks = 1 / 12`.'
        )
      }
    )
  }
  is_mixed
}

shares_periods <- function(report, own, base) {
  cells <- report$cells
  if (anyNA(cells$first)) {
    stop_edit(
      "The periods of this saved report were renamed, so their years are unknown.",
      "Make the report again."
    )
  }
  plan <- line_codes(cells[c("part", "first", "last", "design")])
  method <- function(row) report$methods[[cells$part[[row]]]]
  window <- function(row) {
    design_window(cells$design[[row]], take(cells[c("first", "last")], row), method(row)$end)
  }
  pair <- line_codes(plan[own], plan[base], cells$time[own])
  shares <- function(own, base) {
    share_follow_up(window(own), window(base), method(own)$given, cells$time[[own]])
  }
  mapply(shares, own[!duplicated(pair)], base[!duplicated(pair)])[pair]
}

refuse_shared <- function(is_shared, over) {
  remedy <- if (over == "period") {
    "Compare periods that are further apart, or make the report with `design = \"period\"`."
  } else {
    c(
      'To compare each part with its total, make the total the baseline: `baseline = "All"`.',
      "The parts need the total's standard and method, and must not overlap each other."
    )
  }
  if (all(is_shared)) {
    stop_netsurv(
      "shared_follow_up",
      "These cells use some of the same follow-up, so their difference has no valid interval.",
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
