# Says in words how a report was made. Each function takes one of `report_blocks()`.

release_title <- function(block) {
  method <- attr(block, "method")
  names <- sort(unique(vapply(standards_in_use(block)$standards, standard_name, "")))
  standard <- if (length(names) == 0) {
    "not age-standardised"
  } else if (length(names) == 1) {
    paste("age-standardised to", names)
  } else {
    paste0("age-standardised by ", method$standard_column, " (", toString(names), ")")
  }
  report_title(block, standard)
}

method_table <- function(block, is_public = FALSE) {
  items <- method_items(block, is_public)
  values <- unlist(items, use.names = FALSE)
  data.frame(
    Item = ifelse(sequence(lengths(items)) == 1, rep(names(items), lengths(items)), NA),
    Value = if (is_public) without_days(values) else values
  )
}

# Sentences, by their subject.
method_items <- function(block, is_public = FALSE) {
  method <- attr(block, "method")
  used <- standards_in_use(block)
  list(
    Measure = paste(report_title(block), interval_kind(method)),
    Meaning = measure_meaning(method),
    Analysis = Filter(nzchar, attr(block, "analysis")),
    Index = describe_index(method[["index"]], is_public),
    Patients = if (!is.null(method[["extract"]])) describe_cohort_rules(method$extract$rules),
    Estimator = c(
      method$estimator,
      if (!is.null(method[["widths"]])) {
        paste("Widths of the intervals, in years:", listing(method$widths))
      }
    ),
    "End of follow-up" = format_day(method$end),
    Designs = vapply(method$plans, describe_plan, ""),
    Standards = c(used$names %||% "None", unique(vapply(used$standards, describe_shares, ""))),
    Rules = rules_in_words(method$rules, is_public, !is.null(method$standards)),
    "Hidden counts" = describe_hiding(method$rules, is_public),
    Dropped = sub("^Dropped: ", "", dropped_in_words(method, is_public) %||% "No rows."),
    "Life table" = c(table_in_words(method$life_table), sprintf("Takes %s", method[["matching"]])),
    "Reference table" = table_in_words(method$reference),
    Software = paste("netsurv", method$version)
  )
}

describe_shares <- function(standard) {
  shares <- paste0(band_labels(standard$breaks), ", ", signif(100 * standard$weights, 4), "%")
  paste0(standard_name(standard), ": ", paste(shares, collapse = "; "))
}

describe_index <- function(index, is_public) {
  if (is.null(index)) {
    return(NULL)
  }
  is_counted <- !is.null(index$period)
  weights <- index$weights$weight
  labels <- group_labels(index$weights[index$over])
  left_out <- index$left_out
  # Given weights may be counts of patients too.
  is_rounded <- is_public && (is_counted || are_whole(weights) && sum(weights) > 100)
  if (is_rounded) {
    weights <- public_counts(weights, 0) %|% 0
    left_out <- left_out[names(left_out) %in% labels[weights > 0]]
  }
  shares <- sprintf(
    "%s, %.1f%%",
    labels,
    100 * weights / sum(weights)
  )
  shares <- shares[weights > 0]
  c(
    paste0(
      "The mean over ",
      paste(index$over, collapse = " and "),
      if (is_counted) {
        paste(", weighted by the patients of", index$period)
      } else {
        ", with given weights"
      },
      "."
    ),
    paste("Weights:", paste(shares, collapse = "; ")),
    if (is_rounded) "Cells with under ten patients are not listed.",
    paste(
      "A suppressed cell takes the estimate of the whole. A row is suppressed if over",
      percent(most_filled),
      "of its weight is so filled or left out."
    ),
    if (length(left_out) > 0) {
      paste(
        "Left out, for want of an estimate of the whole:",
        paste(left_out, collapse = "; ")
      )
    }
  )
}

rules_in_words <- function(rules, is_public, has_bands) {
  fewest <- if (is_public) fewest_public(rules) else rules$min_patients
  causes <- c(
    if (fewest > 1) paste("fewer than", fewest, "patients"),
    if (rules$min_deaths > 0) paste("fewer than", count_of(rules$min_deaths, "death")),
    if (rules$min_at_risk > 0) paste("fewer than", rules$min_at_risk, "patients still at risk"),
    if (is.finite(rules$max_se)) paste("a standard error above", rules$max_se),
    "too short a follow-up"
  )
  c(
    paste0("An estimate is suppressed with ", paste(causes, collapse = ", or "), "."),
    if (has_bands) {
      paste0(
        "An age band with fewer than ",
        count_of(max(rules$min_per_band, 1), "patient"),
        ", or too short a follow-up, ",
        if (rules$merge) "is merged with its neighbour." else "suppresses the estimate."
      )
    }
  )
}

describe_hiding <- function(rules, is_public) {
  if (!is_public) {
    return(paste("Counts under", rules$hide_counts_under, "are left blank."))
  }
  c(
    "Counts are rounded to the nearest five, so they need not add up.",
    "They are blank where the estimate is suppressed.",
    "A count or an estimate is also withheld where it would give a small count away."
  )
}

dropped_in_words <- function(method, is_public) {
  if (!is.null(method$dropped)) {
    text <- sub("`period` or `max_time`", "the years of the report", method$dropped, fixed = TRUE)
    if (is_public) without_counts(text) else text
  }
}

# The printout of a life table, without the names of its columns and arguments.
table_in_words <- function(lines) {
  extensions <- c(
    forward = ", and the last for later years",
    both = ", and the nearest for other years",
    none = ""
  )
  lines <- gsub(" +", " ", trimws(lines))
  for (name in names(extensions)) {
    lines <- sub(paste0(' (extend = "', name, '")'), extensions[[name]], lines, fixed = TRUE)
  }
  lines[!grepl("^Life table from (.*`|a ratetable$|a data frame$)", lines)]
}

interval_kind <- function(method) {
  if (method$scale == "score") {
    "by netsurv's score method"
  } else {
    paste("on the", method$scale, "scale")
  }
}

describe_plan <- function(plan) {
  followed <- switch(
    plan$design,
    cohort = paste(
      "diagnosed from",
      format_day(plan$followed_from),
      "to",
      format_day(plan$last_diagnosis)
    ),
    period = paste("follow-up from", format_day(plan$start), "to", format_day(plan$end)),
    hybrid = paste(
      "the period's patients from diagnosis, and earlier ones from",
      format_day(plan$start)
    )
  )
  paste0(
    plan$period,
    " at ",
    toString(signif(plan$times, 4)),
    if (identical(plan$times, 1)) " year: " else " years: ",
    plan$design,
    " (",
    followed,
    ")"
  )
}
