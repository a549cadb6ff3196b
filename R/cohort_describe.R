# The lines about the patients that every printout shares.
describe_cohort <- function(
  cohort,
  patients = length(cohort$exit),
  standard = describe_standard(cohort$standard)
) {
  noun <- if (isTRUE(cohort$is_split) && patients == length(cohort$exit)) "row" else "patient"
  c(
    paste0(
      count_of(patients, noun),
      ", ",
      count_of(sum(cohort$dead), "death"),
      ", ",
      count(round(sum(cohort$exit) - sum(cohort$entry))),
      " person-years."
    ),
    describe_dropped(cohort$dropped),
    if (!is.null(cohort$period)) {
      describe_period(cohort$period)
    },
    if (!is.null(cohort$entry)) {
      paste0(
        "Population: ",
        count_of(sum(cohort$entry == 0), "patient"),
        " followed from diagnosis."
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
