skip_if_not_installed("lpSolve")

regional_report <- function(seed, size = 150 + 100 * seed %% 7, ...) {
  data <- toy_registry(seed, size)
  data$region <- withr::with_seed(seed, sample(c("a", "b", "c"), nrow(data), TRUE, c(8, 3, 1)))
  usual <- list(
    totals = c("site", "sex", "region"),
    standard = icss(1),
    periods = list(2000:2004, 2005:2009, 2000:2009),
    times = 1,
    design = "cohort"
  )
  usual[...names()] <- list(...)
  do.call(toy_report, c(list(droplevels(data), Surv(time, dead) ~ site + sex + region), usual))
}

# A public CSV file of one period, which hides the counts under `fewest`.
file_of_counts <- function(rows, fewest, env = parent.frame()) {
  is_few <- rows$patients < fewest
  groups <- rows[names(rows) != "patients"]
  file <- withr::local_tempfile(fileext = ".csv", .local_envir = env)
  fields <- data.frame(
    period = "2001-2005",
    time = 1,
    patients = ifelse(is_few, NA, 5 * round(rows$patients / 5)),
    estimate = ifelse(is_few, NA, 0.5),
    reason = ifelse(is_few, "too few patients", NA)
  )
  write.csv(cbind(groups, fields), file, row.names = FALSE, na = "")
  file
}

cell_names <- function(rows) do.call(paste, rows[c("site", "sex", "region", "period")])

test_that("the audit agrees with a search of every table of two rows and two columns", {
  withr::local_seed(1)
  cells <- expand.grid(sex = c("f", "m", "All"), region = c("a", "b", "All"))
  adds <- rbind(diag(2), 1) %x% rbind(diag(2), 1)
  tables <- as.matrix(expand.grid(rep(list(0:14), 4))) %*% t(adds)
  found <- 0
  for (case in 1:70) {
    fewest <- sample(c(10, 12), 1)
    cells$patients <- c(adds %*% sample(c(0:4, 0:12), 4, TRUE))
    looks <- function(n) ifelse(n < fewest, -1, round(n / 5))
    fitting <- tables
    for (k in 1:9) {
      fitting <- fitting[looks(fitting[, k]) == looks(cells$patients[[k]]), , drop = FALSE]
    }
    ends <- apply(fitting, 2, range)
    small <- ends[1, ] >= 1 & ends[2, ] <= 4
    audit <- audit_release(file_of_counts(cells, fewest), rules = report_rules(fewest))
    expect_equal(
      paste(audit$sex, audit$region, audit$lowest, audit$highest),
      paste(cells$sex, cells$region, ends[1, ], ends[2, ])[small]
    )
    found <- found + sum(small)
  }
  expect_gt(found, 5)
})

test_that("linear programs find what no single sum shows", {
  # a + b = b + c = a + c = 4 leaves each from 0 to 4, but together they make each 2.
  sums <- list(total = 4:6, rest = c(0, 0, 0), sum = rep(1:3, each = 2), part = c(1, 2, 2, 3, 1, 3))
  range <- list(low = rep(c(0, 4), each = 3), high = rep(c(29, 4), each = 3))
  expect_equal(narrowed_ranges(range, sums)$low[1:3], c(0, 0, 0))
  expect_equal(small_bounds(range, sums, 1:3), data.frame(count = 1:3, lowest = 2, highest = 2))
})

test_that("an internal file gives its small counts away, and a public one none", {
  skip_on_cran()
  by_rounding_alone <- 0
  for (seed in 1:9) {
    rules <- report_rules(c(10, 15, 30)[seed %% 3 + 1], 1)
    report <- regional_report(seed, rules = rules)
    expect_equal(nrow(audit_release(report)), 0)
    internal <- audit_release(report, public = FALSE)
    small <- report[report$patients %in% 1:4, ]
    expect_setequal(cell_names(internal), cell_names(small))
    exact <- small$patients[match(cell_names(internal), cell_names(small))]
    expect_true(all(internal$lowest <= exact & exact <= internal$highest))
    rows <- tidy(report)[report$period == "2005-2009", c("site", "sex", "region", "patients")]
    rounded <- file_of_counts(rows, rules$min_patients)
    by_rounding_alone <- by_rounding_alone + nrow(audit_release(rounded, rules = rules))
  }
  expect_gt(by_rounding_alone, 0)
})

test_that("a file has the audit of its results, in any style", {
  skip_if_not_installed("readxl")
  report <- regional_report(3, 900, times = c(1, 5))
  results <- list(quietly(survival_index(report)), report)
  words <- c(label.total = "Alle", column.patients = "Zahl", reason.few_patients = "zu wenige")
  own <- suppressWarnings(release_style(
    words = data.frame(code = names(words), text = words),
    decimal = ","
  ))
  for (case in list(list(".csv", NULL), list(".csv", own), list(".xlsx", own))) {
    for (public in c(TRUE, FALSE)) {
      file <- withr::local_tempfile(fileext = case[[1]])
      quietly(write_report(results, file, public = public, style = case[[2]]))
      expected <- audit_release(results, public = public, style = case[[2]])
      expect_equal(nrow(expected) == 0, public)
      expect_equal(audit_release(file, style = case[[2]]), expected)
    }
  }
})

test_that("two files that pass can fail together", {
  rows <- function(...) {
    data.frame(sex = c("male", "female", "All"), region = "a", patients = c(...))
  }
  # The men are at most 42, and all at least 43. So there are some women.
  before <- file_of_counts(rows(42, 2, 44), 30)
  # The other region has at least 43 women, and both at most 47. So they are under five.
  women <- data.frame(sex = "female", region = c("a", "b", "All"), patients = c(2, 43, 45))
  now <- file_of_counts(women, 30)
  expect_equal(nrow(audit_release(now)) + nrow(audit_release(before)), 0)
  for (assume in c("no_fewer", "same")) {
    both <- audit_release(now, before, assume = assume)
    expect_equal(
      paste(both$sex, both$release, both$lowest, both$highest),
      c("female current 1 4", "female earlier 1 4")
    )
  }
  expect_output(print(both), "fails.*2 cells.*same")
  # Men who go from 40 to 45 are not the same patients.
  later <- file_of_counts(rows(43, 2, 45), 30)
  expect_equal(attr(audit_release(later, before), "assume"), "no_fewer")
  expect_error(
    audit_release(later, before, assume = "same"),
    "no_fewer",
    class = "netsurv_error_audit"
  )
  expect_error(audit_release(before, later), "swapped", class = "netsurv_error_audit")
})

test_that("the table of quality is one more total", {
  patients <- quietly(prepare_simulated(raw_extract[1:700, ]))
  report <- quietly(survival_report(
    Surv(years, dead) ~ site + sex,
    patients,
    survival::survexp.us,
    age,
    diagnosed,
    periods = list(2000:2009, 2010:2014),
    times = 1,
    rules = report_rules(10, 1)
  ))
  expect_output(print(audit_release(report)), "passes")
  # The report has no totals of its own, so a lone small cell is fixed by that table alone.
  is_small <- report$patients %in% 1:4
  lone <- report[is_small & ave(is_small, report$site, FUN = sum) == 1, ]
  expect_gt(nrow(lone), 0)
  audit <- audit_release(report, public = FALSE)
  rows <- match(paste(lone$site, lone$sex, lone$period), paste(audit$site, audit$sex, audit$period))
  expect_equal(audit$lowest[rows], lone$patients)
  expect_equal(audit$highest[rows], lone$patients)
})

test_that("rows that were left out make no false leak", {
  report <- regional_report(2, 2500)
  kept <- report[report$region != "b", ]
  file <- write_report(kept, withr::local_tempfile(fileext = ".csv"), public = TRUE)
  expect_equal(nrow(audit_release(kept)) + nrow(audit_release(file)), 0)
})

test_that("bad input gets a clear error", {
  file <- file_of_counts(data.frame(sex = c("m", "f"), patients = c(10, 50)), 5)
  expect_error(audit_release(file), "`rules`", class = "netsurv_error_audit")
  expect_equal(nrow(audit_release(file, rules = report_rules(10))), 0)
  expect_error(audit_release("page.html"), class = "netsurv_error_argument")
  expect_error(audit_release(tempfile(fileext = ".csv")), class = "netsurv_error_file")
  expect_error(audit_release(), class = "netsurv_error_argument")
  writeLines(c("a,b", "1,2"), file)
  expect_error(audit_release(file), "`style`", class = "netsurv_error_file")
})
