tilings <- list("2000-2009" = c("2000-2004", "2005-2009"))

small_registry <- function(seed, ...) {
  data <- toy_registry(seed, 150 + 100 * seed %% 7)
  data$region <- withr::with_seed(seed, sample(c("a", "b", "c"), nrow(data), TRUE, c(8, 3, 1)))
  toy_report(
    droplevels(data),
    Surv(time, dead) ~ site + sex + region,
    totals = c("site", "sex", "region"),
    standard = icss(1),
    by_age = TRUE,
    periods = list(2000:2004, 2005:2009, 2000:2009),
    times = 1,
    design = "cohort",
    ...
  )
}

written <- function(report, ...) {
  file <- write_report(report, withr::local_tempfile(fileext = ".csv"), ...)
  read.csv(
    file,
    fileEncoding = "UTF-8-BOM",
    colClasses = c(reason = "character", flags = "character")
  )
}

# The number of counts that the `rows` of a file show to be from 1 to 4.
pinned_counts <- function(rows, report, is_public) {
  fewest <- max(open_report(report)$methods[[1]]$rules$min_patients, if (is_public) 10)
  range <- narrow_by_sums(ranges_of_file(rows, is_public, fewest), sums_of_file(rows, tilings))
  expect_true(all(range$low <= report$patients & report$patients <= range$high))
  sum(range$low >= 1 & range$high <= 4)
}

test_that("no sum of a public file pins a count from 1 to 4, as those of another file do", {
  skip_on_cran()
  by_rounding_alone <- 0
  for (seed in 1:12) {
    report <- small_registry(seed, rules = report_rules(c(1, 10, 30)[seed %% 3 + 1], 1))
    rows <- written(report, public = TRUE)
    expect_equal(pinned_counts(rows, report, TRUE), 0)
    # Blanking every count would be safe too. The default rules must keep most.
    if (seed %% 3 == 2) {
      expect_gt(mean(!is.na(rows$patients[!is.na(report$estimate)])), 0.8)
    }
    rows$patients <- replace(5 * round(report$patients / 5), is.na(rows$estimate), NA)
    by_rounding_alone <- by_rounding_alone + pinned_counts(rows, report, TRUE)
    expect_equal(pinned_counts(written(report), report, FALSE), sum(report$patients %in% 1:4))
  }
  expect_gt(by_rounding_alone, 0)
})

test_that("a public file has no exact count, time or column of the user's", {
  report <- small_registry(6)
  report$secret <- report$patients + 0.5
  expect_message(rows <- written(report, public = TRUE), "secret")
  expect_length(intersect(names(rows), c("deaths", "at_risk", "secret")), 0)
  is_withheld <- rows$reason == "would give a small count away"
  expect_equal(is.na(rows$estimate), report$status == "suppressed" | is_withheld)
  expect_true(all(is.na(rows$patients[report$status == "suppressed"])))
  expect_equal(unique(na.omit(rows$patients) %% 5), 0)
  expect_lte(max(abs(rows$patients - report$patients), na.rm = TRUE), 2)
  expect_equal(rows$estimate[!is_withheld], round(report$estimate[!is_withheld], 3))
  expect_true(any(grepl("[0-9]", report$reason)))
  expect_false(any(grepl(
    "[0-9]",
    c(rows$reason, rows$flags, rows$dropped, sub("ICSS 1", "", rows$standard))
  )))
})

test_that("public exclusions and quality are rounded, and its method has no day", {
  patients <- quietly(prepare_simulated(raw_extract[1:4000, ]))
  report <- quietly(survival_report(
    Surv(years, dead) ~ site,
    patients,
    survival::survexp.us,
    age,
    diagnosed,
    times = 1
  ))
  release <- release_of(report, TRUE)
  exact <- exclusions(patients)$records
  expect_true(any(exact %in% 1:9))
  expect_equal(
    table_of(release, "exclusions")$Records,
    replace(5 * round(exact / 5), exact < 10, NA)
  )
  expect_equal(unique(na.omit(table_of(release, "quality")$Included) %% 5), 0)
  expect_false(any(grepl("[0-9]{4}-[0-9]{2}-[0-9]{2}", release$blocks[[1]]$method$Value)))
})

test_that("the limits of a total and its part do not give the rest away", {
  for (women in 0:4) {
    data <- data.frame(sex = rep(c("male", "female"), c(41, women)), age = 40, time = 2, dead = 0)
    data$dx <- as.Date("1996-01-01")
    report <- toy_report(data, Surv(time, dead) ~ sex, totals = "sex", periods = 1996, times = 1)
    # With no deaths, the lower limit is n / (n + 3.84) of the estimate.
    solved <- function(rows) with(rows, round(qnorm(0.975)^2 * conf.low / (estimate - conf.low)))
    rest <- function(rows) diff(solved(rows[match(c("male", "All"), rows$sex), ]))
    expect_equal(rest(written(report)), women)
    expect_equal(rest(written(report, public = TRUE)), if (women == 0) 0 else NA_real_)
  }
})

test_that("a public index reads the same with no patients in a cell as with a few", {
  data <- subset(toy_registry(1), site != "rare")
  is_odd <- data$site == "lethal" & data$sex == "female"
  method <- function(kept) {
    odd <- tail(which(is_odd & data$dx > as.Date("2005-01-01")), kept)
    index <- quietly(survival_index(toy_report(data[c(which(!is_odd), odd), ])))
    index_method_of(index, TRUE)
  }
  expect_equal(method(4), method(0))
})
