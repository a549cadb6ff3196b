withr::local_pdf(NULL)

changed_words <- function(...) {
  words <- release_words()
  words$text[match(...names(), words$code)] <- c(...)
  words
}

test_that("numbers take the style's marks, and years none", {
  spelt <- function(...) {
    with_style(release_style(...), {
      c(say_number(c(-1234567.891, 999.96), 1), count(2715), percent(0.975), say_span(c(2004, 0.5)))
    })
  }
  expect_equal(spelt(), c("-1,234,567.9", "1,000.0", "2,715", "97.5%", "2004 to 0.5"))
  expect_equal(spelt(decimal = ","), c("-1.234.567,9", "1.000,0", "2.715", "97,5%", "2004 to 0,5"))
  expect_equal(spelt(thousands = "")[[3]], "2715")
  expect_equal(count(2715), "2,715")
  expect_refused(release_style(decimal = ",", thousands = ","), "argument", "two different")
})

test_that("a language has its own plural forms", {
  words <- rbind(
    changed_words(years.one = "{n} rok", years.other = "{n} roku"),
    data.frame(code = c("years.few", "years.many"), text = c("{n} lata", "{n} lat"))
  )
  expect_equal(
    with_style(release_style("pl", words), say_years(c(1, 2, 5, 12, 22, 0.5))),
    c("1 rok", "2 lata", "5 lat", "12 lat", "22 lata", "0.5 roku")
  )
})

test_that("words come back from a CSV file or a workbook as they went", {
  words <- changed_words(label.total = "Wszyscy; \u0142\u0105cznie")
  file <- withr::local_tempfile(fileext = ".csv")
  write.csv2(words, file, row.names = FALSE, fileEncoding = "UTF-8")
  expect_equal(release_style(words = file), release_style(words = words))
  skip_if_not_installed("openxlsx")
  skip_if_not_installed("readxl")
  openxlsx::write.xlsx(words, file <- withr::local_tempfile(fileext = ".xlsx"))
  expect_equal(release_style(words = file), release_style(words = words))
})

test_that("missing words are listed, and unknown codes and places are refused", {
  words <- changed_words(label.total = "")
  expect_warning(
    style <- release_style(words = words),
    "label.total",
    class = "netsurv_warning_words"
  )
  expect_equal(style, release_style())
  for (text in c("{n} {yaers}", "{n years", "{}")) {
    expect_refused(release_style(words = changed_words(years.one = text)), "words", "are: \\{n\\}")
  }
  words <- rbind(release_words(), data.frame(code = "label.totl", text = "x"))
  expect_refused(release_style(words = words), "words", "nearest is `label.total`")
  expect_refused(release_style("pl"), "argument", "built-in")
})

test_that("each built-in language has every code, with the same places", {
  english <- read_words("en")
  for (language in c("de", "fr", "es")) {
    words <- read_words(language)
    expect_equal(names(words), names(english))
    places <- function(texts) lapply(template_places(texts), function(own) sort(unique(own)))
    is_date <- names(words) == "date.day"
    expect_equal(places(words[!is_date]), places(english[!is_date]))
    expect_equal(release_style(language)$separator, ";")
    expect_equal(anyDuplicated(words[paste0("site.", c("colon", "rectum", "lung"))]), 0)
  }
})

test_that("a logo is a whole, small image of pixels", {
  skip_if_not(capabilities("png") && capabilities("jpeg"))
  file <- withr::local_tempfile()
  for (device in list(grDevices::jpeg, grDevices::png)) {
    device(file, 300, 200)
    plot.new()
    dev.off()
    expect_equal(release_style(logo = file)$logo[2:3], list(width = 300, height = 200))
  }
  writeBin(readBin(file, "raw", 40), file)
  expect_refused(release_style(logo = file), "file", "not a whole PNG")
  writeLines("<svg><script>alert(1)</script></svg>", file)
  expect_refused(release_style(logo = file), "file", "not a whole PNG")
  writeBin(raw(1e6 + 1), file)
  expect_refused(release_style(logo = file), "limit", "bytes in a logo")
})

test_that("a plot in another language has its numbers, and no English", {
  report <- subset(release_results()$report, sex == "All")
  for (type in c("trend", "forest", "funnel", "difference")) {
    english <- quietly(autoplot(report, type, along = "region"))
    styled <- quietly(autoplot(report, type, along = "region", style = made_up_style()))
    expect_equal(styled$data$estimate, english$data$estimate)
    built <- ggplot2::ggplot_build(styled)
    scales <- c(
      built$layout$panel_params[[1]][c("x", "y")],
      built$plot$scales$non_position_scales()$scales
    )
    texts <- c(
      unlist(styled$labels[c("subtitle", "caption")]),
      levels(styled$data$panel),
      unlist(lapply(scales, function(scale) scale$get_labels()))
    )
    expect_gt(length(texts), 8)
    expect_no_match(setdiff(texts, c(NA, TRUE, FALSE)), "[A-Za-z]|[0-9][.][0-9]")
  }
})
