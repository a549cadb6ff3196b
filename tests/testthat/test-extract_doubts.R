# An extract with only a date of death, in which every death up to 2014 is known.
deaths_only <- function(mean_days = 1500) {
  set.seed(3)
  dx <- as.Date("2000-01-01") + sample(5200, 3000, TRUE)
  death <- dx + round(rexp(3000, 1 / mean_days))
  death[death > "2014-12-31"] <- NA
  data.frame(person = 1:3000, years_old = sample(40:85, 3000, TRUE), dx, death)
}

from_deaths <- function(data, end = "2014-12-31", ...) {
  prepare_cohort(data, person, age = years_old, diagnosed = dx, died = death, end = end, ...)
}

test_that("an end beyond the last death is doubted, and the right one is not", {
  data <- deaths_only()
  expect_silent(from_deaths(data))
  expect_silent(from_deaths(transform(data, death = format(death, "%Y"))))
  expect_warning(from_deaths(data, "2015-12-31"), class = "netsurv_warning_late_end")
})

test_that("a placeholder for the few living is doubted, and the advice restores them", {
  data <- deaths_only(200)
  data$x <- ifelse(is.na(data$death), "00000000", format(data$death, "%Y%m%d"))
  prepare_with <- function(died) {
    prepare_cohort(data, age = years_old, diagnosed = dx, died = {{ died }}, end = "2014-12-31")
  }
  expect_lt(mean(is.na(data$death)), 0.03)
  expect_warning(prepare_with(x), 'x == "00000000"', fixed = TRUE)
  mended <- expect_silent(prepare_with(replace(x, x == "00000000", NA)))
  expect_equal(mended$years, from_deaths(data)$years)
})

test_that("deaths that may lie on either side of the end are doubted", {
  data <- transform(deaths_only(), death = format(death, "%Y"))
  expect_warning(from_deaths(data, "2014-06-30"), class = "netsurv_warning_deaths_across_end")
})

test_that("a death on one of a person's rows ends the others, unless they were seen later", {
  data <- records(
    person = c(1, 1, 2, 2),
    code = c("C50", "C18"),
    vital = 1:2,
    last = c("2011-01-01", "2012-03-01", "2013-01-01", "2012-03-01")
  )
  expect_warning(patients <- prepare(data), "2 records .* 1 were not seen")
  expect_equal(patients$dead, c(1, 1, 0, 1))
  expect_equal(last_dates(patients), replace(data$last, 1, "2012-03-01"))
})

test_that("completed years gain half a year beside an infant, and unread ages are named", {
  data <- deaths_only()
  patients <- from_deaths(transform(data, years_old = replace(years_old, 1, 0.5)))
  expect_equal(patients$age, data$years_old[-1] + 0.5)
  data$years_old[data$years_old == 85] <- "very old"
  expect_warning(from_deaths(data), "not a number or a band: very old", fixed = TRUE)
})

test_that("labels of sex are read in other languages, or doubted", {
  skip_if_not_installed("haven")
  sexes <- function(labels) {
    data <- records(code = "C18", sex = 1:2)
    data$sex <- haven::labelled(data$sex, setNames(1:2, labels))
    as.character(prepare(data)$sex)
  }
  expect_equal(sexes(c("Kvinne", "Mann")), c("female", "male"))
  expect_warning(sexes(c("Kobieta", "Pan")), "1 = Kobieta, 2 = Pan")
})

test_that("a join that repeats rows leaves no account", {
  skip_if_not_installed("dplyr")
  patients <- from_deaths(deaths_only())[1:10, ]
  joined <- dplyr::left_join(patients, data.frame(person = c(1, 1), visit = 1:2), by = "person")
  expect_refused(exclusions(joined), "argument", "exclusion counts")
  expect_equal(tail(exclusions(dplyr::mutate(patients, visit = 1))$records, 1), 10)
})

test_that("a time after a colon is passed over, as SAS writes it", {
  expect_equal(format(prepare(records(dx = "15MAR2010:00:00:00"))$diagnosed), "2010-03-15")
})
