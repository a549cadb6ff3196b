# A block of a release as the columns of a table for readers, with its legend.

# The marks that a block's rows have: their `letters` and the places of their `flags`.
marks_in_use <- function(block) {
  codes <- block$rows$.codes
  is_shown <- !is.na(codes$estimate)
  has <- row_letters(codes)
  list(
    letters = names(Filter(any, c(has[1], lapply(has[-1], `&`, is_shown)))),
    flags = which(block$flags %in% flag_kinds(codes$flags[is_shown]))
  )
}

has_verdicts <- function(block) !all(is.na(block$rows$.league$verdict))

table_legend <- function(block, is_full = FALSE) {
  used <- marks_in_use(block)
  codes <- c(
    "sheet.years",
    "sheet.limits",
    if (has_filled(block)) "sheet.filled",
    if (has_verdicts(block)) "sheet.verdict",
    "sheet.blank",
    if (is_full && block$has_counts && anyNA(block$rows$patients)) "sheet.blank_count"
  )
  sentences <- c(
    say(codes, level = percent(block$conf_level)),
    letter_legend(used$letters),
    flag_legend(block$flags)[used$flags],
    cap_legend(block$rows, block$is_per_cent)
  )
  paste(sentences, collapse = " ")
}

# For a site of one sex, the total of the sexes only repeats that sex's rows.
without_repeated_sex <- function(block) {
  sex <- utils::head(intersect(block$sexes, names(block$totals)), 1)
  sites <- setdiff(block$sites, sex)
  if (length(sex) == 0 || length(sites) == 0) {
    return(block)
  }
  rows <- block$rows
  is_total <- label_text(rows[[sex]]) %in% block$totals[[sex]]
  site <- find_groups(rows[sites])$code
  sexes <- tabulate(site[!is_total & !duplicated(data.frame(site, rows[[sex]]))], max(site))
  figures <- lapply(rows[c("estimate", "conf.low", "conf.high")], round, 10)
  line <- find_groups(rows[c(setdiff(block$groups, sex), "period", "time")])$code
  key <- do.call(paste, c(list(line), unname(figures)))
  is_repeat <- sexes[site] == 1 & !site %in% site[is_total & !key %in% key[!is_total]]
  block$rows <- take(rows, which(!(is_total & is_repeat)))
  block
}

# The figures and marks of each of the block's rows, as columns. A table that `is_full` has counts.
block_fields <- function(block, is_full) {
  rows <- block$rows
  digits <- if (block$is_per_cent) "0.0" else "0.00"
  field <- function(code, values, ...) sheet_column(say(paste0("heading.", code)), values, ...)
  limit <- function(code, x) {
    field(code, capped_figures(x, block$is_per_cent), number_format = digits)
  }
  estimate <- in_reader_units(rows$estimate, block$is_per_cent)
  caps <- plain_line(gsub('"', "", say(c("figure.above", "figure.below")), fixed = TRUE), 50)
  capped <- sprintf('[>100]"%s";[<0]"%s";%s', caps[[1]], caps[[2]], digits)
  is_capped <- block$is_per_cent && any(estimate > 100 | estimate < 0, na.rm = TRUE)
  fields <- list(
    field("estimate", estimate, number_format = if (is_capped) capped else digits, is_bold = TRUE),
    limit("lower", rows$conf.low),
    limit("upper", rows$conf.high),
    if (is_full && block$has_counts) field("patients", rows$patients, number_format = "#,##0"),
    if (has_filled(block)) field("filled", rows$filled, number_format = "0%"),
    field("note", row_marks(rows$.codes)),
    if (has_verdicts(block)) field("against", verdict_texts(rows$.league$verdict))
  )
  Filter(length, fields)
}

# A line for each value of the columns `down`, and the fields once for each value of those `across`.
block_columns <- function(block, down, across = NULL) {
  rows <- block$rows
  keys <- list(time = rows$time, period = match(as.character(rows$period), block$periods))
  # The groups keep the order of the report, and the times and periods run forwards.
  groups <- find_groups(rows[intersect(down, block$groups)])$code %||% rep(1L, nrow(rows))
  keys$groups <- match(groups, unique(groups))
  lines <- find_groups(keys[unique(replace(down, down %in% block$groups, "groups"))])
  labels <- lapply(take(rows[down], lines$first), label_values)
  labels <- Map(sheet_column, label_names(block, down), labels, is_label = TRUE)
  fields <- block_fields(block, is_full = is.null(across))
  fields_of <- function(own) {
    source <- own[match(seq_along(lines$first), lines$code[own])]
    lapply(fields, function(field) {
      field$values <- field$values[source]
      field$heading <- cell_heading(field$heading, take(rows[across], own[[1]]), across)
      field
    })
  }
  cells <- if (is.null(across)) 1 else find_groups(keys[across])$code
  unname(c(labels, unlist(lapply(split(seq_len(nrow(rows)), cells), fields_of), FALSE)))
}

cell_heading <- function(field, cell, across) {
  if (is.null(across)) {
    return(field)
  }
  say(
    paste0("heading.of_", if (length(across) == 1) across else "both"),
    field = field,
    period = if ("period" %in% across) label_values(cell$period) else "",
    years = if ("time" %in% across) say_years(cell$time) else ""
  )
}

label_values <- function(x) {
  x <- plain_column(x)
  if (is.numeric(x) && !anyNA(x)) {
    return(x)
  }
  texts <- label_text(x) %|% say("label.missing")
  replace(texts, !nzchar(texts), say("label.blank"))
}

label_names <- function(block, columns) {
  headings <- c(block$headings, period = say("heading.period"), time = say("heading.time"))
  unname(headings[match(columns, names(headings))])
}
