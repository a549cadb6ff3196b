# The lines about the patients that every printout shares.
describe_cohort <- function(cohort, patients = length(cohort$exit)) {
  c(
    paste0(
      count_of(patients, "patient"),
      ", ",
      count_of(sum(cohort$dead), "death"),
      ", ",
      count(round(sum(cohort$exit) - sum(cohort$entry))),
      " person-years."
    ),
    describe_dropped(cohort$dropped),
    if (!is.null(cohort$period)) {
      paste0("Period analysis, ", paste(format_day(cohort$period), collapse = " to "), ".")
    },
    if (!is.null(cohort$standard)) {
      paste0("Age-standardised, with bands cut at ", listing(cohort$standard$breaks), ".")
    }
  )
}
