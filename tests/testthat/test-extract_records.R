extract <- records(
  person = factor(sprintf("person-%02d", 1:60)),
  region = rep(c("north", "south"), 30),
  born = sprintf("19%02d-06-15", 15 + 1:60),
  last = rep_len(c("2012-03-01", "2019-01-01", "2011-01-01"), 60),
  behaviour = rep(c(2, 3), c(6, 54))
)
patients <- prepare(extract)
secrets <- c(as.character(extract$person[1:6]), extract$born[1:6])
leaks <- function(x) {
  bytes <- serialize(x, NULL)
  any(lengths(lapply(secrets, grepRaw, bytes, fixed = TRUE)) > 0)
}

cohort_edits <- list(
  function(x) x[sample(nrow(x), nrow(x) - 1), , drop = FALSE],
  function(x) dplyr::arrange(x, dplyr::desc(years)),
  function(x) dplyr::mutate(x, region = toupper(region)),
  function(x) transform(x, old = age > 70),
  function(x) `$<-`(x, "person", NULL),
  function(x) dplyr::ungroup(dplyr::group_by(x, region)),
  function(x) merge(x, data.frame(dead = 0:1)),
  function(x) tibble::as_tibble(x),
  function(x) as.data.frame(data.table::as.data.table(x)),
  function(x) unserialize(serialize(x, NULL))
)

test_that("no edit of a cohort saves an excluded record, or changes its quality in silence", {
  for (package in c("dplyr", "tibble", "data.table")) {
    skip_if_not_installed(package)
  }
  withr::local_seed(1)
  expect_true(leaks(exclusions(patients, records = TRUE)))
  answered <- 0
  for (round in 1:60) {
    edited <- Reduce(function(x, edit) edit(x), sample(cohort_edits, 2), patients)
    expect_false(leaks(list(edited, dplyr::count(edited, site), edited[1:5, c("years", "dead")])))
    for (ask in list(function(x) data_quality(x, region), function(x) {
      exclusions(x, records = TRUE)
    })) {
      answer <- tryCatch(ask(edited), netsurv_error = function(error) NULL)
      answered <- answered + !is.null(answer)
      expect_equal(answer %||% ask(patients), ask(patients))
    }
  }
  expect_gt(answered, 30)
})

test_that("nor does a fit, a report or a Parquet file", {
  call <- list(Surv(years, dead) ~ region, patients, toy_table, "age", "diagnosed")
  expect_false(leaks(quietly(lapply(list(stpp, survival_report), do.call, call))))
  skip_if_not_installed("arrow")
  file <- withr::local_tempfile()
  arrow::write_parquet(patients[1:5, ], file)
  expect_false(leaks(list(quietly(arrow::read_parquet(file)), arrow::open_dataset(file)$metadata)))
})

test_that("the records last as long as the cohort, and a saved cohort keeps its counts", {
  part <- prepare(extract[-7, ])[1:2, ]
  invisible(gc())
  expect_equal(exclusions(part, records = TRUE)$row, 1:6)
  saved <- unserialize(serialize(patients, NULL))
  expect_equal(exclusions(saved), exclusions(patients))
  expect_equal(data_quality(saved, site), data_quality(patients, site))
  expect_refused(exclusions(saved, records = TRUE), "argument", "not saved with a cohort")
  expect_refused(
    data_quality(transform(patients, region = toupper(region)), region),
    "edit",
    "recoded"
  )
})

test_that("a cohort of format 3 opens whole, and what is made from it holds no excluded record", {
  saved <- readRDS(test_path("fixtures", "format-3-cohort.rds"))
  expect_equal(exclusions(saved$cohort, records = TRUE), saved$excluded)
  expect_equal(data_quality(saved$cohort, region), saved$quality)
  expect_equal(read_written(saved$report, TRUE)$patients, saved$public_patients)
  expect_equal(data_quality(saved$report, site), data_quality(saved$cohort, site))
  secrets <<- as.character(saved$excluded$person)
  expect_true(leaks(saved$cohort))
  changed <- saved$cohort
  changed$person <- NULL
  expect_false(leaks(list(changed, saved$cohort[1:2, ], transform(saved$cohort, x = 1))))
  expect_equal(exclusions(changed, records = TRUE), saved$excluded)
})

test_that("a report states the ages of the patients that it has", {
  stated <- function(data) {
    report <- quietly(survival_report(Surv(years, dead) ~ 1, data, toy_table, age, diagnosed))
    method_items(report_blocks(open_report(report))[[1]])$patients
  }
  expect_equal(stated(patients)[[1]], "Ages 15 to 99.")
  expect_equal(
    stated(subset(patients, age < 75))[c(1, 5)],
    c("Ages 30 to 74.", say("cohort.selected"))
  )
})

test_that("a plot that is made inside a function does not save that function's extract", {
  plots <- function(extract) {
    patients <- prepare(extract)
    fit <- stpp(Surv(years, dead) ~ region, patients, toy_table, age, diagnosed)
    report <- survival_report(
      Surv(years, dead) ~ region,
      patients,
      toy_table,
      age,
      diagnosed,
      times = 1,
      rules = report_rules(5)
    )
    list(autoplot(patients), autoplot(fit), autoplot(report), autoplot(report, "forest"))
  }
  expect_false(leaks(quietly(plots(extract))))
})
