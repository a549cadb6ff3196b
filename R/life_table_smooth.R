#' Smooth a life table from counts
#'
#' Makes a [life_table()] by single ages, to 109, and single years from counts of deaths and
#' population, which may be sparse or in bands.
#'
#' @section Method:
#' Each stratum has its own Poisson model, with the population as offset. The log rate is a typical
#' human curve, which falls after infancy and slows its rise past 90, plus a term for infants,
#' natural splines in age and year, and a trend that changes gently with age. A fixed penalty keeps
#' the splines smooth, and draws the rate at 105 towards 0.6. It matters only where deaths are few.
#'
#' A band's expected deaths are the sum over its single ages and years. Its population is spread
#' over its ages by the fitted survival and by the size of the neighbouring bands.
#'
#' @section Bands:
#' Ages are labels such as `1-4` and `85+`, or the first age of each band. An unlabelled last band
#' is taken as open, unless it is a single age with fewer people than the age below. Years may be
#' periods, such as `2010-2014`, whose population must be summed over their years. A band
#' that `subset` leaves out stays missing, and the model fills it in.
#'
#' @section Limits:
#' * The rise within an open band is assumed, not observed. A warning says so if it starts below 85.
#' * Shocks, such as a pandemic year, are smoothed away. Years without counts follow the trend.
#' * The estimators take the table as known, so their intervals leave out its sampling error. In
#'   simulations that was under 0.5 points of five-year net survival for ten years of a region of
#'   100,000 people, and under 0.2 for a million. It is larger for the oldest patients.
#' * A stratum needs 50 deaths. Deaths with no population are an error, except for up to five in a
#'   cell from age 100, which a head count can miss: those are left out, with a message.
#'
#' @inheritParams life_table
#' @param x A data frame of counts, with a row for each age, year and stratum.
#' @param deaths,population Names of the columns of deaths and of person-years, or mid-year
#'   population. By default `deaths` or `dths`, and `population`, `pop` or `exposure`.
#' @param subset A condition on the columns of `x`.
#' @param knots Ages at which the spline has knots, the outer two included. By default 1, every five
#'   years to 30, and every ten to 100.
#' @return A [life_table()]. Its `plot()` shows the observed rates beside the fit.
#' @examples
#' set.seed(1)
#' counts <- expand.grid(age = seq(0, 85, 5), year = 2010:2019, sex = c("male", "female"))
#' counts$population <- round(3500 * exp(-(counts$age / 80)^5))
#' rate <- 0.0003 + exp(-10.5 + 0.1 * counts$age + 0.4 * (counts$sex == "male"))
#' counts$deaths <- rpois(nrow(counts), counts$population * rate)
#' smoothed <- smooth_life_table(counts)
#' smoothed
#' plot(smoothed)
#' @export
smooth_life_table <- function(
  x,
  deaths = NULL,
  population = NULL,
  age = NULL,
  year = NULL,
  strata = NULL,
  max_age = NULL,
  extend = c("forward", "both", "none"),
  subset = NULL,
  knots = NULL,
  age_is = NULL
) {
  x <- check_data(if (!missing(x)) x, "x")
  knots <- check_age_knots(knots)
  counts <- read_counts(
    x,
    list(deaths = deaths, population = population, age = age, year = year),
    strata,
    evaluate_subset(rlang::enquo(subset), x) %||% seq_len(nrow(x)),
    if (!is.null(age_is)) check_choice(age_is, c("start", "midpoint"), "age_is")
  )
  cells <- counts$cells
  ages <- as.double(seq(min(cells$age), max(cells$age, oldest_smoothed_age)))
  years <- if (!anyNA(cells$year)) seq(min(cells$year), max(cells$year_end))
  shape <- c(length(ages), max(length(years), 1), nrow(counts$strata))
  check_limit(prod(shape), limits$table_cells, "life-table cells", "Look for a mistyped year.")
  fits <- Map(
    smooth_stratum,
    split(cells, cells$stratum),
    stratum_names(counts$strata),
    MoreArgs = list(model = smoothing_model(ages, years, nrow(unique(cells["year"])), knots))
  )
  table <- new_life_table(
    ages,
    if (is.null(years)) c(-Inf, Inf) else new_year_day(c(years, max(years) + 1)),
    counts$strata,
    array(unlist(lapply(fits, `[[`, "rates")), shape),
    paste("smoothed counts:", toString(paste(names(counts$columns), "=", code(counts$columns)))),
    labels_of(x, names(counts$strata))
  )
  warn_of_high_rates(table)
  warn_of_early_end(cells, counts$strata)
  cells$mean_age <- unsplit(lapply(fits, `[[`, "mean_age"), cells$stratum)
  # With strata of its own, so that it stays true when the table is narrowed.
  table$observed <- list(strata = counts$strata, cells = cells)
  life_table(table, max_age = max_age, extend = extend)
}

check_age_knots <- function(knots) {
  check_numbers(
    knots %||% c(1, seq(5, 30, 5), seq(40, 100, 10)),
    "knots",
    "2 to 40 ages from 0 to 109, in order and at least a year apart",
    function(x) length(x) %in% 2:40 && all(x >= 0, x <= oldest_smoothed_age, diff(x) >= 1)
  )
}

warn_of_high_rates <- function(table) {
  years <- old_age_expectancy(table$rates, table$ages)
  if (isTRUE(years < 3.5)) {
    warn_netsurv(
      "high_rates",
      paste("The smoothed rates leave people aged 80 only", signif(years, 2), "years to live."),
      "The population must be person-years: for a period, the sum over its years."
    )
  }
}

warn_of_early_end <- function(cells, strata) {
  last <- tapply(ifelse(is.finite(cells$age_end), cells$age_end + 1, cells$age), cells$stratum, max)
  if (min(last) < 85) {
    warn_netsurv(
      "open_band",
      c(
        sprintf(
          "The rise in mortality from age %s is assumed, as no counts tell those ages apart in %s.",
          min(last),
          stratum_names(strata)[[which.min(last)]]
        ),
        "Five-year net survival may be off by half a point, and by two for patients over 75."
      ),
      "Use counts with bands up to 85+ or beyond."
    )
  }
}
