test_that("death certificate cases count among the malignant, whatever else excludes them", {
  kinds <- c(plain = 880, verified = 20, certificate = 60, undated = 40, in_situ = 250, child = 9)
  kind <- rep(names(kinds), kinds)
  data <- records(
    born = ifelse(kind == "child", "2005-01-01", "1950-06-15"),
    dx = ifelse(kind == "undated", "", "2010-03-01"),
    behaviour = ifelse(kind == "in_situ", 2, 3),
    basis = ifelse(kind %in% c("certificate", "undated", "child"), 0, ifelse(kind == "plain", 1, 7))
  )
  patients <- quietly(prepare(data, certificate_only = basis == 0, verified = basis == 7))
  expect_equal(
    as.list(data_quality(patients)[c("malignant", "certificate_only", "verified", "autopsy")]),
    list(malignant = 1000, certificate_only = 10, verified = 2, autopsy = NA_real_)
  )
  by_year <- data_quality(patients, year)
  expect_equal(by_year$year, c(2010, NA))
  expect_equal(by_year$certificate_only, c(100 * 60 / 960, 100))
  expect_equal(data_quality(patients, list(year, site))$records, c(1219, 40))
})

# A registry that is followed actively to `end`, in four equal regions.
followed_to <- function(end) {
  set.seed(8)
  dx <- as.Date("2003-01-01") + sample(4383, 16000, TRUE) - 1
  death <- dx + ceiling(2000 * rexp(16000)^2)
  last <- pmin(death, as.Date(end))
  records(dx = dx, last = last, vital = 1 + (death == last), region = letters[1:4])[dx <= end, ]
}

test_that("a year's expected deaths are as a plain loop gives them", {
  patients <- prepare(followed_to("2014-06-30")[1:600, ], end = "2014-06-30")
  start <- as.double(patients$diagnosed)
  exit <- start + patients$years * 365.241
  within <- function(from, to, band) {
    days <- as.double(as.Date(c(from, to)))
    ends <- c(0, 0.25, 1, 2, 5, Inf)[band + 0:1]
    time <- pmin(exit, days[[2]], start + 365.241 * ends[[2]]) -
      pmax(days[[1]], start + 365.241 * ends[[1]])
    is_in <- patients$years > ends[[1]] & patients$years <= ends[[2]]
    c(sum(pmax(time, 0)), sum(patients$dead[is_in & round(exit) %in% days[[1]]:(days[[2]] - 1)]))
  }
  earlier <- sapply(1:5, within, from = "2011-01-01", to = "2014-01-01")
  own <- sapply(1:5, within, from = "2014-01-01", to = "2014-07-01")
  last <- tail(data_quality(patients, completeness = TRUE), 1)
  expect_equal(last$deaths, sum(own[2, ]))
  expect_equal(last$expected_deaths, sum(own[1, ] * earlier[2, ] / earlier[1, ]))
  years <- format(patients$diagnosed, "%Y")
  expect_equal(last$expected_diagnoses, sum(years %in% 2011:2013) * 181 / 1096)
})

test_that("a region that lacks half of its last year's deaths is marked, and no other", {
  data <- followed_to("2014-12-31")
  falls <- function(data) {
    counts <- data_quality(prepare(data, end = "2014-12-31"), region, completeness = TRUE)
    with(counts, paste(region, year, fall)[nzchar(fall)])
  }
  expect_equal(falls(data), character())
  missed <- with(data, which(region == "b" & vital == 2 & last >= "2014-01-01")[c(TRUE, FALSE)])
  data[missed, c("vital", "last")] <- list(1, as.Date("2014-12-31"))
  expect_equal(falls(data), "b 2014 deaths")
  expect_match(falls(subset(data, region != "a" | dx < "2014-07-01"))[[1]], "a 2014 diagnoses")
})

test_that("last year's extract is doubted with this year's end, even with a stray death", {
  data <- followed_to("2013-12-31")
  expect_silent(prepare(data, end = "2013-12-31"))
  data[1, c("vital", "last")] <- list(2, as.Date("2014-12-01"))
  expect_warning(prepare(data, end = "2014-12-31"), "Deaths stop at about 2013-12")
})

test_that("the living who were last seen at diagnosis are warned of, and the advice mends it", {
  data <- followed_to("2014-12-31")[1:400, ]
  data <- data[data$vital == 1 | seq_len(400) < 20, ]
  stale <- transform(data, last = replace(last, vital == 1, dx[vital == 1]))
  expect_warning(prepare(stale, end = "2014-12-31"), "last seen at diagnosis")
  mended <- prepare(stale, end = "2014-12-31", rules = cohort_rules(follow_up = "presumed_alive"))
  expect_equal(mended$years, prepare(data, end = "2014-12-31")$years)
})

test_that("a period in which diagnoses stop is doubted, and the advice ends the doubt", {
  patients <- prepare(subset(followed_to("2014-12-31"), dx < "2014-01-01"), end = "2014-12-31")
  report <- function(years) {
    suppressMessages(
      survival_report(Surv(years, dead) ~ 1, patients, "none", , diagnosed, periods = years)
    )
  }
  expect_warning(report(2010:2014), "Diagnoses stop at about 2013-12")
  expect_silent(report(2009:2013))
})
