# One record for each person, so that records can be counted by hand.
extract <- raw_extract[!duplicated(raw_extract$person), ]

prepared <- function(data, end) {
  prepare_cohort(
    data,
    id = person,
    born = birth,
    diagnosed = diagnosis,
    sex = sex,
    icd10 = icd10,
    last_seen = last_contact,
    status = vital,
    codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
    end = end
  )
}

# What a run gives to its checks. It also serves as the next year's `earlier`.
run_of <- function(data, year, periods = list(year - 9:5, year - 4:0), sum = year, ...) {
  warnings <- list()
  keep <- function(warning) {
    warnings[[length(warnings) + 1]] <<- warning
    invokeRestart("muffleWarning")
  }
  remake <- function(periods, end) {
    survival_report(
      Surv(years, dead) ~ region + sex,
      patients,
      survival::survexp.us,
      agediag = age,
      datediag = diagnosed,
      totals = "region",
      periods = periods,
      end = end,
      times = c(1, 5),
      ...
    )
  }
  suppressMessages(withCallingHandlers(warning = keep, {
    patients <- prepared(data, paste0(year, "-12-31"))
    report <- remake(periods, NULL)
  }))
  list(
    patients = patients,
    results = list(report = report),
    title = "Survival",
    remake = remake,
    conditions = data.frame(
      class = vapply(warnings, function(warning) class(warning)[[1]], ""),
      is_warning = rep(TRUE, length(warnings)),
      text = vapply(warnings, conditionMessage, "")
    ),
    inputs = data.frame(setting = "extract", file = "a.csv", bytes = 1e6, sha256 = paste(sum)),
    versions = c(R = "4.2.2")
  )
}

unlinked <- function(data, rows) {
  data$vital[rows] <- 1
  data$last_contact[rows] <- "20141231"
  data
}

found <- function(checks, check) checks$table[checks$table$check == check, ]

page_of <- function(checks) {
  file <- withr::local_tempfile(fileext = ".html")
  paste(readLines(write_checks(checks, file), encoding = "UTF-8"), collapse = "\n")
}

died_in <- function(year) extract$vital == 2 & substr(extract$last_contact, 1, 4) %in% year
before <- run_of(extract, 2013)
now <- run_of(extract, 2014)

test_that("the same records a year on pass, and nothing has changed", {
  checks <- release_checks(now, before)
  expect_true(checks$passed)
  for (check in c("stale_extract", "missing_deaths", "late_deaths", "changes", "method")) {
    expect_identical(found(checks, check)$outcome, "passed")
  }
  expect_identical(found(release_checks(now), "changes")$outcome, "skipped")
})

test_that("an old extract fails, by its checksum or by its dates", {
  same <- replace(now, "inputs", before["inputs"])
  expect_match(found(release_checks(same, before), "stale_extract")$finding, "checksum")
  expect_false(release_checks(same, before)$passed)
  expect_true(release_checks(now, now)$passed)
  checks <- release_checks(run_of(extract, 2015))
  expect_identical(found(checks, "stale_extract")$outcome, "failed")
  expect_output(print(checks), "^Do not publish")
})

test_that("a region's missing deaths fail if they are recent, and an earlier `end` mends it", {
  without <- function(year) unlinked(extract, which(died_in(year) & extract$region == "Moors"))
  deaths <- function(...) found(release_checks(run_of(...)), "missing_deaths")
  recent <- deaths(without(2014), 2014)
  expect_identical(recent$outcome, "failed")
  expect_match(recent$finding, "2014 (Moors): 0 deaths", fixed = TRUE)
  expect_identical(deaths(without(2014), 2013)$outcome, "passed")
  expect_identical(deaths(without(2008), 2014)$outcome, "doubt")
})

test_that("complete data in many places do not fail", {
  withr::local_seed(1)
  outcomes <- replicate(5, {
    now$patients$region <- sample(20, nrow(now$patients), TRUE)
    completeness_findings(now)[[1]]$outcome
  })
  expect_false("failed" %in% outcomes)
})

test_that("late deaths and registrations are counted once each", {
  people <- function(is_wanted, n) {
    match(
      now$patients$person[which(is_wanted & now$patients$imputed %in% c(FALSE, ""))[1:n]],
      extract$person
    )
  }
  year <- format(now$patients$diagnosed, "%Y")
  is_early_death <- now$patients$dead == 1 & now$patients$years < 0.9
  dead <- c(people(is_early_death & year == "2005", 3), people(is_early_death & year == "2011", 4))
  living <- people(now$patients$dead == 0 & year == "2012", 5)
  old <- run_of(unlinked(extract, dead)[-living, ], 2013)
  checks <- release_checks(now, old)
  expect_match(found(checks, "late_deaths")$finding, "at least 4 late deaths.*up to 7[.]")
  expect_match(found(checks, "late_registrations")$finding, "adds 5 late registrations")
  expect_identical(found(checks, "changes")$outcome, "passed")

  # Cohorts share no deaths, so the count is exact.
  cohorts <- function(data, year) run_of(data, year, list(2004:2008, 2009:2012), design = "cohort")
  checks <- release_checks(cohorts(extract, 2014), cohorts(unlinked(extract, dead), 2013))
  expect_match(found(checks, "late_deaths")$finding, "adds 7 late deaths")

  # Both of these periods hold the five patients and four of the deaths.
  periods <- list(2009:2012, 2010:2013)
  checks <- release_checks(now, run_of(unlinked(extract, dead)[-living, ], 2013, periods))
  expect_match(found(checks, "late_deaths")$finding, "at least 4 late deaths")
  expect_match(
    found(checks, "late_registrations")$finding,
    "at least 5 late registrations.*up to 10[.]"
  )
  expect_match(found(release_checks(old, before), "late_deaths")$finding, "has lost")
})

test_that("a large change is put down to the patients, their deaths or the method", {
  causes <- function(old) {
    checks <- release_checks(now, old)
    unique(checks$details[[match("changes", checks$table$check)]]$labels$`What changed`)
  }
  expect_identical(causes(run_of(unlinked(extract, which(died_in(2012))), 2013)), "their deaths")
  is_late <- extract$vital == 1 & substr(extract$diagnosis, 1, 4) %in% 2009:2011
  expect_true("the patients" %in% causes(run_of(extract[!is_late, ], 2013)))
  expect_identical(causes(run_of(extract, 2013, standard = icss(2))), "the method")
})

test_that("a comparison that cannot be made is a doubt, and a broken check fails", {
  expect_match(found(release_checks(before, now), "changes")$finding, "later `end`")
  now$remake <- function(...) stop("No rates.")
  expect_identical(found(release_checks(now, before), "changes")$outcome, "doubt")
  now$patients$dead <- NULL
  expect_false(release_checks(now)$passed)
})

test_that("the audit fails on a small count, and is a doubt without lpSolve", {
  skip_if_not_installed("lpSolve")
  expect_identical(found(release_checks(now, before), "audit")$outcome, "passed")
  small <- quietly(survival_report(
    Surv(years, dead) ~ sex,
    registry[1:60, ],
    survival::survexp.us,
    agediag = age,
    datediag = diagnosed,
    end = "2014-12-31",
    times = 1,
    periods = as.list(2005:2009)
  ))
  expect_identical(audit_finding(audit_release(small, public = FALSE), "it")[[1]]$outcome, "failed")
  expect_identical(audit_findings(now, NULL, can_audit = FALSE)[[1]]$outcome, "doubt")
})

test_that("the page opens with the verdict, and labels stay text", {
  data <- unlinked(extract, which(died_in(2014) & extract$region == "Moors"))
  data$region <- sub("Moors", "<script>M\u00f8re", data$region)
  run <- run_of(data, 2014)
  run$title <- "<b>Survival"
  run$conditions <- data.frame(class = "simpleWarning", is_warning = TRUE, text = "<i>Odd")
  checks <- release_checks(run, before)
  expect_identical(found(checks, "warnings")$outcome, "doubt")
  page <- page_of(checks)
  expect_match(page, '<main><h1 class="failed">Do not publish', fixed = TRUE)
  expect_match(page, "&lt;script&gt;M\u00f8re", fixed = TRUE)
  expect_match(page, "a.csv", fixed = TRUE)
  expect_no_match(page, "<(script|b|i)>")
})
