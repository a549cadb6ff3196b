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
  own[order(own$region != "All"), ]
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

test_that("a page of 28,000 different estimates is under 5 MB", {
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
    file.size(local_page(remade(replace(opened, "cells", list(large))), public = FALSE)),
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

skip_without_chromium()
browser <- local_browser()
page <- local_page(report, public = FALSE)

test_that("the first view has the totals at five years, in the latest period", {
  visit(browser, page)
  expect_identical(selections(browser), c("common", "All", "All", "5 years", "2005-2009"))
  trend <- trend_rows()
  expect_figures(browser, "#trend", trend, trend$period)
  expect_drawn(browser, "#trend .plot", ".part", trend)
  expect_identical(texts_of(browser, ".latest b"), sprintf("%.1f%%", 100 * trend$estimate[[3]]))
  expect_match(texts_of(browser, "#meaning"), say("meaning.survival"), fixed = TRUE)
  alternative <- for_each(browser, "#trend [role=img]", "e.getAttribute('aria-label')")[[1]]
  expect_match(
    alternative,
    sprintf("in 1995-1999, %.1f%%", 100 * trend$estimate[[1]]),
    fixed = TRUE
  )
  expect_quiet_page(browser)
})

test_that("each control changes the tables and charts to the report's numbers", {
  visit(browser, page)
  choose_option(browser, "sex", "female")
  trend <- rbind(trend_rows(sex = "female"), trend_rows())
  expect_figures(browser, "#trend", trend, trend$period)
  choose_option(browser, "sex", "male")
  choose_option(browser, "site", "lethal")
  choose_option(browser, "region", "South")
  choose_option(browser, "time", "1 year")
  choose_option(browser, "period", "2000-2004")
  part <- trend_rows("lethal", "male", "South", 1)
  whole <- trend_rows("lethal", "male", "All", 1)
  expect_figures(browser, "#trend", rbind(part, whole), c(part$period, whole$period))
  expect_drawn(browser, "#trend .plot", ".part", part)
  expect_drawn(browser, "#trend .plot", ".whole", whole)
  places <- place_rows("2000-2004", "lethal", "male", time = 1)
  expect_figures(browser, "#places", places, places$region)
  expect_drawn(browser, "#places", ".part", places[-1, ])
  expect_drawn(browser, "#places", ".whole", places[1, ])
  expect_equal(
    extents(browser, "#places tr:last-child .band", FALSE),
    extents(browser, "#places .whole .bar", FALSE),
    tolerance = 1e-3
  )
  expect_identical(texts_of(browser, "[aria-current=true] th"), "South")
  expect_quiet_page(browser)
})

test_that("a public page shows and downloads the public file's numbers", {
  visit(browser, local_page(report), "#region=West")
  public <- release_of(report, TRUE)$rows
  places <- place_rows("2005-2009", from = public)
  expect_figures(browser, "#places", places, places$region)
  saved <- read_download(download_view(browser))
  expect_identical(names(saved), c(setdiff(names(public), "dropped"), "measure", "remarks"))
  expect_equal(
    saved$estimate[saved$region == "West"],
    trend_rows(region = "West", from = public)$estimate
  )
})

test_that("the download has the view's rows, as a CSV file of the report has them", {
  visit(browser, page, "#region=North&period=1995-1999")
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
  expect_quiet_page(browser)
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
  cells <- cells_of(browser, "#trend tr.datum")
  expect_identical(cells[, 2], c("", "31.2", ">100"))
  expect_identical(cells[, 5], c("s follow-up too short", "m h [1]", "p [1] [2]"))
  expect_identical(
    texts_of(browser, ".plot .suppressed, .plot .marks"),
    c("s", "m h [1]", "p [1] [2]")
  )
  expect_identical(texts_of(browser, "#trend dt"), c("m", "p", "h", "s", "[1]", "[2]"))
  expect_match(texts_of(browser, "#trend dd")[[6]], "Some deaths may be unrecorded")
  expect_match(texts_of(browser, "#trend"), "can pass 100%")
  expect_match(texts_of(browser, "#headline"), ">100% in .* to 100.0.*shown as >100")
  expect_drawn(browser, "#trend .plot", ".part", release_of(marked, TRUE)$rows)
  visit(browser, page)
  expect_identical(texts_of(browser, "#trend dt"), "p")
})

test_that("no line is drawn across a suppressed period", {
  gapped <- report[rownames(trend_rows()), ]
  gapped$status[[2]] <- "suppressed"
  visit(browser, local_page(gapped))
  expect_length(texts_of(browser, ".plot .link"), 0)
  visit(browser, page)
  expect_length(texts_of(browser, ".plot .link"), 2)
})

test_that("a combination that cannot occur says so, and shows no other's figures", {
  visit(browser, page, "#site=lethal&sex=female")
  expect_match(texts_of(browser, "#headline"), "no figures for this combination")
  expect_length(texts_of(browser, ".datum"), 0)
  expect_true(run_js(browser, "document.getElementById('download').disabled"))
  expect_quiet_page(browser)
})

test_that("a view has an address, and back and forward follow it", {
  visit(browser, page)
  choose_option(browser, "region", "West")
  choose_option(browser, "time", "1 year")
  address <- run_js(browser, "location.hash")
  expect_identical(address, "#site=common&sex=All&region=West&time=1&period=2005-2009")
  shown <- texts_of(browser, "#explorer")
  changing_view(browser, run_js(browser, "history.back()"))
  expect_identical(selections(browser)[3:4], c("West", "5 years"))
  trend <- trend_rows(region = c("West", "All"))
  expect_figures(browser, "#trend", trend, trend$period)
  changing_view(browser, run_js(browser, "history.forward()"))
  expect_identical(texts_of(browser, "#explorer"), shown)
  visit(browser, page, address)
  expect_identical(texts_of(browser, "#explorer"), shown)
  expect_length(texts_of(browser, "#fallback p"), 0)
})

test_that("what an address asks for in vain is said", {
  visit(browser, page, "#site=%E0%A4%A&region=North&constructor=1")
  expect_identical(
    texts_of(browser, "#fallback p"),
    c(
      "This page has no site \u201c%E0%A4%A\u201d. It shows common instead.",
      "This page has no constructor \u201c1\u201d. It was ignored."
    )
  )
  expect_identical(selections(browser)[c(1, 3)], c("common", "North"))
  choose_option(browser, "sex", "male")
  expect_length(texts_of(browser, "#fallback p"), 0)
  expect_quiet_page(browser)
})

test_that("the keyboard reaches and works every control, and keeps its place", {
  visit(browser, page)
  focused <- function() {
    run_js(browser, "(e => e.name || e.id || e.localName)(document.activeElement)")
  }
  keys <- c(site = "ArrowDown", sex = "End", region = "End", time = "ArrowUp")
  for (name in names(keys)) {
    press(browser, "Tab")
    changing_view(browser, press(browser, keys[[name]]))
    expect_identical(focused(), name)
  }
  press(browser, "Tab")
  saved <- read_download(downloading(browser, press(browser, "Enter")))
  expect_identical(unique(saved$site), "lethal")
  press(browser, "Tab")
  press(browser, "Tab")
  changing_view(browser, press(browser, "Home"))
  expect_identical(selections(browser), c("lethal", "male", "West", "1 year", "1995-1999"))
  press(browser, "Tab")
  expect_false(run_js(browser, "document.getElementById('summary').open"))
  press(browser, "Enter")
  expect_true(run_js(browser, "document.getElementById('summary').open"))
})

test_that("a phone's width needs no sideways scroll, and the charts stay true", {
  visit(browser, page, "#region=North", width = 360)
  for_each(browser, "details", "e.open = true")
  expect_false(scrolls_sideways(browser))
  expect_drawn(browser, "#trend .plot", ".part", trend_rows(region = "North"))
  expect_drawn(browser, "#places", ".part", place_rows("2005-2009")[-1, ])
  run_js(browser, "document.querySelector('h1').style.width = '400px'")
  expect_true(scrolls_sideways(browser))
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
  visit(browser, local_page(rbind(by_sex(), by_sex(standard = icss(1)), means), public = FALSE))
  names <- texts_of(browser, "[name=estimate] option")
  expect_length(unique(names), 3)
  choose_option(browser, "sex", "female")
  focus_on(browser, "[name=estimate]")
  changing_view(browser, press(browser, "End"))
  expect_identical(run_js(browser, "document.activeElement.name"), "estimate")
  women <- means[means$sex == "female", ]
  expect_figures(browser, "#trend", women, women$period, "%.2f", 1)
  expect_drawn(browser, "#trend .plot", ".part", women, 1)
  expect_match(texts_of(browser, "#fallback"), "shows 3 years instead")
  expect_identical(unique(read_download(download_view(browser))$measure), names[[3]])
  expect_quiet_page(browser)
})

test_that("a report may have no groups, or age bands, which are not standardised", {
  whole <- regional(formula = Surv(time, dead) ~ 1, times = 5)
  visit(browser, local_page(whole, public = FALSE))
  expect_figures(browser, "#trend", whole, whole$period)
  expect_false(run_js(browser, "document.getElementById('places').checkVisibility()"))
  expect_quiet_page(browser)

  ages <- regional(formula = Surv(time, dead) ~ 1, times = 5, standard = icss(1), by_age = TRUE)
  visit(browser, local_page(ages, public = FALSE))
  choose_option(browser, "age", "75 and over")
  trend <- ages[ages$age %in% c("75 and over", "All"), ]
  expect_figures(browser, "#trend", trend, trend$period)
  expect_identical(
    texts_of(browser, ".legend li"),
    c("75 and over (not age-standardised)", "All (age standard: ICSS 1)")
  )
})

test_that("an index shows its filled share, and a hidden count is explained", {
  release <- release_of(report[rownames(trend_rows()), ], TRUE)
  release$blocks[[1]]$rows$filled <- c(0, 0.15, 0.05)
  release$blocks[[1]]$rows$patients[[1]] <- NA
  file <- withr::local_tempfile(fileext = ".html")
  write_page(release, file)
  visit(browser, file)
  cells <- cells_of(browser, "#trend tr.datum")
  expect_identical(cells[, 5], c("", "f\u00a015%", "p f\u00a05%"))
  expect_identical(cells[1, 4], "")
  expect_match(texts_of(browser, "#trend"), "index's weight.*left blank")
})

test_that("the method, the exclusions and the quality are on the page", {
  patients <- quietly(prepare_simulated(raw_extract))
  report <- quietly(survival_report(
    Surv(years, dead) ~ sex,
    patients,
    survival::survexp.us,
    age,
    diagnosed,
    periods = list(2005:2009),
    times = 1
  ))
  release <- release_of(report, TRUE)
  visit(browser, local_page(report))
  numbers <- function(table) {
    cells <- cells_of(browser, paste(table, "tbody tr"))
    as.double(gsub(",", "", cells[, -1]))
  }
  expect_equal(numbers("#exclusions"), round(unlist(release$exclusions[-1], use.names = FALSE), 1))
  expect_equal(numbers("#quality"), round(unlist(release$quality[-1], use.names = FALSE), 1))
  expect_identical(texts_of(browser, "#quality tbody th"), release$quality$site)
  expect_identical(texts_of(browser, "#method dd"), release$blocks[[1]]$method$Value)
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
  expect_identical(texts_of(browser, "title:not(svg *), h1, header p"), c(title, title, hostile))
  expect_identical(texts_of(browser, "#places tbody th"), c("All", shown))
  for (k in seq_along(labels)) {
    choose_option(browser, "region", shown[[k]])
    expect_identical(
      texts_of(browser, "#fallback p, .latest b, .legend li:first-child bdi"),
      c(sprintf("%.1f%%", k + 1), shown[[k]])
    )
    expect_false(scrolls_sideways(browser))
  }
  saved <- file_text(download_view(browser))
  for (field in c(as_csv(c(hostile, "")), "")) {
    expect_match(saved, paste0('\n"common","All",', field, ',"1995-1999"'), fixed = TRUE)
  }
  expect_quiet_page(browser)

  visit(browser, local_page(odd[-1, ]), width = 360, has_script = FALSE)
  expect_identical(texts_of(browser, "#summary tbody th:nth-child(3)"), shown)
  expect_false(scrolls_sideways(browser))
})

test_that("so does any name of a column or period", {
  odd <- report[rownames(trend_rows(region = c("North", "All"))), ]
  odd$period <- rep(hostile[c(1, 5, 19)], 2)
  names <- c(hostile, "measure")
  odd <- open_report(odd)
  repeated <- function(x) new_data_frame(stats::setNames(rep(list(x), length(names)), names))
  odd$cells$keys <- repeated(odd$cells$keys$region)
  odd$cells$is_total <- repeated(odd$cells$is_total$region)
  odd$roles <- group_roles(odd$cells$keys, odd$cells$is_total)
  odd <- remade(odd)
  visit(browser, local_page(odd), width = 360)
  expect_identical(texts_of(browser, ".groups label span"), c(names, "Time since diagnosis"))
  expect_identical(texts_of(browser, "#summary thead th"), c(names, "time", unique(odd$period)))
  for (name in names) {
    choose_option(browser, name, "North")
  }
  expect_length(texts_of(browser, "#fallback p"), 0)
  expect_figures(browser, "#trend", release_of(odd, TRUE)$rows[1:3, ], odd$period[1:3])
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
