withr::local_pdf(NULL)

report_by <- function(formula, ...) {
  quietly(survival_report(
    formula,
    registry[1:4000, ],
    survival::survexp.us,
    "age",
    "diagnosed",
    periods = list(1995:1999, 2005:2009),
    end = "2014-12-31",
    times = c(1, 5),
    ...
  ))
}
report <- report_by(Surv(years, dead) ~ stage + sex, totals = "sex")
stages <- levels(factor(registry$stage))
figures <- data.frame(
  country = "Northland",
  stage = stages[c(1, 2, 1, 1)],
  period = c("2005-2009", "2005-2009", "2000-2004", "2005-2009"),
  time = c(5, 5, 5, 1),
  estimate = c(81, 52, 78, 95)
)

beside <- function(report, figures, ...) {
  published <- published_estimates(figures, "A study", "per cent")
  with_published(quietly(autoplot(report, ...)), open_report(report), published)
}

diamonds <- function(plot) {
  expect_no_warning(print(plot))
  Find(function(layer) identical(layer$aes_params$shape, 23), plot$layers)$data
}

test_that("a trend has their figures in the right panel and period, with the source", {
  plot <- beside(report, figures, along = "sex")
  shown <- diamonds(plot)
  expect_equal(shown$estimate, c(0.78, 0.81, 0.52))
  expect_equal(as.character(shown$panel), stages[c(1, 1, 2)])
  expect_equal(as.character(shown$unit), rep("All", 3))
  expect_equal(shown$x, c(1.75, 2.25, 2.25))
  expect_match(plot$labels$caption, "Source: A study")
  expect_equal(plot$data, autoplot(report, along = "sex")$data)
  expect_equal(diamonds(beside(report, figures, time = 1))$estimate, 0.95)
})

test_that("a forest gives the nearest period a row under ours", {
  plot <- beside(report, cbind(figures, sex = "Women"), "forest", along = "stage")
  shown <- diamonds(plot)
  expect_setequal(shown$estimate, c(0.81, 0.52))
  expect_equal(unique(as.character(shown$panel)), "female")
  rows <- ggplot2::layer_scales(plot)$y$get_limits()
  expect_equal(rows[match(stages[1:2], rows) - 1], paste0(stages[1:2], ": Northland, 2005-2009"))
})

test_that("a report with no groups takes them too, and renamed levels are followed", {
  whole <- report_by(Surv(years, dead) ~ 1)
  for (type in c("trend", "forest")) {
    expect_equal(diamonds(beside(whole, figures[1, -2], type))$estimate, 0.81)
  }
  levels(report$sex)[[3]] <- "Both"
  shown <- diamonds(beside(report, cbind(figures[1, ], sex = "All"), along = "sex"))
  expect_equal(as.character(shown$unit), "Both")
})

test_that("figures that do not belong in the plot are refused, or left out with a message", {
  refused <- function(text, ...) expect_error(beside(...), text, class = "netsurv_error")
  refused("trend or a forest", report, figures, "funnel", along = "stage")
  refused("trend or a forest", report, figures, "difference")
  refused("no column `stage`", report, figures[1, -2])
  refused("No figure", report, figures[4, ])
  refused("outside", report, transform(figures[1, ], period = "1980"))
  for (other in list(list(type = "allcause"), list(given = 0.5))) {
    own <- do.call(report_by, c(Surv(years, dead) ~ stage, other))
    refused("different measures", own, figures)
  }
  expect_error(with_published(autoplot(report), open_report(report), figures), "must come from")
  figures$stage[[2]] <- "other"
  expect_message(beside(report, figures), "no `stage` other")
})
