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

test_that("one bad value changes how no other date is read", {
  months <- sprintf("2004.%02d", rep(1:12, 20))
  columns <- list(
    list(as.double(months), 2004.13),
    list(months, "2004.5"),
    list(rep(2001:2004, 60), 2004.5),
    list(format(as.Date("2004-01-01") + 1:240), "03/04/2004"),
    list(format(as.Date("2004-01-01") + 1:240, "%Y%m%d"), "02032004")
  )
  for (column in columns) {
    clean <- quietly(prepare(records(dx = column[[1]])))
    dirty <- quietly(prepare(records(dx = unlist(column))))
    expect_equal(dirty$diagnosed[1:240], clean$diagnosed)
  }
  expect_equal(format(prepare(records(dx = as.double(months)))$diagnosed[[10]]), "2004-10-16")
})

test_that("the estimators and `end` read dates as an extract does", {
  day <- function(x) format_day(suppressMessages(read_days(x, "datediag", NULL)))
  expect_equal(
    day(c("1990/04/03", "January 2001", "2001", NA)),
    c("1990-04-03", "2001-01-16", "2001-07-01", NA)
  )
  expect_equal(day(c(12004, 62004, 112004)), c("2004-01-16", "2004-06-15", "2004-11-15"))
  alive <- records(vital = 1, last = "2022-01-01")
  expect_silent(patients <- prepare(alive, end = "31.12.2020"))
  expect_equal(last_dates(patients), "2020-12-31")
  expect_equal(last_dates(prepare(alive, end = "01/12/2020", date_order = "dmy")), "2020-12-01")
  expect_refused(prepare(alive, end = "2020-12"), "date", "with its day")
})

test_that("dates that cannot be read get their true cause", {
  days <- 16000 + 1:50 * 37
  causes <- list("seconds.*SAS" = days * 86400, "less 1800" = 201:210, "counts of days" = days)
  for (cause in names(causes)) {
    expect_refused(read_days(causes[[cause]], "datediag", NULL), "date", cause)
    data <- records(dx = c(causes[[cause]], "2010-03-01"))
    expect_warning(prepare(data), cause)
  }
})

test_that("a sequence number, a last contact and a false day narrow a date as in SEER", {
  data <- records(person = 1, code = c("C50", "C18"), dx = c("2011", "20110210"), order = 1:2)
  expect_equal(format(prepare(data, sequence = order)$diagnosed), c("2011-01-21", "2011-02-10"))
  first <- cohort_rules(multiple = "first")
  expect_equal(
    prepare(transform(data, dx = "2011", order = 2:1), sequence = order, rules = first)$code,
    "C18"
  )
  patients <- prepare(
    records(dx = "2011", last = "20110201", vital = 1),
    end = "2015-12-31",
    rules = cohort_rules(follow_up = "presumed_alive")
  )
  expect_equal(patients$years * 365.241, 1810)
  expect_equal(format(prepare(records(dx = "20110230"))$diagnosed), "2011-02-14")
})
