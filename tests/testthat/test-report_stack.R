withr::local_pdf(NULL)
data <- toy_registry(3)
by_sex <- function(...) toy_report(data, Surv(time, dead) ~ sex, ...)
net <- by_sex(standard = icss(1))
crude <- by_sex(type = "crude_other", rules = report_rules(hide_counts_under = 1000))
numbers <- c("period", "time", "estimate", "conf.low", "conf.high")

test_that("several measures and conditions give the rows of separate reports", {
  types <- c("survival", "rmst", "allcause")
  report <- by_sex(type = types, given = 0:1, by_age = TRUE, standard = icss(1))
  expect_named(
    report,
    c("sex", "age", "measure", "given", report_fields, "flags", "effective", "cell_id")
  )
  for (type in types) {
    for (given in 0:1) {
      times <- setdiff(c(1, 5), given)
      alone <- by_sex(type = type, given = given, times = times, by_age = TRUE, standard = icss(1))
      part <- report[report$measure == type & report$given == given, ]
      expect_equal(tidy(part)[names(tidy(alone))], tidy(alone))
      expect_identical(capture.output(print(part)), capture.output(print(alone)))
    }
  }
  expect_refused(by_sex(type = c("survival", "cured")), "type")
  expect_refused(diff(report, "measure"), "argument")
})

test_that("stacked reports keep their own headings, numbers, rules and facets", {
  both <- rbind(net, crude)
  expect_equal(tidy(both)[numbers], rbind(tidy(net), tidy(crude))[numbers])
  printed <- capture.output(print(both[order(both$measure), ]))
  expect_true(all(capture.output(print(net), print(crude)) %in% printed))
  expect_match(levels(autoplot(both)$data$panel), "^(Net.*ICSS 1|Crude.*not standardised)")
  expect_equal(
    quietly(diff(both))[numbers],
    rbind(quietly(diff(net)), quietly(diff(crude)))[numbers]
  )
  text <- read.csv(write_report(both, withr::local_tempfile(fileext = ".csv")))
  expect_equal(text$deaths, c(net$deaths, rep(NA, nrow(crude))))
  expect_equal(text$measure, rep(c("survival", "crude_other"), each = nrow(net)))
  skip_if_not_installed("readxl")
  file <- write_report(both, withr::local_tempfile(fileext = ".xlsx"))
  expect_equal(readxl::read_excel(file, "Data")$deaths, text$deaths)
  expect_match(
    toString(unlist(readxl::read_excel(file, "Method", skip = 1)["Value"])),
    "Net survival.*ICSS 1.*Counts under 5 .*Crude.*None.*Counts under 1000"
  )
})

test_that("a stack of stacks is the stack of all, and dplyr agrees", {
  other <- by_sex(standard = icss(2))
  all <- rbind(net, crude, other)
  expect_identical(rbind(rbind(net, crude), other), all)
  skip_if_not_installed("dplyr")
  expect_identical(dplyr::bind_rows(net, crude, other), all)
  expect_identical(dplyr::bind_rows(net[1:2, ], net[-(1:2), ], rbind(crude, other)), all)
  expect_output(print(dplyr::filter(all, standard == "ICSS 2")), "standardised to ICSS 2")
  expect_output(print(dplyr::bind_rows(a = net, b = net, .id = "measure")), "b +male")
  expect_refused(dplyr::bind_rows(net, net), "duplicate_cells")
  expect_identical(class(dplyr::bind_rows(net, tidy(crude))), "data.frame")
})

test_that("reports of other periods stack into one", {
  parts <- lapply(list(1995:1999, 2005:2009), function(years) by_sex(periods = years))
  expect_identical(capture.output(print(do.call(rbind, parts))), capture.output(print(by_sex())))
  expect_equal(diff(do.call(rbind, parts))$estimate, diff(by_sex())$estimate)
})

test_that("rows that cannot be told apart are refused, until a column tells them", {
  parts <- lapply(split(data, data$site)[1:2], toy_report, Surv(time, dead) ~ sex)
  expect_refused(do.call(rbind, parts), "duplicate_cells", "sex = female")
  expect_refused(write_report(net[c(1, 1), ], tempfile(fileext = ".csv")), "duplicate_cells")
  parts$common$site <- "common"
  parts$lethal$site <- "lethal"
  expect_output(print(do.call(rbind, parts)), "male +common.*male +lethal")
  expect_identical(class(rbind(net, tidy(crude))), "data.frame")
  renamed <- rbind(net, crude)
  renamed$measure <- toupper(renamed$measure)
  expect_identical(capture.output(renamed), capture.output(rbind(net, crude)))
})

test_that("periods keep their order, and a total its meaning, whatever is done to the rows", {
  report <- by_sex(totals = "sex", times = 1)
  backwards <- report[rev(seq_len(nrow(report))), ]
  expect_output(print(backwards), "1995-1999 +2005-2009")
  expect_equal(levels(autoplot(backwards)$data$period), c("1995-1999", "2005-2009"))
  expect_equal(rev(diff(backwards)$estimate), diff(report)$estimate)
  report$sex <- sub("All", "Persons", report$sex)
  expect_warning(diff(report, "sex"), class = "netsurv_warning_shared_follow_up")
  expect_setequal(as.character(autoplot(report, "funnel")$data$unit), c("male", "female"))
  net[1, ] <- crude[1, ]
  expect_output(print(net), "Net survival.*Crude probability")
})
