# Two sites in two regions and two periods, with round numbers in place of the estimates.
worked_report <- function(errors = rep(c(0.04, 0.03), each = 6)) {
  data <- subset(toy_registry(1), site %in% c("common", "lethal"))
  data$region <- ifelse(data$sex == "male", "north", "south")
  report <- toy_report(
    droplevels(data),
    Surv(time, dead) ~ site + region,
    totals = "region",
    times = 1,
    conf_type = "plain"
  )
  report <- open_report(report)
  report$cells$patients <- c(40, 500, 60, 350, 100, 850, 50, 100, 50, 50, 100, 150)
  report$cells$weight <- report$cells$patients
  report$cells$estimate <- c(0.7, 0.8, 0.6, 0.9, 0.64, 0.84, 0.2, 0.3, 0.1, 0.2, 0.15, 0.26)
  report$cells$std.error <- errors
  report$cells$overlap <- NULL
  remade(report)
}

without <- function(report, rows) {
  report[rows, c("estimate", "std.error", "conf.low", "conf.high")] <- NA
  report$status[rows] <- "suppressed"
  report
}

test_that("the index is that worked by hand", {
  index <- survival_index(worked_report())
  # The latest period has 850 and 150 patients in all regions.
  expect_equal(weights(index)$weight, c(850, 150))
  expect_equal(as.character(index$region), rep(c("north", "south", "All"), each = 2))
  expect_equal(index$estimate, c(0.625, 0.725, 0.525, 0.795, 0.5665, 0.753))
  expect_equal(index$std.error, rep(sqrt(0.034^2 + 0.0045^2), 6))
  expect_equal(index$conf.high - index$estimate, qnorm(0.975) * index$std.error)
  expect_equal(index$patients, c(90, 600, 110, 400, 200, 1000))
  expect_equal(index$filled, rep(0, 6))
  expect_equal(diff(index)$estimate, c(0.1, 0.27, 0.1865))
  expect_output(print(index), "Index of net survival.*62.5")

  halves <- data.frame(site = c("lethal", "common"), weight = 7)
  expect_equal(survival_index(worked_report(), weights = halves)$estimate[1:2], c(0.45, 0.55))
  expect_equal(tidy(survival_index(worked_report(), weights = weights(index))), tidy(index))
})

test_that("a suppressed cell takes the whole's estimate, up to a fifth of the weight", {
  index <- survival_index(without(worked_report(), 7))
  expect_equal(index$estimate[[1]], 0.85 * 0.7 + 0.15 * 0.15)
  expect_equal(index$filled, c(0.15, rep(0, 5)))
  expect_equal(tidy(survival_index(worked_report()[-7, ]))$estimate, index$estimate)

  expect_message(index <- survival_index(without(worked_report(), 1)), "suppressed in 1 of 6")
  expect_equal(is.na(index$estimate), c(TRUE, rep(FALSE, 5)))
  expect_equal(index$status[[1]], "suppressed")
  expect_equal(index$filled[[1]], 0.85)
})

test_that("a cell that even the whole lacks is left out of every row", {
  expect_message(index <- survival_index(without(worked_report(), c(7, 9, 11))), "lethal")
  expect_equal(index$estimate, worked_report()$estimate[1:6])
  expect_match(paste(index_method_of(index), collapse = " "), "out.*lethal")
})

data <- toy_registry(3, 6000)
data$region <- rep_len(c("north", "south", "south"), nrow(data))
by_all <- Surv(time, dead) ~ site + sex + region
report <- toy_report(data, by_all, standard = icss(1), totals = c("sex", "region"))
index <- quietly(survival_index(report))

test_that("totals, bands, other measures and the rows' order change nothing", {
  columns <- c("region", "period", "time", "patients", "deaths", "estimate", "conf.low", "filled")
  same <- function(other) {
    expect_equal(tidy(other)[columns], tidy(index)[columns], ignore_attr = TRUE)
  }
  index_of <- function(...) {
    quietly(survival_index(toy_report(data, by_all, standard = icss(1), ...)))
  }
  same(index_of(totals = "region"))
  same(index_of(totals = c("site", "sex", "region"), by_age = TRUE))
  both <- index_of(totals = "region", type = c("survival", "failure"))
  same(subset(both, measure == "survival"))
  expect_equal(subset(both, measure == "failure")$conf.low, 1 - index$conf.high)
  reversed <- quietly(survival_index(report[rev(seq_len(nrow(report))), ]))
  same(reversed[rev(seq_len(nrow(index))), ])
  expect_equal(weights(index_of())$weight, weights(index)$weight)
})

test_that("the weights are the latest period's patients, and each sex keeps its own sites", {
  latest <- subset(data, dx >= as.Date("2005-01-01") & dx < as.Date("2009-12-31"))
  expect_equal(weights(index)$weight, c(t(table(latest$site, latest$sex))))
  own <- subset(data, site != "rare" & !(site == "lethal" & sex == "female"))
  cells <- toy_report(own, totals = "sex")
  by_sex <- quietly(survival_index(cells, "site"))
  expect_equal(
    subset(by_sex, sex == "female")$estimate,
    subset(cells, sex == "female" & site == "common")$estimate
  )
  expect_true(all(by_sex$status == "ok"))
})

test_that("an index stacks, plots and writes as a report does", {
  other <- quietly(survival_index(report, weights = transform(weights(index), weight = weight^2)))
  expect_length(unique(rbind(index, other)$analysis), 2)
  withr::local_pdf(NULL)
  expect_equal(
    autoplot(index, "forest")$data$estimate,
    subset(index, time == 5 & period == "2005-2009")$estimate
  )
  file <- write_report(index, withr::local_tempfile(fileext = ".csv"), public = TRUE)
  expect_equal(read.csv(file, fileEncoding = "UTF-8-BOM")$estimate, round(index$estimate, 3))
})

test_that("weights that miss a cell, and what has no index, are refused", {
  given <- weights(index)
  expect_error(
    survival_index(report, weights = given[-1, ]),
    "no row for site = common",
    class = "netsurv_error_weights"
  )
  expect_refused(survival_index(report, weights = given[c(1:8, 1), ]), "weights")
  expect_refused(
    survival_index(
      report,
      weights = rbind(given, data.frame(site = "x", sex = "male", weight = 1))
    ),
    "weights"
  )
  expect_refused(survival_index(report, weights = transform(given, weight = 0)), "argument")
  expect_refused(survival_index(report, weights = transform(given, weight = -weight)), "argument")
  expect_refused(survival_index(report, "stage"), "argument")
  expect_refused(survival_index(index, "region"), "argument")
  expect_refused(weights(report), "argument")
  by_site <- function(name, standard) {
    toy_report(subset(data, site == name) |> droplevels(), standard = standard)
  }
  expect_refused(
    survival_index(rbind(by_site("common", icss(1)), by_site("lethal", icss(2)))),
    "argument"
  )
})

test_that("a total over sites points to the index", {
  expect_message(
    suppressMessages(
      survival_report(
        Surv(time, dead) ~ site,
        data,
        toy_table,
        age,
        dx,
        totals = "site",
        end = "2009-12-31"
      ),
      "netsurv_message_report"
    ),
    "survival_index"
  )
})

test_that("a region's index against the whole allows for its part in each cell", {
  # North has 40% of the common site and half of the lethal one, and each whole is a plain mean.
  wholes <- c(0.04 * sqrt(0.4^2 + 0.6^2), 0.03 * sqrt(0.5))
  report <- worked_report(replace(rep(c(0.04, 0.03), each = 6), c(5, 11), wholes))
  gap <- diff(survival_index(report), "region", "All")[1, ]
  expect_equal(gap$estimate, 0.625 - 0.5665)
  expect_equal(gap$std.error, sqrt(2 * (0.85 * 0.6 * 0.04)^2 + 2 * (0.15 * 0.5 * 0.03)^2))
})

test_that("a difference of indices with their own weights is warned of", {
  each <- lapply(split(report, report$period), function(part) quietly(survival_index(part)))
  expect_warning(change <- diff(do.call(rbind, each)), class = "netsurv_warning_two_methods")
  expect_match(change$reason, "two methods")
})

staged <- droplevels(subset(toy_registry(2, 9000), site != "absent"))
staged$region <- rep_len(c("north", "south"), nrow(staged))
staged$stage <- ifelse(staged$site != "rare" & seq_len(nrow(staged)) %% 3 == 0, "IV", "I")
by_stage <- toy_report(
  staged,
  Surv(time, dead) ~ site + region + stage,
  totals = c("region", "stage"),
  times = 1
)

test_that("a cell that one stage lacks is left out of that stage alone, with a flag", {
  index <- quietly(survival_index(by_stage))
  plain <- toy_report(staged, Surv(time, dead) ~ site + region, totals = "region", times = 1)
  plain <- tidy(quietly(survival_index(plain)))
  expect_equal(tidy(subset(index, stage == "All"))[names(plain)], plain, ignore_attr = TRUE)

  weight <- setNames(weights(index)$weight, weights(index)$site)
  cells <- subset(by_stage, stage == "IV" & region == "north" & period == "2005-2009")[1:2, ]
  row <- subset(index, stage == "IV" & region == "north" & period == "2005-2009")
  share <- weight[1:2] / sum(weight[1:2])
  expect_equal(row$estimate, sum(share * cells$estimate))
  expect_equal(row$effective, 1 / sum(share^2 / cells$effective))
  expect_equal(index$left_out, (index$stage == "IV") * weight[["rare"]] / sum(weight))
  expect_equal(grepl("left out", index$flags), index$stage == "IV")
  public <- read_values(index, TRUE)
  expect_equal(grepl("left out", public$flags), public$stage == "IV")
  expect_length(intersect(names(public), c("left_out", "effective")), 0)

  gaps <- diff(index, "stage", "All")
  expect_equal(grepl("leave out different", gaps$reason), gaps$stage == "IV")
  expect_true(all(is.na(diff(index)$reason)))
})

test_that("a stage or the like is no place, and fills no cell", {
  traits <- c("stage", "TNM", "grade", "ethnicity", "area_deprivation", "imd", "treatment")
  guess <- function(name) {
    group_roles(setNames(data.frame(1:2), name), setNames(data.frame(c(FALSE, TRUE)), name))$place
  }
  expect_length(unlist(lapply(traits, guess)), 0)
  places <- c("region", "fylke", "treatment_centre", "village")
  expect_equal(unlist(lapply(places, guess)), places)

  report <- toy_report(staged, Surv(time, dead) ~ site + stage, totals = "stage", times = 1)
  index <- quietly(survival_index(report))
  expect_equal(index$filled, rep(0, 6))
  withr::local_pdf(NULL)
  for (type in c("trend", "forest", "funnel", "difference")) {
    expect_no_error(quietly(plot(index, type)))
  }
  expect_no_error(write_report(index, withr::local_tempfile(fileext = ".html")))
})

test_that("case weights give the index of repeated rows, and do not show in a public count", {
  staged$w <- ifelse(staged$site == "lethal", 3, 1)
  index_of <- function(data, ...) {
    quietly(survival_index(toy_report(data, Surv(time, dead) ~ site, times = 1, ...)))
  }
  weighted <- index_of(staged, weights = "w")
  repeated <- index_of(staged[rep(seq_len(nrow(staged)), staged$w), ])
  expect_equal(weights(weighted), weights(repeated))
  expect_equal(weighted$estimate, repeated$estimate)
  expect_equal(
    index_method_of(index_of(transform(staged, w = 0.001), weights = "w"), TRUE),
    index_method_of(index_of(staged), TRUE)
  )
})

test_that("an index of imprecise cells is judged by its own effective patients", {
  data <- transform(toy_registry(1, 1200), site = rep_len(1:12, 1200), dx = as.Date("1999-07-01"))
  rules <- report_rules(min_effective = 150)
  cells <- toy_report(data, Surv(time, dead) ~ site, periods = 1999, times = 1, rules = rules)
  expect_true(all(is.na(read_values(cells, TRUE)$estimate)))
  index <- survival_index(cells)
  expect_equal(index$effective, 1 / sum((1 / 12)^2 / cells$effective))
  expect_equal(read_values(index, TRUE)$estimate, round(mean(cells$estimate), 3))
})

rare_men <- function(men) {
  set.seed(1)
  sizes <- c(300, 300, 300, men)
  data.frame(
    site = rep(c("Colon", "Colon", "Breast", "Breast"), sizes),
    sex = rep(c("female", "male", "female", "male"), sizes),
    dx = as.Date(c("2004-06-01", "2005-06-01"))[1 + seq_len(sum(sizes)) %% 2],
    years = rexp(sum(sizes), 0.1)
  )
}

rare_report <- function(men) {
  quietly(survival_report(
    Surv(pmin(years, 8), years < 8) ~ site + sex,
    rare_men(men),
    "none",
    datediag = dx,
    periods = list(2004, 2005),
    end = "2013-12-31",
    times = 5
  ))
}

test_that("a sex's index does not tell a few patients of a site from none", {
  of_men <- function(men) {
    index <- quietly(survival_index(rare_report(men), "site"))
    as.list(tidy(subset(index, sex == "male"))[c("estimate", "status", "flags")])
  }
  expect_equal(of_men(3), of_men(0))
  expect_false(anyNA(of_men(0)$estimate))
})

test_that("an index refuses a report that has lost a row of the period that gives its weights", {
  report <- subset(rare_report(0), site == "Colon" | period == "2004")
  expect_refused(survival_index(report), "edit", "rows of that period were removed")
})
