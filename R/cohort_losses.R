# Judges whether the rows that cannot be used are like the rest. If not, estimates are biased.

# How the rows that are `lost` differ from the rest, in words; `NULL` if they do not seem to.
describe_difference <- function(cohort, is_lost) {
  status <- cohort$dead[is_lost]
  lost <- c(dead = sum(status, na.rm = TRUE), alive = sum(status == 0, na.rm = TRUE))
  kept <- length(is_lost) - length(status)
  kept_dead <- sum(cohort$dead, na.rm = TRUE) - lost[["dead"]]
  all <- c(dead = kept_dead, alive = kept - kept_dead) + lost
  if (kept_dead == kept && length(status) - lost[["dead"]] >= 2) {
    "All the patients who are left died."
  } else if (min(chance_of_as_many(lost, sum(lost), all, sum(all))) < rare_chance / 2) {
    shares <- round(c(100 * lost[["dead"]] / sum(lost), 100 * kept_dead / kept))
    sprintf("Of these rows %s%% are deaths, against %s%% of the rest.", shares[[1]], shares[[2]])
  } else if (anyNA(status) && is_followed_unlike_rest(cohort, is_lost)) {
    "Those with no status were followed for longer or shorter than the rest."
  }
}

# Where the status is missing, the length of follow-up is compared instead.
is_followed_unlike_rest <- function(cohort, is_lost) {
  unknown <- stats::na.omit(cohort$exit[is.na(cohort$dead)])
  rows <- even_sample(length(is_lost))
  rest <- cohort$exit[rows[!is_lost[rows]]]
  times <- c(unknown, rest)
  middle <- stats::median(times)
  chance <- function(is_side) {
    found <- sum(is_side[seq_along(unknown)])
    chance_of_as_many(found, length(unknown), sum(is_side), length(times))
  }
  length(unknown) > 0 && min(chance(times > middle), chance(times < middle)) < rare_chance / 2
}

# Keeps what `warn_missing()` needs to know of rows that are about to be dropped.
note_missing <- function(cohort, is_missing, columns) {
  before <- cohort$input$missing
  cohort$input$missing <- list(
    columns = union(before$columns, columns),
    rows = before$rows %||% show_rows(is_missing, rows = cohort$rows),
    share_kept = (before$share_kept %||% 1) * (1 - sum(is_missing) / length(is_missing)),
    difference = before$difference %||% describe_difference(cohort, is_missing)
  )
  cohort
}

living_remedy <- paste(
  "Patients who are alive need a status, and the time from diagnosis to the last day on which",
  "they were known to be alive: often the registry's closing date."
)

warn_missing <- function(cohort) {
  missing <- cohort$input$missing
  dropped <- cohort$dropped[["missing"]]
  is_many <- dropped >= 5 && missing$share_kept < 0.9
  if (is_many || !is.null(missing$difference)) {
    warn_netsurv(
      "dropped",
      c(
        sprintf(
          "Dropped %s (%s%%) with missing values in %s, which may bias the estimates.",
          count_of(dropped, "row"),
          signif(100 * (1 - missing$share_kept), 2),
          listing(column_labels(missing$columns))
        ),
        missing$difference,
        missing$rows
      ),
      c(
        if (any(c("exit", "dead") %in% missing$columns)) living_remedy,
        if (!all(missing$columns %in% c("exit", "dead"))) {
          "Fill the values in, or impute them and use `pool_fits()`."
        },
        "If the rows do not belong in the analysis, leave them out with `subset`."
      )
    )
  }
  cohort
}

# A cohort's fields by the names that the user knows.
column_labels <- function(names) {
  labels <- c(
    entry = "the entry time",
    exit = "the follow-up time",
    dead = "the status",
    weight = "`weights`",
    age = "`agediag`",
    day = "`datediag`",
    standard_place = "the column of `standard`"
  )
  unique(unname(labels[names]) %|% code(names))
}

# Whether the `living` with a time of 0 are too many to be the newly diagnosed, or lost by chance.
# `unit` is the length of the month or year that 0 stands for, if it does.
lack_follow_up <- function(cohort, living, unit) {
  is_idle <- replace(logical(length(cohort$exit)), living, TRUE)
  if (!is.null(cohort$day)) {
    could_be_followed <- (cohort$input$survey$last_day - cohort$day[living]) / days_per_year
    is_idle[living] <- could_be_followed > unit + 1 / 12
  }
  all_living <- length(is_idle) - sum(cohort$dead)
  # Losing 2% of the living lowers survival by at most half a percentage point. The limit is higher
  # if 0 means a first month or year, and higher again if no dates show who is newly diagnosed.
  most <- if (unit == 0) {
    0.02
  } else if (unit < 1) {
    0.1
  } else if (is.null(cohort$day)) {
    0.75
  } else {
    0.25
  }
  (sum(is_idle) >= 5 && sum(is_idle) > most * all_living) ||
    (sum(is_idle) >= 2 && length(living) == all_living)
}

# An interval table keeps times of 0, so this is judged whether or not the rows are dropped.
warn_living_without_time <- function(cohort, living) {
  warn_netsurv(
    c("dropped", "zero_time"),
    c(
      sprintf(
        "%s of the %s patients who are alive have zero follow-up, so survival may be far too low.",
        count(length(living)),
        count(length(cohort$dead) - sum(cohort$dead))
      ),
      show_rows(seq_along(cohort$dead) %in% living, rows = cohort$rows)
    ),
    c(living_remedy, "If they were lost at diagnosis, leave them out with `subset`.")
  )
}
