data <- toy_cohort(60, 3)
data$hospital <- rep_len(1:12, 60)
late <- Surv(entry, time, dead) ~ sex
two_bands <- age_standard(65, c(1, 2))
fit_on <- function(data, formula = late, ...) quietly(on_toy(stpp, data, formula, weights = w, ...))

# Each patient's derivative in the log of their weight, by refitting. A column for each estimate.
slow_derivatives <- function(data, estimate) {
  moved <- function(i, step) estimate(transform(data, w = w * exp(step * (id == i))))
  do.call(rbind, lapply(data$id, function(i) (moved(i, 1e-4) - moved(i, -1e-4)) / 2e-4))
}

leverage <- function(data, ...) {
  counted <- data$w * (data$entry == 0)
  counted / ave(counted, ..., FUN = sum)
}

slow_df <- function(units) {
  squares <- units^2
  min(max(2 * sum(squares)^2 / sum((squares - mean(squares))^2), 2), length(units) - 1)
}

test_that("the colon data give the reference errors and limits", {
  colon <- public_cohort("colon")
  colon <- head(subset(colon[order(colon$id), ], yydx == 1985), 120)
  colon$w <- ifelse(colon$stage == 1, 4, 1)
  at_five <- function(...) {
    unlist(predict(
      on_public(stpp, colon, Surv(time, dead) ~ 1, weights = w, integration = "exact", ...),
      5
    )[-1])
  }
  expect_within(at_five(variance = "influence"), c(0.523060, 0.073013, 0.396451, 0.690103), 1e-6)
  expect_within(at_five(cluster = id %% 12), c(0.523060, 0.103649, 0.338171, 0.809035), 1e-6)
})

test_that("the covariance is that of numerical derivatives, with late entry and standards", {
  cases <- list(
    list(integration = "event_times", standardize = "weights", type = "survival"),
    list(integration = "exact", standardize = "weights", type = "crude_disease"),
    list(integration = "event_times", standardize = "strata", type = "rmst", given = 0.5),
    list(integration = "exact", standardize = "strata", type = "failure", given = 0.5)
  )
  for (case in cases) {
    estimates <- function(data, ...) {
      fit <- fit_on(
        data,
        Surv(entry, time, dead) ~ 1,
        standard = two_bands,
        integration = case$integration,
        standardize = case$standardize,
        ...
      )
      predict(fit, c(1.3, 4), case$type, given = case$given)
    }
    # A refit estimates the bands' shares again, so these derivatives are centred already.
    units <- slow_derivatives(data, function(data) estimates(data)$estimate) /
      sqrt(1 - pmin(leverage(data, data$age >= 65), 0.5))
    expect_equal(
      vcov(estimates(data, variance = "influence")),
      crossprod(units),
      tolerance = 1e-4,
      ignore_attr = TRUE
    )
  }
})

test_that("intervals and contrasts use Student's t, and shared clusters their covariance", {
  units <- slow_derivatives(data, function(data) predict(fit_on(data), 3)$estimate) /
    sqrt(1 - pmin(leverage(data, data$sex), 0.5))
  own <- split(rowSums(units), data$sex)
  variance <- vapply(own, function(x) sum(x^2), 1)
  df <- vapply(own, slow_df, 1)
  fit <- fit_on(data, variance = "influence")
  rows <- predict(fit, 3, conf_type = "plain")
  expect_equal(
    rows$conf.high - rows$estimate,
    unname(qt(0.975, df) * sqrt(variance)),
    tolerance = 1e-5
  )
  gap <- quietly(predict(fit, 3, contrast = "difference"))
  margin <- qt(0.975, sum(variance)^2 / sum(variance^2 / df)) * sqrt(sum(variance))
  expect_equal(gap$conf.high - gap$estimate, margin, tolerance = 1e-5)

  sizes <- tapply(data$hospital, data$sex, function(x) length(unique(x)))
  clusters <- sweep(rowsum(units, data$hospital), 2, sqrt(sizes / (sizes - 1)), "*")
  fit <- fit_on(data, cluster = hospital)
  expect_equal(vcov(predict(fit, 3)), crossprod(clusters), tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(
    quietly(predict(fit, 3, contrast = "difference"))$std.error,
    sqrt(sum((clusters[, 2] - clusters[, 1])^2)),
    tolerance = 1e-5
  )
  reversed <- predict(fit, 3, newdata = data.frame(sex = c("female", "male")))
  expect_equal(vcov(reversed), vcov(predict(fit, 3))[2:1, 2:1])
})

test_that("split rows with the patient as cluster give nearly the whole rows' errors", {
  whole <- toy_cohort(400)
  rows <- survival::survSplit(
    whole[names(whole) != "entry"],
    cut = 1:2,
    start = "entry",
    end = "time",
    event = "dead"
  )
  expect_equal(
    predict(fit_on(rows, cluster = id), c(1, 5))$std.error,
    predict(fit_on(whole, Surv(time, dead) ~ sex, variance = "influence"), c(1, 5))$std.error,
    tolerance = 0.01
  )
  expect_warning(
    on_toy(stpp, rows, late, variance = "influence"),
    class = "netsurv_warning_split_rows"
  )
})

test_that("rescaled weights get a message, whose advice gives survfit()'s robust error", {
  set.seed(1)
  w <- sample(c(1, 3), 1000, TRUE, c(3, 1))
  time <- rexp(1000, ifelse(w == 3, 0.02, 0.6))
  data <- data.frame(years = pmin(time, 6), dead = time < 6, w)
  fit <- function(...) stpp(Surv(years, dead) ~ 1, data, "none", ..., variance = "influence")
  expect_message(fit(weights = w / mean(w)), class = "netsurv_message_standardising_weights")
  peer <- survival::survfit(Surv(years, dead) ~ 1, data, weights = w, robust = TRUE)
  error <- predict(expect_silent(fit(weights = w)), 5)$std.error
  expect_equal(error, summary(peer, 5)$std.err, tolerance = 0.002)
})

test_that("standard_weights() have the errors of the standard that they imitate", {
  cohort <- toy_cohort(400)
  cohort$w <- standard_weights(cohort$age >= 65, cohort$sex, c("FALSE" = 1, "TRUE" = 2))
  by_hand <- fit_on(cohort, Surv(time, dead) ~ sex, variance = "influence")
  expect_equal(
    predict(by_hand, 5),
    predict(quietly(on_toy(stpp, cohort, standard = two_bands, variance = "influence")), 5)
  )
  expect_output(print(by_hand), "weights that standardise")
})

test_that("a long curve's errors are close to those at single times", {
  fit <- quietly(on_toy(
    stpp,
    toy_cohort(6000, tied = FALSE),
    Surv(time, dead) ~ 1,
    weights = w,
    variance = "influence"
  ))
  curve <- as.data.frame(fit)
  some <- curve[round(seq(5, nrow(curve), length.out = 9)), ]
  expect_gt(nrow(curve) * 6000, 1e7)
  expect_within(some$std.error / predict(fit, some$time)$std.error, rep(1, 9), 0.002)
})

test_that("the estimates are the default's, which offers this variance for uneven weights", {
  expect_equal(
    predict(fit_on(data, cluster = hospital), 1:3)$estimate,
    predict(fit_on(data), 1:3)$estimate
  )
  cohort <- toy_cohort(400)
  offer <- "netsurv_message_varying_weights"
  expect_message(on_toy(stpp, cohort, weights = w^2), class = offer)
  expect_no_message(on_toy(stpp, cohort, weights = 10 + w), class = offer)
  expect_no_message(on_toy(stpp, cohort, weights = w^2, variance = "stata"), class = offer)
})

test_that("clusters that cannot give a variance are refused", {
  expect_refused(fit_on(data, cluster = sex), "cluster", "one cluster")
  expect_refused(fit_on(data, cluster = hospital, variance = "stata"), "argument", "influence")
  expect_refused(
    predict(fit_on(data, cluster = hospital), conf_type = "score"),
    "argument",
    "clustered"
  )
  expect_warning(
    suppressMessages(on_toy(stpp, data, cluster = id %% 4)),
    class = "netsurv_warning_few_clusters"
  )
})

test_that("a contrast with a small group repeats the offer of exact integration", {
  offer <- "netsurv_message_small_group"
  expect_message(predict(fit_on(data), 1, contrast = "difference"), "contrast", class = offer)
  expect_no_message(
    predict(fit_on(data, integration = "exact"), 1, contrast = "ratio"),
    class = offer
  )
})

test_that("a stretch of time that one cluster supplies keeps its variance, with a warning", {
  cohort <- transform(toy_cohort(1000), hospital = id %% 10)
  is_cut <- cohort$hospital > 0 & cohort$time > 1
  cohort[is_cut, c("time", "dead")] <- list(1, 0)
  errors <- function(time, ...) predict(fit_on(cohort, Surv(time, dead) ~ 1, ...), time)$std.error
  expect_no_warning(errors(1, cluster = hospital))
  expect_warning(late <- errors(6, cluster = hospital), class = "netsurv_warning_few_clusters")
  expect_equal(late, errors(6, variance = "influence"))
})
