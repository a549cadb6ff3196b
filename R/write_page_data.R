# The blocks of a release as JSON for the page's script. `inst/page/data.js` gives the types.
# Whatever a user can name is a value here, never a key.

page_json <- function(release) {
  as_json(unname(Map(block_data, release$blocks, block_names(release$blocks), release$is_public)))
}

# The script's own sentences, in pieces as `as_templates()` has them.
page_words <- function() {
  as_json(lapply(mget(ls(templates(), pattern = "^page[.]"), templates()), I))
}

as_json <- function(x) {
  json <- jsonlite::toJSON(x, auto_unbox = TRUE, na = "null", null = "null")
  # Only `<` can end a script element, or open a comment in one.
  gsub("<", "\\u003c", json, fixed = TRUE)
}

block_data <- function(block, name, is_public) {
  rows <- without_columns(block$rows, ".codes")
  first <- first_row(block)
  times <- sort(unique(rows$time))
  about <- c(measure = name, remarks = paste(page_text(block$remarks), collapse = " "))
  file <- c(as.list(rows), lapply(about[nzchar(about)], rep, nrow(rows)))
  list(
    name = name,
    label = block$label,
    title = page_text(block$title),
    meaning = block$meaning,
    remarks = I(page_text(block$remarks)),
    isPerCent = block$is_per_cent,
    coverage = percent(block$conf_level),
    groups = lapply(block$groups, group_choice, block, first),
    time = choice_data("time", times, rows$time[[first]], labels = say_years(times)),
    period = choice_data("period", block$periods, rows$period[[first]]),
    place = if (!is.null(block$place)) page_text(block$place),
    columns = unname(Map(column_data, file, make.unique(names(file)))),
    texts = lapply(row_texts(block, is_public), packed_texts),
    key = mark_key(block)
  )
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
  choice_data(name, levels[order(!is_total)], x[first], has_total = any(is_total))
}

choice_data <- function(name, levels, first, labels = page_labels(levels), has_total = FALSE) {
  list(
    name = page_text(name),
    values = I(page_text(levels)),
    labels = I(unname(labels)),
    first = page_text(first),
    hasTotal = has_total
  )
}

column_data <- function(x, name) {
  c(list(name = page_text(name), isNumber = is.numeric(x)), packed_texts(x))
}

# Values that repeat are written once, with `codes` that count from 0.
packed_texts <- function(x) {
  distinct <- unique(x)
  if (2 * length(distinct) > length(x)) {
    list(values = I(page_text(x)), codes = NULL)
  } else {
    list(values = I(page_text(distinct)), codes = I(match(x, distinct) - 1L))
  }
}
