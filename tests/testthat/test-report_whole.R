data <- toy_registry(4, 4000)
data$region <- rep_len(c("north", "south", "south", "south"), nrow(data))
by_region <- function(data, ...) {
  toy_report(
    data,
    Surv(time, dead) ~ region,
    totals = "region",
    periods = 1995:1999,
    times = 1,
    ...
  )
}

test_that("a part against its whole has the error of a part against the rest", {
  # With no censoring or other deaths, the whole is exactly the mean of its parts.
  data$time[!data$dead] <- 10
  report <- quietly(survival_report(
    Surv(time, dead) ~ region,
    data,
    zero_table,
    age,
    dx,
    totals = "region",
    periods = 1995:1999,
    end = "2020-01-01",
    times = 1,
    conf_type = "plain"
  ))
  rest <- 1 - report$patients[1:2] / report$patients[[3]]
  gaps <- diff(report, "region", "All")
  expect_equal(gaps$estimate, report$estimate[1:2] - report$estimate[[3]])
  expect_equal(gaps$std.error, rest * sqrt(sum(report$std.error[1:2]^2)), tolerance = 0.01)
  expect_equal(gaps$conf.high - gaps$estimate, qnorm(0.975) * gaps$std.error)

  ratio <- diff(report, "region", "All", "ratio")
  of_parts <- function(s) s[[1]] / sum((1 - rest) * s)
  skip_if_not_installed("numDeriv")
  slopes <- numDeriv::grad(of_parts, report$estimate[1:2])
  expect_equal(
    ratio$std.error[[1]],
    sqrt(sum((slopes * report$std.error[1:2])^2)),
    tolerance = 0.01
  )
})

test_that("the other parts need not be in the report", {
  report <- by_region(data, standard = icss(1))
  gaps <- diff(report, "region", "All")
  expect_equal(diff(report[-1, ], "region", "All")$conf.low, gaps$conf.low[[2]], tolerance = 0.03)
})

# The regions and their whole as three reports, which know nothing of each other's patients.
stacked <- function(data, ...) {
  parts <- c(split(data, data$region), All = list(data))
  do.call(
    rbind,
    Map(parts, names(parts), f = function(part, name) {
      transform(
        toy_report(part, Surv(time, dead) ~ 1, periods = 1995:1999, times = 1, ...),
        region = name
      )
    })
  )
}

test_that("an unlike part that is most of its whole has the error of the patients' influences", {
  withr::local_seed(1)
  size <- 4000
  data <- data.frame(region = ifelse(runif(size) < 0.9, "most", "rest"), dx = as.Date("1996-01-01"))
  data$age <- rnorm(size, ifelse(data$region == "most", 70, 60), 8)
  data$dead <- runif(size) < ifelse(data$region == "most", 0.3, 0.7)
  data$time <- ifelse(data$dead, runif(size), 2)
  data$w <- runif(size, 0.5, 2)
  influence <- function(weight) {
    band <- data$age >= 65
    share <- 0.5 * weight / ave(weight, band, FUN = sum)
    share * (data$dead - 2 * ave(share * data$dead, band, FUN = sum))
  }
  report <- quietly(survival_report(
    Surv(time, dead) ~ region,
    data,
    zero_table,
    age,
    dx,
    weights = w,
    standard = age_standard(65, c(1, 1)),
    totals = "region",
    end = "2020-01-01",
    times = 1
  ))
  by_hand <- vapply(
    c("most", "rest"),
    function(part) {
      sqrt(sum((influence(data$w * (data$region == part)) - influence(data$w))^2))
    },
    1
  )
  expect_within(diff(report, "region", "All")$std.error / by_hand, c(1, 1), 0.03)
})

test_that("weights in a stack, a part that is the whole, and another standard get their reason", {
  weighted <- stacked(data, weights = "w")
  gaps <- diff(weighted, "region", "All")
  expect_equal(gaps$std.error, sqrt(weighted$std.error[1:2]^2 + weighted$std.error[[3]]^2))
  expect_match(gaps$reason, "share is unknown")

  gaps <- diff(by_region(subset(data, region == "north")), "region", "All")
  expect_equal(
    gaps[c("estimate", "reason")],
    data.frame(estimate = NA_real_, reason = "the part is the whole")
  )

  bands <- by_region(data, standard = icss(1), by_age = TRUE)
  expect_refused(diff(bands, "age", "All"), "shared_follow_up")
})

test_that("the difference plot draws the differences", {
  withr::local_pdf(NULL)
  report <- toy_report(data, Surv(time, dead) ~ sex + region, totals = c("sex", "region"))
  gaps <- subset(diff(report, "region", "All"), time == 5 & period == "2005-2009")
  plot <- expect_no_warning(plot(report, "difference"))
  expect_equal(
    plot$data[c("estimate", "conf.low")],
    gaps[c("estimate", "conf.low")],
    ignore_attr = TRUE
  )
  expect_refused(plot(toy_report(data), "difference"), "argument")
})

test_that("crowded plots keep to what can be read, and say so", {
  withr::local_pdf(NULL)
  data$region <- rep_len(1:50, nrow(data))
  report <- toy_report(
    data,
    Surv(time, dead) ~ sex + region,
    totals = "region",
    rules = report_rules(5)
  )
  expect_message(plot <- plot(report, "forest", along = "region"), "sex = male")
  expect_equal(
    plot$data$estimate,
    subset(report, sex == "male" & time == 5 & period == "2005-2009")$estimate
  )
  trend <- plot(report, along = "region")
  expect_equal(trend$data$estimate, subset(report, region == "All" & time == 5)$estimate)
})

test_that("rows that cannot all be parts of the total are refused", {
  report <- by_region(data)
  abroad <- by_region(transform(data[1:1500, ], region = "abroad"))[1, ]
  expect_refused(diff(rbind(report, abroad), "region", "All"), "shared_follow_up")
})

test_that("stacked parts of very different ages get a reason", {
  expect_equal(
    diff(stacked(data, standard = icss(1)), "region", "All")$reason,
    c(NA_character_, NA)
  )
  data$region <- ifelse(data$age + rep_len(-12:12, nrow(data)) > 70, "old", "young")
  rules <- report_rules(min_per_band = 1)
  reasons <- diff(
    stacked(data, standard = age_standard(c(65, 75), c(1, 1, 1)), rules = rules),
    "region",
    "All"
  )$reason
  expect_match(reasons, "differ much in age")
})
