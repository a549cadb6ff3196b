test_that("every spelling of a date is the same day", {
  spellings <- list(
    "2010-03-21",
    " 2010/3/21 ",
    "20100321",
    20100321,
    "21.03.2010",
    "3/21/2010",
    "21 Mar 2010",
    "March 21, 2010",
    "21mar2010",
    "2010-03-21T23:30:00Z",
    2010.2178,
    as.Date("2010-03-21"),
    as.POSIXct("2010-03-21 00:30", tz = "Pacific/Auckland")
  )
  for (dx in spellings) {
    expect_equal(format(quietly(prepare(records(dx = dx)))$diagnosed), "2010-03-21", info = dx)
  }
  expect_equal(format(prepare(records(dx = 4032010), date_order = "dmy")$diagnosed), "2010-03-04")
})

test_that("the order of day and month is evident, stated, or refused", {
  expect_refused(prepare(records(dx = "03/04/2010")), "date", "03/04/2010.*date_order")
  expect_refused(prepare(records(dx = c("13/04/2010", "04/13/2010"))), "date", "mixed")
  expect_refused(prepare(records(dx = c(rep("04/01/2010", 30), "13/04/2010"))), "date")
  expect_equal(
    format(prepare(records(dx = "03/04/2010"), date_order = "mdy")$diagnosed),
    "2010-03-04"
  )
  expect_message(patients <- prepare(records(dx = "03/04/2010", last = "25/12/2011")), "dmy")
  expect_equal(format(patients$diagnosed), "2010-04-03")
})

test_that("partial dates are filled in as worked by hand", {
  cases <- read.table(
    colClasses = "character",
    col.names = c("dx", "last", "filled_dx", "filled_last"),
    text = "
      2009-05-02 2011-11    2009-05-02 2011-11-15
      2011-11    2011-11-20 2011-11-10 2011-11-20
      2011       2011-11-20 2011-06-11 2011-11-20
      20110399   20120000   2011-03-16 2012-07-01
      201103     20119915   2011-03-16 2011-08-08
      2011-11    2011-11    2011-11-15 2011-11-22
      2011       2011-03    2011-02-07 2011-03-16
      2012-02    2012-03-01 2012-02-15 2012-03-01"
  )
  patients <- prepare(records(dx = cases$dx, last = cases$last))
  expect_equal(format(patients$diagnosed), cases$filled_dx)
  expect_equal(last_dates(patients), cases$filled_last)
  expect_true(all(patients$imputed))
  unread <- records(dx = c("99990315", "2011-13", "2011-02-290", "", "soon", "2010-03-01"))
  expect_equal(
    reasons(quietly(prepare(unread))),
    rep(c("date missing or invalid", "included"), c(5, 1))
  )
})

test_that("a last date follows all the person's diagnoses", {
  data <- records(
    person = 1,
    code = c("C50", "C18"),
    dx = c("2005-01-01", "2011-11-20"),
    last = "2011-11"
  )
  expect_equal(last_dates(prepare(data)), rep("2011-11-25", 2))
})

test_that("an imputed date never breaks a person's order of dates", {
  for (seed in 1:10) {
    withr::local_seed(seed)
    days <- t(replicate(300, sort(sample(sample(c(20, 90, 900), 1), 4, TRUE)))) + 14600
    blurred <- array(
      substr(format(.Date(days), "%Y%m%d"), 1, sample(c(4, 6, 8), 1200, TRUE)),
      dim(days)
    )
    data <- records(
      person = rep(1:300, 2),
      born = blurred[, 1],
      dx = c(blurred[, 2:3]),
      last = blurred[, 4]
    )
    patients <- prepare(data, rules = cohort_rules(ages = c(0, 99), multiple = "all"))
    expect_equal(nrow(patients), 600)
    expect_true(all(startsWith(format(patients$diagnosed, "%Y%m%d"), data$dx)))
    left <- patients$diagnosed + floor(patients$years * 365.241 + 0.01)
    expect_true(all(startsWith(format(left, "%Y%m%d"), data$last)))
    expect_equal(left[1:300], left[301:600])
  }
})
