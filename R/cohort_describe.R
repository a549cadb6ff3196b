# The lines about the patients that every printout shares.
describe_cohort <- function(
  cohort,
  patients = length(cohort$exit),
  standard = describe_standard(cohort$standard)
) {
  noun <- if (isTRUE(cohort$is_split) && patients == length(cohort$exit)) "row" else "patient"
  years <- count(round(sum(cohort$exit) - sum(cohort$entry)))
  deaths <- count_of(sum(cohort$dead), "death")
  c(
    sprintf("%s, %s, %s person-years.", count_of(patients, noun), deaths, years),
    describe_dropped(cohort$dropped),
    if (!is.null(cohort$period)) describe_period(cohort$period),
    if (!is.null(cohort$entry)) {
      sprintf(
        "Population: %s followed from diagnosis.",
        count_of(sum(cohort$entry == 0), "patient")
      )
    },
    standard
  )
}

describe_standard <- function(standard) {
  if (!is.null(standard)) say("standard.sentence", standard = describe_standards(standard))
}

# `word` and a space, unless the `cohort` has no life table: nothing is then net or in excess.
if_net <- function(word, cohort) if (isTRUE(cohort[["is_observed"]])) "" else paste0(word, " ")
