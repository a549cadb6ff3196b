for (package in c("dplyr", "tibble", "data.table")) {
  skip_if_not_installed(package)
}
withr::local_pdf(NULL)
withr::local_options(width = 200)
standards <- standards_by(site, lethal = icss(2), .default = icss(1))

# The number of edited copies of `report` that were refused.
expect_edits_followed <- function(report, over, rounds) {
  outputs <- report_outputs(over)
  refused <- 0
  for (round in seq_len(rounds)) {
    # Which rows are kept is the user's choice, so both sides have the same ones.
    kept <- if (round %% 2 == 0) report[runif(nrow(report)) < 0.9, ] else report
    edits <- c(sample(harmless_edits, 4), if (round %% 3 == 0) sample(harmful_edits, 1))
    edited <- Reduce(function(x, edit) edit(x), edits, kept)
    for (name in c("public", sample(names(outputs)[-1], 3))) {
      made <- function(x) {
        tryCatch(quietly(outputs[[name]](x)), netsurv_error = function(error) class(error))
      }
      actual <- made(edited)
      is_refused <- length(edits) > 4 &&
        any(c("netsurv_error_edit", "netsurv_error_duplicate_cells") %in% actual)
      refused <- refused + is_refused
      if (!is_refused) expect_equal(actual, made(kept), info = toString(c(name, names(edits))))
    }
  }
  refused
}

test_that("after any edits, each output is the unedited report's or an error that names the edit", {
  withr::local_seed(as.integer(Sys.getenv("NETSURV_FUZZ_SEED", "1")))
  report <- regional_report()
  refused <- c(
    expect_edits_followed(report, "site", 18),
    expect_edits_followed(regional_report(standard = standards), "site", 12),
    expect_edits_followed(rbind(report, regional_report(type = "allcause")), NULL, 9),
    expect_edits_followed(quietly(survival_index(report)), NULL, 9)
  )
  expect_gt(sum(refused), 20)
})

report <- regional_report()
is_small_total <- function(rows) rows$site == "small" & rows$region %in% c("All", "Utopia")

test_that("the small site's total stays withheld, whichever rows are left", {
  expect_equal(unique(read_written(report, TRUE)$patients[is_small_total(report)]), "")
  rows <- read_written(subset(report, region != "isle"), TRUE)
  expect_equal(unique(rows$estimate[is_small_total(rows)]), "")
  expect_equal(unique(rows$patients[rows$site == "small" & rows$region == "north"]), "40")
})

test_that("a total in another report cannot give a small count away", {
  data <- subset(edited_registry(), site == "small")
  by <- function(groups, rows = TRUE) {
    toy_report(data[rows, ], groups, periods = 1995:1999, times = 1)
  }
  regional <- by(Surv(time, dead) ~ region)
  national <- by(Surv(time, dead) ~ 1)
  for (kept in list(regional, regional[1:2, ])) {
    expect_refused(
      read_written(dplyr::bind_rows(kept, national), TRUE),
      "edit",
      'totals = "region"'
    )
  }
  expect_equal(read_written(dplyr::bind_rows(regional, national), FALSE)$patients[[4]], "83")
  each <- lapply(c(north = "north", south = "south", isle = "isle"), function(name) {
    by(Surv(time, dead) ~ 1, data$region == name)
  })
  for (parts in list(c(each, Utopia = list(national)), c(each[1:2], All = list(national)))) {
    rows <- read_written(dplyr::bind_rows(parts, .id = "region"), TRUE)
    expect_equal(rows$patients[c(1, nrow(rows))], c("40", ""))
  }
  stack <- dplyr::bind_rows(c(each, All = list(national)), .id = "region")
  edited <- subset(stack, region != "isle")
  edited$region[edited$region == "All"] <- "Utopia"
  expect_equal(read_written(edited, TRUE)$patients, c("40", "40", ""))
  gaps <- diff(stack, "region", "All")$std.error[1:2]
  expect_equal(diff(edited, "region", "Utopia")$std.error, gaps)
  expect_equal(diff(dplyr::rename(edited, area = region), "area", "Utopia")$std.error, gaps)
})

test_that("an index may go out beside its report, without a count", {
  by_site <- regional_report(totals = "region")
  index <- dplyr::mutate(quietly(survival_index(by_site)), site = "All cancers")
  rows <- read_written(dplyr::bind_rows(by_site, index), TRUE)
  is_index <- rows$site == "All cancers"
  expect_equal(unique(rows$patients[is_index]), "")
  expect_true(any(nzchar(rows$estimate[is_index])))
  expect_equal(rows$patients[!is_index], read_written(by_site, TRUE)$patients)
})

test_that("one region without its column is not compared with the total", {
  north <- dplyr::select(subset(report, region == "north"), -region)
  expect_refused(compare_reports(north, report), "edit", "`region`")
  whole <- compare_reports(dplyr::select(subset(report, region == "All"), -region), report)
  expect_equal(max(abs(whole$change), na.rm = TRUE), 0)
})

test_that("the exclusions do not print a total that the table withholds", {
  included <- function(sizes, ...) {
    extract <- records(
      region = rep(c("a", "b", "c"), sizes),
      last = rep_len(c("2012-03-01", "2019-01-01"), sum(sizes))
    )
    report <- quietly(survival_report(
      Surv(years, dead) ~ region,
      prepare(extract),
      toy_table,
      age,
      diagnosed,
      times = 1,
      rules = report_rules(5),
      ...
    ))
    release <- release_of(report, TRUE)
    quality <- table_of(release, "quality")
    c(utils::tail(table_of(release, "exclusions")$Records, 1), quality$Included, quality$Records)
  }
  expect_equal(included(c(42, 42, 4), totals = "region"), rep(NA_real_, 5))
  # With no total in the table, the small region may have up to nine.
  expect_equal(included(c(42, 42, 4)), rep(90, 5))
  expect_equal(included(c(42, 42, 6), totals = "region"), rep(90, 5))
})

test_that("a region's difference from the whole does not depend on the other rows", {
  standardised <- regional_report(standard = icss(1), totals = "region")
  gaps <- subset(diff(standardised, "region", "All"), region == "north")
  expect_equal(
    diff(subset(standardised, region %in% c("north", "All")), "region", "All"),
    gaps,
    ignore_attr = TRUE
  )
})

test_that("a renamed site keeps its standard in the heading", {
  by_site <- regional_report(standard = standards)
  by_site$site <- sub("lethal", "L", by_site$site)
  expect_output(print(by_site), "ICSS 2 for L; ICSS 1 for the rest")
})

test_that("two measures keep their own headings, however they are joined", {
  skip_if_not_installed("purrr")
  both <- list(report, regional_report(type = "allcause"))
  tibbles <- lapply(both, tibble::as_tibble)
  joined <- list(
    do.call(rbind, tibbles),
    do.call(rbind, lapply(both, as.data.frame)),
    do.call(rbind.data.frame, both),
    do.call(rbind, c(list(data.frame()), both)),
    dplyr::bind_rows(data.frame(), both),
    dplyr::bind_rows(tibbles),
    do.call(dplyr::rows_append, both),
    do.call(tibble::add_row, tibbles),
    suppressMessages(do.call(dplyr::full_join, both)),
    purrr::list_rbind(both)
  )
  expected <- read_written(do.call(rbind, both), TRUE)
  for (rows in joined) {
    expect_equal(read_written(rows, TRUE), expected)
  }
  expect_refused(read_written(data.table::rbindlist(both), TRUE), "edit", "data tables")
})

test_that("a report whose columns were chosen by name still knows its rows", {
  chosen <- dplyr::filter(dplyr::select(report, site:flags), time == 5)
  chosen$site <- chosen$site[]
  expect_equal(read_written(chosen, TRUE), read_written(subset(report, time == 5), TRUE))
  expect_equal(read_written(report[names(tidy(report))], TRUE), read_written(report, TRUE))
})

test_that("a filtered report holds nothing of the rows that went", {
  holds <- function(x) {
    length(grepRaw(
      writeBin(report$estimate[[1]], raw(), endian = "big"),
      serialize(x, NULL),
      fixed = TRUE
    )) >
      0
  }
  expect_true(holds(report))
  for (x in list(
    report[-1, ],
    dplyr::slice(report, -1),
    tibble::as_tibble(report)[-1, ],
    report[-1, -ncol(report)]
  )) {
    expect_false(holds(x))
  }
})

test_that("a figure may be blanked, and a changed one is named", {
  blanked <- report
  blanked$status[[1]] <- "suppressed"
  blanked$reason[[1]] <- "only 3 hospitals"
  expect_equal(
    unlist(read_written(blanked, FALSE)[1, c("estimate", "reason")]),
    c(estimate = "", reason = "only 3 hospitals")
  )
  expect_equal(read_written(blanked, TRUE)$reason[[1]], "withheld by the publisher")
  expect_refused(
    print(transform(report, estimate = 100 * estimate)),
    "edit",
    "`estimate` was changed"
  )
  expect_refused(
    diff(transform(report, region = substr(region, 3, 3) == "l")),
    "edit",
    "`region` were merged"
  )
  file <- withr::local_tempfile(fileext = ".csv")
  expect_message(write_report(transform(report, flags = "!"), file), "not your changes to `flags`")
})

test_that("the place is given, or guessed once and stated", {
  data <- transform(
    edited_registry(),
    ethnicity = rep_len(letters[1:4], length(age)),
    code = 1e5 * as.integer(region)
  )
  with_both <- function(...) {
    survival_report(
      Surv(time, dead) ~ ethnicity + region,
      data,
      toy_table,
      age,
      dx,
      end = "2009-12-31",
      totals = c("ethnicity", "region"),
      ...
    )
  }
  expect_message(guessed <- with_both(), "take `region` as the place")
  expect_output(print(guessed), "The place is region")
  expect_equal(release_of(dplyr::rename(guessed, fylke = region), TRUE)$blocks[[1]]$place, "fylke")
  expect_equal(
    release_of(quietly(with_both(place = "ethnicity")), TRUE)$blocks[[1]]$place,
    "ethnicity"
  )
  expect_null(release_of(quietly(with_both(place = NA)), TRUE)$blocks[[1]]$place)
  expect_refused(with_both(place = "county"), "argument", "`ethnicity`, `region`")
  for (totals in list(NULL, "code")) {
    coded <- toy_report(data, Surv(time, dead) ~ code, totals = totals)
    shown <- c(
      capture.output(coded),
      unlist(read_written(coded, TRUE)),
      quietly(diff(coded, "code", 1e5))$baseline
    )
    expect_match(shown, "100000", all = FALSE)
    expect_no_match(toString(shown), "e\\+05")
  }
})
