# Follows what a user has done to a league table. Its facts come from the record, as a report's do.

# The columns of figures that a user sees, and the facts that they show.
league_columns <- c(
  shrunken = "shrunken",
  shrunken.low = "shrunken_low",
  shrunken.high = "shrunken_high",
  rank.low = "rank_low",
  rank.high = "rank_high"
)

league_fields <- c("verdict", names(league_columns))

verdict_texts <- function(codes) say(replace(sprintf("league.%s", codes), is.na(codes), NA))

# As `open_report()`, with the facts that `league_facts.R` lists, and the league's place as the
# `place`. The `table` is without the `league_fields`.
open_league <- function(x) {
  table <- report_table(x)
  report <- open_report(without_columns(table, league_fields))
  absent <- setdiff(league_fields, names(table))
  if (!has_leagues(report)) {
    stop_edit(
      "Some or all of these rows are not from a league table.",
      "Give the report to `league_table()`.",
      "no_league"
    )
  }
  if (length(absent) > 0) {
    stop_edit(
      paste0(
        "These columns of the league table were dropped or renamed: ",
        listing(code(absent)),
        "."
      ),
      "Keep them under their own names.",
      "no_league"
    )
  }
  check_verdicts(table$verdict, report$cells$verdict)
  report$cells$verdict[is.na(table$verdict)] <- NA
  for (name in names(league_columns)) {
    fact <- league_columns[[name]]
    check_figures(table[[name]], report$cells[[fact]], name)
    report$cells[[fact]][is.na(table[[name]])] <- NA
  }
  report$roles$place <- league_place(report)
  without_withheld_facts(report)
}

# `NULL` if `x` is no longer a whole league table. Other faults are still errors.
try_league <- function(x) {
  none <- function(error) NULL
  tryCatch(
    open_league(x),
    netsurv_error_no_league = none,
    netsurv_error_no_report = none,
    netsurv_error_duplicate_cells = none
  )
}

# A user may give each verdict a name of their own, but not that of another verdict.
check_verdicts <- function(x, recorded) {
  rows <- which(!is.na(x) & !is.na(recorded))
  ours <- verdict_texts(verdict_codes)
  is_kept <- is_flat(x) &&
    is_relabelling(x[rows], recorded[rows]) &&
    all(!x[rows] %in% ours | x[rows] == verdict_texts(recorded[rows])) &&
    !any(x[is.na(recorded)] %in% ours)
  if (!is_kept) {
    stop_edit(
      "The league table's column `verdict` was changed, and no longer holds its verdicts.",
      c(
        "You may give each verdict a new name, or set one to `NA` to withhold it.",
        "For a table of your own, change a copy from `tidy()`."
      )
    )
  }
}
