data <- toy_registry(5)
old <- toy_report(data, totals = "sex")

test_that("a comparison lists the changes by size, then what came, went or changed status", {
  later <- data[-(1:300), ]
  new <- toy_report(
    later,
    totals = "sex",
    periods = list(2000:2004, 2005:2009),
    rules = report_rules(100)
  )
  found <- compare_reports(new, old)
  keys <- c("site", "sex", "period", "time")
  both <- merge(tidy(old), tidy(new), keys, all = TRUE)
  expect_equal(nrow(found), nrow(both))
  both <- merge(found, both, keys)
  expect_equal(both$change, both$estimate.y - both$estimate.x)
  expect_equal(both$in_errors, both$change / both$std.error.y)
  expect_equal(both$kind == "appeared", both$period == "2000-2004")
  expect_equal(both$kind == "vanished", both$period == "1995-1999")
  expect_equal(both$kind == "changed status", (both$status.x != both$status.y) %in% TRUE)
  expect_equal(
    rle(found$kind)$values,
    c("shared", "appeared", "vanished", "changed status", "shared")
  )
  expect_false(is.unsorted(-abs(na.omit(found$change))))
  expect_equal(attr(found, "methods")$item, c("Designs", "Rules"))
  expect_output(print(found), "moved.*appeared.*vanished.*changed status.*fewer than 100")
  expect_output(print(found[c("site", "change")]), "site +change")
})

test_that("cells match by their labels and measure, whatever their order or columns", {
  same <- compare_reports(old[rev(seq_len(nrow(old))), ], old)
  expect_equal(unique(na.omit(same$change)), 0)
  expect_output(print(same), "0 cells of .* moved.*method is the same")

  several <- toy_report(data, Surv(time, dead) ~ site, type = c("allcause", "survival"))
  shared <- subset(compare_reports(several, old), kind == "shared")
  expect_equal(
    unique(shared[c("sex", "measure")]),
    data.frame(sex = "All", measure = "survival"),
    ignore_attr = TRUE
  )
  expect_equal(range(shared$change, na.rm = TRUE), c(0, 0))
})

test_that("another standard or life table is a change of method", {
  items <- function(new) attr(compare_reports(new, old), "methods")$item
  expect_equal(items(toy_report(data, weights = data$w)), "Estimator")
  expect_equal(items(toy_report(data, rmap = list(sex = "male"))), "Life table")
  by_width <- lapply(c(1, 0.5), function(width) toy_report(data, breaks = width))
  expect_equal(attr(do.call(compare_reports, by_width), "methods")$item, "Estimator")
  expect_true("Standards" %in% items(toy_report(data, standard = icss(1))))
  expect_equal(
    items(quietly(survival_report(
      Surv(time, dead) ~ site + sex,
      data,
      life_table(toy_rates(0.6)),
      age,
      dx,
      periods = list(1995:1999, 2005:2009),
      end = "2009-12-31",
      times = c(1, 5)
    ))),
    "Life table"
  )
})

test_that("reports that share no cell are refused", {
  expect_refused(compare_reports(toy_report(data, times = 2), old), "argument")
  expect_refused(compare_reports(quietly(survival_index(old)), old), "argument")
  expect_refused(compare_reports(old, tidy(old)), "argument")
})

test_that("the advice on rolling periods leads to a comparison of like with like", {
  report <- function(...) {
    quietly(survival_report(
      Surv(years, dead) ~ sex,
      registry,
      survival::survexp.us,
      agediag = age,
      datediag = diagnosed,
      times = c(1, 5),
      ...
    ))
  }
  last_year <- report(periods = list(1999:2003, 2004:2008), end = "2008-12-31")
  this_year <- report(periods = list(2000:2004, 2005:2009), end = "2009-12-31")
  error <- expect_error(compare_reports(this_year, last_year), "rolling periods")
  advice <- sub("(?s).*`(periods = [^`]+)`.*", "report(\\1)", conditionMessage(error), perl = TRUE)
  comparison <- compare_reports(eval(str2lang(advice)), last_year)
  expect_identical(comparison$change, rep(0, 8))
  expect_identical(comparison$deaths_new, last_year$deaths)
})
