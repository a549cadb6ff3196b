# League tables for the large report, as a share of the time that the report takes.

measure_league <- function() {
  cohort <- make_cohort(2e6)
  make_report <- function() suppressMessages(yearly_report(cohort))
  report <- make_report()
  runs <- in_turn(list(function() nrow(league_table(report)), function() nrow(make_report())), 3)
  judged <- subset(tidy(league_table(report)), !is.na(verdict))
  markdown_table(
    c("Cohort", "Leagues", "Verdicts", "`league_table()`", "Report", "Multiple"),
    list(table_row(
      counted(nrow(cohort), "patient"),
      commas(nrow(unique(judged[c("site", "sex", "period", "time")]))),
      commas(nrow(judged)),
      vapply(runs$seconds, duration, ""),
      ratio(runs$seconds[[1]] / runs$seconds[[2]])
    ))
  )
}
