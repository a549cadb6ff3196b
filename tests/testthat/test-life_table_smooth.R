banded <- withr::with_seed(1, with_chance(in_bands(expected_counts(1e6))))
smoothed <- smooth_life_table(banded)

rates_at <- function(table, ages) table$rates[match(ages, table$ages), , ]

test_that("net survival by a smoothed table is close to that by the true one", {
  withr::local_seed(1)
  truth <- life_table(as.data.frame(life_table(survival::survexp.us)))
  cohort <- simulate_cohort(
    3000,
    function(t, data) 0.1 + 0 * t,
    life_table = truth,
    diagnosed = as.Date(c("2003-01-01", "2007-12-31")),
    max_time = 5
  )
  net <- function(table) {
    fit <- quietly(stpp(Surv(years, dead) ~ 1, cohort, table, age, diagnosed))
    100 * predict(fit, times = 5)$estimate
  }
  target <- net(truth)
  error <- function(counts) {
    sqrt(mean(replicate(20, net(smooth_life_table(with_chance(counts))) - target)^2))
  }
  expect_lt(error(expected_counts(1e5)), 0.5)
  expect_lt(error(expected_counts(1e6)), 0.2)
  expect_lt(error(in_bands(expected_counts(1e5))), 0.5)
  expect_lt(error(in_bands(expected_counts(1e6))), 0.2)
})

test_that("the fit is glm()'s where the deaths swamp the penalty", {
  counts <- subset(expected_counts(1e12, 2003:2007), sex == "male")
  counts$deaths <- round(counts$deaths)
  peer <- glm(
    deaths ~ splines::ns(age, knots = c(20, 50), Boundary.knots = c(1, 90)) +
      I(age == 0) +
      I(year - 2005) +
      I(year - 2005):splines::ns(pmin(age, 100), knots = c(40, 70), Boundary.knots = c(0, 100)),
    poisson,
    counts,
    offset = log(population * typical_rates(age))
  )
  table <- smooth_life_table(counts, knots = c(1, 20, 50, 90))
  expect_lt(max(abs(as.vector(table$rates) * counts$population / fitted(peer) - 1)), 1e-4)
})

test_that("the core finds the penalised maximum for bands, and its curvature", {
  design <- cbind(1, seq(-1, 1, length.out = 12))
  band <- rep(1:4, each = 3)
  deaths <- c(0, 4, 9, 30)
  penalty <- diag(c(0.5, 2))
  loss <- function(b) {
    expected <- rowsum(2 * exp(design %*% b), band)
    sum(expected - deaths * log(expected)) + sum(b * penalty %*% b) / 2
  }
  peer <- optim(c(0, 0), loss, method = "BFGS", hessian = TRUE, control = list(reltol = 1e-14))
  input <- list(design = design, exposure = rep(2, 12), band = band, deaths = deaths)
  fit <- call_core(rust_fit_counts, 0, input, list(penalty = penalty, start = c(0, 0)))
  expect_equal(fit$coefficients, peer$par, tolerance = 1e-5)
  expect_equal(fit$log_likelihood, -peer$value)
  expect_equal(fit$variance, as.vector(solve(peer$hessian)), tolerance = 1e-4)
})

test_that("rates fall after infancy and rise through an open band", {
  expect_equal(smoothed$ages, 0:109)
  expect_true(all(rates_at(smoothed, 0) > 8 * rates_at(smoothed, 1)))
  expect_true(all(rates_at(smoothed, 1) > rates_at(smoothed, 8)))
  expect_true(all(rates_at(smoothed, 41:109) > rates_at(smoothed, 40:108)))
  expect_true(all(abs(rates_at(smoothed, 100) - 0.45) < 0.15))
})

test_that("labels, periods, one year and no year are read", {
  labelled <- banded
  labelled$age <- c("<1", "1-4", paste0(seq(5, 80, 5), "-", seq(9, 84, 5)), "85+")
  expect_equal(smooth_life_table(labelled[rev(seq_len(nrow(banded))), ])$rates, smoothed$rates)

  labelled$year <- ifelse(banded$year < 2008, "2003-2007", "2008-2012")
  pooled <- smooth_life_table(aggregate(cbind(deaths, population) ~ ., labelled, sum))
  expect_equal(pooled$period_edges, smoothed$period_edges)
  expect_equal(rates_at(pooled, 60:90), rates_at(smoothed, 60:90), tolerance = 0.02)

  one <- smooth_life_table(banded, subset = year == 2005)
  none <- smooth_life_table(banded[banded$year == 2005, names(banded) != "year"])
  expect_equal(one$period_edges, new_year_day(2005:2006))
  expect_false(has_years(none))
  expect_equal(one$rates, none$rates)
})

test_that("a last single age is open only if it holds the older people too", {
  counts <- subset(expected_counts(1e6, 2005), sex == "male")
  last_end <- function(...) max(smooth_life_table(...)$observed$cells$age_end)
  expect_equal(last_end(counts[counts$age <= 90, ]), 90)
  expect_equal(last_end(banded, subset = year == 2005), Inf)
  expect_equal(quietly(last_end(banded, subset = age < 85)), 84)
  counts$age <- pmin(counts$age, 90)
  expect_equal(last_end(aggregate(cbind(deaths, population) ~ age, counts, sum)), Inf)
})

test_that("each stratum has its own curve, and life_table()'s arguments apply", {
  regions <- rbind(
    cbind(banded, region = "north"),
    transform(banded, region = "south", deaths = deaths + 3)
  )
  table <- smooth_life_table(regions, max_age = 99, extend = "none")
  expect_equal(subset(table, region == "north")$rates, smoothed$rates[1:100, , ])
  expect_equal(table$extend, "none")
  expect_equal(smoothed$extend, "forward")
})

test_that("bad counts are refused by their place", {
  refuses <- function(x, kind, place, ...) {
    expect_error(smooth_life_table(x, ...), place, class = paste0("netsurv_error_", kind))
  }
  changed <- function(column, value) replace(banded, column, replace(banded[[column]], 17, value))
  refuses(changed("deaths", -1), "counts", "Row 17: -1", subset = age > 20)
  refuses(changed("population", NA), "counts", "Row 17: NA")
  refuses(changed("population", 0), "counts", "Row 17")
  refuses(banded[c(1:40, 17), ], "duplicate", "Rows 17, 41")
  refuses(changed("age", "75-84"), "duplicate", "Row 17")
  refuses(transform(banded, deaths = deaths * (sex == "male")), "few_deaths", "sex = female")
  refuses(transform(banded, population = population / 1000), "counts", "sex = female")
  refuses(banded[names(banded) != "deaths"], "life_table", "no deaths column")
  refuses(banded, "argument", "knots", knots = c(50, 20))
})

test_that("an early open band, and a population that is not person-years, warn", {
  expect_warning(
    smooth_life_table(in_bands(expected_counts(1e6), 75)),
    "from age 75",
    class = "netsurv_warning_open_band"
  )
  expect_warning(
    suppressWarnings(
      smooth_life_table(transform(banded, population = population / 5)),
      "netsurv_warning_expectancy"
    ),
    class = "netsurv_warning_high_rates"
  )
})

test_that("the plot has the observed rates of what is left of the table", {
  points <- function(table) autoplot(table)$layers[[1]]$data
  expect_equal(nrow(points(smoothed)), sum(banded$year %in% c(2003, 2012) & banded$deaths > 0))
  narrow <- subset(life_table(smoothed, max_age = 70), sex == "male" & year == 2005 & age >= 40)
  kept <- subset(banded, sex == "male" & year == 2005 & age >= 40 & age <= 70)
  expect_equal(points(narrow)$rate, kept$deaths / kept$population)
  expect_equal(floor(points(narrow)$age / 5) * 5, kept$age)
  expect_equal(nrow(ggplot2::layer_data(autoplot(narrow))), nrow(kept))
})

test_that("Sweden's counts keep their deaths and their rate at 70", {
  counts <- read.csv(public_file("offices", "sweden_counts.csv"))
  expect_message(table <- smooth_life_table(counts), class = "netsurv_message_no_population")
  expect_equal(rates_at(table, 70), 0.0177445, tolerance = 0.03)
  expect_equal(sum(table$rates * counts$pop), sum(counts$dths), tolerance = 0.001)
})

test_that("a band that is left out stays missing, and the band below keeps its width", {
  banded <- in_bands(expected_counts(1e7, 2005))
  whole <- smooth_life_table(banded)
  for (missed in list(70, 80, c(65, 70))) {
    holed <- banded
    holed$deaths[holed$age %in% missed & holed$sex == "male"] <- NA
    expect_error(smooth_life_table(holed), "leave those rows out with `subset`")
    smoothed <- smooth_life_table(holed, subset = !is.na(deaths))
    expect_equal(
      smoothed$observed$cells$age_end,
      whole$observed$cells$age_end[!is.na(holed$deaths)]
    )
    expect_lt(max(abs(smoothed$rates / whole$rates - 1)[61:85, , ]), 0.05)
  }
  ends <- function(...) smooth_life_table(...)$observed$cells$age_end
  expect_equal(ends(banded[banded$age != 70, ]), ends(banded)[banded$age != 70])

  # A band that is truly wider stays so, beside a region with narrower ones.
  wide <- transform(banded, age = replace(age, age == 70, 65))
  wide <- aggregate(cbind(deaths, population) ~ age + year + sex, wide, sum)
  regions <- rbind(cbind(wide, region = "north"), cbind(banded, region = "south"))
  expect_equal(ends(regions, subset = region == "north")[wide$age == 65], c(74, 74))
})
