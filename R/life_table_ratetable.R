# Reads the survival package's ratetables.

table_from_ratetable <- function(x) {
  levels <- dimnames(x)
  names(levels) <- attr(x, "dimid") %||% names(levels)
  cuts <- attr(x, "cutpoints")
  # 1 is a factor, 2 an age in days, 3 a date, and 4 a date with the birthday rule.
  type <- attr(x, "type") %||%
    ifelse(attr(x, "factor") == 1, 1, ifelse(canonical(names(levels)) == "age", 2, 3))
  type[type == 2 & role_in(names(levels)) %in% "year"] <- 3
  if (sum(type == 2) != 1 || sum(type > 2) > 1 || any(attr(x, "factor") > 1)) {
    stop_netsurv("life_table", "A ratetable needs one age dimension, and at most one of dates.")
  }
  ages <- as.double(cuts[[which(type == 2)]]) / days_per_year
  if (length(ages) > 2 && max(ages) * days_per_year <= age_bounds[[2]]) {
    stop_netsurv(
      "unit",
      "The ratetable's ages look like years, but a ratetable has them in days.",
      "Multiply its age `cutpoints` by 365.241."
    )
  }
  # Tables are cut at years of 365.25 or 365.241 days, and both mean birthdays.
  ages <- ifelse(abs(ages - round(ages)) < 0.01 & ages > 0.5, round(ages), ages)
  edges <- c(-Inf, Inf)
  if (any(type > 2)) {
    dates <- cuts[[which(type > 2)]]
    # As the survival package has it: integers count from 1960, and other plain numbers from 1970.
    days <- if (is.object(dates)) {
      dates
    } else {
      .Date(dates - is.integer(dates) * days_from_1960_to_1970)
    }
    starts <- as_day(days, "cutpoints")
    are_years <- !is.object(dates) &&
      all(dates >= plausible_years[[1]], dates <= plausible_years[[2]])
    if (are_years && length(dates) > 1) {
      stop_netsurv(
        "unit",
        "The ratetable's dates look like years, but a ratetable has them in days.",
        "Give its year `cutpoints` as dates."
      )
    }
    years <- year_of(utils::tail(starts, 2))
    edges <- c(starts, new_year_day(max(years) + max(diff(years), 1)))
  }
  strata <- if (any(type == 1)) {
    new_data_frame(c(expand.grid(levels[type == 1], stringsAsFactors = FALSE)))
  } else {
    new_data_frame(list(), 1L)
  }
  dimensions <- c(which(type == 2), which(type > 2), which(type == 1))
  rates <- aperm(array(as.double(x), dim(x)), dimensions)
  rates <- array(rates * days_per_year, c(length(ages), length(edges) - 1, nrow(strata)))
  rates[is.infinite(rates)] <- NA
  if (any(rates > highest_rate, na.rm = TRUE)) {
    stop_netsurv(
      "life_table",
      "The ratetable's rates are too high to be daily rates.",
      "Divide yearly rates by 365.241."
    )
  }
  new_life_table(ages, edges, strata, rates, "a ratetable", year_turns_on_birthday = any(type == 4))
}
