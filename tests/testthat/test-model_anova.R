cohort <- toy_cohort()

test_that("nested conditional fits get a likelihood ratio test", {
  small <- conditional_rs(Surv(time, dead) ~ age, cohort, zero_table, age, df = 1)
  large <- update(small, . ~ . + stage)
  peer <- anova(
    survival::survreg(Surv(time, dead) ~ age, cohort),
    survival::survreg(Surv(time, dead) ~ age + stage, cohort)
  )
  result <- anova(small, large)
  expect_output(print(result), "Likelihood ratio")
  expect_equal(unlist(result[2, ]), unlist(peer[2, 5:7]), ignore_attr = TRUE, tolerance = 1e-6)
  expect_refused(anova(update(small, df = 2), update(small, df = 3)), "not_nested")
  expect_refused(anova(small, update(large, subset = age > 50)), "not_nested", "same patients")
})

test_that("weighted likelihoods get Wald tests, and no AIC", {
  small <- marginal_rs(Surv(time, dead) ~ sex, cohort, toy_table, age, dx, df = 2)
  large <- quietly(update(small, tvc = ~sex, df_tvc = 2))
  extra <- coef(large)[5:6]
  wald <- sum(extra * solve(vcov(large)[5:6, 5:6], extra))
  expect_output(print(anova(small, large)), "Wald")
  expect_equal(anova(small, large)$Chisq[[2]], wald)
  expect_equal(anova(large)["sex (varies with time)", "Chisq"], wald)
  expect_equal(anova(small)$Chisq, tidy(small)$statistic[[4]]^2)
  expect_refused(AIC(small), "pseudolikelihood", "Wald")
  expect_refused(BIC(on_toy(conditional_rs, weights = w, df = 2)), "pseudolikelihood")
})
