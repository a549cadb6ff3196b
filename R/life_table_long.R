# The third step of reading: from a layout to a long table, with a row for each age, year and
# stratum.

frame_layout <- function(x) list(columns = unname(as.list(x)), names = names(x))

# A data frame. Its attribute `notes` says how it was read. `chosen` holds the user's names for the
# roles, and `values` says what unnamed values are.
long_table <- function(layout, chosen, values) {
  layout <- with_split_keys(layout)
  tags <- column_tags(layout, chosen)
  check_period_table(layout$title, chosen)
  table <- if (any(tags$is_spread)) {
    stack_columns(layout, tags, chosen, values)
  } else {
    new_data_frame(stats::setNames(layout$columns, names_with_roles(layout)))
  }
  is_read <- tags$role %in% c(value_roles, count_roles)
  sexes <- unique(if (any(is_read)) tags$sex[is_read] else tags$sex)
  title_sex <- if (length(sexes) == 1) sexes
  headed <- list(year = layout$year, sex = if (!all(is.na(layout$sex))) layout$sex else title_sex)
  has <- c(
    year = any(role_in(names(table)) %in% "year"),
    sex = any(is_sex_name(names(table))) || any(vapply(table, is_sex_column, TRUE))
  )
  is_stated <- vapply(headed, function(x) any(!is.na(x) & x != "total"), TRUE)
  for (name in names(headed)[is_stated & !has]) {
    table <- with_noted_column(table, name, headed[[name]], paste(name, "from a heading"))
  }
  without_totals(table)
}

with_noted_column <- function(table, name, values, note) {
  table[[name]] <- rep_len(values, nrow(table))
  structure(table, notes = c(attr(table, "notes"), note))
}

# A heading of several rows may have a column's symbol in a row of its own.
names_with_roles <- function(layout) {
  names <- layout$names
  for (column in which(!nzchar(names) & NROW(layout$header) > 0)) {
    above <- layout$header[, column]
    names[[column]] <- c(above[role_in(above) %in% c("survivors", "expectancy")], "")[[1]]
  }
  unnamed_as_numbers(names)
}

unnamed_as_numbers <- function(names) {
  ifelse(nzchar(names), names, paste("column", seq_along(names)))
}

is_sex_column <- function(x) {
  labels <- if (is.character(x)) utils::head(unique(x), 5)
  is.character(x) && !anyNA(sex_in(labels)) && !all(is.na(sex_of(labels)))
}

# Rows for both sexes together, or for all ages, are no part of the table.
without_totals <- function(table) {
  is_total <- logical(nrow(table))
  for (x in table[is_sex_name(names(table))]) {
    if (is.character(x) && all(c("male", "female") %in% sex_of(unique(x)))) {
      is_total <- is_total | x %in% "total"
    }
  }
  for (x in table[role_in(names(table)) %in% "age"]) {
    if (is.character(x)) {
      labels <- unique(x)
      is_total <- is_total | x %in% labels[tolower(labels) %in% c("total", "all", "all ages")]
    }
  }
  structure(take(table, if (any(is_total)) which(!is_total)), notes = attr(table, "notes"))
}

check_period_table <- function(title, chosen) {
  pattern <- paste0(
    "cohort (life|[0-9]x|mortality|death|table|expectation)|[(]cohort|birth cohort|",
    "by year of birth|generation(al|en)|kohorten"
  )
  is_cohort <- grepl(pattern, tolower(title)) & !grepl("period", tolower(title))
  if (any(is_cohort) && is.null(chosen$year)) {
    stop_cohort_table(paste0('Its title says "', title[is_cohort][[1]], '".'))
  }
}

stop_cohort_table <- function(evidence) {
  stop_netsurv(
    "cohort_table",
    c("This life table is by year of birth, not by calendar year.", evidence),
    paste(
      "Use the office's period table. Or add the calendar year,",
      "as `year = birth year + age`, and give that column as `year`."
    )
  )
}

# Each column's `role`, and the `sex`, `year` and `age` that its headings give it. A column
# `is_spread` if it is one of several that hold the same thing for different ones of those.
column_tags <- function(layout, chosen) {
  names <- layout$names
  role <- as.character(names(unlist(chosen)))[match(names, unlist(chosen))] %|% role_in(names)
  # A column that the user has named is the only one that is read.
  if (any(c(value_roles, count_roles) %in% names(chosen))) {
    role[role %in% value_roles & !names %in% unlist(chosen)] <- "other"
  }
  starts <- block_starts(names, role)
  rows <- lapply(seq_len(NROW(layout$header)), function(row) layout$header[row, ])
  tag <- function(own, read) {
    Reduce(`%|%`, lapply(rev(rows), function(row) spread_labels(row, read(row), starts)), own)
  }
  year_label <- function(row) replace(row, !is_year_label(row), NA)
  tags <- list(
    role = tag(role, function(row) {
      replace(role_in(row), !role_in(row) %in% c(value_roles, "expectancy", "other"), NA)
    }),
    sex = tag(sex_in(names), block_sex),
    year = tag(year_label(names), year_label),
    age = replace(names, !is_age_run(names) | !is_age_label(names), NA)
  )
  is_named <- any(tags$role %in% value_roles)
  is_tagged <- !is.na(tags$sex) | !is.na(tags$year) | !is.na(tags$age)
  is_value <- if (is_named) {
    tags$role %in% c(value_roles, "expectancy")
  } else {
    are_counts <- has_counts(names) || any(count_roles %in% names(chosen))
    is_tagged & is.na(tags$role) & nzchar(names) & !are_counts
  }
  # A column of flags beside the numbers has none of its own.
  is_readable <- function(x) is_atomic_vector(x) && (!is_named || !all(is.na(column_numbers(x))))
  is_value[is_value] <- vapply(layout$columns[is_value], is_readable, TRUE)
  key <- paste(tags$sex, tags$year, tags$age)
  is_wide <- !is_named ||
    length(unique(key[is_value & tags$role %in% value_roles])) > 1 ||
    !any(role %in% value_roles)
  if (!is_wide) {
    check_blocks_told_apart(names[is_value & role %in% value_roles], role)
  }
  c(tags, list(is_spread = is_value & is_wide, key = key))
}

# Beside a block for each sex, one that names both is their total.
block_sex <- function(row) {
  sexes <- sex_in(row)
  names_men <- grepl(word_pattern(sex_words$male[-1]), tolower(row), perl = TRUE)
  replace(sexes, is.na(sexes) & names_men & all(names(sex_words) %in% sexes), "total")
}

# The columns at which the names begin again, as they do in blocks side by side.
block_starts <- function(names, role) {
  again <- which(!is.na(role) & role != "other" & names %in% names[duplicated(names)])
  which(names == names[again[1]])
}

# A heading applies up to the next filled cell. With one heading per block, each covers its block.
spread_labels <- function(row, labels, starts) {
  filled <- which(nzchar(row))
  known <- which(!is.na(labels))
  if (length(starts) > 1 && length(known) == length(starts)) {
    return(c(NA, labels[known])[findInterval(seq_along(row), starts) + 1])
  }
  c(NA, labels[filled])[findInterval(seq_along(row), filled) + 1]
}

check_blocks_told_apart <- function(value_names, role) {
  if (anyDuplicated(value_names) && sum(role %in% "age") > 1) {
    stop_netsurv(
      "layout",
      c(
        "The table has blocks side by side, and no heading says which is which.",
        paste0("Found: ", listing(code(value_names)), ".")
      ),
      paste(
        'Write "Males" and "Females", or the years, above the blocks.',
        "Or save each alone, and use `read_life_table(c(male = , female = ))`."
      ),
      fix = "pieces"
    )
  }
}

# One part for each sex, year and age of the spread columns, with the nearest keys on its left.
stack_columns <- function(layout, tags, chosen, values) {
  spread <- in_every_block(which(tags$is_spread), layout$names, tags)
  is_unnamed <- is.na(tags$role[spread][[1]])
  if (is_unnamed) {
    check_one_column_each(tags$key[spread], layout$names[spread])
    keys <- layout$columns[!tags$is_spread]
    is_in_rows <- is.null(values) && any(vapply(keys, holds_measures, TRUE))
    tags$role[spread] <- if (is_in_rows) "value" else unnamed_role(layout, tags, values)
  }
  own_role <- role_in(layout$names)
  place <- seq_along(own_role)
  is_key <- nzchar(layout$names) & is.na(tags$role) & is.na(tags$sex)
  shared <- which(!tags$is_spread & (place < spread[[1]] | is_key))
  tagged <- names(Filter(function(tag) !all(is.na(tag[spread])), tags[c("year", "age", "sex")]))
  for (name in tagged[vapply(tags[tagged], function(tag) anyNA(tag[spread]), TRUE)]) {
    untagged <- listing(code(layout$names[spread][is.na(tags[[name]][spread])]))
    stop_netsurv(
      "layout",
      sprintf("Only some of the table's columns of values have a %s: not %s.", name, untagged),
      "Give each of these columns a heading, or remove them.",
      fix = "pieces"
    )
  }
  parts <- lapply(split(spread, as_ordered_factor(tags$key[spread])), function(columns) {
    columns <- columns[!duplicated(tags$role[columns]) | tags$role[columns] != "survivors"]
    roles <- tags$role[columns]
    check_one_column_each(roles, layout$names[columns])
    is_before <- !is.na(own_role) & place < columns[[1]]
    nearest_copy <- function(key) max(key, which(is_before & layout$names == layout$names[[key]]))
    nearest <- vapply(shared, nearest_copy, 1)
    names <- layout$names[columns]
    names <- ifelse(names %in% unlist(chosen), names, role_symbols[roles] %|% roles)
    numbers <- Map(spread_numbers, layout$columns[columns], layout$names[columns], roles)
    c(
      stats::setNames(layout$columns[nearest], unnamed_as_numbers(layout$names)[shared]),
      lapply(tags[tagged], function(tag) rep(tag[[columns[[1]]]], length(layout$columns[[1]]))),
      stats::setNames(numbers, names)
    )
  })
  common <- Reduce(intersect, lapply(parts, names))
  table <- new_data_frame(lapply(stats::setNames(nm = common), function(name) {
    do.call(c, unname(lapply(parts, `[[`, name)))
  }))
  role <- tags$role[[spread[[1]]]]
  notes <- c(
    paste0(c(year = "years", age = "ages", sex = "sexes")[tagged], " across the columns"),
    if (is_unnamed && role %in% value_roles) paste("taken as", value_meanings[[role]])
  )
  structure(table, notes = notes)
}

spread_numbers <- function(x, name, role) {
  if (role == "survivors") column_numbers(without_thousands(x)) else read_numbers(x, name)
}

# Where blocks repeat their names, a further column beside one of them is someone's scratch work.
in_every_block <- function(spread, names, tags) {
  common <- Reduce(intersect, split(names[spread], tags$key[spread]))
  is_common <- names[spread] %in% common
  if (any(tags$role[spread][is_common] %in% value_roles)) spread[is_common] else spread
}

check_one_column_each <- function(roles, names) {
  if (anyDuplicated(roles)) {
    alike <- names[roles == roles[[anyDuplicated(roles)]]]
    stop_netsurv(
      "layout",
      sprintf("Nothing tells these columns apart: %s.", listing(code(alike))),
      "Give each column a sex or a year in a heading, or remove the extra ones.",
      fix = "pieces"
    )
  }
}

# The role of the values in columns that are named only by sex, year or age.
unnamed_role <- function(layout, tags, values) {
  roles_in <- function(texts) intersect(value_roles, role_in(as.character(texts)))
  titled <- roles_in(layout$title)
  if (length(c(values, titled)) == 0) {
    titled <- titled_count(layout)
  }
  stated <- values %||% if (length(titled) > 1) setdiff(titled, "survivors") else titled
  if (length(stated) == 0) {
    # As in mxM.txt.
    stated <- roles_in(gsub("(?<=x)(?=[A-Z])", " ", layout$file_name, perl = TRUE))
  }
  if (length(stated) == 1) {
    return(stated)
  }
  numbers <- unlist(lapply(layout$columns[tags$is_spread], column_numbers))
  # Files with a column for each sex mostly hold rates, and those with one for each year qx.
  most <- max(numbers, 0, na.rm = TRUE)
  guess <- if (most %in% 10^(2:6)) {
    if (stats::median(numbers, na.rm = TRUE) > 0.5 * most) "survivors" else "death_prob"
  } else if (most > 1) {
    "rate"
  } else if (isTRUE(stats::median(numbers, na.rm = TRUE) > 0.7)) {
    "survival_prob"
  } else if (all(is.na(c(tags$year, tags$age))) && !1 %in% numbers) {
    "rate"
  } else {
    "death_prob"
  }
  warn_netsurv(
    "guessed_values",
    sprintf(
      "The life table does not say what its values are, so they are taken as %s.",
      value_meanings[[guess]]
    ),
    'Say which they are, with `values = "rate"`, `"death_prob"` or `"survival_prob"`.'
  )
  guess
}

is_tabular <- function(x) {
  !inherits(x, "ratetable") &&
    (is.data.frame(x) || (is.matrix(x) && is.numeric(x) && !is.null(colnames(x)))) &&
    all(dim(x) > 0)
}

# Row names become a column if no other could hold the ages.
as_table_frame <- function(x) {
  frame <- if (is.matrix(x)) as.data.frame(x) else x
  columns <- as.list(frame)
  has_names <- .row_names_info(frame) > 0 &&
    all(!is.na(bands_in(names(frame))$start) | !is.na(sex_of(names(frame))))
  new_data_frame(c(if (has_names) list("row names" = rownames(frame)), columns), nrow(frame))
}
