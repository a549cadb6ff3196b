test_that("a long matrix of main effects is that of model.matrix()", {
  withr::local_seed(1)
  draw <- function(values) sample(values, 2500, TRUE)
  data <- data.frame(
    age = runif(2500, 15, 99),
    year = draw(1990:2020),
    sex = factor(draw(c("m", "f"))),
    stage = ordered(draw(1:4)),
    `home region` = addNA(factor(draw(c(letters[1:6], NA)))),
    check.names = FALSE
  )
  data$site <- C(factor(draw(1:3)), contr.sum)
  formulas <- list(
    ~year,
    ~ stage + poly(age, 2) + site + I(age - 70) + `home region`,
    ~ sex + age + year - age
  )
  for (formula in formulas) {
    frame <- model.frame(formula, data)
    for (contrasts in list(NULL, if (!is.null(frame$sex)) list(sex = "contr.helmert"))) {
      plain <- model.matrix(formula, data, contrasts)
      ours <- main_effects_matrix(terms(frame), frame, contrasts)
      expect_identical(ours$x, unname(plain[, -1, drop = FALSE]))
      expect_identical(ours$names, colnames(plain)[-1])
      expect_identical(ours$contrasts, attr(plain, "contrasts"))
    }
  }
})
