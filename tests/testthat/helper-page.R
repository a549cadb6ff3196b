# Reads and works a report's page in a browser from helper-browser.R.

local_page <- function(report, ..., envir = parent.frame()) {
  file <- withr::local_tempfile(fileext = ".html", .local_envir = envir)
  quietly(write_report(report, file, ...))
}

# `expression` of each element `e` that matches `selector`.
for_each <- function(browser, selector, expression) {
  run_js(
    browser,
    "[...document.querySelectorAll(",
    js_string(selector),
    ")].map(e => ",
    expression,
    ")"
  )
}

texts_of <- function(browser, selector) {
  as.character(unlist(for_each(browser, selector, "e.textContent")))
}

# The cells of some table `rows`, as a matrix.
cells_of <- function(browser, rows) {
  cells <- for_each(
    browser,
    rows,
    "[...e.querySelectorAll(':scope > :not(.chart)')].map(c => c.textContent)"
  )
  do.call(rbind, lapply(cells, unlist))
}

selections <- function(browser) texts_of(browser, "label:not([hidden]) option:checked")

focus_on <- function(browser, selector) for_each(browser, selector, "e.focus()")

choose_option <- function(browser, name, label) {
  changing_view(
    browser,
    run_js(
      browser,
      "{ const e = [...document.querySelectorAll('select')].find(e => e.name === ",
      js_string(name),
      ");",
      "e.selectedIndex = [...e.options].findIndex(o => o.textContent === ",
      js_string(label),
      ");",
      "e.dispatchEvent(new Event('change')); }"
    )
  )
}

download_view <- function(browser) {
  focus_on(browser, "#download")
  downloading(browser, press(browser, "Enter"))
}

file_text <- function(file) {
  text <- rawToChar(readBin(file, "raw", file.size(file)))
  Encoding(text) <- "UTF-8"
  text
}

read_download <- function(file) {
  utils::read.csv(text = sub("^\ufeff", "", file_text(file)), check.names = FALSE)
}

scrolls_sideways <- function(browser) {
  run_js(browser, "document.documentElement.scrollWidth > document.documentElement.clientWidth")
}

expect_quiet_page <- function(browser) {
  expect_identical(c(requests(browser), complaints(browser)), character())
}

on_page <- function(x, unit) if (unit == 100) pmin(pmax(100 * x, 0), 100) else x

# That the table of the trend has these `rows` of a report.
expect_figures <- function(browser, rows, format = "%.1f", unit = 100) {
  shown <- function(x) sprintf(format, on_page(x, unit))
  given <- function(texts) replace(texts, is.na(rows$estimate), "")
  cells <- cells_of(browser, "#trend tr.datum")
  cells[, 2] <- texts_of(browser, "#trend .value")
  expected <- cbind(
    rows$period,
    given(paste0(shown(rows$estimate), if (unit == 100) "%")),
    given(paste(shown(rows$conf.low), "to", shown(rows$conf.high))),
    ifelse(is.na(rows$patients), "", prettyNum(rows$patients, big.mark = ","))
  )
  expect_identical(cells, expected)
}

# Where on the screen each match of `selector` starts and ends, upwards or rightwards.
extents <- function(browser, selector, is_upright) {
  ends <- if (is_upright) "[-box.bottom, -box.top]" else "[box.left, box.right]"
  ends <- for_each(browser, selector, paste0("(box => ", ends, ")(e.getBoundingClientRect())"))
  matrix(as.double(unlist(ends)), ncol = 2, byrow = TRUE)
}

# That a ruler laid against the axis reads the `expected` estimates, then limits, off a chart.
expect_read <- function(browser, chart, series, expected) {
  is_upright <- chart == "#trend .plot"
  at <- function(selector) extents(browser, paste(chart, selector), is_upright)
  labels <- texts_of(browser, paste(chart, if (is_upright) ".tick text" else "thead text"))
  ticks <- as.double(sub("%", "", labels))
  grid <- rowMeans(at(if (is_upright) ".tick line" else "tbody tr:first-child .grid"))
  read <- function(pixels) stats::approx(grid + 0.01 * sign(grid - mean(grid)), ticks, pixels)$y
  drawn <- read(c(rowMeans(at(paste(series, ".point > *"))), at(paste(series, ".bar"))))
  expect_length(drawn, length(expected))
  expect_lt(max(abs(drawn - expected)), diff(range(ticks)) / 500)
}

expect_drawn <- function(browser, chart, series, rows, unit = 100) {
  rows <- rows[!is.na(rows$estimate), ]
  expected <- on_page(c(rows$estimate, rows$conf.low, rows$conf.high), unit)
  expect_read(browser, chart, series, expected)
}

# A page of a `release` that a test has changed.
local_release_page <- function(release, envir = parent.frame()) {
  file <- withr::local_tempfile(fileext = ".html", .local_envir = envir)
  write_page(release, file)
  file
}

# The name that the browser was given for the last download.
download_name <- function(browser) {
  rev(events(browser, "Browser.downloadWillBegin"))[[1]]$suggestedFilename
}
