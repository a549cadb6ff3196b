# The printed Stata results, from rows with the two columns that Stata's mrsprep 1.0 made.

source(system.file("validation", "stata_rows.R", package = "netsurv"), local = TRUE)

melanoma_rows <- function(width = 0.2, group = NULL, standardised = FALSE) {
  data <- public_cohort("melanoma")
  data$female <- as.integer(data$sex == 2)
  data$b <- 1
  if (standardised) {
    band <- findInterval(data$age, c(0, 45, 55, 65, 75))
    by <- if (is.null(group)) 0 * data$female else data$female
    # The tutorial on covariates doubles the women's weights.
    data$b <- standard_weights(band, by, setNames(icss(2)$weights, 1:5)) * (1 + by)
  }
  formula <- reformulate(c("1", group), quote(Surv(time, dead)))
  rows <- on_public(mrsprep, data, formula, breaks = seq(0, 10, width))
  stata_rows(rows, data, example_data("popmort"), width, group)
}

test_that("the rebuilt columns give Stata's weights and log pseudolikelihoods", {
  rows <- melanoma_rows()
  patient <- rows[rows$id == 574, ]
  expect_within(range(patient$wt), c(1.0039818, 1.4696508), 5e-8)
  expect_within(max(patient$meanhazard_wt), 0.03708329, 5e-9)
  expect_within(logLik(marginal_rs(~1, rows)), -5557.3542, 5e-5)
  expect_within(logLik(marginal_rs(~1, melanoma_rows(standardised = TRUE))), -5311.5239, 5e-5)
})

test_that("the rebuilt columns give Stata's hazard ratio and its robust error", {
  rows <- melanoma_rows(group = "female", standardised = TRUE)
  fit <- marginal_rs(~female, rows)
  ratio <- exp(coef(fit)[["female"]])
  expect_within(logLik(fit), -7733.0103, 5e-5)
  expect_within(ratio * c(1, sqrt(vcov(fit)["female", "female"])), c(0.7012648, 0.0628019), 5e-7)
  expect_within(logLik(quietly(marginal_rs(~female, rows, tvc = ~female))), -7729.2339, 5e-5)
})

test_that("the rebuilt columns give all 72 estimates of the paper's Table 3, with their limits", {
  file <- system.file("validation", "published_sensitivity.csv", package = "netsurv")
  printed <- read.csv(file, comment.char = "#")
  expect_equal(nrow(printed), 72)
  columns <- c("df", "time", "estimate", "conf.low", "conf.high")
  for (part in split(printed, printed$split)) {
    fit <- marginal_rs(~1, melanoma_rows(part$split[[1]]))
    ours <- quietly(sensitivity(fit, c(1, 5, 10), df = 4:7))
    expect_within(ours[columns], part[order(part$df, part$time), columns], 0.001)
  }
})
