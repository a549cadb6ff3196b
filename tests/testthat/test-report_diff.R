data <- toy_registry(4)
by_sex <- function(..., periods = 1995:1999) {
  toy_report(data, Surv(time, dead) ~ sex, periods = periods, times = 5, ...)
}
columns <- c("estimate", "std.error", "conf.low", "conf.high")

test_that("a difference combines the cells' own limits, at any level", {
  for (type in c("survival", "failure")) {
    cells <- by_sex(type = type, standard = icss(1), conf_level = 0.8)
    below <- cells$estimate - cells$conf.low
    above <- cells$conf.high - cells$estimate
    limits <- diff(cells$estimate) +
      c(-sqrt(below[[2]]^2 + above[[1]]^2), sqrt(above[[2]]^2 + below[[1]]^2))
    expect_within(diff(cells, "sex")[columns[3:4]], limits, 1e-12)
    usual <- by_sex(type = type, standard = icss(1))
    expect_within(diff(usual, "sex", conf_level = 0.8)[columns[3:4]], limits, 1e-10)
  }
})

test_that("contrasts equal those of a single fit, by either kind of interval", {
  patients <- subset(data, dx < "2000-01-01")
  fit <- quietly(on_toy(stpp, patients, integration = "exact"))
  for (contrast in c("difference", "ratio")) {
    for (conf_type in c("score", "log")) {
      expect_equal(
        diff(by_sex(conf_type = conf_type), "sex", contrast = contrast)[columns],
        predict(fit, 5, contrast = contrast, conf_type = conf_type)[columns],
        ignore_attr = TRUE
      )
    }
  }
})

test_that("stacked reports are compared across analyses, with a warning for two estimators", {
  early <- by_sex(end = "2005-12-31")
  expect_equal(
    expect_silent(diff(rbind(early, late <- by_sex(periods = 2006:2009))))$estimate,
    late$estimate - early$estimate
  )
  other <- by_sex(periods = 2006:2009, estimator = "ederer2")
  expect_warning(diff(rbind(early, other)), class = "netsurv_warning_two_methods")
})

test_that("a joined total is known by its counts, whatever it is called", {
  part <- function(rows, country) {
    report <- survival_report(Surv(years, dead) ~ 1, registry[rows, ], "none", , diagnosed)
    transform(report, country = country)
  }
  against <- function(total) {
    joined <- quietly(rbind(part(1:4000, "A"), part(4001:5000, "B"), part(1:5000, total)))
    diff(joined, "country", total)$std.error
  }
  expect_equal(against("Total"), against("All"))
})
