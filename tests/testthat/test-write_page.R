registry <- toy_registry(1, 6000)
registry$region <- rep_len(
  rep(c("North", "South", "West", "Isle"), c(40, 30, 26, 1)),
  nrow(registry)
)
registry$sex[registry$site == "lethal"] <- "male"
registry$site <- droplevels(registry$site)
regional <- function(..., formula = Surv(time, dead) ~ site + sex + region) {
  toy_report(registry, formula, periods = list(1995:1999, 2000:2004, 2005:2009), ...)
}
report <- regional(totals = c("sex", "region"), standard = icss(1))
rows <- release_of(report, FALSE)$rows
rows$dropped <- NULL
trend_rows <- function(site = "common", sex = "All", region = "All", time = 5, from = rows) {
  from[from$site == site & from$sex == sex & from$region %in% region & from$time == time, ]
}
place_rows <- function(period, ...) {
  own <- trend_rows(region = unique(rows$region), ...)
  own <- own[own$period == period, ]
  own[order(own$region != "All", -own$estimate), ]
}

test_that("a page is public unless asked, and then holds no exact count or figure", {
  total <- trend_rows()[1, ]
  secrets <- c('"deaths"', '"at_risk"', sprintf("%.15g", total$estimate), "Not for publication")
  has <- function(file) vapply(secrets, grepl, TRUE, file_text(file), fixed = TRUE)
  expect_false(any(has(local_page(report))))
  expect_true(all(has(local_page(report, public = FALSE))))
})

test_that("a page that is too large is refused, and the old file stays", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "survival.html")
  writeLines("old", file)
  expect_error(
    write_report(report[1, ], file, overwrite = TRUE, notes = strrep("<", limits$page_bytes / 4)),
    "bytes in a page",
    class = "netsurv_error_limit"
  )
  release <- release_of(report, TRUE)
  release$blocks[[1]]$rows <- take(release$blocks[[1]]$rows, rep(1, limits$page_rows + 1))
  expect_error(write_page(release, file), "250,001 rows", class = "netsurv_error_limit")
  expect_identical(readLines(file), "old")
  expect_identical(list.files(folder), "survival.html")
})

test_that("a public page of 28,000 different estimates is under 5 MB", {
  withr::local_seed(1)
  opened <- take_cells(open_report(report), rep(which(report$status == "ok")[[1]], 28350))
  large <- opened$cells
  keys <- expand.grid(
    c(1, 5, 10),
    paste(1995:1999),
    c(1:20, "All"),
    c("female", "male", "All"),
    paste(1:30),
    stringsAsFactors = FALSE
  )
  large[c("time", "period")] <- keys[1:2]
  large$keys[3:1] <- keys[3:5]
  large$is_total[] <- lapply(large$keys, `==`, "All")
  large[c("estimate", "std.error", "conf.low", "conf.high")] <- runif(4 * nrow(large))
  large[c("patients", "deaths", "at_risk")] <- sample(30:3000, 3 * nrow(large), TRUE)
  expect_lt(
    file.size(local_page(remade(replace(opened, "cells", list(large))))),
    5e6
  )
})

test_that("a decimal comma in R changes nothing in a page", {
  with_comma <- withr::with_options(list(OutDec = ","), file_text(local_page(report)))
  expect_identical(with_comma, file_text(local_page(report)))
})

test_that("every script and style in the package is in the page", {
  page <- file_text(local_page(report))
  sources <- vapply(list.files(system.file("page", package = "netsurv"), "js|css"), page_source, "")
  expect_gt(length(sources), 1)
  expect_true(all(vapply(sources, grepl, TRUE, page, fixed = TRUE)))
})

test_that("text in any colour can be read", {
  expect_match(page_colours("#0072B2"), "--accent: #0072B2")
  # Yellow at 44% has a luminance of 0.151, and at 46% of 0.166.
  expect_match(page_colours("#FFFF00"), "--brand: #FFFF00; --accent: #707000")
})

test_that("a short time is given in months", {
  expect_identical(
    say_time(c(1 / 12, 0.5, 1, 2.5)),
    c("1 month", "6 months", "1 year", "2.5 years")
  )
})

skip_without_chromium()
browser <- local_browser()
page <- local_page(report, public = FALSE)

lead <- function() texts_of(browser, ".lead")
per_cent <- function(x) sprintf("%.1f%%", 100 * x)

test_that("the page opens on all the sites, sorted, with the sexes side by side", {
  visit(browser, page)
  expect_identical(selections(browser), c("Compare all", "All", "5 years", "Latest"))
  now <- rows[rows$region == "All" & rows$time == 5 & rows$period == "2005-2009", ]
  both <- now[now$sex == "All", ]
  both <- both[order(-both$estimate), ]
  expect_identical(texts_of(browser, ".sites tbody a[href*=site]"), as.character(both$site))
  expect_setequal(texts_of(browser, ".sites thead th")[-1], c("female", "male"))
  parts <- now[now$sex != "All" & !is.na(now$estimate), ]
  parts <- parts[
    order(match(parts$site, both$site), match(parts$sex, texts_of(browser, ".sites thead th"))),
  ]
  expect_identical(texts_of(browser, ".sites .value"), per_cent(parts$estimate))
  lengths <- function(selector) apply(extents(browser, selector, FALSE), 1, diff)
  expect_equal(lengths(".column") / lengths(".sites .strip"), parts$estimate, tolerance = 1e-3)
  expect_length(texts_of(browser, ".absent"), 1)
  expect_match(lead(), sprintf("from %s (lethal)", per_cent(min(both$estimate))), fixed = TRUE)
  expect_identical(nrow(read_download(download_view(browser))), nrow(parts) + nrow(both))

  focus_on(browser, ".sites a[href*=common]")
  changing_view(browser, press(browser, "Enter"))
  expect_identical(run_js(browser, "document.activeElement.id"), "headline")
  expect_figures(browser, trend_rows())
  expect_quiet_page(browser)
})

test_that("a view says its figure, its interval and its change in sentences", {
  visit(browser, page, "#site=common&time=1")
  trend <- trend_rows(time = 1)
  expect_identical(
    lead(),
    sprintf(
      "common: Net survival was %s in 2005-2009, 1 year after diagnosis.",
      per_cent(trend$estimate[[3]])
    )
  )
  limits <- paste("between", per_cent(trend$conf.low[[3]]), "and", per_cent(trend$conf.high[[3]]))
  expect_match(texts_of(browser, "#sure"), limits, fixed = TRUE)
  expect_match(texts_of(browser, "#meaning"), say("meaning.survival"), fixed = TRUE)
  expect_identical(texts_of(browser, "#trend h2"), "Has survival been rising?")
  expect_match(texts_of(browser, "#trend .answer"), "at 1 year .* between 1995-1999 and 2005-2009")
  expect_figures(browser, trend)
  expect_drawn(browser, "#trend .plot", ".part", trend)
})

test_that("each control changes the tables and charts to the report's numbers", {
  visit(browser, page, "#site=common")
  choose_option(browser, "sex", "female")
  expect_figures(browser, rbind(trend_rows(sex = "female"), trend_rows()))
  choose_option(browser, "sex", "male")
  choose_option(browser, "site", "lethal")
  choose_option(browser, "region", "South")
  choose_option(browser, "time", "1 year")
  choose_option(browser, "period", "2000-2004")
  part <- trend_rows("lethal", "male", "South", 1)
  whole <- trend_rows("lethal", "male", "All", 1)
  expect_match(
    lead(),
    paste("^lethal, male, South: .*", per_cent(part$estimate[[2]]), "in 2000-2004")
  )
  expect_figures(browser, rbind(part, whole))
  expect_drawn(browser, "#trend .plot", ".part", part)
  expect_drawn(browser, "#trend .plot", ".whole", whole)
  places <- place_rows("2000-2004", "lethal", "male", time = 1)
  expect_identical(texts_of(browser, ".places th a"), as.character(places$region))
  expect_identical(texts_of(browser, ".places .value"), sub("NA%", "", per_cent(places$estimate)))
  expect_identical(texts_of(browser, "[aria-current=true] th a"), "South")
  expect_quiet_page(browser)
})

test_that("a place has its verdict, and the chart draws the difference that it rests on", {
  unequal <- registry
  unequal$dead[unequal$region == "North" & seq_len(nrow(unequal)) %% 2 == 0] <- 0
  unequal <- toy_report(
    unequal,
    Surv(time, dead) ~ region,
    periods = list(2000:2004),
    times = 5,
    totals = "region"
  )
  visit(browser, local_page(list(unequal, league_table(unequal)), public = FALSE), "#region=North")
  gaps <- quietly(diff(unequal, "region", "All"))
  north <- gaps[gaps$region == "North", ]
  expect_match(
    texts_of(browser, "#headline .answer"),
    sprintf("North was higher than for the whole, by %.1f percentage points", 100 * north$estimate)
  )
  expect_read(
    browser,
    "#places",
    "g.higher",
    100 * c(north$estimate, north$conf.low, north$conf.high)
  )
  expect_match(
    texts_of(browser, "#places .answer")[[1]],
    "Higher than the whole in 2000-2004: North."
  )
  expect_match(texts_of(browser, "[aria-current=true] .verdict"), "^Higher.*Could rank 1")
  expect_identical(texts_of(browser, "#trend h2"), "The figures by period")
  expect_quiet_page(browser)
})

test_that("places without a total are set against their mean, or else side by side", {
  apart <- regional(formula = Surv(time, dead) ~ region, times = 5)
  visit(browser, local_page(apart, public = FALSE))
  expect_match(texts_of(browser, "#places figure"), "The whole is the mean of the places")
  release <- release_of(apart, FALSE)
  release$blocks[[1]]$rows$.league[] <- NA
  visit(browser, local_release_page(release))
  now <- apart[apart$period == "2005-2009", ]
  expect_drawn(browser, "#places", "g.part", now[order(-now$estimate), ])
  expect_match(texts_of(browser, "#places .answer"), "no verdict")
})

test_that("a pooled period is off the line, and the headline is the latest figure there is", {
  periods <- list(1995:1999, 2000:2004, 2005:2009, 1995:2009)
  pooled <- toy_report(
    registry,
    Surv(time, dead) ~ 1,
    periods = periods,
    times = 5,
    design = "cohort"
  )
  pooled$status[pooled$period == "2005-2009"] <- "suppressed"
  visit(browser, local_page(pooled, public = FALSE))
  expect_match(lead(), "^All patients: .* in 2000-2004")
  expect_drawn(
    browser,
    "#trend .plot",
    ".part",
    pooled[pooled$period %in% c("1995-1999", "2000-2004"), ]
  )
  expect_true("1995-2009 (pooled)" %in% texts_of(browser, "#trend th"))
  choose_option(browser, "period", "2005-2009")
  expect_match(lead(), "no figure for 2005-2009")
})

test_that("a fitted trend, prevalence and others' figures are shown as what they are", {
  release <- release_of(report[rownames(trend_rows()), ], TRUE)
  figures <- function(x) data.frame(estimate = x, conf.low = x - 0.02, conf.high = x + 0.02)
  series <- release$blocks[[1]]$series
  series$line <- list(cbind(year = c(1995, 2009), figures(c(0.5, 0.7))))
  theirs <- data.frame(
    whose = "Abroad",
    source = "A book",
    period = "2000-2004",
    first = 2000,
    last = 2004
  )
  series$published <- list(cbind(theirs, figures(0.4)))
  series$prevalence <- "Many live with it."
  release$blocks[[1]]$series <- series
  visit(browser, local_release_page(release))
  expect_read(browser, "#trend .plot", ".published", c(40, 38, 42))
  grid <- rowMeans(extents(browser, ".tick line", TRUE))
  ticks <- as.double(sub("%", "", texts_of(browser, ".tick text")))
  ends <- stats::approx(grid, ticks, extents(browser, ".fitted polygon", TRUE))$y
  expect_equal(ends, c(48, 72), tolerance = 1e-3)
  expect_identical(
    texts_of(browser, ".others tr > *"),
    c("Abroad (source: A book)", "2000-2004", "40.0%", "38.0 to 42.0", "")
  )
  expect_identical(texts_of(browser, "#prevalence p"), "Many live with it.")
  expect_quiet_page(browser)
})

test_that("the download has the view's rows, as a CSV file of the report has them", {
  visit(browser, page, "#site=common&region=North&period=1995-1999")
  file <- download_view(browser)
  expect_identical(readBin(file, "raw", 3), as.raw(c(0xef, 0xbb, 0xbf)))
  is_shown <- with(
    rows,
    site == "common" &
      sex == "All" &
      time == 5 &
      (region %in% c("North", "All") | period == "1995-1999")
  )
  written <- write_report(report[is_shown, ], withr::local_tempfile(fileext = ".csv"))
  saved <- read_download(file)
  expect_equal(saved[names(rows)], read_download(written)[names(rows)], tolerance = 1e-14)
  expect_match(saved$remarks, "^Dropped: 2 ")

  visit(browser, local_page(report), "#site=common&region=West")
  saved <- read_download(download_view(browser))
  public <- trend_rows(region = "West", from = release_of(report, TRUE)$rows)
  expect_equal(saved$estimate[saved$region == "West"], public$estimate)
  expect_false("deaths" %in% names(saved))
})

test_that("a chart downloads as an image that is not blank, at one width from any screen", {
  for (width in c(360, 1200)) {
    visit(browser, page, "#site=common", width = width)
    focus_on(browser, "#places .image")
    file <- downloading(browser, press(browser, "Enter"))
    bytes <- readBin(file, "raw", 24)
    expect_identical(rawToChar(bytes[2:4]), "PNG")
    expect_identical(readBin(bytes[17:20], "integer", endian = "big"), 1800L)
    expect_gt(file.size(file), 60000)
    expect_identical(download_name(browser), "Net-survival-common-5-years-2005-2009.png")
  }
  expect_identical(complaints(browser), character())
})

test_that("a style sets the words, marks, direction, logo and source", {
  words <- release_words()
  is_setting <- words$code %in% c("language", "direction", "figure.decimal", "figure.thousands")
  words$text[!is_setting] <- gsub(
    "\\{\\w+\\}(*SKIP)(*F)|[A-Za-z]",
    "\u05d0",
    words$text[!is_setting],
    perl = TRUE
  )
  logo <- withr::local_tempfile(fileext = ".png")
  withr::with_png(logo, grid::grid.rect(), width = 40, height = 20)
  labels <- c(
    "site",
    "sex",
    "region",
    "common",
    "lethal",
    "male",
    "female",
    unique(registry$region)
  )
  labels <- stats::setNames(paste0("\u05d1", seq_along(labels)), labels)
  style <- release_style(
    "he",
    words,
    labels,
    decimal = ",",
    logo = logo,
    source = "\u05d2",
    counts = "none"
  )
  means <- regional(totals = c("sex", "region"), type = "rmst", times = 1)
  file <- local_page(means[means$site %in% c("common", "lethal"), ], style = style)
  visit(browser, file, width = 360)
  expect_identical(run_js(browser, "document.dir + document.documentElement.lang"), "rtlhe")
  expect_identical(run_js(browser, "document.images[0].naturalWidth"), 40L)
  changing_view(browser, run_js(browser, "document.querySelector('.sites a').click()"))
  expect_no_match(texts_of(browser, "#explorer"), "[A-Za-z]|[0-9][.][0-9]")
  expect_match(texts_of(browser, ".tick text"), "^[01](,[0-9]+)?$")
  expect_match(texts_of(browser, "figure > :last-child, footer"), "\u05d2")
  expect_length(texts_of(browser, "#trend thead th"), 3)
  expect_match(file_text(download_view(browser)), ";0,[0-9]+;")
  expect_false(scrolls_sideways(browser))
  expect_identical(complaints(browser), character())
})

test_that("marks stand by their estimates, and only those in use are explained", {
  opened <- open_report(report[rownames(trend_rows()), ])
  marked <- opened$cells
  marked$design <- c("cohort", "hybrid", "period")
  marked$status <- c("suppressed", "merged", "ok")
  marked$reason <- c("short_follow_up", "merged", NA)
  marked$flags <- c(0L, 1L, 3L)
  marked$estimate <- c(NA, 0.3125, 1.2)
  marked$conf.high <- 1.4
  marked <- remade(replace(opened, "cells", list(marked)))
  file <- local_page(marked)
  visit(browser, file)
  expect_identical(texts_of(browser, "#trend .value"), c("", "31.2%", ">100%"))
  expect_identical(texts_of(browser, "#trend .marks"), c("s", "mh[1]", "p[1][2]"))
  expect_identical(texts_of(browser, "#notes dt"), c("m", "p", "h", "s", "[1]", "[2]"))
  expect_match(texts_of(browser, "#headline"), ">100% in .*shown as >100")
  expect_drawn(browser, "#trend .plot", ".part", release_of(marked, TRUE)$rows)
  focus_on(browser, "#headline .marks a:last-child")
  press(browser, "Enter")
  expect_match(
    run_js(browser, "document.activeElement.textContent"),
    "Some deaths may be unrecorded"
  )
  expect_identical(run_js(browser, "location.hash"), "")
})

test_that("no line is drawn across a suppressed period", {
  gapped <- report[rownames(trend_rows()), ]
  gapped$status[[2]] <- "suppressed"
  visit(browser, local_page(gapped))
  expect_length(texts_of(browser, ".plot .link"), 0)
  visit(browser, page, "#site=common")
  expect_length(texts_of(browser, ".plot .link"), 2)
})

test_that("a combination without rows says so, and shows no other's figures", {
  visit(browser, page, "#site=lethal&sex=female")
  expect_match(texts_of(browser, "#headline"), "too few patients, or none")
  expect_length(texts_of(browser, ".datum"), 0)
  expect_true(run_js(browser, "document.getElementById('download').disabled"))
  expect_quiet_page(browser)
})

test_that("a view has an address, and back and forward follow it", {
  visit(browser, page, "#site=common")
  choose_option(browser, "region", "West")
  choose_option(browser, "time", "1 year")
  address <- run_js(browser, "location.hash")
  expect_identical(address, "#site=common&sex=All&region=West&time=1")
  shown <- texts_of(browser, "#explorer")
  changing_view(browser, run_js(browser, "history.back()"))
  expect_identical(selections(browser)[3:4], c("West", "5 years"))
  expect_figures(browser, trend_rows(region = c("West", "All")))
  changing_view(browser, run_js(browser, "history.forward()"))
  expect_identical(texts_of(browser, "#explorer"), shown)
  visit(browser, page, address)
  expect_identical(texts_of(browser, "#explorer"), shown)
  expect_length(texts_of(browser, "#fallback p"), 0)
})

test_that("what an address asks for in vain is said", {
  visit(browser, page, "#site=common&region=%E0%A4%A&constructor=1")
  expect_identical(
    texts_of(browser, "#fallback p"),
    c(
      "This page has no region \u201c%E0%A4%A\u201d. It shows All instead.",
      "This page has no constructor \u201c1\u201d. It was ignored."
    )
  )
  choose_option(browser, "sex", "male")
  expect_length(texts_of(browser, "#fallback p"), 0)
  expect_quiet_page(browser)
})

test_that("the keyboard works every control, and a run of keys is one step back", {
  visit(browser, page)
  keys <- list(
    site = c("ArrowDown", "ArrowDown"),
    sex = "End",
    region = "End",
    time = "ArrowUp",
    period = c("ArrowDown", "ArrowDown", "ArrowUp")
  )
  for (name in names(keys)) {
    press(browser, "Tab")
    for (key in keys[[name]]) {
      changing_view(browser, press(browser, key))
    }
    expect_identical(run_js(browser, "document.activeElement.name"), name)
  }
  expect_identical(selections(browser), c("lethal", "male", "West", "1 year", "1995-1999"))
  changing_view(browser, run_js(browser, "history.back()"))
  expect_identical(selections(browser)[4:5], c("1 year", "Latest"))
  press(browser, "Tab")
  changing_view(browser, press(browser, "Enter"))
  expect_identical(selections(browser)[[1]], "Compare all")
  focus_on(browser, "#summary summary")
  press(browser, "Enter")
  expect_true(run_js(browser, "document.getElementById('summary').open"))
})

test_that("a phone's width needs no sideways scroll, and the charts stay true", {
  for (address in c("", "#site=common&region=North")) {
    visit(browser, page, address, width = 320)
    for_each(browser, "details", "e.open = true")
    expect_false(scrolls_sideways(browser))
  }
  expect_drawn(browser, "#trend .plot", ".part", trend_rows(region = "North"))
  run_js(browser, "document.querySelector('main').style.width = '400px'")
  expect_true(scrolls_sideways(browser))
})

test_that("paper has the view without its controls", {
  visit(browser, page, "#site=common")
  send(browser, "Emulation.setEmulatedMedia", media = "print")
  withr::defer(send(browser, "Emulation.setEmulatedMedia", media = ""))
  is_visible <- function(selector) unlist(for_each(browser, selector, "e.checkVisibility()"))
  expect_false(any(is_visible("select, button")))
  expect_true(all(is_visible(".lead, figure, #notes")))
})

test_that("without JavaScript the totals are there to see", {
  visit(browser, page, width = 360, has_script = FALSE)
  expect_length(texts_of(browser, "select"), 0)
  expect_true(for_each(browser, "#summary table", "e.checkVisibility()")[[1]])
  totals <- rows[rows$sex == "All" & rows$region == "All", ]
  cells <- cells_of(browser, "#summary tbody tr")
  line <- match(paste(totals$site, totals$time), paste(cells[, 1], sub(" .*", "", cells[, 4])))
  column <- match(totals$period, texts_of(browser, "#summary thead th"))
  expect_identical(nrow(cells) * 3L, nrow(totals))
  expect_identical(
    gsub(" ", "", cells[cbind(line, column)]),
    gsub(" ", "", cell_texts(open_report(report[rownames(totals), ])$cells, TRUE))
  )
  expect_false(scrolls_sideways(browser))
})

test_that("each measure and analysis can be chosen, and has its own unit", {
  by_sex <- function(...) regional(formula = Surv(time, dead) ~ sex, ...)
  means <- by_sex(type = "rmst", times = 3)
  stacked <- rbind(by_sex(), by_sex(standard = icss(1)), means)
  file <- local_page(stacked, public = FALSE)
  visit(browser, file)
  names <- texts_of(browser, "[name=estimate] option")
  expect_length(unique(names), 3)
  choose_option(browser, "sex", "female")
  focus_on(browser, "[name=estimate]")
  changing_view(browser, press(browser, "End"))
  expect_identical(run_js(browser, "document.activeElement.name"), "estimate")
  women <- means[means$sex == "female", ]
  expect_figures(browser, women, "%.2f", 1)
  expect_drawn(browser, "#trend .plot", ".part", women, 1)
  expect_identical(unique(read_download(download_view(browser))$measure), names[[3]])
  expect_quiet_page(browser)
  older <- long_names(release_of(stacked, FALSE)$blocks)[[2]]
  visit(browser, file, paste0("#estimate=", utils::URLencode(older, TRUE)))
  expect_identical(selections(browser)[[1]], names[[2]])
})

test_that("a site has its own age bands, in order, and a band is not said to be standardised", {
  ages <- regional(
    formula = Surv(time, dead) ~ site,
    times = 5,
    standard = standards_by("site", lethal = age_standard(60, c(1, 1)), .default = icss(1)),
    by_age = TRUE
  )
  visit(browser, local_page(ages, public = FALSE), "#site=common")
  bands <- function() texts_of(browser, "[name=age] option")
  expect_identical(sub(" .*", "", bands()), c("All", "under", "45", "55", "65", "75"))
  expect_match(texts_of(browser, "#meaning"), "standardisation")
  choose_option(browser, "age", "75 and over")
  expect_no_match(texts_of(browser, "#meaning"), "standardisation")
  own <- ages[ages$site == "common", ]
  expect_figures(browser, rbind(own[own$age == "75 and over", ], own[own$age == "All", ]))
  choose_option(browser, "site", "lethal")
  expect_identical(bands(), c("All", "under 60", "60 and over"))
  expect_length(texts_of(browser, "#fallback p"), 0)
})

test_that("the labels of yearly periods do not cover each other", {
  yearly <- toy_report(registry, Surv(time, dead) ~ 1, periods = as.list(1995:2009), times = 1)
  file <- local_page(yearly)
  for (width in c(320, 1200)) {
    visit(browser, file, width = width)
    ends <- extents(browser, ".period", FALSE)
    ends <- ends[ends[, 2] > ends[, 1], ]
    expect_gt(nrow(ends), 3)
    expect_false(is.unsorted(t(ends[order(ends[, 1]), ])))
  }
})

test_that("an index shows its filled share, and a hidden count is explained", {
  release <- release_of(report[rownames(trend_rows()), ], TRUE)
  release$blocks[[1]]$rows$filled <- c(0, 0.15, 0.02)
  release$blocks[[1]]$rows$patients[[1]] <- NA
  visit(browser, local_release_page(release))
  expect_identical(texts_of(browser, "#trend .marks"), c("", "f", "pf"))
  expect_match(texts_of(browser, "#headline"), "filled: under 5%")
  expect_match(texts_of(browser, "#notes"), "index's weight.*left blank")
})

test_that("the method and the further tables are on the page, and a long one follows the site", {
  release <- release_of(report, TRUE)
  table <- function(size) {
    rows <- data.frame(
      Site = rep_len(c("common", "lethal"), size),
      People = 1000.25 * seq_len(size)
    )
    list(
      kind = "prevalence",
      title = "People",
      rows = rows,
      labels = 1,
      digits = c(NA, 2),
      site = rows$Site
    )
  }
  release$tables <- list(table(2), table(300))
  visit(browser, local_release_page(release), "#site=lethal")
  expect_identical(texts_of(browser, "#method dd"), release$blocks[[1]]$method$Value)
  expect_identical(texts_of(browser, "#table-1 td"), c("1,000.25", "2,000.50"))
  expect_identical(texts_of(browser, "#table-2 tbody th"), rep("lethal", 100))
  for_each(browser, "#table-2 button", "e.click()")
  expect_identical(as.double(gsub(",", "", texts_of(browser, "#table-2 td"))), 2000.5 * 1:150)

  release$blocks <- list()
  visit(browser, local_release_page(release))
  expect_identical(for_each(browser, "details", "e.open"), list(TRUE, TRUE))
  expect_length(texts_of(browser, "#table-2 td"), 100)
  expect_quiet_page(browser)
})

hostile <- c(
  "</script><script>console.log(1)</script>",
  "<!--<script>",
  "<img src=x>&amp;",
  "\"'`\\",
  "a&b=c#d%20+%",
  "two\nlines\r\nand\rmore",
  "\u0001\u001b\u007f\u0085",
  "\u2028\u2029",
  "__proto__",
  "constructor",
  "=1+1",
  "-1",
  "@\n",
  "\tx",
  "\u202e\u05e9\u05dc\u05d5\u05dd",
  "\U0001f600",
  "\u0141\u00f3dzkie \u6771\u4eac\u90fd",
  "NA",
  " ",
  strrep("long", 500)
)
as_csv <- function(text) paste0('"', gsub('"', '""', sub("^([-=+@\t])", "'\\1", text)), '"')

test_that("any label stays text in the page, its address and its download", {
  labels <- c(hostile, "", NA)
  shown <- c(hostile, "(blank)", "(missing)")
  odd <- take_cells(open_report(report[rownames(trend_rows()), ]), rep(1, length(labels) + 1))
  odd$cells$keys$region <- c("All", labels)
  odd$cells$is_total$region <- c(TRUE, logical(length(labels)))
  odd$cells$estimate <- seq_len(nrow(odd$cells)) / 100
  odd <- remade(odd)
  title <- paste(hostile, collapse = "")
  file <- local_page(odd, title = title, notes = hostile)
  visit(browser, file, width = 360)
  expect_identical(texts_of(browser, "h1, header p"), c(title, hostile))
  expect_identical(texts_of(browser, "#places th a"), c("All", rev(shown)))
  for (k in seq_along(labels)) {
    choose_option(browser, "region", shown[[k]])
    expect_identical(
      texts_of(browser, "#fallback p, .lead b, [aria-current=true] th a"),
      c(sprintf("%.1f%%", k + 1), shown[[k]])
    )
    expect_false(scrolls_sideways(browser))
  }
  saved <- file_text(download_view(browser))
  for (field in c(as_csv(c(hostile, "")), "")) {
    expect_match(saved, paste0('\n"common","All",', field, ',"1995-1999"'), fixed = TRUE)
  }
  expect_quiet_page(browser)
  choose_option(browser, "region", hostile[[17]])
  focus_on(browser, "#places .image")
  downloading(browser, press(browser, "Enter"))
  expect_match(download_name(browser), "-\u0141\u00f3dzkie-\u6771\u4eac\u90fd-")

  visit(browser, local_page(odd[-1, ]), width = 360, has_script = FALSE)
  expect_identical(texts_of(browser, "#summary tbody th:nth-child(3)"), shown)
  expect_false(scrolls_sideways(browser))
})

test_that("so does any name of a column or period", {
  odd <- report[rownames(trend_rows(region = c("North", "All"))), ]
  odd$period <- rep(hostile[c(1, 5, 20)], 2)
  names <- c(hostile, "measure")
  odd <- open_report(odd)
  repeated <- function(x) new_data_frame(stats::setNames(rep(list(x), length(names)), names))
  odd$cells$keys <- repeated(odd$cells$keys$region)
  odd$cells$is_total <- repeated(odd$cells$is_total$region)
  odd$roles <- group_roles(odd$cells$keys, odd$cells$is_total)
  odd <- remade(odd)
  visit(browser, local_page(odd), width = 360)
  headings <- c(unname(release_of(odd, TRUE)$blocks[[1]]$headings), "Time since diagnosis")
  expect_identical(texts_of(browser, ".groups label span"), c(headings, "Period"))
  expect_identical(texts_of(browser, "#summary thead th"), c(headings, unique(odd$period)))
  for (name in names) {
    choose_option(browser, name, "North")
  }
  expect_length(texts_of(browser, "#fallback p"), 0)
  expect_figures(browser, release_of(odd, TRUE)$rows[1:3, ])
  heading <- paste0("\ufeff", paste(as_csv(c(names, "period")), collapse = ","))
  expect_true(startsWith(file_text(download_view(browser)), heading))
  for_each(browser, "details", "e.open = true")
  expect_false(scrolls_sideways(browser))
  expect_quiet_page(browser)
})

test_that("a request or an error would be noticed, and the page's policy refuses both", {
  folder <- withr::local_tempdir()
  file <- file.path(folder, "faulty.html")
  writeLines("document.title = 'ran'; throw new Error('planted');", file.path(folder, "extra.js"))
  tags <- '<script src="extra.js"></script><script>document.title = "ran"</script>'
  writeLines(tags, file)
  visit(browser, file)
  expect_match(requests(browser), "extra.js$")
  expect_match(complaints(browser), "planted")
  expect_identical(run_js(browser, "document.title"), "ran")

  writeLines(sub("<main>", paste0("<main>", tags), file_text(page)), file, useBytes = TRUE)
  visit(browser, file)
  expect_identical(run_js(browser, "document.title"), "Net survival")
  expect_match(complaints(browser), "Content Security Policy")
})
