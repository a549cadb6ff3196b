test_that("each row is the fit with that df and split", {
  fit <- function(...) quietly(on_toy(marginal_rs, standard = icss(1), ...))
  table <- quietly(sensitivity(fit(breaks = 2), c(1, 5), df = 2:3, split = c(0, 0.5)))
  expect_equal(nrow(table), 16)
  for (df in 2:3) {
    for (split in c(0, 0.5)) {
      expected <- predict(fit(df = df, breaks = if (split > 0) split), c(1, 5))
      expect_equal(
        table[table$df == df & table$split == split, -(1:3)],
        expected,
        ignore_attr = TRUE
      )
    }
  }
})

test_that("a conditional fit is standardised, and cannot be split", {
  fit <- function(...) quietly(on_toy(conditional_rs, formula = Surv(time, dead) ~ age, ...))
  expect_equal(sensitivity(fit(), 5, df = 2)$estimate, standardize_rs(fit(df = 2), 5)$estimate)
  expect_refused(sensitivity(fit(), 5, split = 1), "argument", "`split`")
})
