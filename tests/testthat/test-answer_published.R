abroad <- data.frame(
  country = c("Northland", "Southland"),
  period = c("2005-2009", "1998\u201302"),
  time = 5,
  estimate = c(61.2, 55.4),
  conf.low = c(60.1, NA),
  conf.high = c(62.3, NA)
)

test_that("figures become proportions, and their unit is never guessed in silence", {
  expect_message(rows <- published_estimates(abroad, "A study"), "per cent")
  cells <- open_answer(rows)$cells
  expect_equal(cells$estimate, c(0.612, 0.554))
  expect_equal(c(cells$first, cells$last), c(2005, 1998, 2009, 2002))
  expect_equal(open_answer(rows)$kind, "published")
  expect_output(print(rows), "Source: A study.*61.2 \\(60.1 to 62.3\\)")
  expect_message(again <- published_estimates(tidy(rows)[names(abroad)], "A study"), "proportion")
  expect_equal(again$conf.low, c(0.601, NA))
  mixed <- transform(abroad, estimate = c(61.2, 0.9))
  expect_error(published_estimates(mixed, "A study"), class = "netsurv_error_unit")
  expect_silent(low <- published_estimates(mixed, "A study", "per cent"))
  expect_equal(low$estimate, c(0.612, 0.009))
  expect_warning(published_estimates(mixed[2, ], "A study", "per cent"), "proportion")
  rows$estimate <- 100 * rows$estimate
  expect_error(print(rows), class = "netsurv_error_edit")
})

test_that("bad tables are refused", {
  refused <- function(x, text, source = "A study", unit = "per cent") {
    expect_error(published_estimates(x, source, unit), text, class = "netsurv_error")
  }
  refused(abroad, "`source`", source = " ")
  refused(abroad, "between 0% and 120%", unit = "proportion")
  refused(abroad[-2], "lacks `period`")
  refused(abroad[-6], "lacks `conf.high`")
  refused(abroad[c(1, 1), ], "repeat")
  refused(transform(abroad, period = "lately"), "`period`")
  refused(transform(abroad, time = 60), "`time`")
  refused(transform(abroad, estimate = "61%"), "numeric")
  refused(transform(abroad, estimate = NA), "missing")
  refused(transform(abroad, conf.low = conf.high, conf.high = conf.low), "either side")
  refused(transform(abroad, lower = 50), "look like figures")
})

test_that("joined tables keep their sources, and a missing figure has a reason", {
  one <- published_estimates(abroad, "One", "per cent")
  two <- published_estimates(transform(abroad, estimate = c(NA, 50)), "Two", "per cent")
  cells <- open_answer(rbind(one, two))$cells
  expect_equal(cells$source, c("One", "One", "Two", "Two"))
  expect_equal(cells$reason, c(NA, NA, "unpublished", NA))
})
