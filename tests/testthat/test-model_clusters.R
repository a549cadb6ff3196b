data <- cause_cohort(600, tied = FALSE)
data$hospital <- data$id %% 12
fit_to <- function(right_side = ~ sex + stage, own = data, fitter = conditional_rs, ...) {
  quietly(on_toy(fitter, own, update(right_side, Surv(time, dead) ~ .), df = 1, ...))
}
fit <- fit_to(cluster = hospital)
sexes <- data.frame(sex = c("male", "female"))

# The degrees of freedom are `df` if the plain limits are that many errors from the estimate.
expect_student <- function(table, df, scale = identity, slope = 1) {
  margin <- scale(table$conf.high) - scale(table$estimate)
  expect_equal(margin / (slope * table$std.error), rep(qt(0.975, df), nrow(table)))
}

# Each hospital's influence on a Weibull model, by the textbook's scores and information.
weibull_influence <- function(event, right_side) {
  peer <- survival::survreg(update(right_side, Surv(time, event) ~ .), cbind(data, event))
  x <- cbind(log(data$time), model.matrix(right_side, data))
  shape <- 1 / peer$scale
  cumhaz <- exp(c(x %*% c(shape, -shape * coef(peer))))
  scores <- x * (event - cumhaz)
  scores[, 1] <- scores[, 1] + event / shape
  information <- crossprod(x, cumhaz * x)
  information[1, 1] <- information[1, 1] + sum(event) / shape^2
  rowsum(scores, data$hospital) %*% solve(information)
}

test_that("anova() is Hotelling's test on a plain sandwich", {
  own <- fit_to(cluster = hospital, life_table = "none")
  tested <- c("stageII", "stageIII")
  sandwich <- crossprod(weibull_influence(data$dead, ~ sex + stage)[, tested]) * 12 / 11
  wald <- c(coef(own)[tested] %*% solve(sandwich, coef(own)[tested]))
  expected <- c(Df = 2, Chisq = wald, "Pr(>Chisq)" = 1 - pf(wald * 10 / 22, 2, 10))
  expect_equal(unlist(quietly(anova(own))["stage", ]), expected, tolerance = 1e-5)
  smaller <- fit_to(~sex, cluster = hospital, life_table = "none")
  expect_equal(unlist(quietly(anova(smaller, own))[2, ]), expected, tolerance = 1e-5)
  expect_output(print(quietly(anova(own))), "F test on Df and 12 - Df")
})

test_that("every interval of a clustered model is Student's", {
  marginal <- fit_to(fitter = marginal_rs, cluster = hospital)
  patient <- data[1, ]
  quietly({
    for (own in list(fit, marginal, without_patients(fit), pool_fits(list(fit, fit)))) {
      table <- tidy(own)
      expect_student(table, 11)
      expect_equal(table$p.value, 2 * pt(-abs(table$statistic), 11))
      expect_equal(unname(confint(own, 3)[, 2]), table$conf.high[[3]])
      expect_student(predict(own, 2, newdata = patient, conf_type = "plain"), 11)
      table <- quantile(own, 0.25, newdata = patient)
      expect_student(table, 11, log, 1 / table$estimate)
    }
    expect_equal(summary(fit)$hazard_ratios$conf.low, exp(tidy(fit)$conf.low[3:5]))
    expect_equal(sensitivity(fit, 2, df = 1)$conf.low, predict(fit, 2)$conf.low)
    for (variance in c("fixed", "sampled")) {
      df <- if (variance == "fixed") 11 else 10
      expect_student(
        standardize_rs(fit, 2, at = sexes, contrast = "difference", variance = variance),
        df
      )
      expect_student(avoidable_deaths(fit, 2, data.frame(stage = "I"), variance = variance), df)
      expect_student(mediate_rs(fit, 2, sexes, stage ~ sex, variance = variance), df)
    }
  })
  expect_equal(df.residual(fit), 11)
})

test_that("the sampled variance has (G - 1) / (G - 2) where the fixed has G / (G - 1)", {
  # With no covariates, the patients add nothing as terms of the average.
  own <- fit_to(~1, cluster = hospital)
  variance <- function(kind) quietly(standardize_rs(own, 2, variance = kind))$std.error^2
  expect_equal(variance("sampled") / variance("fixed"), (11 / 10) / (12 / 11), tolerance = 1e-6)
})

test_that("a fit that is robust without `cluster` keeps the normal distribution", {
  rows <- quietly(on_toy(mrsprep, data, breaks = 2))
  on_rows <- quietly(marginal_rs(~sex, rows, df = 1))
  for (own in list(fit_to(weights = w), fit_to(fitter = marginal_rs), on_rows)) {
    expect_equal(confint(own), confint.default(own))
    expect_student(predict(own, 2, conf_type = "plain"), Inf)
    own$clusters <- NULL
    expect_identical(cluster_count(own), 0L)
  }
})

test_that("fewer than 30 clusters warn wherever the fit is used", {
  few <- function(code) expect_warning(code, "12 clusters", class = "netsurv_warning_few_clusters")
  few(conditional_rs(Surv(time, dead) ~ sex, data, "none", df = 1, cluster = hospital))
  few(anova(fit))
  few(tidy(fit))
  few(predict(without_patients(fit), 2))
  expect_output(expect_no_warning(print(fit)), "WARNING: There are only 12 clusters")
  expect_no_warning(anova(fit_to(cluster = id %% 30)))
})

test_that("too few clusters are an error", {
  expect_refused(fit_to(cluster = 0 * id), "argument", "two or more")
  two <- fit_to(cluster = id %% 2)
  expect_refused(quietly(anova(two)), "clusters", "at least 3 clusters")
  expect_refused(standardize_rs(two, 2, variance = "sampled"), "clusters", "three or more")
})

test_that("an effect that rests on one cluster is an error", {
  data$unit <- ifelse(data$hospital == 3 & data$age > 60, "a", c("b", "c")[1 + data$id %% 5 %% 2])
  for (right_side in list(~ factor(hospital), ~ sex + unit, ~ sex + I(age * (hospital == 1)))) {
    for (fitter in list(conditional_rs, marginal_rs)[seq_len(
      2 - "age" %in% all.vars(right_side)
    )]) {
      expect_refused(
        fit_to(right_side, data, fitter, cluster = hospital),
        "clusters",
        "one cluster"
      )
    }
  }
  expect_refused(
    fit_to(~ sex + unit, data, cluster = hospital),
    "clusters",
    "effect of `unit` rests"
  )
  expect_refused(
    mediate_rs(
      fit_to(~ sex + stage + hospital, cluster = hospital),
      2,
      sexes,
      stage ~ sex + factor(hospital)
    ),
    "clusters",
    "`mediator`"
  )
  expect_no_error(fit_to(~ factor(hospital %% 3) + hospital, cluster = hospital))
  # Only a few rows show these levels, and a sample of the rows would miss them.
  many <- data[rep(data$id, 20), ]
  many$rare <- seq_len(nrow(many)) %in% c(2, 14)
  expect_refused(fit_to(~rare, many, cluster = hospital), "clusters", "Rows 2, 14")
  many$rare[[3]] <- TRUE
  expect_no_error(fit_to(~rare, many, cluster = hospital))
})

test_that("a patient's own rows may have any covariate", {
  data$rare <- data$id == which(data$of_disease & data$time > 2)[[1]]
  rows <- survival::survSplit(
    Surv(time, dead) ~ .,
    data[names(data) != "entry"],
    cut = 1,
    start = "entry"
  )
  split <- conditional_rs(Surv(entry, time, dead) ~ rare, rows, "none", df = 1, cluster = id)
  whole <- conditional_rs(Surv(time, dead) ~ rare, data, "none", df = 1, cluster = id)
  expect_equal(confint(split), confint(whole), tolerance = 1e-5)
})

cause <- function(event) {
  formula <- as.formula(paste0("Surv(time, ", event, ") ~ sex"))
  quietly(conditional_rs(formula, data, "none", df = 1, cluster = hospital))
}
both <- competing_risks(cause("of_disease"), cause("of_other"))

test_that("two clustered causes have the covariance of one plain sandwich", {
  influence <- sapply(data[c("of_disease", "of_other")], function(event) {
    weibull_influence(event, ~sex)[, "sexfemale"]
  })
  terms <- c("disease.sexfemale", "other.sexfemale")
  expected <- crossprod(influence) * 12 / 11
  expect_equal(vcov(both)[terms, terms], expected, tolerance = 1e-5, ignore_attr = TRUE)
  alive <- function(fit) quietly(predict(fit, 3, "allcause", sexes, conf_type = "plain"))
  expect_student(alive(both), 11)
  expect_equal(alive(without_patients(both)), alive(both))
  expect_equal(quietly(confint(both)[, 1]), quietly(tidy(both)$conf.low), ignore_attr = TRUE)
  expect_equal(
    alive(both)$std.error,
    slow_error(both, function(fit) alive(fit)$estimate),
    tolerance = 1e-4
  )
})

test_that("a clustered mediation has the covariance between its two models", {
  # With a saturated mediator the patients add nothing as terms, so only the factors differ.
  error <- function(kind) quietly(mediate_rs(fit, 2, sexes, stage ~ sex, variance = kind))$std.error
  expect_equal(error("sampled"), error("fixed") * sqrt((11 / 10) / (12 / 11)), tolerance = 1e-5)
})

test_that("fits that were saved without their number of clusters get it from their patients", {
  as_saved <- function(fit) `[[<-`(fit, "clusters", NULL)
  for (own in list(fit, fit_to(fitter = marginal_rs, cluster = hospital))) {
    expect_equal(quietly(tidy(as_saved(own))), quietly(tidy(own)))
  }
  saved <- as_saved(both)
  saved$causes <- lapply(saved$causes, as_saved)
  saved$vcov[] <- block_diagonal(vcov(both$causes$disease), vcov(both$causes$other))
  expect_equal(quietly(summary(saved)), quietly(summary(both)))
  expect_equal(vcov(without_patients(saved)), vcov(both))
  bare <- as_saved(without_patients(fit))
  expect_warning(predict(bare, 2), "number of clusters", class = "netsurv_warning_refit")
  lone <- as_saved(fit_to(~ factor(id %% 30), weights = w))
  lone$cohort$cluster <- data$id %% 30L + 1L
  expect_warning(predict(lone, 2), "rests on one cluster", class = "netsurv_warning_refit")
  expect_match(without_patients(lone)$cluster_fault, "rests on one cluster")
})
