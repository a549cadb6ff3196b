# Says what sets each analysis of a joined report apart from the others.

# `NULL` if only their `measures` do, which are codes.
analysis_labels <- function(settings, measures, is_public) {
  each <- function(field) lapply(settings, `[[`, field)
  # Each difference has the facts that `differ`, and a text for each.
  difference <- function(facts, describe) {
    if (vctrs::vec_unique_count(facts) > 1) {
      list(list(facts = facts, texts = vapply(facts, describe, "")))
    }
  }
  numbered <- function(field, code) {
    distinct <- Filter(length, unique(each(field)))
    difference(each(field), function(own) {
      if (is.null(own)) "" else say(code, number = vctrs::vec_match(list(own), distinct))
    })
  }
  rule <- function(name) {
    difference(lapply(each("rules"), `[[`, name), function(value) {
      paste(say_column(name), "=", say_code(format(with_decimal_mark(value))))
    })
  }
  standards <- lapply(settings, function(own) own$standards)
  differences <- c(
    difference(standards, function(own) {
      standards_in_words(own) %||% say("analysis.unstandardised")
    }),
    difference(each("estimator"), describe_estimator),
    difference(each("end"), function(day) say("analysis.end", day = say_day(day, is_public))),
    difference(each("counts_once"), function(once) if (is.null(once)) "" else say("analysis.once")),
    numbered("life_table", "analysis.life_table"),
    numbered("reference", "analysis.reference"),
    numbered("index", "analysis.index"),
    difference(each("conf_level"), function(level) say("analysis.level", level = percent(level))),
    do.call(c, lapply(names(settings[[1]]$rules), rule)),
    # Each measure has a scale of its own.
    if (max(line_codes(measures, unlist(each("scale")))) > max(measures)) {
      difference(each("scale"), function(scale) say("analysis.scale", scale = say_code(scale)))
    }
  )
  labels <- Reduce(join_texts, lapply(differences, `[[`, "texts"), character(length(settings)))
  if (anyDuplicated(line_codes(measures, labels))) {
    labels <- join_texts(labels, say("analysis.other", number = seq_along(labels)))
  }
  if (any(nzchar(labels))) labels
}

standards_in_words <- function(standards) {
  column <- attr(standards, "column")
  if (!is.null(column)) {
    describe_standards(structure(
      list(column = column, standards = standards),
      class = "netsurv_standards"
    ))
  } else if (length(standards) > 0) {
    standard_name(standards[[1]])
  }
}
