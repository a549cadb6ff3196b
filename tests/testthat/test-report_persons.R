# 900 tumours of 600 persons, some of them on one day.
several_tumours <- function(seed, rules = cohort_rules("nordcan")) {
  withr::local_seed(seed)
  person <- c(1:600, sample(600, 300, TRUE))
  dx <- (as.Date("1996-01-01") + sample(2500, 600))[person] + 400 * sample(0:3, 900, TRUE)
  last <- ave(dx, person, FUN = max) + ceiling(rexp(600, 1 / 1500))[person]
  data <- data.frame(person, dx, last, vital = 2, behaviour = 3)
  data$born <- (as.Date("1920-01-01") + sample(9000, 600))[person]
  data$sex <- sample(2, 600, TRUE)[person]
  data$code <- sample(c("C18", "C34", "C44"), 900, TRUE)
  data$row <- 1:900
  quietly(prepare(data, rules = rules, end = "2009-12-31"))
}

report_of <- function(data, formula = Surv(years, dead) ~ site + sex, ...) {
  periods <- list(1996:2000, 2001:2008)
  quietly(survival_report(
    formula,
    data,
    toy_table,
    age,
    diagnosed,
    periods = periods,
    times = c(1, 5),
    end = "2009-12-31",
    ...
  ))
}

first_tumours <- function(data) {
  data <- as.data.frame(data)[order(data$diagnosed, data$row), ]
  data[!duplicated(data$person), c("years", "dead", "age", "diagnosed", "sex")]
}

figures <- function(report, rows = TRUE) {
  lapply(as.data.frame(report)[c("patients", "estimate", "std.error", "conf.low")], `[`, rows)
}

test_that("a total over sites has each person's first tumour, however the cohort is cut", {
  patients <- several_tumours(1)
  no_skin <- patients[patients$site != "Skin, non-melanoma", ]
  other <- several_tumours(2)
  other$person <- other$person + 600
  cohorts <- list(
    patients,
    patients[rev(seq_len(nrow(patients))), ],
    no_skin,
    rbind(patients, other)
  )
  for (data in cohorts) {
    report <- report_of(data, totals = c("site", "sex"), standard = nordcan_standard())
    firsts <- report_of(
      first_tumours(data),
      Surv(years, dead) ~ sex,
      totals = "sex",
      standard = nordcan_standard()
    )
    expect_equal(figures(report, report$site == "All"), figures(firsts))
    sites <- report_of(data, totals = "sex", standard = nordcan_standard())
    expect_equal(figures(report, report$site != "All"), figures(sites))
  }
  report <- report_of(patients, totals = "site", subset = site != "Skin, non-melanoma")
  expect_equal(
    figures(report, report$site == "All"),
    figures(report_of(first_tumours(no_skin), Surv(years, dead) ~ sex))
  )
})

test_that("the rule is stated, can be turned off, and needs its columns", {
  patients <- several_tumours(1)
  report <- report_of(patients, totals = "site")
  words <- function(report) {
    file <- withr::local_tempfile(fileext = ".html")
    quietly(write_report(report, file))
    paste(readLines(file), collapse = " ")
  }
  expect_match(words(report), "counts each person once")
  expect_length(grepRaw("person_number", serialize(report, NULL), fixed = TRUE), 0)
  pooled <- report_of(several_tumours(1, cohort_rules("nordcan", totals = "all")), totals = "site")
  expect_equal(sum(pooled$patients[pooled$site == "All" & pooled$time == 1]), nrow(patients))
  expect_no_match(words(pooled), "counts each person once")
  patients$person_number <- NULL
  expect_refused(report_of(patients, totals = "site"), "column", "person_number")
})

test_that("a site is compared with such a total, and the interval is called rough", {
  report <- report_of(several_tumours(1), totals = c("site", "sex"))
  sites <- diff(report, "site", "All")
  expect_false(anyNA(sites$std.error))
  expect_match(sites$reason, "later tumours")
  sexes <- diff(report, "sex", "All")
  firsts <- report_of(first_tumours(several_tumours(1)), Surv(years, dead) ~ sex, totals = "sex")
  expect_equal(sexes$std.error[sexes$site == "All"], diff(firsts, "sex", "All")$std.error)
})

test_that("disclosure control keeps the sums that hold, and takes no total for a sum of sites", {
  patients <- several_tumours(1)
  report <- open_report(report_of(patients, totals = c("site", "sex")))
  cells <- report$cells
  sums <- table_sums(cells, seq_len(nrow(cells)), cells$time, FALSE)
  expect_equal(cells$site[sums$total[sums$sum]], cells$site[sums$part])
  expect_setequal(sums$total, which(cells$is_total$sex))
  # The account's counts are still tied to the rows of the sites.
  stated <- account_sums(cells, shared_account(report$methods))
  expect_setequal(stated$sums$total, nrow(cells) + seq_along(stated$patients))
})
