test_that("melanoma gives Stata's rows and the reference weights", {
  rows <- on_public(mrsprep, "melanoma", breaks = seq(0, 10, 0.2))
  expect_identical(class(rows), "data.frame")
  expect_named(rows, c("id", "tstart", "tstop", "event", "wt", "meanhazard_wt"))
  expect_equal(nrow(rows), 112229)
  expect_within(sum(rows$tstop - rows$tstart), 21994.417, 5e-4)
  patient <- rows[rows$id == 574, ]
  expect_within(range(patient$wt), c(1.0019028, 1.2105110), 5e-8)
  expect_within(patient$meanhazard_wt, c(rep(0, nrow(patient) - 1), 0.03714093), 5e-9)
})

test_that("the rows are survSplit()'s, with the weights and mean hazards of the definitions", {
  cohort <- toy_cohort(120, tied = FALSE)
  breaks <- c(0, 0.4, 1, 3, 6)
  rows <- on_toy(mrsprep, cohort, Surv(entry, time, dead) ~ sex, weights = w, breaks = breaks)
  peer <- survival::survSplit(Surv(entry, time, dead) ~ id + w, cohort, cut = breaks[-1])
  peer <- peer[peer$entry < 6, ]
  expect_equal(rows[1:4], peer[c("id", "entry", "time", "dead")], ignore_attr = TRUE)

  cumhazes <- slow_cumhazes(toy_rates(), cohort)
  middle <- mapply(function(id, t) cumhazes[[id]](t), rows$id, (rows$tstart + rows$tstop) / 2)
  expect_within(rows$wt, peer$w * exp(middle), 1e-9)
  mean_hazard <- function(t, sex) {
    w <- cohort$w * exp(slow_values(cumhazes, t)) * slow_at_risk(cohort, t) * (cohort$sex == sex)
    weighted.mean(slow_rate(toy_rates(), cohort, t), w)
  }
  deaths <- rows[rows$event == 1, ]
  expect_within(deaths$meanhazard_wt, mapply(mean_hazard, deaths$tstop, deaths$sex), 1e-9)
})

test_that("the mean hazard is right on a fine grid, with many patients at the highest rates", {
  cohort <- toy_cohort(40000, tied = FALSE)
  rates <- toy_rates(6)
  formula <- Surv(entry, time, dead) ~ 1
  rows <- quietly(on_toy(mrsprep, cohort, formula, life_table = rates, breaks = 10))
  expected <- quietly(on_toy(stpp, cohort, life_table = rates))$cohort$expected
  for (death in head(which(rows$event == 1), 20)) {
    t <- rows$tstop[[death]]
    cumhaz <- call_core(rust_expected_cumhaz, 0, list(expected = expected, times = rep(t, 40000)))
    slow <- weighted.mean(slow_rate(rates, cohort, t), exp(cumhaz) * slow_at_risk(cohort, t))
    expect_within(rows$meanhazard_wt[[death]], slow, 1e-9)
  }
})

test_that("columns are carried, and identifiers must differ", {
  cohort <- toy_cohort(50)
  rows <- on_toy(mrsprep, cohort, breaks = 2, id = id + 100, keep = "stage")
  expect_equal(rows[c("sex", "stage")], cohort[rows$id - 100, 4:5], ignore_attr = TRUE)
  expect_refused(on_toy(mrsprep, breaks = 2, id = stage), "id", "different for each")
  expect_refused(on_toy(mrsprep, breaks = c(2, 1)), "argument", "increasing")
  expect_refused(on_toy(mrsprep, breaks = 1e-6), "limit", "split rows")
})
