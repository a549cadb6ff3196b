skip_if_not_installed("knitr")

labels <- c("<b>a|b</b> *c* $d$ @e", "[f](g) \\h `i` &amp; {{< meta title >}} -- 'j'")
labelled_report <- function() {
  data <- transform(registry, group = labels[as.integer(sex)])
  quietly(on_registry(
    survival_report,
    data,
    Surv(years, dead) ~ group,
    times = c(1, 5),
    type = c("survival", "allcause"),
    periods = list(1995:1999, 2000:2004)
  ))
}

# The text of each table's cells in a page that `render` makes of a document.
rendered_tables <- function(report, name, render) {
  withr::local_dir(withr::local_tempdir())
  saveRDS(report, "report.rds")
  chunk <- c("```{r, echo = FALSE}", "library(netsurv)", "readRDS('report.rds')", "```")
  writeLines(c("---", "title: Survival", "---", "", chunk), name)
  render(name)
  page <- paste(readLines("report.html", encoding = "UTF-8", warn = FALSE), collapse = " ")
  within <- function(tag, text) {
    pattern <- sprintf("<%1$s[ >].*?</%1$s>", tag)
    regmatches(text, gregexpr(pattern, text, perl = TRUE))[[1]]
  }
  plain <- function(html) {
    text <- gsub("\\s+", " ", gsub("<[^>]*>", "", html))
    entities <- c("&lt;" = "<", "&gt;" = ">", "&#39;" = "'", "&amp;" = "&")
    for (entity in names(entities)) {
      text <- gsub(entity, entities[[entity]], text, fixed = TRUE)
    }
    text
  }
  lapply(within("table", page), function(table) {
    list(caption = plain(within("caption", table)), cells = plain(within("td", table)))
  })
}

expect_report_tables <- function(name, render) {
  report <- labelled_report()
  tables <- rendered_tables(report, name, render)
  expect_length(tables, 2)
  expect_match(tables[[1]]$caption, "Net survival (%), with 95% intervals", fixed = TRUE)
  cells <- matrix(unlist(lapply(tables, `[[`, "cells")), ncol = 4, byrow = TRUE)
  expect_setequal(cells[, 1], labels)
  rows <- tidy(report)
  row <- match(
    paste(rows$measure, rows$group, rows$time),
    paste(rep(unique(rows$measure), each = 4), cells[, 1], cells[, 2])
  )
  expect_identical(
    cells[cbind(row, 2 + as.integer(factor(rows$period)))],
    with(rows, sprintf("%.1f (%.1f to %.1f)", 100 * estimate, 100 * conf.low, 100 * conf.high))
  )
}

test_that("a report is a table in R Markdown, and its labels stay text", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available(), "pandoc is missing")
  expect_report_tables("report.Rmd", function(name) {
    format <- rmarkdown::html_fragment(self_contained = FALSE)
    rmarkdown::render(name, format, "report.html", quiet = TRUE)
  })
})

test_that("a report is a table in Quarto, and its labels stay text", {
  skip_on_cran()
  skip_if_not(nzchar(Sys.which("quarto")), "quarto is missing")
  expect_report_tables("report.qmd", function(name) {
    system2("quarto", c("render", name, "--quiet", "--metadata", "minimal:true"))
  })
})

test_that("a document has a report's method and legend, and a cut report as a data frame", {
  report <- labelled_report()
  expect_match(knitr::knit_print(report), "Pohar Perme.*Time is in years")
  expect_output(knitr::knit_print(report[1:2, c("time", "estimate")]), "time +estimate")
})

test_that("in Word, every column has room for its words, and many periods take more tables", {
  skip_if_not_installed("rmarkdown")
  skip_if_not_installed("xml2")
  skip_if_not(rmarkdown::pandoc_available(), "pandoc is missing")
  report <- toy_report(toy_registry(1), periods = as.list(1995:2000), times = 1)
  withr::local_dir(withr::local_tempdir())
  writeLines(knitr::knit_print(report), "report.md")
  rmarkdown::pandoc_convert("report.md", "docx", output = "report.docx", wd = ".")
  tables <- word_nodes(word_xml("report.docx"), "//w:tbl")
  headings <- lapply(tables, function(table) word_cells(table)[1, ])
  expect_gt(length(tables), 1)
  expect_identical(unlist(lapply(headings, `[`, -(1:3))), as.character(1995:2000))
  for (table in tables) {
    cells <- word_cells(table)
    expect_identical(cells[1, 1:3], c("site", "sex", "time"))
    letters <- apply(cells, 2, function(x) max(nchar(unlist(strsplit(x, " ")))))
    # In twentieths of a point: a letter of 12-point type, and a cell's margins.
    expect_gte(min(column_twips(table) - 110 * letters - 216), 0)
  }
})
