us <- life_table(survival::survexp.us)
patients <- registry[1:1500, ]
patients$noise <- rep_len(c("a", "b", "c"), 1500)
fit_to <- function(formula, ..., data = patients) {
  quietly(rlang::inject(conditional_rs(
    formula,
    data,
    us,
    age,
    diagnosed,
    df = 3,
    !!!rlang::enexprs(...)
  )))
}

test_that("drop1() agrees with fits made by hand", {
  for (scale in c("log_cumhaz", "log_hazard", "probit")) {
    fit_with <- function(formula) fit_to(formula, tvc = ~sex, df_tvc = 2, scale = !!scale)
    full <- fit_with(Surv(years, dead) ~ stage + sex + age)
    smaller <- fit_with(Surv(years, dead) ~ sex + age)
    table <- drop1(full, test = "Chisq")
    expect_equal(table[c("<none>", "stage"), "AIC"], c(AIC(full), AIC(smaller)))
    expect_equal(unlist(table["stage", -2]), unlist(anova(smaller, full)[2, ]), ignore_attr = TRUE)
    expect_true(all(is.na(table["sex", ])))
    expect_match(attr(table, "heading"), "`tvc` needs it: sex", all = FALSE)
  }
})

test_that("drop1() keeps the rows that a term's missing values took out, and add1() refuses", {
  patients$stage[1:200] <- NA
  full <- fit_to(Surv(years, dead) ~ stage, data = patients)
  empty <- fit_to(Surv(years, dead) ~ 1, data = patients[-(1:200), ])
  expect_equal(drop1(full, ~stage)["stage", "AIC"], AIC(empty))
  fit <- quietly(conditional_rs(Surv(years, dead) ~ sex, patients, us, age, diagnosed, df = 3))
  expect_error(quietly(add1(fit, ~ . + stage)), class = "netsurv_error_not_nested")
})

test_that("step() goes both ways on local data", {
  own <- patients
  full <- conditional_rs(Surv(years, dead) ~ age + noise + stage, own, us, age, diagnosed, df = 3)
  best <- update(full, . ~ . - noise)
  expect_equal(coef(step(full, trace = 0)), coef(best))
  empty <- update(full, . ~ 1)
  expect_equal(AIC(step(empty, ~ age + noise + stage, trace = 0)), AIC(best))
  expect_equal(
    predict(step(best, trace = 0), 1, newdata = own[1, ]),
    predict(best, 1, newdata = own[1, ])
  )
  expect_equal(add1(best, "noise", test = "LRT")$LRT[[2]], anova(best, full)$Chisq[[2]])
  varying <- quietly(update(full, . ~ sex, tvc = ~sex, df_tvc = 1))
  expect_equal(coef(step(varying, trace = 0)), coef(varying))
})

test_that("other fits and odd arguments are refused", {
  formula <- Surv(years, dead) ~ sex
  marginal <- quietly(marginal_rs(formula, patients, us, age, diagnosed, df = 3))
  for (fit in list(marginal, fit_to(formula, weights = age), fit_to(formula, cluster = id))) {
    expect_error(drop1(fit), class = "netsurv_error_pseudolikelihood")
    expect_error(step(fit, trace = 0), class = "netsurv_error_pseudolikelihood")
  }
  fit <- fit_to(formula)
  expect_error(drop1(without_patients(fit)), class = "netsurv_error_no_patients")
  expect_error(drop1(quietly(on_toy(stpp))), class = "netsurv_error_unsupported")
  for (odd in list(NULL, NA, -1, "", "%s {x}", list(1), mean, ~x, 1i)) {
    for (arg in c("scope", "test", "k")) {
      arguments <- c(list(fit), stats::setNames(list(odd), arg))
      expect_error(do.call(drop1, arguments), class = "netsurv_error")
      expect_error(do.call(add1, arguments), class = "netsurv_error")
    }
  }
})

test_that("a term whose loss recodes another, and a call that has changed, are refused", {
  withr::local_seed(1)
  data <- data.frame(x = rnorm(300), a = gl(2, 1, 300), b = gl(3, 2, 300), time = rexp(300))
  fit <- conditional_rs(Surv(time, time > 0) ~ x:a + x:b, data, "none", df = 1)
  expect_refused(drop1(fit), "argument", "coded differently")
  most <- 3
  fit <- conditional_rs(Surv(time, time > 0) ~ x + a, data, "none", df = 1, max_time = most)
  most <- 1
  expect_refused(step(fit, trace = 0), "argument", "no longer gives this fit")
})
