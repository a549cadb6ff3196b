# The page in Firefox, and its accessibility by axe-core. `test-write_page.R` has the rest.
skip_on_cran()

registry <- toy_registry(1, 6000)
registry$site <- droplevels(registry$site)
registry$region <- rep_len(rep(c("North", "South", "West", "Isle"), c(40, 30, 26, 1)), 6000)
registry$dead[registry$region == "North" & seq_len(6000) %% 2 == 0] <- FALSE
report <- toy_report(
  registry,
  Surv(time, dead) ~ site + sex + region,
  periods = list(1995:1999, 2000:2004, 2005:2009),
  totals = c("sex", "region"),
  standard = icss(1)
)
results <- list(report, quietly(survival_index(report)), league_table(report))
page <- local_page(results, envir = teardown_env())
views <- c(
  opening = "",
  site = "#site=common",
  region = "#site=common&region=North",
  suppressed = "#site=rare&sex=female&region=Isle",
  index = "#estimate=Index%20of%20net%20survival",
  unknown = "#site=none"
)

words <- release_words()
is_text <- !words$code %in% c("language", "direction")
latin <- "\\{\\w+\\}(*SKIP)(*F)|[A-Za-z]"
words$text[is_text] <- gsub(latin, "\u05d0", words$text[is_text], perl = TRUE)
style <- release_style("he", words, decimal = ",", colour = "yellow", source = "\u05d1")
turned_page <- local_page(results, style = style, envir = teardown_env())

# As the page spells the five-year estimates of both sexes.
figures_of <- function(site, region = "All", period = unique(report$period)) {
  rows <- tidy(report)
  is_own <- rows$site %in% site & rows$region %in% region & rows$period %in% period
  sprintf("%.1f%%", 100 * rows$estimate[is_own & rows$sex == "All" & rows$time == 5])
}

# Firefox ----

# It starts once, for the first test that needs it.
started <- new.env()
the_firefox <- function() {
  skip_without_firefox()
  started$firefox <- started$firefox %||% local_firefox(teardown_env())
}

test_that("Firefox opens on all the sites, with bars as long as their figures", {
  firefox <- the_firefox()
  firefox_visit(firefox, page)
  expect_identical(firefox_texts(firefox, ".sites tbody a[href*=site]")[[3]], "lethal")
  expect_match(firefox_texts(firefox, ".lead"), figures_of("lethal")[[3]], fixed = TRUE)
  shares <- firefox_js(
    firefox,
    "[...document.querySelectorAll('.sites .column')].map(e => ",
    "e.getBoundingClientRect().width / e.closest('.strip').getBoundingClientRect().width)"
  )
  figures <- as.double(sub("%", "", firefox_texts(firefox, ".sites .value")))
  expect_gt(length(figures), 3)
  expect_equal(100 * unlist(shares), figures[!is.na(figures)], tolerance = 0.005)
})

test_that("Firefox shows a site's figures, and draws them in order", {
  firefox <- the_firefox()
  firefox_visit(firefox, page, views[["site"]])
  figures <- figures_of("common")
  expect_match(firefox_texts(firefox, ".lead"), paste("^common: .*", figures[[3]], "in 2005-2009"))
  expect_identical(firefox_texts(firefox, "#trend .value"), figures)
  heights <- firefox_js(
    firefox,
    "[...document.querySelectorAll('#trend .plot .point > *')].map(e => ",
    "(box => -box.top - box.bottom)(e.getBoundingClientRect()))"
  )
  expect_gt(stats::cor(unlist(heights), as.double(sub("%", "", figures))), 0.999)
})

test_that("Firefox gives a region's verdict", {
  firefox <- the_firefox()
  firefox_visit(firefox, page, views[["region"]])
  expect_match(firefox_texts(firefox, ".lead"), figures_of("common", "North")[[3]], fixed = TRUE)
  expect_match(firefox_texts(firefox, "#headline"), "North was higher than for the whole")
  expect_identical(firefox_texts(firefox, "[aria-current=true] th a"), "North")
})

test_that("in Firefox the keyboard reaches a site, changes a control and goes back", {
  firefox <- the_firefox()
  tab_to <- function(selector) {
    is_there <- function() {
      firefox_js(firefox, "document.activeElement.matches(", js_string(selector), ")")
    }
    for (step in 1:40) {
      firefox_press(firefox, "Tab")
      if (is_there()) break
    }
    expect_true(is_there())
  }
  firefox_visit(firefox, page)
  tab_to(".sites a[href*=lethal]")
  firefox_press(firefox, "Enter")
  expect_identical(firefox_js(firefox, "document.activeElement.id"), "headline")
  expect_identical(firefox_texts(firefox, "#trend .value"), figures_of("lethal"))

  firefox_visit(firefox, page, views[["site"]])
  tab_to("select[name=region]")
  firefox_press(firefox, "ArrowDown")
  firefox_press(firefox, "ArrowDown")
  region <- firefox_texts(firefox, "select[name=region] option")[[3]]
  expect_match(firefox_texts(firefox, ".lead"), figures_of("common", region)[[3]], fixed = TRUE)
  expect_identical(firefox_js(firefox, "document.activeElement.name"), "region")
  marionette(firefox, "WebDriver:Back")
  expect_identical(firefox_js(firefox, "location.hash"), views[["site"]])
})

test_that("in Firefox no view is wider than a phone, in either direction", {
  firefox <- the_firefox()
  for (file in c(page, turned_page)) {
    for (view in views) {
      firefox_visit(firefox, file, view, width = 320)
      expect_identical(firefox_js(firefox, "innerWidth"), 320L)
      spill <- firefox_js(firefox, "(e => e.scrollWidth - e.clientWidth)(document.documentElement)")
      expect_identical(spill, 0L, info = view)
    }
  }
})

test_that("in Firefox hostile labels stay text", {
  firefox <- the_firefox()
  labels <- c(
    "</script><img src=x onerror=\"document.title='run'\">",
    "<!-- &amp; #a=b%",
    "__proto__"
  )
  data <- registry[registry$region != "Isle", ]
  data$site <- labels[as.integer(data$site)]
  data$region <- labels[as.integer(factor(data$region))]
  hostile <- toy_report(data, Surv(time, dead) ~ site + region, totals = "region")
  firefox_visit(firefox, local_page(hostile, title = labels[[1]], notes = labels[[1]]))
  expect_setequal(firefox_texts(firefox, ".sites tbody a[href*=site]"), labels)
  firefox_js(firefox, "document.querySelector('.sites a[href*=script]').focus()")
  firefox_press(firefox, "Enter")
  expect_true(startsWith(firefox_texts(firefox, ".lead"), labels[[1]]))
  expect_setequal(firefox_texts(firefox, ".places th a"), c("All", labels))
  expect_identical(firefox_texts(firefox, "h1"), labels[[1]])
  expect_identical(firefox_js(firefox, "document.images.length"), 0L)
})

# axe-core ----

local_axe_browser <- function(envir = parent.frame()) {
  skip_without_chromium()
  skip_if(!file.exists(Sys.getenv("NETSURV_AXE")), "NETSURV_AXE is not the path of axe-core")
  local_browser(envir)
}

# "rule: element" for each breach of WCAG 2.2 at levels A and AA, with every section open.
violations <- function(browser) {
  run_js(browser, file_text(Sys.getenv("NETSURV_AXE")), ";0")
  for_each(browser, "details", "e.open = true")
  found <- run_js(
    browser,
    "axe.run({runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'], preload: false,",
    "resultTypes: ['violations']}).then(result => ",
    "result.violations.flatMap(rule => rule.nodes.map(node => rule.id + ': ' + node.target)))"
  )
  as.character(unlist(found))
}

test_that("axe-core finds no violation of WCAG 2.2 AA in any view", {
  browser <- local_axe_browser()
  for (view in views) {
    visit(browser, page, view)
    expect_identical(violations(browser), character(), info = view)
  }
  for (view in views[c("opening", "region")]) {
    visit(browser, page, view, width = 320)
    expect_identical(violations(browser), character(), info = paste("phone", view))
    visit(browser, turned_page, view)
    expect_identical(violations(browser), character(), info = paste("right to left", view))
  }
})

test_that("axe-core finds faults that are put into the page", {
  browser <- local_axe_browser()
  visit(browser, page, views[["site"]])
  for_each(browser, "html", "e.removeAttribute('lang')")
  for_each(browser, ".lead", "e.style.color = '#ccc'")
  for_each(browser, "#download", "e.textContent = ''")
  rules <- sub(":.*", "", violations(browser))
  expect_identical(setdiff(c("html-has-lang", "color-contrast", "button-name"), rules), character())
})
