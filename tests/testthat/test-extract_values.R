test_that("the age fills in for an unknown birth", {
  data <- records(born = c("1950-06-15", "", "1950", ""), old = c(20, 61, 59, NA))
  patients <- quietly(prepare(data, age = old))
  expect_equal(patients$age, c(21809 / 365.241, 61.5, 59.5))
  expect_equal(reasons(patients)[[4]], "date missing or invalid")
})

test_that("sex is read from other letters or from `sex_codes`, and else its values are listed", {
  sexes <- function(sex, ...) as.character(prepare(records(sex = sex, code = "C18"), ...)$sex)
  expect_equal(sexes(c("M", "\u017d")), c("male", "female"))
  expect_refused(sexes(c("H", "M")), "sex", "H, M.*sex_codes")
  expect_refused(sexes(0:1), "sex", "0, 1")
  expect_equal(sexes(c("H", "M"), sex_codes = list(male = "H", female = "M")), c("male", "female"))
  expect_equal(sexes(1:2, sex_codes = list(male = 2, female = 1)), c("female", "male"))
  expect_refused(sexes(1, sex_codes = list(male = 1, female = 1)), "argument", "two meanings")
})

test_that("long integers stay distinct persons, and missing ones are each their own", {
  skip_if_not_installed("bit64")
  ids <- c("9007199254740993", "9007199254740992", "-5", "-6", NA, NA, "0", "9007199254740993")
  data <- records(person = 1:8)
  data$person <- bit64::as.integer64(ids)
  expect_equal(reasons(prepare(data)), rep(c("included", "later tumour"), c(7, 1)))
})

test_that("a first primary counts the cancers that are left out, or not in the extract", {
  data <- records(
    person = c(1, 1, 2, 2, 3, 3, 4),
    code = c("C99", "C50", "C50", "C18", "C50", "C18", "C50"),
    dx = c("2005", "2010", "1960", "2010", "2005", "2010", "2010"),
    behaviour = c(3, 3, 3, 3, 2, 3, 3),
    order = c(1, 2, NA, 99, 60, "One primary only", "2nd of 2 or more primaries")
  )
  persons <- function(rule, ...) prepare(data, rules = cohort_rules(multiple = rule), ...)$person
  expect_equal(persons("first"), 1:4)
  expect_equal(persons("first_primary"), 3:4)
  expect_equal(persons("first_primary", sequence = order), 3)
  expect_output(print(cohort_rules(multiple = "first_primary")), "first primary")
  expect_warning(prepare(data, id = NULL, sequence = order), "Without `id`.*2 later tumours")
})

test_that("a layout gives what its columns give by hand, and yields to the user's arguments", {
  data <- data.frame(
    patientIdNumber = c(1, 2, 3),
    DATE_OF_BIRTH = "19500615",
    dateOfDiagnosis = "20100301",
    dateOfLastContact = "20120301",
    vitalStatus = c(1, 0, 0),
    sex = 2,
    primarySite = "C509",
    histologicTypeIcdO3 = 8500,
    typeOfReportingSource = c(1, 1, 7)
  )
  naaccr <- function(data, ...) prepare_cohort(data, layout = "naaccr", end = "2020-12-31", ...)
  expect_message(patients <- naaccr(data), "born = `DATE_OF_BIRTH`")
  expect_equal(derived(patients), derived(prepare(records(vital = 1:2))))
  expect_equal(reasons(patients)[[3]], "death certificate only")
  expect_equal(nrow(quietly(naaccr(data, certificate_only = NULL))), 3)
  expect_equal(quietly(naaccr(data, codes = list(alive = 0, dead = 1)))$dead, 1:0)
  expect_refused(
    naaccr(data[-(2:3)]),
    "column",
    "`dateOfDiagnosis`.*`dateOfBirth`, `ageAtDiagnosis`"
  )
})
