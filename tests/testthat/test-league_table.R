facts_of <- function(x, ...) with_leagues(open_report(x), ...)$cells
six_verdicts <- c(A = "unclear", B = "lower", C = "unclear", D = "unclear", E = "higher")
verdicts_of <- function(x) {
  cells <- open_league(x)$cells
  stats::setNames(cells$verdict, cells$keys[[ncol(cells$keys)]])[!is.na(cells$verdict)]
}

# By the plain formulas, for a whole of 0.6.
chance_of_top_two <- function(y, v, region) {
  total <- outer(v, (0.1 * sqrt(0.24) * tan(pi * (1:200 - 0.5) / 400))^2, "+")
  mean_variance <- 1 / colSums(1 / total)
  residual <- outer(y, mean_variance * colSums(y / total), "-")
  w <- prop.table(sqrt(mean_variance) * exp(-colSums(residual^2 / total + log(total)) / 2))
  pull <- v / total
  means <- y - pull * residual
  m <- c(means %*% w)
  s <- sqrt(c(((1 - pull) * v + t(t(pull^2) * mean_variance) + (means - m)^2) %*% w))
  mean(vapply(qnorm(ppoints(4000), m[[region]], s[[region]]), FUN.VALUE = 1, function(x) {
    below <- pnorm(x, m[-region], s[-region])
    prod(below) * (1 + sum((1 - below) / below))
  }))
}

test_that("the eight regions have their reference values", {
  sizes <- c(3000, 1500, 800, 400, 200, 100, 50, 30)
  report <- open_report(proportion_report(proportion_patients(sizes, 0.4 * sizes)))
  rows <- match(c(LETTERS[1:8], "All"), report$cells$keys$region)
  report$cells$estimate[rows] <- c(0.62, 0.58, 0.60, 0.53, 0.66, 0.50, 0.72, 0.45, 0.6)
  # At 0.6, the variance is then 0.36 / n.
  report$cells$linear[rows] <- 1.2 / c(sizes, sum(sizes))
  report$cells$quadratic[rows] <- 1 / c(sizes, sum(sizes))
  report$cells$quadratic[rows[7:8]] <- 0
  report$cells$linear[rows[7:8]] <- 0.6 / sizes[7:8]
  league <- league_table(remade(report))
  expect_equal(names(league), c(names(remade(report)), league_fields))
  shown <- tidy(league)[rows[1:8], ]
  expected <- list(
    shrunken = c(0.6159, 0.5835, 0.5978, 0.5595, 0.6196, 0.5666, 0.6148, 0.5744),
    shrunken.low = c(0.5944, 0.5543, 0.5622, 0.4999, 0.5654, 0.4751, 0.5431, 0.4648),
    shrunken.high = c(0.6377, 0.6111, 0.6337, 0.6086, 0.6911, 0.6289, 0.7170, 0.6497)
  )
  expect_within(unlist(shown[names(expected)]), unlist(expected), 6e-5)
  # The reference has 2 for the second region, whose chance of rank 1 or 2 is just under 2.5%.
  expect_equal(shown$rank.low, c(1, 3, 1, 3, 1, 1, 1, 1))
  expect_within(chance_of_top_two(report$cells$estimate[rows[1:8]], 0.36 / sizes, 2), 0.024, 1e-4)
  expect_equal(shown$rank.high, c(5, 8, 7, 8, 7, 8, 8, 8))
  expect_equal(shown$verdict, rep("no clear difference", 8))
  spread <- open_league(league)$cells[rows[[1]], with_limits("spread")]
  expect_within(unlist(spread), c(0.0340, 0.0055, 0.0963), 6e-5)
})

test_that("the p-values are those of the plain formula, with the funnel's skew", {
  withr::local_seed(1)
  share <- prop.table(runif(40))
  parts <- list(league = rep(1L, 40), variance = 1e-4 / share, share = share, kept = (1 - share)^2)
  parts <- c(parts, list(whole = 0.6, estimate = rnorm(40, 0.6, 0.15), outside = numeric(40)))
  z <- with(parts, (estimate - whole) / sqrt(variance * (1 - 2 * share) + sum(share^2 * variance)))
  expect_equal(
    test_regions(c(parts, list(skew = numeric(40)))),
    p.adjust(2 * pnorm(-abs(z)), "BH")
  )
  for (limit in funnel_limits(0.9, 500, -9, 0.99)) {
    speck <- list(league = 1L, variance = 1 / 500, share = 0, kept = 1, outside = 0, skew = -9)
    expect_equal(test_regions(c(speck, whole = 0.9, estimate = limit)), 0.01)
  }
})

test_that("rank limits are those of random draws", {
  withr::local_seed(2)
  sd <- exp(runif(60, log(0.003), log(0.05)))
  estimate <- rnorm(60, 0, 0.1)
  input <- list(league = rep(1L, 60), estimate = estimate, variance = sd^2, scale = rep(0.05, 60))
  own <- call_core(rust_league_shrink, 0, input, list(z = rep(qnorm(0.975), 60)))
  sd <- (own$shrunken_high - own$shrunken_low) / (2 * qnorm(0.975))
  ranks <- replicate(4000, rank(-rnorm(60, own$shrunken, sd)))
  drawn <- apply(ranks, 1, quantile, c(0.025, 0.975), type = 1)
  expect_lt(mean(abs(rbind(own$rank_low, own$rank_high) - drawn)), 0.3)
})

test_that("each row has a verdict or a reason, and one league never stops another", {
  few <- proportion_patients(c(100, 100, 3), c(40, 60, 1), "b")
  report <- proportion_report(rbind(six_regions(), few), Surv(years, dead) ~ site + region)
  league <- expect_silent(league_table(report))
  expect_equal(verdicts_of(league), six_verdicts)
  expect_equal(is.na(league$verdict), !is.na(league$reason) | league$region == "All")
  expect_match(subset(league, site == "b" & region == "A")$reason, "fewer than three")
  expect_identical(tidy(league_table(league)), tidy(league))
  expect_output(print(league), "no clear difference.*fewer than three")
  gaps <- diff(report, "region", "All")
  cells <- subset(facts_of(report), keys$region != "All" & keys$site == "a")
  expect_equal(cells$difference_low, gaps$conf.low[gaps$site == "a"])
  expect_true(all(is.na(facts_of(subset(report, site == "b"))$shrunken)))
  expect_true(all(is.na(expect_silent(facts_of(report, character()))$verdict)))
  expect_equal(verdicts_of(league_table(subset(report, site == "a"))), six_verdicts)
})

test_that("with no total, or joined from parts, the whole is the regions' mean", {
  data <- subset(six_regions(), region != "F")
  whole <- subset(facts_of(proportion_report(data)), !is_whole)
  alone <- proportion_report(data, totals = NULL)
  joined <- do.call(rbind, lapply(split(data, data$region), proportion_report, totals = NULL))
  for (cells in list(facts_of(alone), facts_of(joined))) {
    expect_equal(cells$whole, rep(mean(!data$dead), 5), tolerance = 2e-3)
    expect_equal(cells$verdict, unname(six_verdicts))
    expect_within(cells$difference_low, whole$difference_low, 2e-3)
  }
  data$w <- ifelse(data$region == "E", 20, 1)
  weighted <- facts_of(proportion_report(data, totals = NULL, weights = w))
  expect_equal(weighted$whole[[1]], weighted.mean(!data$dead, data$w), tolerance = 2e-3)
})

test_that("a region that is most of the whole is judged against the rest", {
  cells <- facts_of(proportion_report(proportion_patients(c(5000, 100, 100), c(2000, 60, 60))))
  expect_equal(cells$verdict[match(LETTERS[1:3], cells$keys$region)], c("higher", "lower", "lower"))
  # That the small ones have no deaths, and so no error of their own, is no evidence.
  cells <- facts_of(proportion_report(proportion_patients(c(5000, 30, 30), c(50, 0, 0))))
  expect_equal(c(na.omit(cells$verdict)), rep("unclear", 3))
})

test_that("rank 1 is the best for every measure, and the verdict describes the estimate", {
  league_of <- function(...) league_table(proportion_report(six_regions(), ...))
  survival <- league_of()
  failure <- league_of(type = "failure")
  expect_equal(failure$shrunken.low, 1 - survival$shrunken.high)
  expect_equal(
    tidy(failure)[c("rank.low", "rank.high")],
    tidy(survival)[c("rank.low", "rank.high")]
  )
  for (type in c("failure", "cumhaz", "crude_disease")) {
    league <- league_of(type = type)
    expect_equal(verdicts_of(league)[c("B", "E")], c(B = "higher", E = "lower"))
    expect_equal(league$rank.low[league$region == "E"], 1)
  }
  expect_false(anyNA(subset(league_of(type = "rmst"), region %in% LETTERS[1:5])$shrunken))
  no_deaths <- proportion_report(proportion_patients(rep(50, 3), rep(0, 3)), type = "cumhaz")
  expect_match(subset(league_table(no_deaths), region != "All")$reason, "no variance")
})

test_that("age bands and an index have leagues, and mixed standards have none", {
  data <- toy_registry(3, 6000)
  data$region <- rep_len(c("w", "x", "y", "z"), nrow(data))
  make <- function(...) toy_report(data, Surv(time, dead) ~ site + region, totals = "region", ...)
  report <- make(standard = icss(1), by_age = TRUE, times = 1)
  for (x in list(report, quietly(survival_index(report, "site")))) {
    cells <- subset(open_league(league_table(x))$cells, !is.na(verdict))
    expect_equal(
      line_codes(cells$league),
      line_codes(without_columns(cells$keys, "region"), cells$period)
    )
    expect_gt(nrow(cells), 7)
    expect_gt(mean(cells$verdict == "unclear"), 0.9)
  }
  mixed <- league_table(make(standard = standards_by(region, w = icss(2), .default = icss(1))))
  expect_true(all(is.na(mixed$verdict)))
  expect_match(subset(mixed, region == "w" & site == "common")$reason, "standards")
})

test_that("edits change no verdict, and a changed figure is an error", {
  league <- league_table(proportion_report(six_regions()))
  some <- league[match(c("E", "B"), league$region), ]
  names(some)[[1]] <- "area"
  some <- transform(
    some,
    area = tolower(area),
    shrunken = round(shrunken, 2),
    verdict = c("+", "-")
  )
  expect_s3_class(some, "netsurv_league")
  expect_equal(verdicts_of(some), c(e = "higher", b = "lower"))
  expect_equal(open_league(some)$roles$place, "area")
  expect_equal(with_leagues(open_report(some))$cells$regions, c(5, 5))
  expect_equal(verdicts_of(rbind(league[1:3, ], league[-(1:3), ])), six_verdicts)
  expect_refused(print(transform(league, shrunken = 100 * shrunken)), "edit", "`shrunken`")
  expect_refused(print(transform(league, rank.high = rank.low)), "edit", "`rank.high`")
  expect_refused(print(transform(league, verdict = "higher")), "edit", "`verdict`")
  expect_refused(open_league(proportion_report(six_regions())), "no_league")
  league$estimate[league$region %in% c("B", "All")] <- NA
  cells <- open_league(league)$cells
  expect_true(all(is.na(c(cells$shrunken[league$region == "B"], cells$difference, cells$whole))))
  skip_if_not_installed("dplyr")
  expect_equal(verdicts_of(dplyr::arrange(some, area)), c(b = "lower", e = "higher"))
  expect_s3_class(dplyr::bind_rows(some[1, ], some[2, ]), "netsurv_league")
})

test_that("too few regions and a wrong place are clear errors", {
  two <- proportion_report(proportion_patients(c(100, 100), c(40, 60)))
  expect_refused(league_table(two), "few_regions", "has 2, not counting")
  expect_within(diff(subset(two, region != "All"), "region")$estimate, -0.2, 0.005)
  report <- proportion_report(six_regions(), place = NA)
  expect_refused(league_table(report), "argument", "`place`")
  expect_equal(verdicts_of(league_table(report, "region")), six_verdicts)
  expect_refused(league_table(transform(report, verdict = 1), "region"), "argument", "Rename")
  expect_refused(league_table(), "no_report")
})

test_that("every plot names the regions that the verdict names", {
  withr::local_pdf(NULL)
  report <- proportion_report(six_regions())
  league <- league_table(report)
  for (x in list(report, league, subset(league, region %in% c("All", "B", "E")))) {
    expect_equal(as.character(subset(plot(x, "funnel")$data, is_named)$unit), c("B", "E"))
    gaps <- subset(plot(x, "difference")$data, verdict != "No clear difference")
    expect_equal(paste(gaps$unit, gaps$verdict), c("B Lower", "E Higher"))
  }
  expect_equal(expect_silent(plot(league))$data$shrunken, league$shrunken)
  two <- proportion_report(proportion_patients(c(100, 100), c(10, 60)))
  expect_match(plot(two, "funnel")$labels$caption, "no verdict")
  skip_if_not_installed("knitr")
  expect_match(knitr::knit_print(league), "no clear difference")
})
