# What a release can say of each series: the rows of a block that differ only in their period.

# A row for each series. `exact` is the `block` before its figures were rounded or withheld, and
# `answers` are the release's other results, as it may state them.
block_series <- function(block, exact, series, answers) {
  first <- take(block$cells, which(!duplicated(series)))
  found <- period_changes(block, exact, series)
  found$line <- found$published <- vector("list", nrow(first))
  found$prevalence <- rep(NA_character_, nrow(first))
  method <- block$method
  # An index, or a report that has lost a group, is not of the same patients as the others.
  if (!is.null(method$index) || length(block$filtered_by) > 0) {
    return(found)
  }
  # A trend has no weights.
  for (trend in if (!method$is_weighted) answers$trends) {
    found <- with_trend(found, trend, first, method)
  }
  for (answer in answers$published) {
    found$published <- Map(rbind, found$published, published_by_series(answer, first, block))
  }
  for (answer in answers$prevalence) {
    cells <- take(answer$cells, order(answer$cells$on, answer$cells$within, decreasing = TRUE))
    sentences <- prevalence_sentences(cells)[same_patients(first, cells)]
    found$prevalence <- found$prevalence %|% sentences
  }
  found
}

# For each of `ours`, the first of `theirs` that is about the same patients. A group that one side
# lacks must be at its total on the other.
same_patients <- function(ours, theirs) {
  shared <- intersect(names(ours$keys), names(theirs$keys))
  key <- function(cells) {
    labels <- Map(replace, lapply(cells$keys[shared], label_text), cells$is_total[shared], "\r")
    is_whole <- Reduce(`&`, without_columns(cells$is_total, shared), rep(TRUE, nrow(cells$keys)))
    replace(
      rep_len(do.call(paste, c("", unname(labels), sep = "\n")), length(is_whole)),
      !is_whole,
      NA
    )
  }
  match(key(ours), key(theirs), incomparables = NA)
}

# A period that holds another.
is_pooled <- function(first, last) {
  holds <- outer(first, first, `<=`) &
    outer(last, last, `>=`) &
    outer(last - first, last - first, `>`)
  rowSums(holds, na.rm = TRUE) > 0
}

period_years <- function(block) {
  years <- unique(block$cells[c("period", "first", "last")])
  years <- take(years, match(periods_in_time(block$cells), years$period))
  cbind(years, is_pooled = is_pooled(years$first, years$last))
}

# Sets a series' earliest estimate against the latest that shares no follow-up with it.
period_changes <- function(block, exact, series) {
  cells <- block$cells
  years <- period_years(block)
  rows <- which(
    !is.na(cells$estimate + cells$first) & !cells$period %in% years$period[years$is_pooled]
  )
  rows <- rows[order(cells$last[rows])]
  base <- rows[match(series[rows], series[rows])]
  own <- rev(rows[rows != base])
  base <- rev(base[rows != base])
  unknown <- rep(NA_character_, max(series))
  found <- data.frame(change = unknown, sentence = unknown)
  pairs <- if (length(own) > 0) which(!shares_periods(exact, own, base))
  pairs <- pairs[!duplicated(series[own[pairs]])]
  if (length(pairs) > 0) {
    method <- block$method
    how <- list(contrast = "difference", conf_level = method$conf_level, scale = "plain")
    changes <- as.list(contrast_cells(exact, own[pairs], base[pairs], how, NULL))
    changes[c("from", "to")] <- list(cells$period[base[pairs]], cells$period[own[pairs]])
    changes$time <- cells$time[own[pairs]]
    kind <- if (is_per_cent(method)) "points" else "units"
    found[series[own[pairs]], ] <- change_sentences(changes, method, kind, method$conf_level)
  }
  found
}

change_sentences <- function(changes, method, kind, conf_level) {
  rise <- (changes$conf.low > 0) - (changes$conf.high < 0)
  figure <- function(x, sign = FALSE) {
    say_number(in_reader_units(x, kind != "units"), if (kind == "points") 1 else 2, sign)
  }
  turned <- ifelse(rise < 0, -1, 1)
  low <- pmin(turned * changes$conf.low, turned * changes$conf.high)
  high <- pmax(turned * changes$conf.low, turned * changes$conf.high)
  sentence <- say(
    replace(sprintf("change.%s.%s", kind, c("fell", "unclear", "rose")[rise + 2]), is.na(rise), NA),
    measure = method_label(method),
    time = say_time(changes$time),
    from = changes$from,
    to = changes$to,
    change = figure(abs(changes$estimate)),
    level = percent(conf_level),
    interval = say("span", first = figure(low), last = figure(high))
  )
  list(names(trend_verdicts)[2 + if (is_higher_better(method)) rise else -rise], sentence)
}

is_same_measure <- function(method, type, is_observed = FALSE) {
  named <- function(type, is_observed) if (is_observed && type == "survival") "allcause" else type
  own <- named(method$measure$type, identical(method$measure[["variant"]], "observed"))
  own == named(type, is_observed) && method$given == 0
}

# The last ten years answer "has it been rising" best. A shorter series gives all its years.
with_trend <- function(found, trend, first, method) {
  standards <- if (is.null(trend$standards)) "" else vapply(trend$standards, standard_code, "")
  group <- same_patients(first, trend)
  changes <- trend$changes[!is.na(trend$changes$estimate), ]
  row <- match(group, changes$group)
  rows <- which(!is.na(row) & first$time == trend$time & first$standard %in% standards)
  if (length(rows) > 0 && is_same_measure(method, "survival", trend$is_observed)) {
    changes$time <- trend$time
    said <- change_sentences(changes, method, "yearly", trend$level)
    latest <- row[rows]
    all <- which(changes$span == "all")[match(group[rows], changes$group[changes$span == "all"])]
    # A clear change over all the years must not hide behind an unclear latest one.
    has_both <- (said[[1]][latest] == "unclear" & said[[1]][all] != "unclear") %in% TRUE
    found$change[rows] <- said[[1]][latest]
    found$sentence[rows] <- paste0(
      ifelse(has_both, paste0(said[[2]][all], " "), ""),
      said[[2]][latest]
    )
    found$line[rows] <- trend$lines[group[rows]]
  }
  found
}

# Their columns that we lack say whose figures they are. Their places are never ours.
published_by_series <- function(answer, first, block) {
  cells <- take(answer$cells, which(!is.na(answer$cells$estimate)))
  is_group <- names(cells$keys) %in% setdiff(names(first$keys), block$roles$place)
  cells$whose <- if (all(is_group)) cells$source else group_labels_by_row(cells$keys[!is_group])
  cells$keys <- cells$keys[is_group]
  cells$is_total <- cells$is_total[is_group]
  set <- same_patients(cells, cells)
  fields <- c("whose", "source", "period", "first", "last", published_figures)
  Map(same_patients(first, cells), first$time, f = function(own, time) {
    rows <- which(set == own & cells$time == time)
    if (length(rows) > 0 && is_same_measure(block$method, answer$method$type)) {
      take(cells[fields], rows)
    }
  })
}

group_labels_by_row <- function(keys) {
  do.call(paste, c(unname(lapply(keys, label_text)), sep = ", "))
}

prevalence_sentences <- function(cells) {
  sentences <- say(
    ifelse(cells$is_since, "prevalence.sentence.since", "prevalence.sentence.within"),
    n = say_number(cells$estimate, 0),
    day = say_day(as.double(cells$on), FALSE),
    year = cells$since,
    years = say_years(cells$within)
  )
  replace(sentences, is.na(cells$estimate), NA)
}
