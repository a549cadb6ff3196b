# Rebuilds the two columns in which version 1.0 of Stata's mrsprep differs from the equations of
# Lambert et al. (2021), so that the published melanoma results can be reproduced.
# This is for validation only: its weights come from the wrong cells of the life table.
#
# `rows` are from mrsprep() with equal `width`s. `patients` has id, age, dx, sex, time and dead,
# and `b` for the fixed weight. `group` names the column of the groups, if there are any.
stata_rows <- function(rows, patients, popmort, width, group = NULL) {
  patients <- patients[order(patients$id), ]
  rates <- tapply(popmort$rate, popmort[c("_age", "_year", "sex")], mean)
  year_at <- function(patients, time) as.POSIXlt(patients$dx + time * 365.241)$year + 1900
  rate_at <- function(patients, time, year, sex) {
    age <- pmin(floor(patients$age + time + 1e-10), 99)
    rates[cbind(age + 1, year - min(popmort[["_year"]]) + 1, sex)]
  }
  patient <- match(rows$id, patients$id)

  cumhaz <- numeric(nrow(patients))
  for (interval in split(seq_len(nrow(rows)), round(rows$tstart / width))) {
    interval <- interval[order(patient[interval])]
    who <- patient[interval]
    start <- rows$tstart[[interval[[1]]]]
    years <- year_at(patients[who, ], start)
    # The year's index is used as a position among the patients, and everyone is taken as male.
    rate <- rate_at(patients[who, ], start, years[years - min(year_at(patients, 0)) + 1], 1)
    gain <- rate * (rows$tstop[interval] - start)
    rows$wt[interval] <- patients$b[who] * exp(cumhaz[who] + gain / 2)
    cumhaz[who] <- cumhaz[who] + gain
  }

  # The mean hazard follows stpp's rule: each rate is held from one death time to the next.
  for (members in split(patients, if (is.null(group)) 1 else as.vector(patients[[group]]))) {
    times <- sort(unique(members$time[members$dead]))
    cumhaz <- 0
    means <- numeric(length(times))
    for (j in seq_along(times)) {
      before <- c(0, times)[[j]]
      rate <- rate_at(members, before, pmin(year_at(members, before), 2000), as.vector(members$sex))
      cumhaz <- cumhaz + rate * (times[[j]] - before)
      means[[j]] <- stats::weighted.mean(rate, members$b * exp(cumhaz) * (members$time >= times[j]))
    }
    deaths <- which(rows$event == 1 & rows$id %in% members$id)
    rows$meanhazard_wt[deaths] <- means[match(patients$time[patient[deaths]], times)]
  }
  rows
}
