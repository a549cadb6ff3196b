# Finds late entry that depends on age. A marginal estimate weights each patient for their expected
# survival, but not for their chance of entering, so its risk sets are then too old or too young.

# `groups$code` is the group of each row, and `groups$table` describes the groups.
warn_entry_by_age <- function(cohort, groups) {
  shift <- entry_age_shift(cohort, groups$code)
  if (!is.null(shift)) {
    warn_netsurv(
      "late_entry",
      sprintf(
        "Late entry depends on age%s: it makes the patients at risk %.1f years %s, %s",
        if (is.na(shift$group)) {
          ""
        } else {
          paste(" in", describe_rows(take(groups$table, shift$group)))
        },
        abs(shift$years),
        if (shift$years > 0) "older" else "younger",
        "which biases a marginal estimate. Age weights do not remove this bias."
      ),
      c(
        'Estimate in age bands, as `stpp()` does with a `standard` and `standardize = "strata"`.',
        "Or put age in `conditional_rs()`, and give `standardize_rs()` a `standard`.",
        "In `net_logrank()`, put age bands in `strata()`."
      )
    )
  }
  invisible(!is.null(shift))
}

# An estimate by strata is biased by the shift that is left within its age bands.
warn_entry_in_bands <- function(cohort, groups) {
  if (is.null(cohort$entry)) {
    return(invisible())
  }
  band <- standard_bands(cohort$standard, cohort$age, cohort$standard_place)
  shift <- entry_age_shift(cohort, cross_codes(groups$code, rank_codes(band)), is_pooled = TRUE)
  if (!is.null(shift)) {
    warn_netsurv(
      "late_entry",
      paste(
        "Late entry depends on age even within the standard's bands: it moves the mean age at risk",
        sprintf("by %s years, which biases the estimate.", signif(abs(shift$years), 2))
      ),
      "Use a standard with narrower bands, or put age in `conditional_rs()` and standardise that."
    )
  }
}

# The `years` by which late entries move the mean age at risk, in the worst `group` or, if that is
# `NA`, in all together. It is `NULL` unless they move it by over a year, and beyond chance. A shift
# of one year changes survival by about one percentage point where survival falls steeply with age.
entry_age_shift <- function(cohort, group, is_pooled = FALSE) {
  if (is.null(cohort$entry) || is.null(cohort$age)) {
    return(NULL)
  }
  rows <- even_sample(length(cohort$exit), 10000)
  patients <- take(c(follow_up_of(cohort), list(age = cohort$age, group = group)), rows)
  shifts <- group_age_shifts(patients)
  if (nrow(shifts) > 1) {
    share <- shifts$deaths / sum(shifts$deaths)
    overall <- list(NA, sum(share * shifts$years), sum(share^2 * shifts$variance), NA)
    shifts <- new_data_frame(Map(c, if (is_pooled) take(shifts, integer()) else shifts, overall))
  }
  z <- abs(shifts$years) / sqrt(shifts$variance)
  real <- which(abs(shifts$years) > 1 & 2 * stats::pnorm(-z) * length(z) < rare_chance)
  if (length(real) > 0) take(shifts, real[[which.max(z[real])]])
}

# Each entrant is compared with those of their group who are at risk just then, and moves the mean
# age for the deaths that follow. In a stationary registry's period analysis the two are alike, and
# rows that continue each other cancel.
group_age_shifts <- function(patients) {
  size <- length(patients$exit)
  group <- patients$group %||% rep(1L, size)
  weight <- patients$weight %||% rep(1, size)
  age <- patients$age
  late <- which(patients$entry > 0)
  # The groups lie end to end on one axis, so that one sort serves them all. A death leaves just
  # before an entry at its time, and a censored row just after.
  span <- max(patients$exit) + 1
  tie <- 1e-6
  entry <- group * span + patients$entry
  exit <- group * span + patients$exit + tie * (0.5 - patients$dead)
  changes <- c(entry, exit)
  order <- order(changes)
  at_risk <- function(values, at) c(0, cumsum(c(values, -values)[order]))[at + 1]
  before <- findInterval(entry[late] - tie / 4, changes[order])
  after <- findInterval(entry[late] + tie, changes[order])
  # With fewer than five at risk, the mean age is too uncertain to use.
  is_judged <- at_risk(rep(1, size), before) >= 5 & at_risk(rep(1, size), after) >= 5
  late <- late[is_judged]
  before <- before[is_judged]
  weight_before <- at_risk(weight, before)
  weight_after <- at_risk(weight, after[is_judged])
  # With those who are censored just then: a sample holds only some of the rows that they continue.
  weight_both <- at_risk(weight, findInterval(entry[late] + tie / 4, changes[order]))
  deaths <- tabulate(group[patients$dead == 1], max(group))
  earlier_deaths <- findInterval(entry[late], sort(exit[patients$dead == 1]))
  later_share <- (cumsum(deaths)[group[late]] - earlier_deaths) / pmax(deaths, 1)[group[late]]
  difference <- age[late] - at_risk(weight * age, before) / weight_before
  moves <- later_share * weight[late] * difference
  by_group <- function(x) totals_by(group[late], x, max(group))
  new_data_frame(list(
    group = seq_along(deaths),
    years = by_group(moves / weight_after),
    variance = by_group((moves / weight_after)^2 * weight_both / weight_before),
    deaths = deaths
  ))
}
