withr::local_pdf(NULL)

# Runs `code` with every template replaced by what `change` makes of its text and code.
with_words <- function(change, code) {
  words <- read_words("en")
  withr::defer(process$templates <- NULL)
  process$templates <- as_templates(stats::setNames(change(words, names(words)), names(words)))
  code
}

# The numbers, suppressions and classes of condition in all that can be made of some reports.
facts_of_reports <- function() {
  classes <- character()
  note <- function(condition) classes <<- c(classes, class(condition)[[1]])
  numbers <- function(table) unname(Filter(is.numeric, as.list(table)))
  of_report <- function(report) {
    release <- lapply(c(FALSE, TRUE), release_of, report = report)
    for (format in c(".html", ".xlsx")) {
      write_report(report, withr::local_tempfile(fileext = format))
    }
    capture.output(print(report))
    list(
      numbers(report),
      report$status,
      sort(summary(report)$cells),
      lapply(release, function(own) {
        c(numbers(own$rows), own$rows["status"], lapply(own$tables, function(x) numbers(x$rows)))
      }),
      lapply(release, function(own) lapply(own$blocks, function(block) numbers(block$rows))),
      numbers(diff(report)),
      numbers(diff(report, "region", "All")),
      numbers(compare_reports(report, report)),
      lapply(c("trend", "forest", "funnel", "difference"), function(type) {
        numbers(without_columns(autoplot(report, type)$data, "id"))
      })
    )
  }
  facts <- quietly(withCallingHandlers(condition = note, {
    patients <- prepare_simulated(raw_extract[1:6000, ])
    national <- survival_report(
      Surv(years, dead) ~ site + region,
      patients,
      us_table,
      age,
      diagnosed,
      standard = site_standards(),
      totals = "region",
      periods = list(2000:2004, 2005:2009),
      times = 1,
      by_age = TRUE
    )
    joined <- rbind(
      regional_report(breaks = 1, design = "period"),
      regional_report(standard = icss(1)),
      regional_report(type = "allcause")
    )
    lapply(list(national, survival_index(national), joined), of_report)
  }))
  list(facts, classes)
}

test_that("with nonsense for words, no number, suppression or class of warning changes", {
  english <- facts_of_reports()
  expect_gt(length(unique(english[[2]])), 2)
  # Only the sheets' names and the age bands must differ from each other.
  nonsense <- function(texts, codes) {
    ifelse(
      grepl("^band", codes),
      paste0(codes, gsub("[^{}]*(\\{\\w+\\})?", "\\1", texts)),
      ifelse(grepl("^sheet", codes), codes, "blah: m; All, 1 [s]")
    )
  }
  expect_equal(with_words(nonsense, facts_of_reports()), english)
})

test_that("a reader meets no English but the table's", {
  shown <- with_words(
    function(texts, codes) paste0(seq_along(codes), gsub("[^{}]*(\\{\\w+\\})?", " \\1", texts)),
    {
      report <- regional_report(standard = icss(1), times = 1)
      release <- release_of(report, FALSE)
      plots <- lapply(c("forest", "funnel", "difference"), function(type) {
        quietly(autoplot(report, type))
      })
      c(
        capture.output(report),
        unlist(release$blocks[[1]][c("title", "meaning", "remarks", "method")]),
        unlist(release$rows[c("standard", "reason", "flags")]),
        unlist(lapply(plots, function(plot) plot$labels[c("subtitle", "caption")])),
        gsub("<[^>]*>", " ", as.character(page_main(release)))
      )
    }
  )
  labels <- c(
    names(report),
    levels(report$site),
    levels(report$region),
    "ICSS",
    "Site",
    "Region",
    "sex",
    "male",
    "female",
    "score"
  )
  expect_equal(
    setdiff(unlist(regmatches(shown, gregexpr("[A-Za-z]{3,}", shown))), labels),
    character()
  )
})

test_that("a template is filled for each code and place, and may reorder its places", {
  expect_equal(
    say(c("band.under", NA, "band.over"), from = 1:3, to = 9),
    c("under 9", NA, "3 and over")
  )
  expect_equal(say_count("years", c(1, 2000)), c("1 year", "2,000 years"))
  expect_equal(
    with_words(function(texts, codes) rep("{last}<{first}", length(codes)), say_span(1:2)),
    "2<1"
  )
  expect_equal(anyDuplicated(names(read_words("en"))), 0)
})
