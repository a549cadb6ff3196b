for_prevalence <- function(data, ...) prepare(data, rules = cohort_rules("prevalence"), ...)

# Eight women under 60 at diagnosis, followed to the end of 2020. Number 1 has two tumours of the
# breast and one of the colon, and number 2 is lost after two years.
eight_women <- function() {
  records(
    person = c(1, 1, 1, 2:8),
    born = c(rep("1970-06-15", 9), "2015-01-01"),
    code = c("C50.9", "C50.9", "C18.9", rep("C50.9", 6), "C18.9"),
    dx = c(
      "2012-05-01",
      "2020-01-01",
      "2018-03-01",
      "2016-01-01",
      rep("2011-01-01", 4),
      "2019-12-31",
      "2020-12-31"
    ),
    last = c(
      rep("2020-12-31", 3),
      "2018-01-01",
      "2012-01-01",
      "2014-01-01",
      "2020-12-31",
      "2020-12-31",
      "2020-12-31",
      "2020-12-31"
    ),
    vital = c(1, 1, 1, 3, 2, 2, 2, 1, 1, 1)
  )
}

some_survivors <- function(rows = 1:3000) {
  quietly(prepare_cohort(
    raw_extract[rows, ],
    id = "person",
    born = "birth",
    diagnosed = "diagnosis",
    sex = "sex",
    icd10 = "icd10",
    last_seen = "last_contact",
    status = "vital",
    codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
    end = "2014-12-31",
    rules = cohort_rules("prevalence")
  ))
}
