# Sets each place against the others of its league: the cells that differ in the place alone.
#
# A league's facts are further columns of a report's `cells`:
#
# * `league` is the id of its first cell, and `league_place` the name that its place then had.
# * `no_verdict` is the code of the reason why a place with an estimate has no verdict.
# * `verdict` is one of the `verdict_codes`, from the adjusted `p_value`. The league has `regions`
#   verdicts.
# * `whole` is the total's estimate, or else the regions' mean, and `difference` is from that.
# * `shrunken` and the ranks are as the user sees them. `spread` is the standard deviation between
#   the regions' true values.

verdict_codes <- c("higher", "unclear", "lower")

verdict_level <- 0.05

fewest_regions <- 3

with_limits <- function(name) paste0(name, c("", "_low", "_high"))

league_figures <- c(
  "p_value",
  with_limits("difference"),
  with_limits("shrunken"),
  "rank_low",
  "rank_high"
)

# A report with its leagues' facts, which are `NA` where there is no league. The rows of a league
# table keep those that they were given.
with_leagues <- function(report, place = report$roles$place) {
  if (has_leagues(report, place)) {
    return(without_withheld_facts(report))
  }
  facts <- league_facts(report, place)
  report$cells[names(facts)] <- facts
  report
}

has_leagues <- function(report, place = league_place(report)) {
  !anyNA(report$cells[["league"]] %||% NA) && identical(place, league_place(report))
}

# The place of a league table, under today's name. No other group varies within a league.
league_place <- function(report) {
  cells <- report$cells
  first <- match(cells[["league"]], cells[["league"]])
  varies <- vapply(cells$keys, function(x) any(line_codes(x)[first] != line_codes(x)), TRUE)
  named <- intersect(cells$league_place, names(cells$keys))
  utils::head(c(names(cells$keys)[varies], named, report$roles$place), 1)
}

# A figure that was withheld after the league was made must not show through its facts.
without_withheld_facts <- function(report) {
  cells <- report$cells
  is_withheld <- is.na(cells$estimate)
  cells[is_withheld, c("verdict", league_figures)] <- NA
  has_lost_whole <- cells$league %in% cells$league[is_withheld & cells$is_whole]
  cells[has_lost_whole, c("whole", with_limits("difference"))] <- NA
  replace(report, "cells", list(cells))
}

# The verdicts alone, which cost far less than the rest.
league_verdicts <- function(report, place) {
  if (has_leagues(report, place)) {
    return(without_withheld_facts(report)$cells[c("verdict", "whole")])
  }
  leagues <- form_leagues(report, place)
  take(
    judge_regions(report, leagues$regions, place),
    match(seq_len(nrow(report$cells)), leagues$regions$row)
  )
}

league_facts <- function(report, place) {
  leagues <- form_leagues(report, place)
  regions <- leagues$regions
  figures <- c(
    judge_regions(report, regions, place),
    shrink_regions(report, regions)
  )
  new_data_frame(
    c(leagues$cells, take(figures, match(seq_len(nrow(report$cells)), regions$row))),
    nrow(report$cells)
  )
}

# For each of `x`, the sum over its `group`.
sum_within <- function(x, group) totals_by(group, as.double(x), max(group, 0))[group]

# What is known of all the `cells`, and a row for each of the `regions` that can be judged.
form_leagues <- function(report, place) {
  cells <- report$cells
  line <- line_codes(without_columns(cells$keys, place), cells[c("period", "time", "part")])
  is_total <- if (length(place) > 0) cells$is_total[[place]] else logical(nrow(cells))
  is_region <- !is_total & !is.na(cells$estimate) & length(place) > 0
  no_verdict <- rep(NA_character_, nrow(cells))
  # Gives a reason to some of the regions that are left, and then to those that are too few.
  refuse <- function(reasons, is_so, reason) {
    reasons[is_region & is.na(reasons) & is_so] <- reason
    is_left <- is_region & is.na(reasons)
    replace(reasons, is_left & sum_within(is_left, line) < fewest_regions, "few_regions")
  }
  basis <- line_codes(cells[c("standard", "lacking")])
  is_odd <- is_region & basis != basis[total_of_line(line, is_region)]
  no_verdict <- refuse(no_verdict, sum_within(is_odd, line) > 0, "unlike")
  no_verdict <- refuse(no_verdict, !is.finite(cells$estimate + cells$std.error), "no_variance")
  regions_left <- function() {
    describe_regions(report, which(is_region & is.na(no_verdict)), line, is_total, place)
  }
  regions <- regions_left()
  # A region that leaves changes the mean of the others, and so their variances.
  while (!all(regions$is_usable)) {
    is_unusable <- seq_along(line) %in% regions$row[!regions$is_usable]
    no_verdict <- refuse(no_verdict, is_unusable, "no_variance")
    regions <- regions_left()
  }
  facts <- list(
    league = cells$id[match(line, line)],
    league_place = rep(c(place, NA_character_)[[1]], nrow(cells)),
    is_whole = seq_along(line) %in% regions$base,
    no_verdict = no_verdict
  )
  list(cells = facts, regions = regions)
}

# The regions in these `rows`, as the core takes them. `base` is the row of their whole, or `NA`.
describe_regions <- function(report, rows, line, is_total, place) {
  cells <- report$cells
  league <- line_codes(line[rows])
  base <- total_of_line(line, is_total & !is.na(cells$estimate + cells$std.error))[rows]
  held <- which(!is.na(base))
  if (length(held) > 0) {
    is_outside <- !is_part_of(cells, rows[held], base[held], place)
    base[league %in% league[held[is_outside]]] <- NA
    held <- which(!is.na(base))
  }
  has_weights <- sum_within(is.na(cells$weight) & !is.na(cells$estimate), line) == 0
  size <- ifelse(has_weights, cells$weight, cells$patients)
  share <- size[rows] / pmax(size[base], sum_within(size[rows], league), na.rm = TRUE)
  estimate <- cells$estimate[rows]
  whole <- cells$estimate[base] %|% sum_within(share * estimate, league)
  own <- variances_at(report, rows, whole, league)
  kept <- (1 - share)^2
  outside <- numeric(length(rows))
  if (length(held) > 0) {
    # With a standard, weights or filled cells, a region's part in the whole is not its share.
    recorded <- overlap_factors(part_in_whole(report, rows[held], base[held], place), 1)
    recorded <- recorded[seq_along(held)]
    is_known <- is.finite(recorded) & recorded > 0 & cells$std.error[rows[held]] > 0
    kept[held[is_known]] <- recorded[is_known]
    outside[held] <- pmax(1 - sum_within(share, league)[held], 0) *
      variances_at(report, base[held], whole[held], league[held])$variance
  }
  is_usable <- is.finite(own$variance + own$skew + outside + kept) & own$variance > 0
  columns <- list(row = rows, league = league, base = base, estimate = estimate, whole = whole)
  c(columns, own, list(share = share, kept = kept, outside = outside, is_usable = is_usable))
}

# The `variance` and `skew` of some `rows`, if each had the true value `whole`.
variances_at <- function(report, rows, whole, league) {
  own <- take(report$cells[c("part", "patients", "std.error", "linear", "quadratic")], rows)
  variance <- skew <- numeric(length(rows))
  for (block in split(seq_along(rows), own$part)) {
    method <- report$methods[[own$part[[block[[1]]]]]]
    at <- precision_at(whole[block], take(own, block), method, line_codes(league[block]))
    variance[block] <- 1 / at$precision
    skew[block] <- at$skew
  }
  list(variance = variance, skew = skew)
}

# The adjusted p-values.
test_regions <- function(regions) {
  call_core(
    rust_league_tests,
    length(regions$league),
    regions[c("league", "variance", "kept", "outside", "skew")],
    list(difference = as.double(regions$estimate - regions$whole), share = as.double(regions$share))
  )
}

judge_regions <- function(report, regions, place) {
  differences <- region_differences(report, regions, place)
  p_value <- test_regions(regions)
  # The limits also allow for the bias of merged age bands, which the test does not.
  has_zero <- (differences$difference_low <= 0 & differences$difference_high >= 0) %in% TRUE
  verdicts <- list(
    verdict = verdict_codes[
      2 - sign(differences$difference) * (p_value < verdict_level & !has_zero)
    ],
    p_value = p_value,
    regions = tabulate(regions$league)[regions$league],
    whole = regions$whole
  )
  c(verdicts, differences)
}

# Against a total these are the figures of `diff()`. Against the regions' mean, their limits are
# combined in the same way.
region_differences <- function(report, regions, place) {
  own <- take(report$cells[c("part", estimate_fields)], regions$row)
  difference <- own$estimate - regions$whole
  margin <- function(near, far) {
    others <- (regions$share * (own[[far]] - own$estimate))^2
    others <- pmax(sum_within(others, regions$league) - others, 0)
    sqrt(((1 - regions$share) * (own[[near]] - own$estimate))^2 + others)
  }
  low <- difference - margin("conf.low", "conf.high")
  high <- difference + margin("conf.high", "conf.low")
  level <- vapply(report$methods, `[[`, 1, "conf_level")[own$part]
  for (conf_level in unique(level[!is.na(regions$base)])) {
    held <- which(!is.na(regions$base) & level == conf_level)
    pair <- list(own = regions$row[held], base = regions$base[held])
    how <- list(contrast = "difference", conf_level = conf_level, scale = "plain")
    overlap <- part_in_whole(report, pair$own, pair$base, place)
    limits <- contrast_cells(report, pair$own, pair$base, how, overlap)
    low[held] <- limits$conf.low
    high[held] <- limits$conf.high
  }
  list(difference = difference, difference_low = low, difference_high = high)
}

# Rank 1 is the best, which for a measure of death or loss is the lowest.
is_higher_better <- function(method) method$measure$type %in% c("survival", "allcause", "rmst")

# The prior's scale for the standard deviation between regions. It is set for a probability, and
# carried over to years as a share of those followed, and to a cumulative hazard by its survival.
prior_scale <- function(whole, time, method) {
  of_chance <- function(chance) {
    chance <- pmin(pmax(chance, 0.05), 0.95)
    0.1 * sqrt(chance * (1 - chance))
  }
  if (is_per_cent(method)) {
    of_chance(whole)
  } else if (method$measure$type == "cumhaz") {
    of_chance(exp(-whole)) / pmin(pmax(exp(-whole), 0.05), 0.95)
  } else {
    (time - method$given) * of_chance(whole / (time - method$given))
  }
}

# The values that the measure cannot pass. A net measure has only one such bound.
measure_bounds <- function(method) {
  switch(
    method$measure$type,
    survival = ,
    rmst = ,
    years_lost_other = c(0, Inf),
    allcause = ,
    crude_other = c(0, 1),
    failure = ,
    crude_disease = c(-Inf, 1),
    c(-Inf, Inf)
  )
}

shrink_regions <- function(report, regions) {
  own <- take(report$cells[c("part", "time")], regions$row)
  of_method <- function(fun) unlist(lapply(report$methods, fun))[own$part]
  scale <- numeric(nrow(own))
  for (rows in split(seq_along(scale), own$part)) {
    method <- report$methods[[own$part[[rows[[1]]]]]]
    scale[rows] <- prior_scale(regions$whole[rows], own$time[rows], method)
  }
  figures <- call_core(
    rust_league_shrink,
    200 * length(scale),
    regions[c("league", "estimate", "variance")],
    list(scale = scale, z = of_method(function(method) stats::qnorm((1 + method$conf_level) / 2)))
  )
  bound <- function(side) of_method(function(method) measure_bounds(method)[[side]])
  for (name in with_limits("shrunken")) {
    figures[[name]] <- pmin(pmax(figures[[name]], bound(1)), bound(2))
  }
  turned <- which(!of_method(is_higher_better))
  beyond <- tabulate(regions$league)[regions$league[turned]] + 1L
  ranks <- figures[c("rank_low", "rank_high")]
  figures$rank_low[turned] <- beyond - ranks$rank_high[turned]
  figures$rank_high[turned] <- beyond - ranks$rank_low[turned]
  figures
}
