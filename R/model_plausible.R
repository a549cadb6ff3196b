# Looks for converged fits that cannot be right.

# At most `size` evenly spread row numbers.
spread_rows <- function(rows, size) {
  unique(as.integer(round(seq(1, rows, length.out = min(rows, size)))))
}

# Mean net survival over a sample of the fit's patients, whose design matrix is `x`.
mean_survival <- function(fit, x, times) {
  rows <- spread_rows(length(fit$cohort$exit), 500)
  units <- if (is.null(fit$cell_groups)) rows else fit$cohort$cell[rows] %||% rep(1L, length(rows))
  core_means(fit, take(x, units), "survival", times, weight = fit$cohort$weight[rows])[1, ]
}

rising_curve <- function(fit, x) {
  span <- log(c(fit$knots[[1]], max(fit$cohort$exit)))
  times <- unique(exp(span[[2]] - diff(span) * seq(1, 0, length.out = 60)^2))
  survival <- mean_survival(fit, x, times)
  rise <- max(survival - cummin(survival))
  if (isTRUE(rise > 0.05)) {
    note <- "The fit is implausible: its mean %ssurvival rises by %s during follow-up."
    sprintf(note, if_net("net", fit$cohort), signif(rise, 2))
  }
}

outliving_patients <- function(cohort) {
  ratio <- function(rows) {
    own <- take_patients(cohort, rows)
    cumhaz <- function(times) {
      call_core(rust_expected_cumhaz, 0, list(expected = own$expected, times = times))
    }
    expected <- cumhaz(own$exit) - if (is.null(own$entry)) 0 else cumhaz(own$entry)
    weight <- own$weight %||% 1
    sum(weight * own$dead) / sum(weight * expected)
  }
  # A sample settles the usual case, in which the deaths are far more than expected.
  sampled <- spread_rows(length(cohort$exit), 1000)
  if (!is.null(cohort$expected) && !isTRUE(ratio(sampled) > 1.5) && ratio(NULL) < 1) {
    paste(
      "The patients outlive the population:",
      "fewer die than the life table expects, which the model cannot show."
    )
  }
}

# What makes a converged fit doubtful, named by the class of its warning.
find_doubts <- function(fit, x) {
  can_rise <- fit$converged && !is.null(fit$negative_hazard)
  c(
    implausible = if (can_rise) rising_curve(fit, x),
    implausible = outliving_patients(fit$cohort),
    plateau = if (fit$converged && fit$form$cure) missing_plateau(fit, x)
  )
}

# A cure model always ends flat, so the judge is a model without cure.
missing_plateau <- function(fit, x) {
  fit[c("df", "given_knots")] <- list(4, NULL)
  fit$form$cure <- FALSE
  end <- max(fit$cohort$exit)
  cumhaz <- tryCatch(
    -log(mean_survival(core_fit(fit, x), x, c(0.8, 1) * end)),
    netsurv_error = function(error) c(NA, NA)
  )
  late <- diff(cumhaz) / (0.2 * end)
  if (!isTRUE(late < min(0.04, cumhaz[[2]] / end / 4))) {
    rate <- sprintf("%shazard is still %s a year.", if_net("excess", fit$cohort), signif(late, 2))
    paste("The cohort shows no plateau to support a cure model: late in follow-up its", rate)
  }
}

# A cure model's hazard ends at its last knot. Without other causes, that must follow every death.
cure_boundary <- function(model) {
  cohort <- model$cohort
  has_no_others <- function() {
    isTRUE(cohort[["is_observed"]]) || isTRUE(max(cohort[["bhazard"]] %||% 1) == 0)
  }
  deaths <- if (model$form$cure && has_no_others()) cohort$exit[cohort$dead == 1]
  if (length(deaths) == 0) {
    return(model[["boundary_knots"]])
  }
  boundary <- model[["boundary_knots"]] %||% c(min(deaths), max(cohort$exit))
  if (boundary[[2]] <= max(deaths)) {
    stop_netsurv(
      "overflow",
      "With no life table, a cure model allows no death at its last knot or later.",
      paste0("End `boundary_knots` after the last death, at ", signif(max(deaths), 4), " years.")
    )
  }
  boundary
}

check_cure_rates <- function(model) {
  if (model$form$cure) {
    stop_netsurv(
      "overflow",
      "This cure model has no likelihood: its last death must be due to other causes.",
      c("Check that its expected rate is above 0.", "Or end `boundary_knots` after that death.")
    )
  }
}
