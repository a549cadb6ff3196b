# When a file is refused, shows its top and proposes the call that would read it.
#
# An error's `fix` holds the arguments to add, or is "pieces" if the layout was not understood.

# Evaluates `code`, which reads a file by these `arguments`. The error keeps its `proposal`.
proposing <- function(arguments, code) {
  withCallingHandlers(code, netsurv_error = function(error) {
    paths <- arguments[[1]]
    if (is.null(error$fix)) {
      return()
    }
    is_grid <- !tolower(tools::file_ext(paths[[1]])) %in% c("rds", "rda", "rdata", "dta")
    needs_pieces <- !is.list(error$fix)
    sheets <- if (is_grid) {
      suppressMessages(read_cells(paths[[1]], arguments$sheet, arguments$encoding, needs_pieces))
    }
    guess <- if (!needs_pieces) {
      arguments[names(error$fix)] <- error$fix
      given <- lapply(Filter(length, arguments), rlang::quo_squash)
      list(call = as.call(c(quote(read_life_table), given)))
    } else if (length(paths) == 1) {
      guess_pieces(sheets, paths, arguments$encoding)
    }
    shown <- guess$sheet %||% error$fix["sheet"][[1]][1] %||% NA
    error$proposal <- guess$call
    top <- if (length(sheets) > 0) {
      show_top(sheets[[if (is.na(shown)) which.max(lengths(sheets)) else shown]])
    }
    advice <- if (is.null(guess$call)) {
      "Or point out the cells, as under Pieces in `?read_life_table`."
    } else {
      c(guess$note %||% "This call takes that advice:", paste0("  ", deparse1(guess$call)))
    }
    error$message <- paste(c(conditionMessage(error), top, advice), collapse = "\n")
    error$body <- NULL
    stop(error)
  })
}

show_top <- function(cells) {
  if (length(cells) == 0) {
    return(character())
  }
  first_figures <- which(rowSums(is_figure(utils::head(cells, 30))) > 1)
  rows <- seq_len(min(nrow(cells), max(6, min(first_figures[1] + 3, 12), na.rm = TRUE)))
  columns <- seq_len(min(ncol(cells), 12))
  top <- rbind(
    c("", column_letters(attr(cells, "columns")[columns])),
    cbind(attr(cells, "rows")[rows], cells[rows, columns, drop = FALSE])
  )
  top[] <- cli::ansi_strtrim(top, max(100 %/% ncol(top), 14), "~")
  top <- apply(top, 2, format)
  c("The file begins:", paste0("  ", trimws(apply(top, 1, paste, collapse = " "), "right")))
}

# Pieces for the first sheet with a run of ages, and beside it columns that behave as mortality.
guess_pieces <- function(sheets, path, encoding) {
  for (sheet in seq_along(sheets)) {
    cells <- sheets[[sheet]]
    found <- guess_columns(cells)
    if (!is.null(found)) {
      places <- attr(cells, "rows")[found$rows]
      years <- unique(stats::na.omit(period_in(c(cells[seq_len(found$rows[[1]] - 1), ]))))
      letters <- column_letters(attr(cells, "columns"))
      piece <- c(
        list(file = unname(path), sheet = if (length(sheets) > 1) names(sheets)[[sheet]]),
        list(rows = paste0(min(places), ":", max(places)), age = letters[[found$age]]),
        stats::setNames(list(letters[found$columns]), found$role),
        list(sex = found$sex, year = if (length(years) == 1) c(years))
      )
      pieces <- as.call(c(quote(data.frame), Filter(length, piece)))
      return(list(
        sheet = sheet,
        call = as.call(c(quote(read_life_table), pieces, per = found$per, encoding = encoding)),
        note = paste0(
          "Its numbers suggest this call. Check against the headings that the columns are ",
          value_meanings[[found$role]],
          if (!is.null(found$sex)) ", and which sex each is",
          if (found$is_partial) ". It reads only one run of ages, so add a piece for each other",
          ":"
        )
      ))
    }
  }
}

guess_columns <- function(cells) {
  if (any(dim(cells) < c(10, 2))) {
    return(NULL)
  }
  numbers <- array(numbers_in(c(cells)), dim(cells))
  runs <- lapply(seq_len(min(ncol(cells), 5)), function(column) {
    age_run(cells[, column], rowSums(!is.na(numbers[, -column, drop = FALSE])) > 0)
  })
  age <- which.max(lengths(runs))
  rows <- runs[[age]]
  ages <- first_ages(cells[rows, age])
  if (length(rows) < 8 || max(ages) < 75 || min(ages) > 50) {
    return(NULL)
  }
  at <- function(age) rows[findInterval(age, ages)]
  rise <- numbers[at(75), ] / numbers[at(50), ]
  # The deaths of a life table rise too, but fall again before its end.
  peak <- apply(numbers[rows, , drop = FALSE], 2, function(x) ages[which.max(x)[1]])
  columns <- which(rise > 3 & rise < 40 & peak >= max(ages) - 10 & numbers[at(50), ] > 0)
  named <- role_in(apply(cells[seq_len(rows[[1]] - 1), , drop = FALSE], 2, paste, collapse = " "))
  last <- apply(numbers[rows, , drop = FALSE], 2, function(x) utils::tail(c(NA, x[!is.na(x)]), 1))
  # Probabilities end in certainty, and over wide bands nothing else is one.
  named[is.na(named) & last %in% 10^(0:6)] <- "death_prob"
  unnamed <- if (length(rows) < diff(range(ages)) / 2) "rate" else "death_prob"
  role <- c(intersect(c("rate", "death_prob"), named[columns]), unnamed)[[1]]
  columns <- columns[named[columns] %in% if (role %in% named[columns]) role else NA]
  if (length(columns) == 0) {
    return(NULL)
  }
  per <- likely_per(numbers[rows, columns[[1]]], role, ages)
  if (max(numbers[rows, columns], na.rm = TRUE) > (per %||% 1)) {
    role <- "rate"
  }
  found <- list(rows = rows, age = age, role = role, per = per)
  beside <- !is.na(first_ages(cells[, age])) & !is.na(numbers[, columns[[1]]])
  found$is_partial <- sum(beside[-rows]) >= 8
  c(found, guess_sexes(columns, numbers[at(60), columns]))
}

# The longest run of rows, among those that have figures, whose ages rise.
age_run <- function(labels, has_figures) {
  rows <- which(has_figures & first_ages(labels) <= age_bounds[[2]])
  steps <- diff(first_ages(labels[rows]))
  run <- cumsum(c(TRUE, steps <= 0 | steps > 10))[seq_along(rows)]
  rows[run == which.max(tabulate(run))]
}

# Men's mortality is the highest, women's the lowest, and that of both lies between.
guess_sexes <- function(columns, mortality) {
  if (length(columns) %in% 2:3 && isTRUE(max(mortality) > 1.15 * min(mortality))) {
    extremes <- c(which.max(mortality), which.min(mortality))
    list(columns = columns[extremes], sex = c("male", "female"))
  } else {
    list(columns = columns[[1]])
  }
}
