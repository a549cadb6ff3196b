test_that("coarse times lose nobody at the end, and get a warning on an earlier day", {
  set.seed(1)
  end <- as.Date("2014-12-31")
  dx <- end - sample(3650, 3000, TRUE)
  death <- dx + ceiling(rexp(3000, 1 / 1800))
  data <- data.frame(id = 1:3000, dx, age = 40:69, last = pmin(death, end), vital = death <= end)
  count_on <- function(on, ...) {
    patients <- quietly(prepare_cohort(
      data,
      id,
      age = age,
      status = +vital,
      codes = list(alive = 0, dead = 1),
      end = end,
      rules = cohort_rules("prevalence"),
      ...
    ))
    cancer_prevalence(~1, patients, on, Inf)$estimate
  }
  in_years <- function(on) {
    completed <- as.double(data$last - dx) %/% 365.25
    count_on(on, diagnosed = format(dx, "%Y"), survived = completed, time_unit = "years")
  }
  expect_equal(count_on(end, diagnosed = dx, last_seen = format(last, "%Y")), sum(death > end))
  expect_equal(in_years(end), sum(death > end))
  expect_warning(in_years("2010-12-31"), "earlier day")
})
