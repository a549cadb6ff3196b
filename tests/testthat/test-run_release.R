file <- local_release()
home <- dirname(file)
releases <- file.path(home, "releases")
edit_settings(file, "[xlsx, html, csv]" = "[csv]", "prevalence: no" = "prevalence: yes")

# The example's extract is this year's. Last year's lacks 2014, and some deaths that came in late.
this_year <- utils::read.csv(file.path(home, "extract.csv"), colClasses = "character")
last_year <- this_year[substr(this_year$diagnosis, 1, 4) < "2014", ]
is_late <- last_year$vital == "2" &
  substr(last_year$last_contact, 1, 4) == "2013" &
  as.integer(last_year$person) %% 20 == 0
is_open <- is_late | substr(last_year$last_contact, 1, 4) > "2013"
last_year$vital[is_open & last_year$vital != "9"] <- "1"
last_year$last_contact[is_open] <- "20131231"
utils::write.csv(last_year, file.path(home, "extract 2013.csv"), row.names = FALSE)

edit_settings(file, "end: 2014" = "end: 2013", "extract.csv" = "extract 2013.csv")
first <- run_quietly(file)
first_files <- checksums_under(first$folder)
edit_settings(file, "end: 2013" = "end: 2014", "extract 2013.csv" = "extract.csv")
second <- withr::with_dir(dirname(home), run_quietly(file.path(basename(home), "release.yml")))

direct_cohort <- function(rules = cohort_rules()) {
  prepare_cohort(
    example_extract(),
    id = person,
    sex = sex,
    born = birth,
    diagnosed = diagnosis,
    last_seen = last_contact,
    status = vital,
    codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
    icd10 = icd10,
    behaviour = behaviour,
    certificate_only = basis == 0,
    autopsy = autopsy == 1,
    verified = basis >= 5,
    end = "2014-12-31",
    rules = rules
  )
}

figures <- function(result) lapply(Filter(is.numeric, as.list(result)), as.vector)

test_that("the second year's figures are those of the functions called directly", {
  patients <- suppressMessages(direct_cohort())
  rates <- life_table(utils::read.csv(file.path(home, "life_table.csv")))
  estimate <- function(estimator, formula, ...) {
    estimator(formula, patients, rates, "age", "diagnosed", standard = site_standards(), ...)
  }
  suppressMessages({
    report <- estimate(
      survival_report,
      Surv(years, dead) ~ site + sex + region,
      totals = c("sex", "region"),
      periods = list(2005:2009, 2010:2014),
      times = c(1, 5)
    )
    direct <- list(
      report = report,
      index = survival_index(report),
      leagues = league_table(report),
      prevalence = cancer_prevalence(
        ~ site + sex + region,
        direct_cohort(cohort_rules("prevalence")),
        totals = c("sex", "region")
      ),
      quality = data_quality(patients, by = year)
    )
    trend <- estimate(survival_trend, Surv(years, dead) ~ site)
  })
  expect_gt(sum(!is.na(report$estimate)), 200)
  expect_equal(lapply(second$results[names(direct)], figures), lapply(direct, figures))
  expect_equal(figures(predict(second$results$trends)), figures(predict(trend)))
  csv <- write_report(report, withr::local_tempfile(fileext = ".csv"), public = TRUE)
  expect_identical(readLines(file.path(second$folder, "public", "survival.csv")), readLines(csv))
})

test_that("each year has its own folder, and the checks name the late deaths", {
  expect_identical(dir(releases), c("2013-12-31", "2014-12-31"))
  internal <- c("checks.html", "inputs.csv", "release.rds", "release.yml", "versions.csv")
  expect_setequal(dir(file.path(second$folder, "internal")), internal)
  expect_true(first$checks$passed && second$checks$passed)
  patients <- suppressMessages(direct_cohort())
  # The release stops five years after diagnosis.
  late <- sum(patients$person %in% last_year$person[is_late] & patients$years <= 5)
  findings <- split(second$checks$table$finding, second$checks$table$check)
  expect_match(findings$late_deaths, paste("adds", late, "late deaths"))
  record <- readRDS(file.path(second$folder, "internal", "release.rds"))
  expect_identical(record$inputs$sha256[[1]], cli::hash_file_sha256(file.path(home, "extract.csv")))
  saved <- serialize(record, NULL)
  expect_length(grepRaw(this_year$person[[1]], saved, fixed = TRUE), 0)
  expect_length(grepRaw("last_contact", serialize(record$results, NULL), fixed = TRUE), 0)
})

quick <- paste0(c("index", "leagues", "trends", "prevalence", "quality"), ": ")
edit_settings(file, stats::setNames(paste0(quick, "no"), paste0(quick, "yes")))

test_that("a second run gives the same figures, in a new folder", {
  again <- run_quietly(file)
  expect_identical(basename(again$folder), "2014-12-31_2")
  public <- function(run) unname(checksums_under(file.path(run$folder, "public")))
  expect_identical(public(again), public(second))
})

test_that("a path with an accent works with no locale, as under a scheduler", {
  skip_if_not(l10n_info()[["UTF-8"]] && Sys.info()[["sysname"]] == "Linux")
  other <- local_release()
  file.rename(file.path(dirname(other), "extract.csv"), file.path(dirname(other), "\u00e9.csv"))
  edit_settings(other, "extract.csv" = "\u00e9.csv", "born: birth" = "born: absent")
  withr::local_locale(c(LC_CTYPE = "C"))
  expect_error(run_quietly(other), "last_contact", class = "netsurv_error_settings")
  expect_identical(Sys.getlocale("LC_CTYPE"), "C")
})

test_that("an interrupt or an error leaves nothing", {
  before <- list(dir(home, recursive = TRUE, include.dirs = TRUE), dir(tempdir()))
  stop_at_writing <- function(how) {
    withCallingHandlers(run_release(file), message = function(message) {
      if (grepl("Writing", conditionMessage(message))) how() else invokeRestart("muffleMessage")
    })
  }
  expect_true(tryCatch(stop_at_writing(rlang::interrupt), interrupt = function(interrupt) TRUE))
  expect_error(stop_at_writing(function() stop("The disk is full")), "disk is full")
  expect_identical(list(dir(home, recursive = TRUE, include.dirs = TRUE), dir(tempdir())), before)
})

test_that("with the old extract the checks fail, and nothing is public unless asked for", {
  edit_settings(file, "extract.csv" = "extract 2013.csv")
  error <- expect_error(suppressWarnings(run_quietly(file)), class = "netsurv_error_checks")
  expect_identical(basename(error$folder), "2014-12-31_3_failed")
  expect_identical(dir(error$folder), "internal")
  warned <- capture_warnings(forced <- run_quietly(file, publish_anyway = TRUE))
  expect_match(warned, "failed its checks", all = FALSE)
  expect_identical(dir(forced$folder), c("internal", "public"))
  expect_identical(checksums_under(first$folder), first_files)
})

test_that("exclusions, a matched stratum and labels reach their functions", {
  other <- local_release()
  rates <- file.path(dirname(other), "life_table.csv")
  writeLines(sub("age,sex,", "age,group,", readLines(rates)), rates)
  edit_settings(
    other,
    "# exclude:" = "exclude: {remote: {column: region, values: [Moors, Lakes]}} #",
    "# match:" = "match: {group: sex} #",
    "# labels:" = "labels: {region: County} #",
    stats::setNames(rep("", 4), paste0(quick[-4], "yes"))
  )
  run <- suppressMessages(suppressWarnings(compute_release(read_settings(other))))
  expect_setequal(
    setdiff(second$results$report$region, run$results$report$region),
    c("Moors", "Lakes")
  )
  capital <- function(report) report$estimate[report$region == "Capital"]
  expect_equal(capital(run$results$report), capital(second$results$report))
  expect_identical(
    run$style,
    release_style(source = "Simulated data", labels = c(region = "County"))
  )
})
