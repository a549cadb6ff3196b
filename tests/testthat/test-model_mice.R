test_that("mice::D1() gives the test of Li, Raghunathan and Rubin, worked by hand", {
  skip_if_not_installed("mice")
  skip_if_not_installed("mitml")
  data <- toy_cohort(500)[c("time", "dead", "age", "sex", "stage")]
  data$stage <- factor(replace(data$stage, 1:150, NA))
  imputed <- mice::mice(data, m = 5, maxit = 1, seed = 1, printFlag = FALSE)
  larger <- with(imputed, conditional_rs(Surv(time, dead) ~ age + stage, life_table = "none"))
  smaller <- with(imputed, conditional_rs(Surv(time, dead) ~ age, life_table = "none"))
  tested <- c("stageII", "stageIII")
  estimates <- sapply(larger$analyses, coef)[tested, ]
  within <- Reduce(`+`, lapply(larger$analyses, vcov))[tested, tested] / 5
  increase <- (1 + 1 / 5) * sum(diag(cov(t(estimates)) %*% solve(within))) / 2
  statistic <- mahalanobis(rowMeans(estimates), FALSE, within) / (2 * (1 + increase))
  df <- 4 + (8 - 4) * (1 + (1 - 2 / 8) / increase)^2
  expect_equal(
    c(mice::D1(larger, smaller, dfcom = 1e8)$result)[1:4],
    c(statistic, 2, df, pf(statistic, 2, df, lower.tail = FALSE)),
    tolerance = 1e-4
  )
  expect_identical(df.residual(larger$analyses[[1]]), Inf)
  # An older mice takes the patients as the degrees of freedom.
  expect_within(
    mice::D1(larger, smaller)$result[[4]],
    pf(statistic, 2, df, lower.tail = FALSE),
    0.005
  )
})

test_that("mice is refused where it would test or pool the wrong thing", {
  skip_if_not_installed("mice")
  skip_if_not_installed("mitml")
  # An older mitml abbreviates the coefficients' name.
  withr::local_options(warnPartialMatchDollar = FALSE)
  data <- toy_cohort()[c("time", "dead", "age", "sex")]
  data$age[1:60] <- NA
  imputed <- mice::mice(data, m = 3, maxit = 1, seed = 1, printFlag = FALSE)
  fits <- function(knots) {
    analyse <- function(data) conditional_rs(Surv(time, dead) ~ age, data, "none", knots = knots)
    mice::as.mira(lapply(mice::complete(imputed, "all"), analyse))
  }
  larger <- fits(c(0.5, 2, 5))
  expect_refused(mice::D1(larger, fits(c(0.5, 5))), "not_nested")
  expect_refused(mice::D2(larger, fits(c(0.5, 5))), "not_nested")
  expect_refused(mice::D1(larger), "unsupported", "both the larger and the smaller")
  curves <- with(imputed, stpp(Surv(time, dead) ~ sex, life_table = "none"))
  expect_refused(mice::pool(curves), "unsupported")
})

test_that("mice and mitml still call the methods as R/model_mice.R assumes", {
  skip_if_not_installed("mice")
  skip_if_not_installed("mitml")
  withr::local_options(warnPartialMatchDollar = FALSE)
  seen <- list()
  registerS3method("vcov", "watched", function(object, ...) {
    seen$tested <<- max(seen$tested, length(models_under_test(parent.frame())))
    object$vcov
  })
  registerS3method("tidy", "watched", envir = asNamespace("generics"), function(x, ...) {
    seen$pooled <<- max(seen$pooled, length(models_in_pool(parent.frame(), list(...))))
    tidy(structure(x, class = class(x)[-1]))
  })
  fits <- function(formula) {
    mice::as.mira(lapply(1:3, function(seed) {
      fit <- conditional_rs(formula, toy_cohort(seed = seed), "none", knots = 2)
      structure(fit, class = c("watched", class(fit)))
    }))
  }
  vcov(fits(Surv(time, dead) ~ age)$analyses[[1]])
  expect_equal(seen$tested, 0)
  test <- mice::D1(fits(Surv(time, dead) ~ age + sex), fits(Surv(time, dead) ~ age))
  expect_equal(seen, list(tested = 2, pooled = 3))
  expect_true(is.finite(test$dfcom) && test$dfcom > 100)
})
