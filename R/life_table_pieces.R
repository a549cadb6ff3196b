# Reads a life table from pieces: runs of cells that the user has pointed out.

piece_fields <- c("file", "sheet", "rows", "age")

read_pieces <- function(pieces, said, extend, sheet, encoding) {
  pieces <- check_pieces(pieces, said, sheet)
  books <- lapply(stats::setNames(nm = unique(pieces$file)), function(path) {
    reading(path, read_cells(path, NULL, encoding, is_whole = TRUE))
  })
  parts <- lapply(seq_len(nrow(pieces)), function(k) {
    read_piece(lapply(pieces, `[[`, k), books[[pieces$file[[k]]]], k)
  })
  check_pieces_apart(parts)
  keys <- pieces[setdiff(names(pieces), c(piece_fields, value_roles, count_roles))]
  groups <- find_groups(lapply(keys, stratum_values))
  tables <- lapply(split(parts, groups$code %||% 1), rates_of_pieces, said)
  ages <- sort(unique(unlist(lapply(tables, `[[`, "ages"))))
  rates <- lapply(tables, function(table) c(NA, table$rates)[findInterval(ages, table$ages) + 1])
  long <- new_data_frame(c(
    take(as.list(groups$table), rep(seq_along(tables), each = length(ages))),
    list(age = rep(ages, length(tables)), rate = unlist(rates, use.names = FALSE))
  ))
  year <- year_columns(keys[rep(seq_len(nrow(keys)), 2), , drop = FALSE], names(keys))
  joined <- list(
    chosen = c(list(age = "age", rate = "rate"), year = if (length(year) == 1) year),
    strata = said$strata %||% setdiff(names(keys), year),
    age_is = "start",
    max_age = said$max_age,
    subset = said$subset
  )
  table <- build_life_table(long, joined, extend)
  roles <- unique(unlist(lapply(parts, function(part) names(part$values))))
  per <- if (!is.null(said$per)) paste(" per", count(said$per))
  table$source <- paste0(count_of(nrow(pieces), "piece"), " of ", toString(code(roles)), per)
  table
}

check_pieces <- function(pieces, said, sheet) {
  if (length(c(said$chosen, said$values, sheet)) > 0) {
    stop_netsurv("argument", "With pieces, give the sheets and columns in the data frame itself.")
  }
  is_sound <- nrow(pieces) > 0 &&
    all(c("file", "rows", "age") %in% names(pieces)) &&
    rlang::is_dictionaryish(pieces) &&
    all(vapply(pieces, is_atomic_vector, TRUE))
  if (!is_sound) {
    stop_netsurv(
      "pieces",
      "A data frame of pieces needs `file`, `rows`, `age`, and a column of values such as `rate`.",
      "See `?read_life_table`. If the data frame holds the rates themselves, use `life_table()`."
    )
  }
  pieces <- new_data_frame(lapply(pieces, function(x) if (is.factor(x)) as.character(x) else x))
  pieces$file <- as.character(pieces$file)
  for (name in setdiff(names(Filter(anyNA, pieces)), c("sheet", value_roles, count_roles))) {
    stop_netsurv(
      "pieces",
      c(sprintf("Some pieces have no `%s`.", name), show_rows(is.na(pieces[[name]])))
    )
  }
  pieces
}

stop_piece <- function(number, problem, remedy = NULL) {
  stop_netsurv("pieces", paste0("Piece ", number, " ", problem, "."), remedy)
}

# The piece's `ages` and `values` by role, and the `places` of those in its file.
read_piece <- function(piece, sheets, number) {
  has_sheet <- !is.null(names(sheets)) && !is.na(piece[["sheet"]] %||% NA)
  sheet <- if (has_sheet) sheet_places(piece[["sheet"]], names(sheets)) else 1
  cells <- sheets[[sheet]]
  roles <- names(Filter(Negate(is.na), piece[intersect(c(value_roles, count_roles), names(piece))]))
  if (!(identical(roles, count_roles) || (length(roles) == 1 && roles %in% value_roles))) {
    needs <- "needs one of `rate`, `death_prob`, `survival_prob` and `survivors`"
    stop_piece(number, paste0(needs, ", or `deaths` and `population`"))
  }
  rows <- piece_rows(piece$rows, max(attr(cells, "rows"), 0), number)
  letters <- vapply(piece[c("age", roles)], as.character, "")
  text <- lapply(letters, piece_column, cells, rows, number)
  ages <- first_ages(text$age)
  values <- lapply(stats::setNames(nm = roles), function(role) {
    is_count <- role %in% c("survivors", count_roles)
    numbers_in(if (is_count) without_thousands(text[[role]]) else text[[role]])
  })
  has_value <- Reduce(`|`, lapply(values, Negate(is.na)))
  is_data <- has_value | is_age_label(text$age)
  for (role in names(text)) {
    is_unread <- if (role == "age") {
      !ages %in% seq(age_bounds[[1]], age_bounds[[2]], 0.5)
    } else {
      is.na(values[[role]]) & !tolower(text[[role]]) %in% missing_marks
    }
    for (row in which(is_data & is_unread)) {
      wanted <- if (role == "age") "age" else "number"
      cell <- paste0(letters[[role]], rows[[row]])
      problem <- sprintf('has no %s in %s, but "%s"', wanted, cell, text[[role]][[row]])
      stop_piece(number, problem, "Leave headings and totals out of `rows`.")
    }
  }
  if (!any(has_value)) {
    stop_piece(number, paste("has no numbers in column", letters[[2]]))
  }
  list(
    number = number,
    ages = ages[is_data],
    values = take(values, which(is_data)),
    rows = rows[is_data],
    file = paste(normalizePath(piece$file), sheet),
    places = paste0(toupper(letters[[2]]), rows[is_data])
  )
}

piece_rows <- function(text, last, number) {
  runs <- strsplit(strsplit(gsub(" ", "", text), "[,;]")[[1]], "[-:]")
  runs <- lapply(runs, function(run) suppressWarnings(as.integer(run)))
  is_run <- function(run) length(run) == 2 && !anyNA(run) && run[[1]] >= 1 && run[[1]] <= run[[2]]
  if (length(runs) == 0 || !all(vapply(runs, is_run, TRUE))) {
    remedy <- 'Write the rows as text, such as "3:103" or "6:45, 60:100".'
    stop_piece(number, sprintf('has `rows` of "%s"', text), remedy)
  }
  if (max(unlist(runs)) > last) {
    stop_piece(number, paste("runs to row", max(unlist(runs)), "of a sheet that ends at row", last))
  }
  check_limit(sum(vapply(runs, diff, 1)), 1e4, "rows in a piece", "A piece is one run of ages.")
  unlist(lapply(runs, function(run) seq(run[[1]], run[[2]])))
}

piece_column <- function(letter, cells, rows, number) {
  place <- column_place(letter)
  last <- max(attr(cells, "columns"), 1)
  if (is.na(place) || place > last) {
    problem <- sprintf(
      'names the column "%s", but the sheet has A to %s',
      letter,
      column_letters(last)
    )
    stop_piece(number, problem)
  }
  cells[match(rows, attr(cells, "rows")), match(place, attr(cells, "columns"))] %|% ""
}

# The first number in each label. If the ages start 1, 1, the first means "under 1" and becomes 0.
first_ages <- function(labels) {
  first <- sub("^[^0-9]*([0-9]+([.,]5(?![0-9]))?).*", "\\1", labels, perl = TRUE)
  ages <- bands_in(labels)$start %|% parse_numbers(replace(first, !grepl("[0-9]", labels), NA))
  known <- which(!is.na(ages))
  if (identical(ages[known[1:2]], c(1, 1))) {
    ages[[known[[1]]]] <- 0
  }
  ages
}

check_pieces_apart <- function(parts) {
  places <- unlist(lapply(parts, `[[`, "places"))
  owner <- rep(seq_along(parts), lengths(lapply(parts, `[[`, "places")))
  cells <- paste(vapply(parts, `[[`, "", "file")[owner], places)
  twice <- anyDuplicated(cells)
  if (twice > 0) {
    other <- owner[[match(cells[[twice]], cells)]]
    stop_piece(owner[[twice]], paste("overlaps piece", other, "in the cell", places[[twice]]))
  }
}

# The table of one set of keys, whose `parts` are its pages.
rates_of_pieces <- function(parts, said) {
  gather <- function(name) unlist(lapply(parts, `[[`, name))
  ages <- gather("ages")
  owner <- rep(gather("number"), lengths(lapply(parts, `[[`, "ages")))
  twice <- anyDuplicated(ages)
  if (twice > 0) {
    first <- match(ages[[twice]], ages)
    rows <- gather("rows")
    stop_piece(
      owner[[twice]],
      sprintf(
        "has age %s in row %s, and so has piece %s in row %s",
        ages[[twice]],
        rows[[twice]],
        owner[[first]],
        rows[[first]]
      ),
      "Tell pieces apart by a column such as `sex` or `year`, with one run of ages for each."
    )
  }
  roles <- unique(lapply(parts, function(part) names(part$values)))
  if (length(roles) > 1) {
    stop_piece(max(owner), paste("has the keys of piece", min(owner), "and another measure"))
  }
  x <- do.call(rbind, lapply(parts, function(part) data.frame(age = part$ages, part$values)))
  own <- said[c("per", "age_is", "max_age")]
  own$chosen <- as.list(stats::setNames(nm = names(x)))
  withCallingHandlers(
    table_from_data_frame(x, own, NULL),
    # The joined table is judged, where the warning can name the keys.
    netsurv_warning_expectancy = function(warning) invokeRestart("muffleWarning"),
    netsurv_error = function(error) {
      where <- sprintf("In piece %s, counting its rows of figures:", listing(unique(owner)))
      error$message <- paste(where, error$message)
      stop(error)
    }
  )
}
