# Says in words how a report was made. A `block` is one of `report_blocks()`.

method_label <- function(method) {
  is_reference_adjusted <- !method$measure$is_net && !is.null(method$reference)
  name <- measure_phrase(c(
    method[c("measure", "given")],
    is_reference_adjusted = is_reference_adjusted
  ))
  sentence_case(if (is.null(method$index)) name else say("label.index", measure = name))
}

report_title <- function(method, code = "title.plain", ...) {
  label <- method_label(method)
  label <- if (is_per_cent(method)) say("label.per_cent", measure = label) else label
  say(code, measure = label, level = percent(method$conf_level), ...)
}

release_title <- function(block) {
  standards <- standards_in_use(block)
  names <- sort(vapply(unique(standards), standard_name, ""))
  code <- c("title.unstandardised", "title.standardised", "title.standardised_by")[[
    min(length(names), 2) + 1
  ]]
  report_title(
    block$method,
    code,
    standard = toString(names),
    column = say_column(attr(standards, "column") %||% "")
  )
}

# The standards of the levels that a block has, under the user's names for those.
standards_in_use <- function(block) {
  standards <- block$method$standards
  entry <- block$cells$entry
  is_listed <- !is.na(entry)
  if (!any(is_listed)) {
    return(standards)
  }
  column <- block$roles$standard
  is_used <- seq_along(standards) %in% entry | (names(standards) == ".default" & !all(is_listed))
  if (length(column) > 0) {
    names(standards)[entry[is_listed]] <- label_text(block$cells$keys[[column]][is_listed])
  }
  structure(standards[is_used], column = c(column, attr(standards, "column"))[[1]])
}

block_analysis <- function(block, is_public = FALSE) {
  Filter(nzchar, method_columns(block, is_public)$analysis[block$part])
}

measure_meaning <- function(method) {
  codes <- c(
    paste(c("meaning", method$measure$type, method$measure[["variant"]]), collapse = "."),
    if (method$given > 0) "meaning.given",
    if (!is.null(method$index)) "meaning.index",
    if (!is.null(method$standards)) "meaning.standard"
  )
  paste(say(codes, years = say_years(method$given)), collapse = " ")
}

method_table <- function(block, is_public) {
  items <- method_items(block, is_public)
  headings <- rep(say(paste0("item.", names(items))), lengths(items))
  data.frame(
    Item = replace(headings, sequence(lengths(items)) > 1, NA),
    Value = unlist(items, use.names = FALSE)
  )
}

# Sentences, by the code of their subject.
method_items <- function(block, is_public = FALSE) {
  method <- block$method
  standards <- standards_in_use(block)
  has_counts <- current_style()$counts != "none"
  list(
    measure = say(
      paste0("method.", if (method$scale %in% c("score", "gamma")) method$scale else "scale"),
      title = report_title(method),
      scale = say_code(method$scale)
    ),
    meaning = measure_meaning(method),
    analysis = block_analysis(block, is_public),
    index = describe_index(method$index, is_public),
    patients = c(
      describe_selection(method$extract),
      if (isTRUE(method[["counts_once"]])) say("method.once")
    ),
    estimator = c(
      describe_estimator(method$estimator),
      if (!is.null(method$widths)) {
        say("method.widths", widths = listing(with_decimal_mark(method$widths)))
      }
    ),
    end = say_day(method$end, is_public),
    designs = vapply(method$plans, describe_plan, "", is_public),
    standards = c(
      standards_in_words(standards) %||% say("method.none"),
      vapply(unique(standards), describe_shares, "")
    ),
    rules = c(
      rules_in_words(method$rules, is_public, !is.null(standards)),
      effective_in_words(block, is_public)
    ),
    hidden = say(
      paste0(
        "hidden.",
        if (is_public) c(if (has_counts) c("rounded", "suppressed"), "revealing") else "small"
      ),
      n = method$rules$hide_counts_under
    ),
    dropped = dropped_in_words(method, if (is_public) "public" else "item") %||%
      say("dropped.none"),
    life_table = c(
      if (is.null(method$life_table)) say("method.none") else table_sentences(method$life_table),
      say(
        "table.matching",
        stratum = say_column(names(method$matching)),
        source = say_labels_in(method$matching)
      )
    ),
    reference = if (!is.null(method$reference)) table_sentences(method$reference),
    software = say("method.software", version = method$version)
  )
}

describe_selection <- function(account) {
  if (!is.null(account)) {
    c(
      describe_cohort_rules(account$rules),
      describe_precision(account$precision),
      if (isTRUE(account[["is_selection"]])) say("cohort.selected")
    )
  }
}

describe_shares <- function(standard) {
  shares <- say(
    "standard.share",
    band = band_labels(standard$breaks),
    share = signif(100 * standard$weights, 4)
  )
  say(
    "standard.shares",
    standard = standard_name(standard),
    shares = paste(shares, collapse = "; ")
  )
}

describe_index <- function(index, is_public) {
  if (is.null(index)) {
    return(NULL)
  }
  is_counted <- !is.null(index$period)
  weights <- index$weights$weight
  labels <- group_labels(index$weights[index$over])
  left_out <- index$left_out
  is_rounded <- is_public && has_counted_weights(index)
  if (is_rounded) {
    weights <- public_weights(index)
    left_out <- left_out[names(left_out) %in% labels[weights > 0]]
  }
  shares <- say("figure.per_cent", n = say_number(100 * weights / sum(weights), 1))
  shares <- paste0(say_labels_in(labels), ", ", shares)[weights > 0]
  c(
    say(
      if (is_counted) "index.counted" else "index.given",
      columns = say_list("list.and", say_column(index$over)),
      period = index$period %||% ""
    ),
    say("index.weights", weights = paste(shares, collapse = "; ")),
    if (is_rounded) say("index.rounded"),
    say("index.filling", share = percent(most_filled)),
    if (length(left_out) > 0) {
      say("index.left_out", cells = paste(left_out_cells(left_out), collapse = "; "))
    }
  )
}

# `left_out` has the times at which each cell was.
left_out_cells <- function(left_out) {
  say(
    "index.cell",
    cell = say_labels_in(names(left_out)),
    years = vapply(lapply(left_out, with_decimal_mark), toString, "")
  )
}

rules_in_words <- function(rules, is_public, has_bands) {
  fewest <- if (is_public) fewest_public(rules) else rules$min_patients
  causes <- c(
    if (fewest > 1) say("rule.patients", n = fewest),
    if (rules$min_deaths > 0) say_count("rule.deaths", rules$min_deaths),
    if (rules$min_at_risk > 0) say("rule.at_risk", n = rules$min_at_risk),
    if (is.finite(rules$max_se)) say("rule.error", most = rules$max_se),
    say("rule.follow_up")
  )
  c(
    say("rule.suppressed", causes = say_list("list.or", causes)),
    if (has_bands) {
      say_count(if (rules$merge) "rule.merge" else "rule.no_merge", max(rules$min_per_band, 1))
    }
  )
}

effective_in_words <- function(block, is_public) {
  fewest <- block$method$rules$min_effective
  is_unjudged <- is.na(block$cells$effective) & !is.na(block$cells$estimate)
  c(
    say("rule.imprecise", n = fewest_precise),
    if (fewest > 0) say(if (is_public) "rule.effective.public" else "rule.effective", n = fewest),
    if (is_public && any(is_unjudged)) say("rule.unjudged")
  )
}

# The `form` is for the "user", a "reader", an "item" under its own heading, or the "public".
dropped_in_words <- function(method, form) {
  dropped <- Filter(function(counts) any(counts > 0), method$dropped)
  if (length(dropped) == 0) {
    return(NULL)
  }
  if (form == "public") {
    return(say(sprintf("dropped.%s.public", names(which(Reduce(`+`, dropped) > 0)))))
  }
  rows <- vapply(dropped, FUN.VALUE = "", function(counts) {
    names(counts)[form != "user" & names(counts) == "outside_window"] <- "outside_years"
    list_dropped(counts)
  })
  say(
    if (method$is_joined) {
      "dropped.stacked"
    } else if (form == "item") {
      "dropped.item"
    } else {
      "dropped.sentence"
    },
    rows = rows
  )
}

describe_plan <- function(plan, is_public) {
  days <- if (plan$design == "cohort") {
    c(plan$followed_from, plan$last_diagnosis)
  } else {
    c(plan$start, plan$end)
  }
  say(
    paste0("design.", plan$design),
    period = say_label(plan$period, "period"),
    years = say(
      if (identical(plan$times, 1)) "years.one" else "years.other",
      n = toString(with_decimal_mark(signif(plan$times, 4)))
    ),
    from = say_day(days[[1]], is_public),
    to = say_day(days[[2]], is_public)
  )
}
