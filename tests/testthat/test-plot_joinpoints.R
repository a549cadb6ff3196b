withr::local_pdf(NULL)

test_that("a trend's plot has each group's line, points and joinpoints in its own panel", {
  patients <- prepare_simulated(long_extract)
  trend <- quietly(survival_trend(Surv(years, dead) ~ site, patients, us_table, age, diagnosed))
  plot <- plot(trend)
  layer <- function(k) ggplot2::layer_data(plot, k)
  expect_equal(layer(1)$xintercept, c(na.omit(summary(trend)$joinpoint)))
  expect_equal(layer(4)$y, predict(trend)$estimate)
  expect_equal(as.integer(layer(3)$PANEL), trend$yearly$group[!is.na(trend$yearly$estimate)])
})
