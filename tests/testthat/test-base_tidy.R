test_that("tidy() and glance() let other packages' arguments pass, but not a slip", {
  model <- quietly(on_toy(conditional_rs, df = 2))
  pp <- quietly(on_toy(stpp))
  fits <- list(
    model,
    pp,
    quietly(on_toy(interval_rs)),
    quietly(pool_fits(list(model, model))),
    quietly(pool_fits(list(pp, pp))),
    both_causes(cause_cohort())
  )
  for (fit in fits) {
    expect_identical(
      quietly(tidy(fit, effects = "fixed", component = "all", vcov = NULL, verbose = FALSE)),
      quietly(tidy(fit))
    )
    expect_identical(glance(fit, metrics = "all"), glance(fit))
    expect_refused(tidy(fit, conf.lvel = 0.9), "argument", "conf.lvel")
  }
  expect_refused(tidy(model, exponentiated = TRUE), "argument", "exponentiated")
  expect_refused(tidy(model, times = 5), "argument", "times")
})

test_that("modelsummary shows the numbers of tidy()", {
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("broom")
  fit <- function(fitter, seed = 1) quietly(on_toy(fitter, toy_cohort(seed = seed), df = 2))
  other <- transform(toy_cohort(), sex = replace(sex, 1:60, "male"))
  fits <- list(
    fit(conditional_rs),
    fit(marginal_rs),
    without_patients(fit(conditional_rs)),
    quietly(pool_fits(list(fit(conditional_rs), on_toy(conditional_rs, other, df = 2)))),
    both_causes(cause_cohort())
  )
  for (fit in fits) {
    table <- modelsummary::modelsummary(
      list(shown = fit),
      "data.frame",
      fmt = 4,
      exponentiate = TRUE,
      statistic = "conf.int",
      conf_level = 0.9
    )
    own <- tidy(fit, conf.level = 0.9, exponentiate = TRUE)
    expect_identical(
      table$shown[table$part == "estimates"],
      c(rbind(sprintf("%.4f", own$estimate), sprintf("[%.4f, %.4f]", own$conf.low, own$conf.high)))
    )
    expect_identical(table$shown[table$term == "Num.Obs."], as.character(nobs(fit)))
  }
})
