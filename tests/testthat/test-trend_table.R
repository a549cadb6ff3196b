test_that("JPSurv's example gives its three fits and its choice", {
  table <- utils::read.csv(public_file("peers", "seer_breast_localised.csv"))
  trend <- survival_trend(table, selection = "bic")
  fit <- trend$fits[[1]]
  expect_lt(max(abs(fit$best_loglik - c(-416.75567, -401.65923, -395.76128))), 1e-5)
  expect_equal(fit$best_joinpoints, list(numeric(), 1978, c(1983, 1988)))
  expect_equal(fit$joinpoints, 1978)
  after <- summary(trend, type = "cumhaz")[2, ]
  expect_lt(max(abs(100 * c(after$estimate, after$std.error) - c(-4.4241, 0.1257))), 1e-4)
})

test_that("with no expected deaths a table's fit is a binomial regression", {
  table <- transform(trend_table(), expected = 1, size = alive - lost / 2)
  peer <- function(knot) {
    model <- cbind(died, size - died) ~ factor(interval) + year + pmax(year - knot, 0)
    glm(model, quasibinomial("cloglog"), table, control = list(epsilon = 1e-12))
  }
  peers <- lapply(1993:2000, peer)
  best <- which.min(vapply(peers, deviance, 1))
  trend <- survival_trend(table[1:6], max_joinpoints = 1, common = TRUE, selection = "bic")
  expect_equal(trend$fits[[1]]$joinpoints, 1992 + best)
  expect_equal(trend$fits[[1]]$best_loglik[[2]], -deviance(peers[[best]]) / 2)
  risks <- predict(peers[[best]], data.frame(year = 2003, interval = 1:5), "response")
  expect_equal(predict(trend, 2003)$estimate, prod(1 - risks), tolerance = 1e-7)
  limits <- unlist(summary(trend, type = "cumhaz")[1, c("conf.low", "conf.high")])
  wald <- expm1(confint.default(peers[[best]])["year", ])
  expect_equal(unname(limits), unname(wald), tolerance = 1e-5)
})

test_that("only BIC uses the intervals after `time`", {
  table <- trend_table()
  early <- table[table$interval <= 3, ]
  expect_equal(survival_trend(table, time = 3), survival_trend(early, time = 3))
  by_bic <- function(...) survival_trend(..., time = 3, selection = "bic")$fits
  expect_equal(by_bic(table, max_time = 3), by_bic(early))
  expect_false(isTRUE(all.equal(by_bic(table), by_bic(early))))
})

test_that("each year's own estimate is its cumulative relative survival", {
  table <- trend_table()
  table[1:2, c("alive", "died", "lost")] <- list(c(100, 70), c(20, 13), c(10, 10))
  yearly <- quietly(survival_trend(table[-8, ], time = 2))$yearly
  observed <- (75 / 95) * (52 / 65)
  spread <- exp(qnorm(0.975) * sqrt(20 / (95 * 75) + 13 / (65 * 52)) / -log(observed))
  expect_equal(
    unlist(yearly[1, ], use.names = FALSE),
    c(1, 1990, 100, observed^c(1, spread, 1 / spread) / 0.98^2)
  )
  expect_identical(yearly$estimate[[2]], NA_real_)
})

test_that("groups are fitted apart, and a total adds their counts", {
  men <- trend_table()
  women <- trend_table(seed = 2)
  table <- rbind(cbind(sex = "men", men), cbind(sex = "women", women))
  trend <- survival_trend(table[rev(seq_len(nrow(table))), ], totals = "sex")
  expect_equal(as.character(trend$groups$sex), c("men", "women", "All"))
  expect_equal(trend$fits[[2]], survival_trend(women)$fits[[1]])
  counts <- c("alive", "died", "lost")
  both <- replace(men, counts, men[counts] + women[counts])
  expect_equal(trend$fits[[3]], survival_trend(both)$fits[[1]])
})

test_that("SEER*Stat's life pages give what the plain table gives", {
  table <- trend_table()
  labels <- c("<1 yr", paste0(1:5, "-<", 2:6, " yr"))
  page <- data.frame(
    "Page type" = "Life Page",
    "Sex" = "Female",
    "Year of diagnosis 1990-2005" = as.character(table$year),
    "Interval" = labels[table$interval],
    "Alive at Start" = table$alive,
    "Died" = table$died,
    "Lost to Followup" = table$lost,
    "Observed Survival (Interval)" = 1 - table$died / table$alive,
    "Expected Survival (Interval)" = table$expected,
    "Expected Survival (Cum)" = table$expected^table$interval,
    check.names = FALSE
  )
  nobody <- replace(page[1, ], c(3, 5:10), list("2006", 0, 0, 0, NA, NA, NA))
  page <- rbind(replace(page[1:6, ], 3, "1990-2005"), page, nobody)
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(page, file, row.names = FALSE, na = "")
  trend <- survival_trend(read_seer(file))
  expect_equal(trend$groups, data.frame(Sex = "Female"))
  expect_equal(trend$fits, survival_trend(table)$fits)
  page$Interval <- sub("yr", "mo", page$Interval)
  monthly <- survival_trend(table, time = 0.5, time_unit = "months")
  expect_equal(survival_trend(page, time = 0.5)$fits, monthly$fits)
  expect_equal(monthly$fits, survival_trend(table, time = 6, common = TRUE)$fits)
})

test_that("a bad table is refused, with the column and the rows", {
  table <- trend_table()
  refused <- function(table, text, ...) {
    expect_error(survival_trend(table, ...), text, class = "netsurv_error")
  }
  edited <- function(name, value) replace(table, name, list(replace(table[[name]], 7, value)))
  refused(table[-4], "lacks `died`")
  refused(table[0, ], "at least one row")
  refused(cbind(table, Died = 1), "Several columns")
  refused(edited("died", NA), "Row 7")
  refused(edited("died", 3000), "than are alive")
  refused(edited("expected", 98), "as a proportion")
  refused(edited("year", 91), "single years")
  refused(edited("year", "1985-1989"), "single years")
  refused(edited("interval", "first"), "Row 7")
  refused(transform(table, interval = interval - 1), "follow on")
  refused(transform(table, alive = 0), "no patients")
  refused(table[c(1:9, 9), ], "Row 10")
  refused(transform(table, observed = died / alive), "`observed` has fractions")
  refused(table, "end of one of the table's intervals", time = 2.5)
  refused(table, "`standard` has no effect", standard = icss(1))
})

test_that("running totals, and a level that is a total, are not taken in silence", {
  table <- expand.grid(interval = 1:5, year = 2000:2014)
  table$alive <- round(1e4 * 0.776^(table$interval - 1))
  table <- transform(table, died = round(alive * 0.224), lost = 0, expected = 0.97)
  expect_silent(survival_trend(table))
  expect_warning(survival_trend(transform(table, alive = 1e4)), "than survived")
  expect_warning(survival_trend(transform(table, expected = 0.97^interval)), "looks cumulative")
  both <- transform(table, alive = 2 * alive, died = 2 * died, sex = "both")
  sexes <- rbind(cbind(table, sex = "male"), cbind(table, sex = "female"), both)
  expect_refused(survival_trend(sexes, totals = "sex"), "argument", "count twice")
})
