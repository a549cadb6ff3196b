skip_if_not_installed("officer")
skip_if_not_installed("flextable")

registry <- toy_registry(1, 6000)
registry <- droplevels(registry[registry$site != "rare", ])
registry$region <- rep_len(rep(c("North", "South", "West", "Isle"), c(9, 9, 9, 1)), nrow(registry))
# Half of the West's patients die early.
early <- which(registry$region == "West" & registry$site == "common")[c(TRUE, FALSE)]
registry$time[early] <- registry$time[early] / 20
registry$dead[early] <- TRUE
report <- toy_report(registry, Surv(time, dead) ~ site + region, totals = "region")
rows <- tidy(report)

local_document <- function(x, ..., envir = parent.frame()) {
  quietly(write_report(x, withr::local_tempfile(fileext = ".docx", .local_envir = envir), ...))
}

spelt <- function(rows) {
  with(rows, sprintf("%.1f (%.1f to %.1f)", 100 * estimate, 100 * conf.low, 100 * conf.high))
}

unmarked <- function(cells) sub("[)] .*", ")", cells)

file <- local_document(
  list(report, league_table(report)),
  title = "Survival",
  notes = "A note.",
  style = release_style(source = "The registry", colour = "yellow"),
  envir = teardown_env()
)
xml <- word_xml(file)

test_that("a document has a title page, the main figures, each site and the method", {
  expect_identical(word_texts(xml, "//w:p")[1:3], c("Survival", "Source: The registry", "A note."))
  expect_identical(
    styled_texts(xml, "Heading1"),
    c("Main figures", "common", "lethal", "Appendix 1: How the figures were made")
  )
  styles <- word_xml(file, "word/styles.xml")
  expect_identical(
    word_texts(styles, "//w:style[@w:styleId = 'Heading1']//w:outlineLvl/@w:val"),
    "0"
  )
  expect_identical(word_texts(styles, "//w:lang/@w:val"), "en-GB")
  expect_identical(word_texts(word_xml(file, "docProps/core.xml"), "/*/*"), c("Survival", "en-GB"))
  footers <- grep("^word/footer", utils::unzip(file, list = TRUE)$Name, value = TRUE)
  fields <- unlist(lapply(footers, function(x) word_texts(word_xml(file, x), "//w:instrText")))
  expect_setequal(trimws(fields), c("PAGE", "NUMPAGES"))
  expect_length(word_nodes(xml, "//w:bidiVisual | //w:rtl"), 0)
})

test_that("its tables have the report's figures, each under its own labels", {
  whole <- rows[rows$region == "All", ]
  headline <- tables_under(xml, "Main figures")[[1]]
  expect_identical(headline[, 1], c("Site", "common", "lethal"))
  latest <- whole[whole$period == "2005-2009", ]
  expect_identical(unmarked(c(t(headline[-1, 3:4]))), spelt(latest))
  expect_identical(
    parse_numbers(gsub(",", "", headline[2, 2])),
    5 * round(latest$patients[[1]] / 5)
  )

  tables <- tables_under(xml, "common")
  expect_identical(tables[[1]][, 1], c("Period", "1995-1999", "2005-2009"))
  expect_identical(unmarked(c(t(tables[[1]][-1, 3:4]))), spelt(whole[whole$site == "common", ]))
  own <- rows[rows$site == "common" & rows$period == "2005-2009" & rows$time == 5, ]
  places <- tables[[2]][match(own$region, tables[[2]][, 1]), ]
  expect_identical(unmarked(places[, 3]), spelt(own))
  expect_identical(places[own$region == "West", 6], "lower")
  expect_match(word_texts(xml, "//w:p"), "Lower than the whole: West.", fixed = TRUE, all = FALSE)
})

test_that("tables fit the page and repeat their headers, and charts are described", {
  page <- as.double(word_texts(xml, "//w:pgSz/@w:w"))
  margins <- as.double(word_texts(xml, "//w:pgMar/@w:left | //w:pgMar/@w:right"))
  tables <- word_nodes(xml, "//w:tbl")
  widths <- vapply(tables, function(table) sum(column_twips(table)), 1)
  expect_lte(max(widths), page - sum(margins))
  expect_length(word_nodes(xml, "//w:tbl/w:tr[1]/w:trPr/w:tblHeader"), length(tables))
  expect_length(alt_texts(xml), 4)
  expect_match(alt_texts(xml), "^Chart. Net survival at 5 years")
  # Yellow is darkened until white can be read on it.
  fill <- grDevices::col2rgb(paste0("#", word_texts(tables[[1]], "w:tr[1]//w:shd/@w:fill")[[1]]))
  expect_true(fill[[1]] == fill[[2]] && fill[[1]] %in% 100:122 && fill[[3]] == 0)
})

test_that("a wide table goes on in another, and a long one says where it stops", {
  cells <- c(
    list(Site = 1:1001),
    stats::setNames(rep(list(rep("12.3 (10.1 to 14.5)", 1001)), 9), 1:9)
  )
  parts <- table_parts("Title", cells, 1, 0:9 > 0)
  tables <- Filter(function(part) part$kind == "table", parts)
  expect_identical(
    lapply(tables, function(table) names(table$cells)),
    list(c("Site", 1:4), c("Site", 5:8), c("Site", 9))
  )
  expect_identical(parts[[length(parts)]]$text, "Only the first 1,000 of 1,001 rows are printed.")
})

test_that("a chart leaves out a pooled period, and has the fitted line and others' figures", {
  common <- droplevels(registry[registry$site == "common", ])
  periods <- list(1995:1999, 2000:2004, 1995:2004)
  own <- toy_report(common, Surv(time, dead) ~ site, periods = periods, times = 5)
  trend <- quietly(survival_trend(Surv(time, dead) ~ site, common, toy_table, age, dx))
  abroad <- data.frame(country = "Northland", site = "common", period = "2000-2004", time = 5)
  abroad <- published_estimates(cbind(abroad, estimate = 61.2), "A study", unit = "per cent")
  release <- release_of(list(own, trend, abroad), TRUE)
  chart <- trend_chart_parts(release$blocks[[1]])[[2]]$plot
  layers <- ggplot2::ggplot_build(chart)$data
  expect_equal(layers[[2]]$y, round(100 * predict(trend)$estimate, 1))
  expect_equal(layers[[4]]$x, c(1997, 2002))
  expect_equal(layers[[4]]$y, round(100 * own$estimate[own$period != "1995-2004"], 1))
  expect_equal(c(layers[[5]]$x, layers[[5]]$y), c(2002, 61.2))
  expect_match(finding_parts(release$blocks[[1]], NULL)[[1]]$text, "% in 2000-2004 ")
})

test_that("labels, titles and notes stay text", {
  label <- "</w:t><b>&amp; \"x\" {n} %s \\1"
  data <- registry[registry$site == "common", ]
  data$site <- label
  data$region[data$region == "West"] <- label
  data$region[data$region == "North"] <- "a<br>b<tab>c\001"
  own <- toy_report(data, Surv(time, dead) ~ site + region, totals = "region", periods = 2000:2004)
  file <- local_document(own, title = label, notes = label, public = FALSE)
  xml <- word_xml(file)
  expect_identical(word_texts(xml, "//w:p")[c(1, 3)], c(label, label))
  expect_match(styled_texts(xml, "Subtitle"), "^Not for publication")
  expect_identical(styled_texts(xml, "Heading1")[[2]], label)
  cells <- gsub("\u2060", "", word_texts(xml, "//w:tc"))
  expect_true(all(c(label, "a<br>b<tab>c ") %in% cells))
  expect_match(alt_texts(xml), label, fixed = TRUE, all = FALSE)
})

test_that("a document from right to left has its own marks and logo, and no English", {
  english <- read_words("en")
  words <- gsub("\\{[^}]*\\}(*SKIP)(*F)|[A-Za-z]", "\u05d0", english, perl = TRUE)
  words[c("language", "direction")] <- c("he", "rtl")
  logo <- withr::local_tempfile(fileext = ".png")
  ggplot2::ggsave(logo, ggplot2::ggplot(), width = 2, height = 1, dpi = 20)
  labels <- c("common", "lethal", "North", "South", "West", "Isle")
  style <- release_style(
    words = data.frame(code = names(words), text = words),
    labels = stats::setNames(paste0("\u05d1", seq_along(labels)), labels),
    decimal = ",",
    logo = logo,
    counts = "none"
  )
  file <- local_document(report[report$site == "common", ], style = style)
  turned <- word_xml(file)
  # The method names the life table's columns, which are the user's.
  texts <- c(
    word_texts(turned, "//w:p[not(ancestor::w:tbl[not(following::w:tbl)])]"),
    alt_texts(turned)
  )
  expect_identical(grep("[A-Za-z]", texts, value = TRUE), character())
  figures <- function(cells) unlist(regmatches(cells, gregexpr("[0-9]+[.,][0-9]", cells)))
  own <- tables_under(turned, "\u05d11")[[1]]
  expect_identical(ncol(own), 3L)
  expect_identical(figures(own), chartr(".", ",", figures(tables_under(xml, "common")[[1]][, -2])))
  expect_length(word_nodes(turned, "//w:tblPr[not(w:bidiVisual)]"), 0)
  expect_length(word_nodes(turned, "//w:r[contains(w:t, '\u05d0')][not(w:rPr/w:rtl)]"), 0)
  styles <- word_xml(file, "word/styles.xml")
  expect_length(word_nodes(styles, "//w:style[@w:type = 'paragraph'][not(w:pPr/w:bidi)]"), 0)
  expect_identical(word_texts(styles, "//w:lang/@w:bidi"), "he")
  expect_true(file.size(logo) %in% utils::unzip(file, list = TRUE)$Length)
})

test_that("reports of other shapes, and results without a report, have their parts", {
  kinds_of <- function(x) {
    parts <- document_parts(release_of(x, TRUE))
    c(table(factor(vapply(parts, `[[`, "", "kind"), c("table", "image"))))
  }
  plain <- toy_report(registry, Surv(time, dead) ~ 1, type = "rmst")
  expect_equal(kinds_of(plain), c(table = 3, image = 1))
  no_total <- toy_report(registry, Surv(time, dead) ~ region)
  expect_equal(kinds_of(no_total), c(table = 4, image = 2))
  too_few <- toy_report(registry[1:20, ], Surv(time, dead) ~ site)
  expect_equal(kinds_of(too_few), c(table = 4, image = 0))
  trend <- quietly(survival_trend(Surv(time, dead) ~ 1, registry, toy_table, age, dx))
  expect_equal(kinds_of(trend), c(table = 1, image = 0))
})
