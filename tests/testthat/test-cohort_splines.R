test_that("a long column's spline is that of splines::ns()", {
  withr::local_seed(1)
  age <- runif(3000, 15, 99)
  columns <- list(
    age,
    as.integer(age),
    1990 + age / 4,
    pmin(age, 50),
    replace(age, 7, NA),
    stats::setNames(age, seq_along(age))
  )
  choices <- list(
    list(),
    list(1),
    list(3),
    list(df = 5, intercept = TRUE),
    list(kn = c(40, 60.5)),
    list(knots = c(60, 40)),
    list(knots = 45, Boundary.knots = c(40, 50)),
    list(4, Boundary.knots = c(0, 3000)),
    list(4, Boundary.knots = c(20, 2000))
  )
  outcome <- function(ns, x, choice) {
    tryCatch(suppressWarnings(do.call(ns, c(list(x), choice))), error = conditionMessage)
  }
  for (x in columns) {
    for (choice in choices) {
      expect_equal(outcome(long_ns, x, choice), outcome(splines::ns, x, choice), tolerance = 1e-11)
    }
  }
})

test_that("a frame with splines is that of model.frame(), for the fit and for new data", {
  withr::local_seed(1)
  data <- data.frame(age = runif(3000, 15, 99), year = runif(3000, 1990, 2020))
  ns <- splines::ns
  formula <- ~ ns(age, 3) * scale(year) + splines::ns(x = year, df = 2)
  plain <- function(formula, data) stats::model.frame(formula, data, na.action = stats::na.pass)
  frame <- spline_frame(formula, data)
  expect_equal(frame, plain(formula, data), tolerance = 1e-11)
  wider <- transform(data, age = 2 * age - 30)
  expect_equal(spline_frame(terms(frame), wider), plain(terms(frame), wider), tolerance = 1e-11)

  ns <- function(x, df) x^df
  expect_identical(spline_frame(~ ns(age, 3), data)[[1]], data$age^3)
})
