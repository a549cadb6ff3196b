# The blocks of a release as JSON for the page's script. `inst/page/data.js` gives the types.
# Whatever a user can name is a value here, never a key.

page_json <- function(release) {
  blocks <- release$blocks
  as_json(unname(Map(block_data, blocks, long_names(blocks), release$is_public)))
}

# The script's own sentences, in pieces as `as_templates()` has them, and the marks in numbers.
page_words <- function() {
  codes <- c(ls(templates(), pattern = "^page[.]"), "span", "figure.per_cent")
  words <- stats::setNames(lapply(mget(codes, templates()), I), sub("^page[.]", "", codes))
  marks <- current_style()[c("decimal", "thousands", "separator")]
  as_json(c(list(templates = words, source = source_line()), marks))
}

long_tables_json <- function(tables) {
  as_json(lapply(which(vapply(tables, is_long_table, TRUE)), function(k) {
    table <- tables[[k]]
    list(
      id = paste0("rows-", k),
      title = page_text(table$title),
      headings = I(page_text(names(table$rows))),
      labels = table$labels,
      size = nrow(table$rows),
      columns = lapply(table_texts(table), packed_texts),
      site = if (!is.null(table$site)) packed_texts(table$site)
    )
  }))
}

as_json <- function(x) {
  json <- jsonlite::toJSON(x, auto_unbox = TRUE, na = "null", null = "null")
  # Only `<` can end a script element, or open a comment in one.
  gsub("<", "\\u003c", json, fixed = TRUE)
}

block_data <- function(block, long_name, is_public) {
  rows <- block$rows
  first <- first_row(block)
  times <- sort(unique(rows$time))
  years <- block$period_years
  middles <- (years$first + years$last) / 2
  role <- function(groups) if (length(groups) > 0) page_text(groups[[1]])
  list(
    name = page_text(block$short_name),
    longName = long_name,
    label = block$label,
    meaning = block$meaning,
    unstandardisedMeaning = trimws(sub(say("meaning.standard"), "", block$meaning, fixed = TRUE)),
    remarks = I(page_text(block$remarks)),
    isPerCent = block$is_per_cent,
    isHigherBetter = block$is_higher_better,
    coverage = percent(block$conf_level),
    groups = lapply(block$groups, group_choice, block, first),
    time = choice_data("time", say("html.time"), times, rows$time[[first]], say_time(times)),
    period = choice_data("period", say("page.period"), block$periods, rows$period[[first]]),
    years = I(
      if (anyNA(middles) || anyDuplicated(middles[!years$is_pooled])) {
        seq_along(middles)
      } else {
        middles
      }
    ),
    isPooled = I(years$is_pooled),
    roles = lapply(
      list(site = block$sites, sex = block$sexes, place = block$place, age = block$age),
      role
    ),
    columns = download_columns(block),
    texts = lapply(row_texts(block, is_public), packed_texts),
    series = I(rows$.series - 1L),
    answers = lapply(series_answers(block$series), packed_texts),
    lines = lapply(block$series$line, line_data, block$is_per_cent),
    published = lapply(block$series$published, published_data, block$is_per_cent),
    key = mark_key(block)
  )
}

download_columns <- function(block) {
  rows <- without_columns(
    block$rows,
    c(".codes", ".league", ".series", if (!block$has_counts) "patients")
  )
  league <- block$rows$.league
  # A name with a dot is the script's key, and no group's.
  more <- c(
    if (!all(is.na(league$verdict))) {
      c(
        list(verdict = verdict_texts(league$verdict)),
        lapply(league[with_limits("difference")], round, 5)
      )
    },
    list(measure = rep(block$short_name, nrow(rows))),
    if (length(block$remarks) > 0) {
      list(remarks = rep(paste(block$remarks, collapse = " "), nrow(rows)))
    }
  )
  headings <- c(column_headings(names(rows)), say(paste0("html.column.", names(more))))
  names <- c(names(rows), paste0(".", names(more)))
  unname(Map(column_data, c(rows, more), names, make.unique(headings)))
}

series_answers <- function(series) {
  change <- replace(sprintf("trend.verdict.%s", series$change), is.na(series$change), NA)
  list(change = say(change), sentence = series$sentence, prevalence = series$prevalence)
}

# No finer than a chart can draw them.
drawn_figures <- function(rows, is_per_cent) {
  figures <- lapply(rows[c("estimate", "conf.low", "conf.high")], capped_figures, is_per_cent)
  stats::setNames(lapply(figures, round, if (is_per_cent) 1 else 3), c("estimate", "low", "high"))
}

line_data <- function(line, is_per_cent) {
  if (!is.null(line)) lapply(unname(c(list(line$year), drawn_figures(line, is_per_cent))), I)
}

published_data <- function(rows, is_per_cent) {
  if (!is.null(rows)) {
    texts <- figure_texts(rows, is_per_cent)
    data.frame(
      lapply(rows[c("whose", "source", "period")], page_labels),
      year = (rows$first + rows$last) / 2,
      drawn_figures(rows, is_per_cent),
      figure = texts$estimate,
      interval = replace(texts$interval, is.na(rows$conf.low + rows$conf.high), "")
    )
  }
}

# The row of the first view: totals, with an estimate, at five years, in the latest period.
first_row <- function(block) {
  rows <- block$rows
  parts <- Reduce(`+`, is_part(block), numeric(nrow(rows)))
  latest <- -match(rows$period, block$periods)
  order(parts, is.na(rows$estimate), abs(rows$time - 5), latest, -rows$patients)[[1]]
}

# For each group that has a total, whether each row is less than that.
is_part <- function(block) {
  Map(function(x, total) !label_text(x) %in% total, block$rows[names(block$totals)], block$totals)
}

group_choice <- function(name, block, first) {
  x <- block$rows[[name]]
  levels <- if (is.character(x)) unique(x) else sort(unique(x), na.last = TRUE)
  is_total <- label_text(levels) %in% block$totals[names(block$totals) == name]
  levels <- levels[order(!is_total)]
  choice_data(
    name,
    block$headings[[match(name, block$groups)]],
    levels,
    x[first],
    has_total = any(is_total)
  )
}

choice_data <- function(
  name,
  heading,
  levels,
  first,
  labels = page_labels(levels),
  has_total = FALSE
) {
  list(
    name = page_text(name),
    heading = page_text(heading),
    values = I(page_text(levels)),
    labels = I(unname(labels)),
    first = page_text(first),
    hasTotal = has_total
  )
}

column_data <- function(x, name, heading) {
  about <- list(name = page_text(name), heading = page_text(heading), isNumber = is.numeric(x))
  c(about, packed_texts(x))
}

# Values that repeat are written once, and each row has a code: `width` digits in base 36.
packed_texts <- function(x) {
  distinct <- unique(x)
  if (2 * length(distinct) > length(x)) {
    list(values = I(page_text(x)), codes = NULL, width = 0)
  } else {
    width <- 1 + sum(length(distinct) > 36^(1:3))
    digits <- t(outer(match(x, distinct) - 1, 36^((width - 1):0), `%/%`) %% 36)
    codes <- intToUtf8(utf8ToInt(paste(c(0:9, letters), collapse = ""))[digits + 1])
    list(values = I(page_text(distinct)), codes = codes, width = width)
  }
}
