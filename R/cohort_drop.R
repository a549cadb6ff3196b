# Drops the rows that cannot be used, and counts them.

# Follow-up of at most this many years counts as zero.
shortest_follow_up <- 1e-9

# `anyNA()` of a vector with a class is slow: it builds the whole of `is.na()`.
has_missing <- function(x) {
  if (is.factor(x)) {
    sum(tabulate(x, nlevels(x))) < length(x)
  } else {
    anyNA(if (is.numeric(x) && inherits(x, c("AsIs", "basis"))) unclass(x) else x)
  }
}

# Which rows have a missing value, if `na_action` lets them be dropped; `FALSE` alone if none has.
missing_rows <- function(
  columns,
  na_action,
  rows,
  remedy = "Fill them in, or drop those rows with `na.action = na.omit`."
) {
  handle <- blaming(
    "argument",
    "`na.action` must be a function, such as `na.omit`.",
    match.fun(na_action)
  )
  columns <- columns[vapply(columns, has_missing, TRUE)]
  if (length(columns) == 0) {
    return(FALSE)
  }
  is_na_row <- function(x) if (is.matrix(x)) rowSums(is.na(x)) > 0 else is.na(x)
  is_missing <- Reduce(`|`, lapply(columns, is_na_row))
  # A trial on two rows shows whether `na_action` drops a missing value.
  trial <- tryCatch(handle(data.frame(x = c(1, NA))), error = function(error) NULL)
  if (NROW(trial) != 1) {
    stop_netsurv(
      "missing",
      c(
        paste0("There are missing values in ", listing(code(unique(names(columns)))), "."),
        show_rows(is_missing, rows = rows)
      ),
      remedy
    )
  }
  is_missing
}

# Which patients have no time at risk; `FALSE` alone if all have some. With `keeps_zero_times`, a
# time of 0 from diagnosis is a first month or year that was not completed.
has_no_time <- function(cohort) {
  if (cohort$input$survey$shortest_time > shortest_follow_up) {
    return(FALSE)
  }
  time <- if (is.null(cohort$entry)) cohort$exit else cohort$exit - cohort$entry
  if (!isTRUE(cohort$input$keeps_zero_times)) {
    return(time <= shortest_follow_up)
  }
  time <= shortest_follow_up & (time < 0 | (cohort$entry %||% 0) != 0)
}

# Some `rows` of a finished cohort, with their places in the tables.
take_patients <- function(cohort, rows) {
  cohort[patient_fields] <- take(cohort[patient_fields], rows)
  places <- c("age", "day", "stratum")
  for (table in c("expected", "reference")) {
    if (!is.null(cohort[[table]])) cohort[[table]][places] <- take(cohort[[table]][places], rows)
  }
  cohort
}

# One warning for times of 0 and for coarse times, since one remedy serves both. Interval tables
# keep times of 0, and judge coarse ones by their breaks.
warn_short_times <- function(cohort) {
  dropped <- cohort$dropped[["no_follow_up"]]
  if (dropped > 0 && !isTRUE(cohort$input$living_lack_time)) {
    coarse <- cohort$input$zero_rounding
    warn_netsurv(
      "zero_time",
      paste("Dropped", count_of(dropped, "patient"), "with zero follow-up."),
      if (is.null(coarse)) {
        "To keep them, the usual remedy is to give them half a day."
      } else {
        c(
          sprintf("The times are whole %1$ss, so 0 is the first %1$s.", coarse$unit),
          coarse_remedy(coarse, !is.null(cohort$entry))
        )
      }
    )
  }
  is_told <- dropped > 0 && !is.null(cohort$input$zero_rounding)
  if (!is_told && !isTRUE(cohort$input$keeps_zero_times)) {
    warn_coarse_times(cohort)
  }
  cohort
}

drop_zero_times <- function(cohort) {
  if (cohort$input$survey$shortest_time > shortest_follow_up) {
    return(cohort)
  }
  coarse <- cohort[["coarse"]] %||% with_subtraction(whole_rounding(cohort$exit), cohort)
  living <- which(cohort$exit <= shortest_follow_up)
  living <- living[cohort$dead[living] == 0]
  if (length(living) > 0 && lack_follow_up(cohort, living, coarse$length %||% 0)) {
    warn_living_without_time(cohort, living)
    cohort$input$living_lack_time <- TRUE
  }
  cohort$input$zero_rounding <- if (!identical(coarse$rounded, "middle")) coarse
  drop_rows(cohort, "no_follow_up", has_no_time(cohort))
}

describe_dropped <- function(dropped) {
  if (any(dropped > 0)) say("dropped.sentence", rows = list_dropped(dropped))
}

list_dropped <- function(dropped) {
  dropped <- dropped[dropped > 0]
  toString(say(paste0("dropped.", names(dropped)), n = count(dropped)))
}

drop_rows <- function(cohort, reason, is_dropped) {
  if (!any(is_dropped)) {
    return(cohort)
  }
  cohort$dropped[[reason]] <- cohort$dropped[[reason]] + sum(is_dropped)
  if (all(is_dropped)) {
    stop_netsurv("empty", c("No patients are left.", describe_dropped(cohort$dropped)))
  }
  cohort$rows <- cohort$rows %||% seq_along(cohort$exit)
  cohort[patient_fields] <- take(cohort[patient_fields], which(!is_dropped))
  with_survey(cohort)
}

drop_missing <- function(cohort, columns) {
  is_missing <- missing_rows(columns, cohort$input$na_action, cohort$rows)
  if (any(is_missing) && !all(is_missing)) {
    cohort <- note_missing(cohort, is_missing, names(Filter(has_missing, columns)))
  }
  drop_rows(cohort, "missing", is_missing)
}

drop_incomplete <- function(cohort) {
  drop_missing(cohort, patient_columns(cohort)[cohort$input$survey$may_be_missing])
}

drop_zero_weights <- function(cohort) {
  has_zero <- !is.null(cohort$weight) && cohort$input$survey$spans$weight[[1]] == 0
  drop_rows(cohort, "zero_weight", if (has_zero) cohort$weight == 0)
}
