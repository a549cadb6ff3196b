figures <- function(rows) unlist(rows[c("estimate", "conf.low", "conf.high")], use.names = FALSE)

expect_printed <- function(actual, published, decimals) {
  expect_lte(max(abs(actual - published)), 0.51 * 10^-decimals)
}

test_that("colon's trend has its reference values", {
  public_file("colon.dta")
  colon <- example_data("colon")
  colon$time <- colon$surv_mm / 12
  colon$dead <- colon$status %in% 1:2
  check <- function(common, logliks, survival, recent, all) {
    trend <- on_public(survival_trend, colon, standard = icss(1), common = common)
    expect_printed(trend$fits[[1]]$best_loglik, logliks, 4)
    expect_printed(figures(predict(trend, 1994)), survival, 5)
    changes <- summary(trend, last = 5)
    expect_equal(changes$from, c(1975, 1982, 1987, 1989, 1975))
    expect_equal(changes$joinpoint, c(NA, 1982, 1987, NA, NA))
    expect_equal(changes$joinpoint.low, c(NA, 1981, 1985, NA, NA))
    expect_equal(changes$joinpoint.high, c(NA, 1984, 1989, NA, NA))
    expect_printed(figures(changes[4, ]), recent, 6)
    expect_printed(figures(changes[5, ]), all, 6)
    expect_equal(changes$verdict[1:3], c("improving", "no clear change", "improving"))
  }
  check(
    FALSE,
    c(17933.8070, 17938.5517, 17943.3508),
    c(0.55035, 0.51851, 0.58047),
    c(0.010743, 0.003837, 0.020241),
    c(0.009114, 0.006809, 0.011402)
  )
  check(
    TRUE,
    c(17931.0385, 17933.8662, 17938.6276),
    c(0.55962, 0.53375, 0.58624),
    c(0.012280, 0.006630, 0.021471),
    c(0.010313, 0.008283, 0.012344)
  )
})

test_that("the search, the estimates and the limits are those of a plain slow fit", {
  data <- trend_cohort()
  breaks <- c(0, 1 / 12, 1 / 4, 1 / 2, 1, 2, 2.5)
  cells <- slow_trend_cells(data, breaks, 65, 0.02)
  pairs <- Filter(function(x) diff(x) >= 3, utils::combn(1999:2004, 2, simplify = FALSE))
  sets <- c(list(integer()), 1999:2004, pairs)
  for (common in c(FALSE, TRUE)) {
    level <- if (common) 0.9 else 0.95
    trend <- toy_trend(data, time = 2.5, common = common, conf_level = level)
    slow <- slow_trends(cells, breaks, c(0.4, 0.6), sets, common)
    logliks <- vapply(slow, `[[`, 1, "loglik")
    expect_equal(trend$fits[[1]]$candidates, length(sets))
    expect_equal(trend$fits[[1]]$best_loglik, as.vector(tapply(logliks, lengths(sets), max)))
    excess <- 2 * lengths(sets) - 2 * logliks
    room <- 4.5 * (qnorm((1 + level) / 2) / qnorm(0.975))^2 - (excess - min(excess))
    kept <- Filter(function(k) room[[k]] >= 0, order(lengths(sets), excess))
    expect_gt(length(kept), 2)
    expect_equal(trend$fits[[1]]$joinpoints, sets[[kept[[1]]]])
    limits <- function(of_curve) {
      each <- vapply(slow[kept], function(fit) fit$figure(of_curve), c(1, 1))
      c(each[[1]], range(each[1, ] + outer(each[2, ] * sqrt(room[kept]), c(-1, 1))))
    }
    log_cumhaz <- limits(function(curve) log(-log(curve(2009))))
    expect_equal(figures(predict(trend, 2009)), exp(-exp(log_cumhaz))[c(1, 3, 2)], tolerance = 1e-5)
    error <- slow[[kept[[1]]]]$figure(function(curve) curve(2009))[[2]]
    expect_equal(predict(trend, 2009)$std.error, error, tolerance = 1e-5)
    recent <- function(type) subset(tidy(trend, 7, type), span == "last")
    change <- limits(function(curve) (curve(2009) - curve(2002)) / 7)
    expect_equal(figures(recent("survival")), change, tolerance = 1e-5)
    change <- limits(function(curve) log(log(curve(2009)) / log(curve(2002))) / 7)
    expect_equal(figures(recent("cumhaz")), expm1(change), tolerance = 1e-5)
  }
})

test_that("with no life table and no standard it is a Poisson regression", {
  data <- trend_cohort()
  breaks <- c(0, 1 / 12, 1 / 4, 1 / 2, 1, 2)
  cells <- slow_trend_cells(data, breaks, 65, 0)
  peer <- glm(deaths ~ factor(interval) + year + offset(log(years)), poisson, cells)
  hazards <- predict(
    peer,
    data.frame(interval = 1:5, year = 2005, years = diff(breaks)),
    "response"
  )
  fit <- function() {
    loud_trend(
      data,
      life_table = "none",
      standard = NULL,
      time = 2,
      max_joinpoints = 0,
      common = TRUE
    )
  }
  expect_message(trend <- fit(), class = "netsurv_message_unstandardised")
  expect_true(trend$method$is_observed)
  expect_equal(predict(trend, 2005)$estimate, exp(-sum(hazards)), tolerance = 1e-7)
})

test_that("each year's own estimate is that of stpp()", {
  data <- trend_cohort()
  yearly <- toy_trend(data, Surv(time, dead) ~ sex)$yearly
  expect_equal(yearly$patients, as.vector(table(data$year, data$sex)))
  expect_equal(is.na(yearly$estimate), yearly$year > 2006)
  own <- stpp(
    Surv(time, dead) ~ 1,
    data[data$year == 2001 & data$sex == "female", ],
    trend_rates,
    age,
    standard = trend_standard,
    standardize = "strata",
    integration = "exact"
  )
  expect_equal(subset(yearly, group == 2 & year == 2001)$estimate, predict(own, 5)$estimate)
})

test_that("a group, a total and a level's standard give what they give alone", {
  data <- trend_cohort()
  other <- age_standard(c(55, 70), c(0.2, 0.3, 0.5))
  standards <- standards_by(sex, female = other, .default = trend_standard)
  trend <- toy_trend(data, Surv(time, dead) ~ sex, standard = standards, totals = "sex")
  expect_equal(trend$is_total$sex, c(FALSE, FALSE, TRUE))
  expect_equal(
    trend$fits[[2]],
    toy_trend(data, subset = sex == "female", standard = other)$fits[[1]]
  )
  expect_equal(trend$fits[[3]], toy_trend(data)$fits[[1]])
  expect_output(print(trend), "for female")
})

test_that("split rows and late entries add their own follow-up", {
  data <- trend_cohort()
  data$entry <- 0
  long <- data$time > 0.7
  split <- rbind(
    transform(data, dead = dead & !long, time = pmin(time, 0.7)),
    transform(data[long, ], entry = 0.7)
  )
  late <- Surv(entry, time, dead) ~ 1
  expect_equal(toy_trend(split, late)[c("fits", "yearly")], toy_trend(data)[c("fits", "yearly")])
  # Survivors who enter after `time` say nothing of it.
  more <- rbind(data, transform(data[data$time > 6, ], entry = 5.5, age = age + 0.1))
  expect_equal(toy_trend(more, late)$fits, toy_trend(data)$fits)
})

test_that("trouble in one group gives a reason, and leaves the rest alone", {
  data <- trend_cohort()
  groups <- list(
    good = data,
    few = data[1:20, ],
    single = data[data$year == 2000, ],
    recent = data[data$year > 2007, ],
    young = data[data$age < 60, ],
    immortal = transform(data[1:500, ], dead = FALSE)
  )
  all <- do.call(rbind, Map(cbind, groups, group = names(groups)))
  all$group <- factor(all$group, c(names(groups), "empty"))
  expect_message(
    trend <- suppressWarnings(loud_trend(all, Surv(time, dead) ~ group)),
    "no trend for group = few \\(and 5 more groups\\)"
  )
  rows <- predict(trend, 2000)
  expect_equal(
    rows$reason,
    c(
      NA,
      "too few patients",
      "only one year of diagnosis",
      "follow-up too short",
      "age bands too sparse",
      "no more deaths than expected",
      "no patients"
    )
  )
  expect_equal(is.na(rows$estimate), !is.na(rows$reason))
  expect_equal(rows[1, -1], predict(toy_trend(data), 2000))
  expect_equal(subset(tidy(trend), span == "all")$reason, rows$reason)
  expect_output(print(trend), "no patients")
  expect_output(print(toy_trend(data[1:20, ])), "too few patients")
})

test_that("a sparse age band joins its neighbour, which takes its share", {
  data <- trend_cohort()
  fine <- age_standard(c(30, 65), c(0.1, 0.3, 0.6))
  expect_warning(trend <- loud_trend(data, standard = fine), class = "netsurv_warning_merged_bands")
  expect_equal(predict(trend), predict(toy_trend(data)))
})

test_that("sparse data give limits that hold the estimate, or a reason", {
  data <- trend_cohort(8000)
  data$group <- rep(1:80, c(rep(40, 40), rep(160, 40)))
  trend <- toy_trend(data, Surv(time, dead) ~ group, life_table = data.frame(age = 0, rate = 0.2))
  expect_gt(mean(has_trend(trend$fits)), 0.7)
  for (rows in list(predict(trend), summary(trend))) {
    is_held <- rows$conf.low <= rows$estimate & rows$estimate <= rows$conf.high
    expect_equal(is_held %in% TRUE, is.na(rows$reason))
  }
})

test_that("the user hears of few years, empty years, few deaths and an incomplete last year", {
  data <- trend_cohort()
  expect_no_condition(loud_trend(data))
  expect_message(short <- loud_trend(data, subset = year < 2004), "straight line")
  expect_equal(summary(short)$span, c("segment", "last", "last", "all"))
  expect_equal(summary(short)$reason, c(NA, NA, "outside the years with patients", NA))
  expect_no_condition(loud_trend(data, subset = year < 2005))
  expect_message(gap <- loud_trend(data, subset = year != 2002), "nobody was diagnosed in 2002")
  expect_false(2002 %in% unlist(gap$fits[[1]]$best_joinpoints))
  expect_false(anyNA(predict(gap)$estimate))
  expect_warning(loud_trend(data[1:150, ]), class = "netsurv_warning_few_deaths")
  cut <- data[data$dx < as.Date("2009-05-01"), ]
  expect_warning(loud_trend(cut), "2009, looks incomplete")
  expect_no_condition(loud_trend(cut, subset = year < 2009))
})

test_that("a projection warns, and continues the last segment", {
  trend <- toy_trend(standard = NULL, common = TRUE)
  expect_warning(rows <- predict(trend, c(1995, 2008:2011)), "2010, 2011 is projected")
  expect_equal(rows$reason[[1]], "outside the years with patients")
  steps <- diff(log(-log(rows$estimate[-1])))
  expect_equal(steps, rep(steps[[1]], 3))
  expect_error(predict(trend, 2015), "up to 2014", class = "netsurv_error_limit")
})

test_that("what a trend cannot do is refused by name", {
  data <- trend_cohort(500)
  refused <- function(text, ...) expect_error(toy_trend(data, ...), text, class = "netsurv_error")
  refused("`weights`", weights = age)
  refused("`period`", period = c("2005-01-01", "2009-12-31"))
  refused("only to the year", Surv(floor(time), dead) ~ 1)
  refused("`max_time` is before `time`", max_time = 3)
  refused("`max_joinpoints`", max_joinpoints = 1.5)
  refused("`time`", time = c(1, 5))
  refused("`selection`", selection = "aic")
  expect_error(survival_trend(Surv(time, dead) ~ 1, data, trend_rates, age), "`datediag`")
  expect_error(data |> survival_trend(Surv(time, dead) ~ 1, trend_rates), "formula comes first")
  long <- trend_cohort(500, years = 1950:2009)
  expect_error(toy_trend(long, max_joinpoints = 4), "20,000", class = "netsurv_error_limit")
  months <- transform(trend_cohort(), time = pmax(floor(12 * time), 0) / 12)
  suppressWarnings(expect_warning(loud_trend(months), "half a month"))
  trend <- toy_trend(data)
  expect_error(predict(trend, times = 5), "Unknown argument")
  expect_error(summary(trend, last = 0), "`last`")
  expect_error(tidy(trend, conf.level = 0.9), "`conf_level`")
})

test_that("a trend holds no patients, survives saving, and is the same on any threads", {
  data <- trend_cohort()
  on_threads <- function(n) withr::with_options(list(netsurv.threads = n), toy_trend(data))
  trend <- on_threads(1)
  expect_identical(on_threads(3), trend)
  expect_false(any(c(data$time, data$age) %in% rapply(trend, c, "numeric", how = "unlist")))
  file <- withr::local_tempfile()
  saveRDS(trend, file)
  expect_identical(summary(readRDS(file)), summary(trend))
  expect_error(predict(replace(trend, "format_version", 99L)), class = "netsurv_error_format")
})

test_that("a trend and its summary print", {
  trend <- toy_trend(formula = Surv(time, dead) ~ sex)
  expect_snapshot(print(trend))
  expect_snapshot(print(summary(trend, last = NULL, type = "cumhaz")))
  expect_output(print(summary(trend)[c("from", "estimate")]), "from +estimate")
  expect_s3_class(rbind(summary(trend), summary(trend)), "data.frame", exact = TRUE)
})
