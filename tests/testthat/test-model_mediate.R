data <- toy_cohort(600)
data$stage[data$sex == "male"][1:60] <- "III"
sexes <- data.frame(sex = c("male", "female"))
fit_to <- function(data, formula = Surv(time, dead) ~ sex * stage + age, ...) {
  quietly(on_toy(conditional_rs, data, formula, df = 2, ...))
}
fit <- fit_to(data)
effects_of <- function(fit, ...) mediate_rs(fit, c(1, 4), sexes, stage ~ sex + age, ...)

test_that("the effects and their errors are those of a plain loop over a peer's logit", {
  skip_if_not_installed("nnet")
  skip_if_not_installed("numDeriv")
  withr::local_options(warnPartialMatchDollar = FALSE)
  logit <- nnet::multinom(stage ~ sex + age, data, trace = FALSE, reltol = 1e-14, Hess = TRUE)
  own <- seq_along(coef(fit))
  slow <- function(parameters, type) {
    model <- replace(fit, "coefficients", list(parameters[own]))
    mean_of <- function(exposure, mediator) {
      odds <- exp(cbind(
        0,
        cbind(1, mediator == "female", data$age) %*% matrix(parameters[-own], 3)
      ))
      at <- function(level) {
        predict(model, 4, type, transform(data, sex = exposure, stage = level))$estimate
      }
      mean(rowSums(odds * sapply(c("I", "II", "III"), at)) / rowSums(odds))
    }
    means <- c(mean_of("male", "male"), mean_of("female", "male"), mean_of("female", "female"))
    c(means[[3]] - means[[1]], diff(means), diff(means)[[2]] / (means[[3]] - means[[1]]))
  }
  parameters <- c(coef(fit), t(coef(logit)))
  for (type in c("failure", "crude_disease")) {
    effects <- mediate_rs(fit, 4, sexes, stage ~ sex + age, type)
    expect_equal(effects$effect, c("total", "direct", "indirect", "proportion"))
    expect_equal(effects$estimate, slow(parameters, type), tolerance = 1e-4)
    slopes <- numDeriv::jacobian(
      slow,
      parameters,
      "simple",
      method.args = list(eps = 1e-8),
      type = type
    )
    covariance <- slopes %*% block_diagonal(vcov(fit), vcov(logit)) %*% t(slopes)
    expect_equal(vcov(effects), covariance, tolerance = 1e-3, ignore_attr = TRUE)
  }
})

test_that("weights are copies, and split rows are whole patients", {
  data$copies <- rep_len(1:2, nrow(data))
  copied <- fit_to(data[rep(data$id, data$copies), ], cluster = id)
  for (variance in c("fixed", "sampled")) {
    # Only a fit with `cluster` allows for the number of clusters, so both must have it.
    expect_equal(
      effects_of(fit_to(data, weights = copies, cluster = id), variance = variance),
      effects_of(copied, variance = variance),
      tolerance = 1e-5
    )
  }
  expect_equal(
    effects_of(fit_to(data, weights = copies))$std.error,
    effects_of(copied)$std.error,
    tolerance = 1e-3
  )
  split <- survival::survSplit(
    Surv(time, dead) ~ .,
    data[names(data) != "entry"],
    cut = 2,
    start = "entry"
  )
  pieces <- fit_to(split, Surv(entry, time, dead) ~ sex * stage + age, cluster = id)
  expect_equal(effects_of(pieces), effects_of(fit_to(data, cluster = id)), tolerance = 1e-5)
})

test_that("with a saturated mediator, the exposed's own mean is their standardised one", {
  plain <- fit_to(data, Surv(time, dead) ~ sex * stage)
  means <- attr(mediate_rs(plain, 4, sexes, stage ~ sex, given = 1, variance = "sampled"), "means")
  by_sex <- standardize_rs(plain, 4, "failure", by = sex, given = 1, variance = "sampled")
  expect_equal(
    means[c(1, 3), c("estimate", "std.error")],
    by_sex[c("estimate", "std.error")],
    tolerance = 1e-5,
    ignore_attr = TRUE
  )
})

test_that("it takes a subset, a standard, pooled fits and competing risks", {
  band <- findInterval(data$age, icss(1)$breaks) + 1
  old <- effects_of(fit, subset = age > 70)
  expect_equal(old$estimate, effects_of(fit, weights = as.double(age > 70))$estimate)
  expect_equal(
    effects_of(fit, standard = icss(1))$estimate,
    effects_of(
      fit,
      weights = (icss(1)$weights / tabulate(band))[band]
    )$estimate
  )
  fits <- lapply(1:2, function(k) {
    fit_to(transform(data, stage = replace(stage, 20 * k + 1:20, "I")))
  })
  expect_equal(
    effects_of(pool_fits(fits))$estimate,
    rowMeans(sapply(fits, function(fit) effects_of(fit)$estimate))
  )
  both <- both_causes(cause_cohort())
  by_sex <- function(fit) mediate_rs(fit, c(1, 4), sexes, stage ~ sex)
  expect_equal(by_sex(both), by_sex(both$causes$disease), ignore_attr = TRUE)
  expect_s3_class(autoplot(old), "ggplot")
})

test_that("a mediator or an exposure that cannot serve is refused", {
  refused <- function(mediator, text, own = fit) {
    expect_refused(mediate_rs(own, 4, sexes, mediator), "mediator", text)
  }
  refused(age ~ sex, "continuous")
  refused(w ~ sex, "not in the model")
  refused(stage ~ age, "exposure")
  refused(~sex, "left")
  no_men <- fit_to(
    subset(data, !(sex == "male" & stage == "I")),
    Surv(time, dead) ~ sex + stage + age
  )
  refused(stage ~ sex, "No patient with sex = male has stage = I", no_men)
  young_men <- fit_to(subset(data, sex == "female" | age < 70))
  refused(stage ~ sex * I(age >= 70), "both exposures", young_men)
  expect_refused(mediate_rs(fit, 4, sexes[1, , drop = FALSE], stage ~ sex), "argument")
  expect_refused(effects_of(fit, type = "hazard"), "type")
})
