# The audit of the large report, and of one of the same shape with many small cells.

audit_row <- function(patients) {
  cohort <- make_cohort(patients)
  timed <- function(code) system.time(code)[["elapsed"]]
  making <- timed(report <- suppressMessages(yearly_report(cohort)))
  auditing <- timed(audit <- audit_release(report))
  table_row(
    counted(nrow(cohort), "patient"),
    commas(sum(report$patients[report$time == report$time[[1]]] %in% 1:4)),
    commas(nrow(audit)),
    duration(auditing),
    duration(making)
  )
}

measure_audit <- function() {
  markdown_table(
    c("Cohort", "Cells of 1 to 4", "Given away", "`audit_release()`", "Report"),
    lapply(c(2e6, 3e4), audit_row)
  )
}
