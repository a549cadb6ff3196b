# Nobody dies, so net survival is above 100%.
survivors <- data.frame(age = 70, sex = "male", time = rep(6, 200), dead = FALSE)
survivors$dx <- as.Date("1999-07-01")
report_of <- function(data, ...) {
  toy_report(data, Surv(time, dead) ~ 1, periods = 1999, times = 5, ...)
}
above <- report_of(survivors)

test_that("printed and knitted tables stop at 0 and 100, with a footnote only where needed", {
  expect_gt(above$conf.low, 1)
  expect_output(print(above), ">100 \\(100.0 to 100.0\\).*shown as >100")
  expect_output(print(report_of(survivors, type = "failure")), "<0 \\(0.0 to 0.0\\).*shown as <0")
  for (type in c("allcause", "rmst", "cumhaz")) {
    expect_false(any(grepl("shown as|<0|>100", capture.output(report_of(survivors, type = type)))))
  }
  skip_if_not_installed("knitr")
  expect_match(knitr::knit_print(above), ">100 \\(100.0 to 100.0\\).*limits stop at 100")
})

test_that("a page's tables stop at 100, and data files keep the value", {
  expect_equal(read_values(above, TRUE)$estimate, round(above$estimate, 3))
  html <- as.character(page_main(release_of(above, TRUE)))
  expect_match(html, "&gt;100 \\(100.0 to 100.0\\).*limits stop at 100")
})

test_that("a workbook keeps the estimate as a number, and shows it as >100", {
  skip_if_not_installed("readxl")
  file <- write_report(above, withr::local_tempfile(fileext = ".xlsx"))
  for (sheet in c("Summary", "Table")) {
    cells <- unlist(suppressMessages(readxl::read_excel(file, sheet, col_types = "text")))
    numbers <- suppressWarnings(as.double(cells))
    expect_equal(
      numbers[which(numbers >= 100 & numbers < 200)][1:3],
      c(100 * above$estimate, 100, 100)
    )
    expect_match(toString(cells), "shown as >100")
  }
  expect_equal(readxl::read_excel(file, "Data")$conf.high, above$conf.high)
  styles <- utils::unzip(file, "xl/styles.xml", exdir = withr::local_tempdir())
  expect_match(toString(readLines(styles, warn = FALSE)), "[&gt;100]&quot;&gt;100", fixed = TRUE)
})
