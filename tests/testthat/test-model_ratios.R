us <- life_table(survival::survexp.us)
patients <- registry[1:2000, ]
fit_to <- function(right, ..., data = patients, fitter = conditional_rs) {
  formula <- update(Surv(years, dead) ~ ., right)
  quietly(rlang::inject(fitter(formula, data, us, age, diagnosed, df = 3, !!!rlang::enexprs(...))))
}
limits_of <- function(table) unname(as.matrix(table[c("estimate", "conf.low", "conf.high")]))
compared <- function(table) table[!is.na(table$conf.low), ]
predicted <- function(fit, times, ...) {
  limits_of(quietly(predict(fit, times, "hazard", data.frame(...), contrast = "ratio")))
}

test_that("constant ratios are exp() of the coefficients, with each fit's own limits", {
  right <- ~ I(age / 10) + sex + stage
  fits <- list(
    fit_to(right),
    fit_to(right, weights = age),
    fit_to(right, cluster = id %% 12),
    fit_to(right, cure = TRUE),
    fit_to(~ sex + stage, fitter = marginal_rs)
  )
  for (fit in fits) {
    table <- compared(quietly(hazard_ratios(fit, conf_level = 0.9)))
    expected <- quietly(exp(cbind(coef(fit), confint(fit, level = 0.9))))
    expect_equal(limits_of(table), unname(utils::tail(expected, nrow(table))))
    expect_equal(table$p.value, utils::tail(quietly(tidy(fit))$p.value, nrow(table)))
  }
  table <- hazard_ratios(fits[[1]])
  expect_equal(table$level, c("per 10", levels(patients$sex), levels(patients$stage)))
  expect_equal(table$patients[4:6], tabulate(patients$stage))
  expect_equal(table$deaths[2:3], tabulate(patients$sex[patients$dead == 1]))
  expect_output(print(table), "male .* 1 \\(reference\\)")
})

test_that("contrasts do not matter, and labels and bands are levels", {
  coded <- patients
  coded$stage <- as.ordered(coded$stage)
  contrasts(coded$sex) <- contr.sum(2)
  expect_equal(
    hazard_ratios(fit_to(~ sex * stage, data = coded)),
    hazard_ratios(fit_to(~ sex * stage)),
    tolerance = 1e-5
  )
  coded$sex <- structure(
    as.double(coded$sex),
    labels = c(Men = 1, Women = 2),
    class = "haven_labelled"
  )
  fit <- fit_to(~ sex + cut(age, c(0, 70, 120)), data = coded, rmap = list(sex = patients$sex))
  table <- hazard_ratios(fit)
  expect_equal(table$level, c("Men", "Women", "(0,70]", "(70,120]"))
  expect_equal(compared(table)$estimate, unname(exp(coef(fit))[5:6]))
})

test_that("ratios that depend on time or other covariates are predict()'s, and say where", {
  held <- list(
    log_cumhaz = "age = 60",
    log_hazard = NA_character_,
    log_odds = "age = 60, stage = distant",
    probit = "age = 60, stage = distant"
  )
  for (scale in names(held)) {
    fit <- fit_to(
      ~ age + sex + stage,
      tvc = ~ age + sex,
      df_tvc = 1,
      scale = !!scale,
      cluster = id %% 40
    )
    table <- compared(hazard_ratios(fit, c(1, 3), list(age = 60, stage = "distant")))
    sex <- table[table$term == "sex", ]
    expect_equal(sex$held, rep(held[[scale]], 2))
    expect_equal(
      limits_of(sex),
      predicted(fit, c(1, 3), age = 60, sex = c("male", "female"), stage = "distant")
    )
    age <- table[table$level %in% c("per 1", "80"), ]
    ages <- c(60, if (scale == "log_hazard") 61 else 80)
    expect_equal(
      limits_of(age),
      predicted(fit, c(1, 3), age = ages, sex = "male", stage = "distant")
    )
  }
})

test_that("a spline is a curve, which plots on a log axis beside the levels", {
  fit <- fit_to(~ splines::ns(age, 3) * sex + stage)
  table <- hazard_ratios(fit, at = list(age = c(60, 50, 80), sex = "female"))
  age <- compared(table[table$term == "age", ])
  expect_equal(
    limits_of(age),
    predicted(fit, 2, age = c(60, 50, 80), sex = "female", stage = "distant")
  )
  expect_equal(unique(table$held), c("sex = female", "age = 60", NA))
  withr::local_pdf(NULL)
  expect_equal(ggplot2::layer_data(plot(table), 3)$y, log10(table$estimate[1:3]))
  expect_s3_class(plot(table[1:3, ]), "ggplot")
  expect_s3_class(plot(table[-(1:3), ]), "ggplot")
})

test_that("a split patient counts once", {
  whole <- hazard_ratios(fit_to(~ age + sex))[c("patients", "deaths")]
  rows <- survival::survSplit(data = patients, cut = c(1, 3), end = "years", event = "dead")
  fit <- quietly(conditional_rs(
    Surv(tstart, years, dead) ~ age + sex,
    rows,
    us,
    age,
    diagnosed,
    df = 3
  ))
  expect_equal(hazard_ratios(fit)[names(whole)], whole)
})

test_that("pooled fits follow Rubin's rules", {
  pooled <- quietly(pool_fits(lapply(1:3, function(shift) {
    patients$stage[1:200] <- patients$stage[1:200 + shift]
    fit_to(~ sex + stage, data = patients, tvc = ~sex, df_tvc = 1)
  })))
  table <- compared(hazard_ratios(pooled, 2))
  expect_equal(limits_of(table)[2:3, ], limits_of(tidy(pooled, exponentiate = TRUE))[6:7, ])
  expect_equal(
    limits_of(table[1, ]),
    predicted(pooled, 2, sex = c("male", "female"), stage = "distant")
  )
})

test_that("there is no ratio without a hazard, and odd input is refused", {
  cured <- fit_to(~sex, tvc = ~sex, cure = TRUE, boundary_knots = c(0.01, 8))
  expect_warning(
    table <- suppressWarnings(hazard_ratios(cured, c(1, 9)), "netsurv_warning_plateau"),
    class = "netsurv_warning_no_ratio"
  )
  expect_equal(is.na(table$estimate), c(FALSE, FALSE, FALSE, TRUE))
  withr::local_pdf(NULL)
  expect_no_warning(plot(table))
  fit <- fit_to(~ age + sex)
  expect_error(hazard_ratios(without_patients(fit)), class = "netsurv_error_no_patients")
  expect_error(hazard_ratios(fit_to(~1)), "no covariates", class = "netsurv_error")
  expect_error(hazard_ratios(fit_to(~diagnosed)), "`diagnosed`", class = "netsurv_error")
  for (odd in list(NA, -1, 0, 1e300, "", "%s {x}", list(1), mean, ~x, 1i, as.raw(1), factor("a"))) {
    expect_error(hazard_ratios(odd), class = "netsurv_error")
    expect_error(hazard_ratios(fit, odd), class = "netsurv_error")
    expect_error(hazard_ratios(fit, at = odd), class = "netsurv_error")
    expect_error(hazard_ratios(fit, at = list(age = odd)), class = "netsurv_error")
    expect_error(hazard_ratios(fit, at = list(sex = odd)), class = "netsurv_error")
    expect_error(hazard_ratios(fit, conf_level = odd), class = "netsurv_error")
  }
})

test_that("a condition's levels say what it compares", {
  fit <- conditional_rs(Surv(years, dead) ~ I(age > 70), registry[1:500, ], "none", df = 1)
  ratios <- hazard_ratios(fit)
  expect_equal(ratios$level, paste("I(age > 70) is", c(FALSE, TRUE)))
  expect_equal(ratios$estimate[[2]], exp(coef(fit)[["I(age > 70)TRUE"]]))
})
