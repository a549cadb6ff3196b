# The standing study of league tables: how often a league names anyone, and the coverage of its
# shrunken limits and ranks. One report of many like leagues gives all the samples of a case.

sys.source(system.file("simulation", "cells.R", package = "netsurv"), environment())

# The patients in each region. In "dominant", one has four fifths of them.
league_sizes <- list(
  uneven = c(300, 200, 120, 80, 60, 50, 40, 30),
  dominant = c(800, 100, 60, 40),
  many = rep(c(150, 60, 40, 30), 5)
)

# The regions' excess hazards are in these ratios, whose logs have about the deviation `spread`.
league_ratios <- function(regions, spread) exp(spread * stats::qnorm(stats::ppoints(regions)))

# Region 1 has the best survival. Each league deals out the `sizes` afresh.
simulate_leagues <- function(leagues, sizes, scenarios) {
  dealt <- replicate(leagues, sample(sizes))
  of_region <- function(region) {
    data <- simulate_regions(1, sum(dealt[region, ]), "cohort", scenarios[[region]])
    data$region <- region
    data$league <- rep(seq_len(leagues), dealt[region, ])
    data
  }
  do.call(vctrs::vec_rbind, lapply(seq_along(sizes), of_region))
}

study_leagues <- function(case) {
  sizes <- league_sizes[[case$sizes]]
  ratios <- league_ratios(length(sizes), case$spread)
  scenarios <- lapply(ratios, function(ratio) cell_scenario(case$prognosis, ratio = ratio))
  data <- simulate_leagues(case$leagues, sizes, scenarios)
  design <- list(standardised = case$standardised, design = "cohort")
  report <- report_on(data, design, 5, ~ league + region, totals = "region", place = "region")
  rows <- netsurv::tidy(netsurv::league_table(report))
  rows <- rows[!is.na(rows$verdict), ]
  true_survival <- function(own) net_survival(true_population(own, case$standardised))
  truths <- vapply(scenarios[!duplicated(ratios)], true_survival, 1)[match(ratios, unique(ratios))]
  truth <- truths[as.integer(as.character(rows$region))]
  rank <- stats::ave(-truth, rows$league, FUN = rank)
  is_named <- rows$verdict %in% c("higher", "lower")
  data.frame(
    case,
    naming = per_cent(tapply(is_named, as.character(rows$league), any)),
    coverage = per_cent(rows$shrunken.low <= truth & truth <= rows$shrunken.high),
    # Equal regions have no true ranks.
    rank_coverage = if (case$spread > 0) {
      per_cent(rows$rank.low <= rank & rank <= rows$rank.high)
    } else {
      NA_real_
    },
    error_ratio = round(sum((rows$shrunken - truth)^2) / sum((rows$estimate - truth)^2), 2)
  )
}

league_cases <- function(spread, leagues) {
  cases <- function(...) {
    expand.grid(..., spread = spread, leagues = leagues, stringsAsFactors = FALSE)
  }
  rbind(
    cases(sizes = "uneven", prognosis = names(prognoses), standardised = c(FALSE, TRUE)),
    cases(sizes = c("dominant", "many"), prognosis = "middling", standardised = TRUE)
  )
}

league_studies <- list(
  leagues = list(run = study_leagues, cases = rbind(league_cases(0, 500), league_cases(0.3, 100)))
)
