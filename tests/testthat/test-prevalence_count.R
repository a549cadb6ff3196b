withr::local_pdf(NULL)
women <- for_prevalence(eight_women())
patients <- some_survivors()

test_that("a case worked by hand, with a lost patient and a person with three tumours", {
  # Number 2 is lost at 2 years and needed at 5. Between those, four breast tumours are followed:
  # those of 1, 4, 5 and 6. Number 4 dies at 3 years, so number 2 counts as 3/4.
  rows <- cancer_prevalence(~site, women, "2020-12-31", totals = "site")
  of <- function(site) rows$estimate[grepl(site, rows$site, ignore.case = TRUE)]
  expect_equal(of("breast"), c(1, 2.75, 3.75, 3.75))
  expect_equal(of("colon"), c(1, 2, 2, 2))
  expect_equal(of("^All$"), c(2, 3.75, 4.75, 4.75))
  expect_equal(rows$people[rows$site == "All"], c(2, 4, 5, 5))
  expect_equal(rows$lost[rows$site == "All"], c(0, 1, 1, 1))
  expect_equal(rows$span[1:4], c(paste("within", c("1 year", "5 years", "10 years")), "since 2011"))
  # A day earlier, number 5 is alive, number 8 has no tumour, and number 7's is within the year.
  expect_equal(cancer_prevalence(~1, women, "2020-12-30", c(1, Inf))$estimate, c(2, 4.75))
  expect_equal(cancer_prevalence(~1, women, within = 11)$span, "since 2011")
  expect_equal(cancer_prevalence(~1, women, within = 10, since = 2016)$estimate, 3.75)
})

slow_chances <- function(patients, on) {
  data <- as.data.frame(patients)
  data$exit <- data$diagnosed + floor(round(data$years * days_per_year, 3))
  for (rows in split(seq_len(nrow(data)), data$person)) {
    last <- rows[order(data$exit[rows], data$dead[rows], decreasing = TRUE)[[1]]]
    data[rows, c("exit", "dead")] <- data[last, c("exit", "dead")]
  }
  data$days <- as.double(data$exit - data$diagnosed)
  data$band <- cut(data$age, c(0, 60, 70, Inf), right = FALSE)
  chance <- as.double(data$exit > on | data$exit == on & !data$dead)
  for (row in which(data$exit < on & !data$dead)) {
    own <- data[data$person == data$person[[row]], ]
    own <- own[which.max(own$diagnosed), ]
    needed <- as.double(on - own$diagnosed)
    for (by in list(c("site", "band", "sex"), c("site", "band"), "site", NULL)) {
      like <- data[Reduce(`&`, lapply(by, function(name) data[[name]] == own[[name]]), TRUE), ]
      fit <- survival::survfit(survival::Surv(days, dead) ~ 1, like)
      curve <- stats::stepfun(fit$time, c(1, fit$surv))
      if (max(like$days) >= needed || curve(needed) == 0) break
    }
    chance[[row]] <- curve(needed) / curve(own$days)
  }
  chance
}

test_that("the counts are those of a plain loop, in any order of the rows", {
  for (on in c("2014-12-31", "2009-06-30")) {
    day <- as.Date(on)
    chance <- slow_chances(patients, day)
    count_in <- function(data) {
      cancer_prevalence(~ site + sex, data, on, c(2, Inf), totals = c("site", "sex"))
    }
    rows <- count_in(patients)
    slow <- vapply(seq_len(nrow(rows)), FUN.VALUE = 1, function(k) {
      is_in <- function(name) rows[[name]][k] == "All" | patients[[name]] == paste(rows[[name]][k])
      before <- seq(day, by = paste(-min(rows$within[k], 99), "years"), length.out = 2)[[2]]
      is_recent <- patients$diagnosed > before & patients$diagnosed <= day
      own <- which(is_in("site") & is_in("sex") & is_recent)
      sum(chance[own[!duplicated(patients$person[own])]])
    })
    expect_equal(rows$estimate, slow)
    expect_gt(sum(rows$lost), 0)
    expect_equal(nrow(rows), (nlevels(patients$site) + 1) * 3 * 2)
    expect_equal(count_in(patients[rev(seq_len(nrow(patients))), ])$estimate, slow)
  }
})

test_that("a person who is seen on another row is not lost", {
  data <- records(
    person = 1,
    dx = c("2010-01-01", "2020-01-01"),
    last = c("2012-01-01", "2020-12-31"),
    vital = 1
  )
  rows <- cancer_prevalence(~1, for_prevalence(data), "2015-12-31", Inf)
  expect_equal(c(rows$estimate, rows$lost), c(1, 0))
})

test_that("a row has a reason where nobody was followed for long enough", {
  data <- records(
    dx = c("2005-01-01", "2020-01-01"),
    last = c("2010-01-01", "2020-12-31"),
    vital = 1
  )
  rows <- cancer_prevalence(~1, quietly(for_prevalence(data)), within = c(1, Inf))
  expect_equal(rows$estimate, c(1, NA))
  expect_equal(open_answer(rows)$cells$reason, c(NA, "short_follow_up"))
  expect_output(print(rows), "follow-up too short")
})

test_that("rates have Poisson limits, and a total adds up people but not sites", {
  residents <- data.frame(sex = c("Men", "Women"), population = c(4e4, 6e4))
  rate_of <- function(formula, population, ...) {
    cancer_prevalence(formula, patients, within = 1, population = population, ...)
  }
  rows <- rate_of(~ site + sex, residents, totals = c("site", "sex"))
  expect_equal(rows$population, rep_len(c(4e4, 6e4, 1e5), nrow(rows)))
  expect_equal(rows$rate, 1e5 * rows$estimate / rows$population)
  two <- cancer_prevalence(~1, women, within = 1, population = 1e5, conf_level = 0.9)
  limits <- stats::poisson.test(2, conf.level = 0.9)$conf.int
  expect_equal(c(two$rate.low, two$rate.high), as.vector(limits))
  expect_output(print(two), "2.0 (0.4 to 6.3)", fixed = TRUE)

  places <- expand.grid(sex = residents$sex, region = unique(stats::na.omit(patients$region)))
  places$population <- 1e4 + seq_len(nrow(places))
  both <- rate_of(~ sex + region, places, totals = c("sex", "region"))
  expect_equal(both$population[[nrow(both)]], sum(places$population))

  refused <- function(population, text, formula = ~sex) {
    expect_error(rate_of(formula, population), text, class = "netsurv_error_population")
  }
  refused(residents[1, ], "sex = female")
  refused(residents, "no column `region`", ~region)
  refused(1e5, "no column `sex`")
  refused(rbind(residents, residents), "several rows")
  refused(transform(residents, population = population / 1e4), "thousands")
  refused(transform(residents, population = -1), "numbers of people")
  none <- rate_of(~sex, transform(residents, population = c(0, 1e5)))
  expect_equal(none$reason, c("no population", NA))
  expect_false(anyNA(none$estimate))
})

test_that("a group that describes the tumour can have the whole population", {
  patients$route <- rep_len(c("a", "b", NA), nrow(patients))
  residents <- data.frame(route = c("a", "b", "All"), population = 1e5)
  rows <- cancer_prevalence(~route, patients, within = 5, totals = "route", population = residents)
  expect_equal(as.character(rows$route), c("a", "b", "(missing)", "All"))
  expect_equal(rows$population, c(1e5, 1e5, NA, 1e5))
})

test_that("a level that was filtered out is not counted as none", {
  rows <- cancer_prevalence(~sex, patients[patients$sex == "male", ], within = 5)
  expect_equal(as.character(rows$sex), "male")
})

test_that("the preset keeps every age and tumour, and other cohorts get a warning", {
  expect_equal(nrow(women), 10)
  expect_output(print(cohort_rules("prevalence")), "All ages")
  expect_equal(cohort_rules("prevalence", ages = c(0, 14))$ages, c(0, 14))
  expect_warning(
    rows <- cancer_prevalence(~1, prepare(eight_women()), "2019-12-31"),
    "only ages 15 to 99",
    class = "netsurv_warning_survival_cohort"
  )
  expect_output(print(rows), "chosen for survival")
  expect_warning(
    for_prevalence(records(number = 1:2), id = NULL, sequence = "number"),
    class = "netsurv_warning_no_persons"
  )
})

test_that("bad input is refused, and doubtful input gets a warning", {
  refused <- function(text, ...) expect_error(cancer_prevalence(...), text, class = "netsurv_error")
  refused("after the end of follow-up", ~site, women, "2021-01-01")
  refused("before the registry's first year", ~site, women, "2001-01-01")
  refused("must look like", dead ~ site, women)
  refused("Cannot evaluate", ~nothing, women)
  refused("prepared cohort", ~site, eight_women())
  refused("person_number", ~site, women[names(women) != "person_number"])
  refused("`years`", ~site, transform(women, years = NA))
  refused("`totals`", ~site, women, totals = "sex")
  for (within in list(0, 1.5, NA, "5", numeric())) {
    refused("`within`", ~1, women, within = within)
  }

  warned <- function(kind, data, ...) {
    expect_warning(cancer_prevalence(~1, data, ...), class = paste0("netsurv_warning_", kind))
  }
  warned("diagnoses_stop", women[women$diagnosed < "2019-01-01", ])
  living <- function(dx) quietly(for_prevalence(records(dx = dx, last = "2020-12-31", vital = 1)))
  stray <- living(c("1990-01-01", format(as.Date("2020-01-01") + 1:60)))
  warned("first_year", stray)
  expect_equal(cancer_prevalence(~1, stray, within = Inf, since = 2020)$estimate, 60)
  warned("coarse_dates", living(c("2018", "2019", "2020")), "2020-06-30")
})

test_that("the plot has a bar for each group and span, and no total among its parts", {
  rows <- cancer_prevalence(~ site + sex, patients, totals = "site")
  bars <- plot(rows)$data
  expect_equal(sort(bars$value), sort(rows$estimate[rows$site != "All"]))
  expect_equal(levels(bars$panel), c("male", "female"))
  expect_equal(plot(cancer_prevalence(~1, women, population = 1e6), "rate")$data$value[[1]], 0.475)
  expect_error(plot(rows, "rate"), "no rates")
})
