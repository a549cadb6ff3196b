# The second step of reading: finds a sheet's layout from its structure.
#
# A layout has the body's `columns`, their `names`, the other `header` rows, the `title`, and the
# `year` and `sex` that headings within the body give each row.

# `NULL` if the cells hold no table. `named` are the columns' names that the user gave.
find_layout <- function(cells, named = character()) {
  if (nrow(cells) < 2 || ncol(cells) < 2) {
    return(NULL)
  }
  top <- cells[seq_len(min(nrow(cells), 200)), , drop = FALSE]
  above <- seq_len(first_data_row(top, named) - 1)
  if (length(above) == 0) {
    return(NULL)
  }
  scores <- vapply(above, function(row) header_score(top[row, ], named), 1)
  name_row <- max(which(scores == max(scores)))
  body <- cells[-seq_len(name_row), , drop = FALSE]
  names <- align_names(cells[name_row, ], body)
  figures <- count_figures(body) + rowSums(array(tolower(body) %in% missing_marks[-1], dim(body)))
  is_data <- is_data_row(body, names, figures, cells[name_row, ])
  # A page of contents lists years too, but has no values.
  names_values <- any(role_in(names) %in% value_roles | names %in% named) || has_counts(names)
  is_count <- !is.null(titled_count(list(title = cells[seq_len(name_row - 1), ])))
  if (!any(is_data) || !(names_values || is_count || has_fractions(c(body[is_data, ])))) {
    return(NULL)
  }
  is_above <- seq_along(is_data) < which(is_data)[[1]]
  header <- rbind(cells[seq_len(name_row - 1), , drop = FALSE], body[is_above, , drop = FALSE])
  is_title <- rowSums(header != "") == 1 &
    (nzchar(header[, 1]) | nchar(apply(header, 1, paste, collapse = "")) > 30)
  titles <- header[is_title & seq_along(is_title) < name_row, , drop = FALSE]
  headings <- row_headings(rbind(titles, body), is_data, nrow(titles))
  check_inner_headings(cells, name_row + which(is_data))
  data <- grid_columns(cells, name_row + which(is_data))
  check_strays(data$columns, names)
  layout <- list(columns = data$columns, names = names, title = header[header != ""])
  layout$header <- header[!is_title, , drop = FALSE]
  c(layout, take(headings, data$source))
}

# The number of figures in each row. The first cell counts if it has an age among several keys.
count_figures <- function(cells) {
  rowSums(is_figure(cells)) + grepl("^[A-Za-z].*,[A-Za-z_]*[0-9]+(,|$)", cells[, 1])
}

# The first row with a fraction in it, or else with two figures under a row of names.
first_data_row <- function(top, named) {
  numbers <- array(numbers_in(c(top)), dim(top))
  has_two <- count_figures(top) > 1
  has_fraction <- has_two & rowSums(!is_whole(numbers), na.rm = TRUE) > 0
  first_header <- Position(function(row) header_score(top[row, ], named) > 0, seq_len(nrow(top)))
  rows <- c(which(has_fraction), which(has_two))
  c(rows[which(rows > first_header)], 1)[[1]]
}

# How much a row looks like the columns' names. A title fills one cell, and so scores nothing.
header_score <- function(row, named) {
  row <- row[nzchar(row) & nchar(row) < 80]
  if (length(row) < 2 || has_fractions(row)) {
    return(0)
  }
  words <- row[is.na(bands_in(row)$start)]
  roles <- role_in(words)
  years <- sum(is_year_label(row))
  has_run <- (years == length(row) - length(words) && years >= 2 - any(roles %in% "age")) ||
    is_age_run(row)
  3 *
    (any(roles %in% value_roles) || has_counts(words)) +
    2 * any(roles %in% "age") +
    any(roles %in% "year") +
    3 * sum(row %in% named) +
    3 * has_run +
    any(!is.na(sex_of(words))) * (length(words) == length(row))
}

# Whether `names` end with five or more ages that rise.
is_age_run <- function(names) {
  is_age <- is_age_label(names)
  ages <- bands_in(names[is_age])$start
  length(ages) >= 5 &&
    all(is_age[which(is_age)[[1]]:length(names)]) &&
    !is.unsorted(ages, strictly = TRUE)
}

# `write.table()` gives row names no heading, so its names stand one column too far left.
align_names <- function(names, body) {
  last <- length(names)
  sample <- body[seq_len(min(nrow(body), 100)), , drop = FALSE]
  fit <- function(names) {
    roles <- role_in(names)
    holds_values <- roles %in% value_roles | !is.na(bands_in(names)$start) | !is.na(sex_of(names))
    sum(vapply(which(holds_values), function(column) has_fractions(sample[, column]), TRUE))
  }
  shifted <- c("", names[-last])
  if (!nzchar(names[[last]]) && fit(shifted) > fit(names)) shifted else names
}

# Rows of figures, as opposed to units, headings, repeated names and notes.
is_data_row <- function(body, names, figures, name_cells) {
  is_repeat <- colSums(t(body) != name_cells) == 0
  is_key <- !is.na(bands_in(body[, max(match("age", role_in(names)), 1, na.rm = TRUE)])$start)
  has_numbers <- rowSums(array(!is.na(numbers_in(c(body))), dim(body))) > 0
  is_sure <- figures > 1 & (has_numbers | is_key) & !is_repeat
  # A row with a bad value stays, to be refused. A numbered note below the table does not.
  is_inside <- seq_along(is_sure) < max(which(is_sure), 0) | rowSums(nchar(body) >= 12) == 0
  is_sure |
    (is_key & is_inside & rowSums(body != "") > 1 & !is_repeat) |
    (is_key & is_inside & is_age_label(body[, 1]) & nchar(body[, 1]) < 5)
}

# The `year` and `sex` of each data row, from the last heading above it that gives one. The first
# `titles` of the `rows` stand above the names, and a year there need not be the table's.
row_headings <- function(rows, is_data, titles) {
  is_data <- c(logical(titles), is_data)
  others <- which(!is_data)
  others <- others[others < max(which(is_data))]
  row_text <- function(row) paste(setdiff(rows[row, ], ""), collapse = " ")
  texts <- vapply(others, row_text, "")
  is_single <- rowSums(rows[others, , drop = FALSE] != "") == 1
  carry <- function(labels) {
    known <- !is.na(labels) & is_single
    c(NA, labels[known])[findInterval(which(is_data), others[known]) + 1]
  }
  years <- period_in(texts)
  is_inner <- others > which(is_data)[[1]]
  is_heading <- (others > titles & is_year_label(texts)) |
    any(is_inner & is_single & is_year_label(texts))
  list(
    year = carry(replace(years, !is_heading, NA)),
    sex = carry(replace(sex_in(texts), sex_in(texts) %in% "total" & nchar(texts) > 12, NA))
  )
}

# The names may stand again lower down, but the first ones are read for all the `data_rows`.
check_inner_headings <- function(cells, data_rows) {
  rows <- setdiff(seq_len(max(data_rows)), data_rows)
  rows <- rows[rowSums(cells[rows, , drop = FALSE] != "") > 1]
  is_top <- rows < data_rows[[1]]
  if (all(is_top)) {
    return(invisible())
  }
  texts <- c(cells[rows, , drop = FALSE])
  roles <- replace(role_in(texts), !role_in(texts) %in% c("age", value_roles), NA)
  said <- paste0(roles %|% "", sex_in(texts) %|% "", ifelse(is_year_label(texts), texts, ""))
  said <- array(said, c(length(rows), ncol(cells)))
  meaning <- apply(said, 1, paste, collapse = "|")
  for (row in rows[rowSums(said != "") > 1 & !meaning %in% meaning[is_top]]) {
    changed <- toString(cells[row, nzchar(cells[row, ])])
    stop_netsurv(
      "layout",
      sprintf("The columns' names change part of the way down, to: %s.", changed),
      "Give every part the same columns, in the same order.",
      fix = "pieces"
    )
  }
}

# The one year or period that each of `texts` names; `NA` if none or several.
period_in <- function(texts) {
  pattern <- "(?<![0-9])[12][0-9]{3}( ?(-|/|to) ?([0-9]{4}|[0-9]{2}))?(?![0-9])"
  found <- regmatches(texts, gregexpr(pattern, texts, perl = TRUE))
  vapply(found, function(years) if (length(unique(years)) == 1) years[[1]] else NA_character_, "")
}

# A few numbers beyond the last name are the ends of values that a decimal comma has cut in two.
check_strays <- function(columns, names) {
  last <- max(which(nzchar(names)))
  rows <- if (last < length(names)) grep("^[0-9]+$", columns[[last + 1]])
  body <- do.call(cbind, lapply(columns, function(x) as.character(x[rows])))
  strays <- which(rowSums(body == "0", na.rm = TRUE) > 0 & !grepl("[.,]", body[, last]))
  if (length(strays) > 0) {
    row <- paste(body[strays[[1]], ], collapse = " ")
    stop_netsurv(
      "file",
      sprintf("A row has more values than there are names: %s.", row),
      "If a number has a decimal comma, put it in quotes or use a decimal point."
    )
  }
}
