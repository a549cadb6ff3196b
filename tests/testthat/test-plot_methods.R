withr::local_pdf(NULL)
pp <- on_toy(stpp)
marginal <- quietly(on_toy(marginal_rs))
conditional <- quietly(on_toy(conditional_rs, formula = Surv(time, dead) ~ age + sex))

layer_of <- function(plot, geom) {
  ggplot2::layer_data(plot, Position(function(layer) inherits(layer$geom, geom), plot$layers))
}

test_that("a non-parametric plot shows the steps, their band and the numbers at risk", {
  plot <- plot(pp)
  curve <- as.data.frame(pp)
  expect_true(all(curve$estimate %in% layer_of(plot, "GeomPath")$y))
  expect_true(all(curve$conf.low %in% layer_of(plot, "GeomRibbon")$ymin))
  expect_equal(as.double(layer_of(plot, "GeomText")$label), summary(pp, 0:4 * 2)$n.risk)
  expect_equal(plot$labels[c("x", "y")], list(x = "Years since diagnosis", y = "Net survival"))
})

test_that("an overlay adds the other fit's curves", {
  lines <- layer_of(plot(marginal, overlay = pp, times = 1:8), "GeomPath")
  expect_equal(lines$y[lines$linetype == "solid"], predict(marginal, 1:8)$estimate)
  expect_true(all(predict(pp, 8)$estimate %in% lines$y[lines$linetype != "solid"]))
})

test_that("the stacked plot fills the range from 0 to 1", {
  for (fit in list(pp, conditional)) {
    areas <- plot(fit, type = "stacked")$data
    expect_equal(range(areas$top[areas$state == "Alive"]), c(1, 1))
  }
})

test_that("every measure, contrast and table draws without a warning", {
  sexes <- data.frame(sex = c("male", "female"))
  for (type in stpp_types) {
    expect_silent(plot(pp, type, contrast = "difference"))
  }
  for (type in net_types) {
    expect_silent(plot(marginal, type, contrast = "ratio"))
  }
  for (type in model_types) {
    expect_silent(plot(conditional, type, at = sexes))
  }
  expect_silent(plot(standardize_rs(conditional, 0:8, at = sexes, contrast = "difference")))
  expect_silent(plot(quietly(sensitivity(marginal, 5, df = 2:3, split = 0:1))))
  expect_silent(plot(toy_table))
})

test_that("one time gives points with intervals, and two grouping columns give facets", {
  result <- predict(quietly(on_toy(stpp, formula = Surv(time, dead) ~ sex + stage)), 5)
  expect_setequal(layer_of(plot(result), "GeomPoint")$y, result$estimate)
  expect_setequal(layer_of(plot(result), "GeomLinerange")$ymin, result$conf.low)
  expect_equal(nlevels(layer_of(plot(result), "GeomPoint")$PANEL), 3)
})
