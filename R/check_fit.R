#' Check a model against the Pohar Perme estimate
#'
#' Sets each group's mean fitted net survival beside its Pohar Perme estimate, which assumes no
#' model. A fitted curve that leaves the estimate's band points to a missing interaction, a curved
#' effect or one that varies with time. With `life_table = "none"` the estimate is Kaplan-Meier's.
#'
#' Both sides have the fit's weights, period and life table. A marginal model claims nothing within
#' its groups, so it need not fit others, such as age groups. Under a period, patients who enter
#' late were diagnosed earlier, so a model with the year of diagnosis will differ from the estimate.
#'
#' @inheritParams standardize_rs
#' @param fit A fit from [conditional_rs()] or [marginal_rs()], or [pool_fits()] of such fits.
#' @param by The groups: bare columns, or a formula. By default `risk_group`: fifths of the
#'   patients, by their linear predictor at the middle knot, from the lowest risk.
#' @param data Other patients, with the columns that the fit used. They are taken without its
#'   `subset`, `weights` and `period`. A marginal model's `standard` applies within each group.
#' @param x,object A result of `check_fit()`.
#' @param ... Not used.
#' @return A data frame with the groups' columns, `time` and the `fitted` mean, then the Pohar Perme
#'   `estimate`, `std.error`, `conf.low` and `conf.high`. Its plot has the whole curves.
#' @examples
#' fit <- conditional_rs(Surv(years, dead) ~ age + stage, registry, survival::survexp.us,
#'   age, diagnosed
#' )
#' check_fit(fit, stage)
#' plot(check_fit(fit))
#' @export
check_fit <- function(fit, by = NULL, data = NULL, times = NULL, conf_level = 0.95) {
  if (missing(fit) || !inherits(first_fit(fit), "netsurv_model")) {
    stop_netsurv(
      "argument",
      "`fit` must come from `conditional_rs()` or `marginal_rs()`.",
      "For competing risks, check each cause's fit."
    )
  }
  fits <- if (inherits(fit, "netsurv_pooled")) pooled_fits(fit) else list(open_fit(fit))
  average <- list(by = rlang::enquo(by), data = data, env = parent.frame())
  pairs <- once_each(lapply(fits, checked_sources, average))
  sources <- lapply(c(fitted = "fitted", observed = "observed"), function(side) {
    if (length(pairs) == 1) pairs[[1]][[side]] else pooled_source(lapply(pairs, `[[`, side))
  })
  both_at <- function(times) {
    tables <- lapply(sources, estimate_table, times, conf_level = conf_level, keeps_errors = FALSE)
    columns <- as.list(tables$observed)
    fitted <- list(tables$fitted$estimate)
    names(fitted) <- utils::tail(make.unique(c(names(columns), "fitted")), 1)
    table <- new_data_frame(append(columns, fitted, length(columns) - 4))
    structure(table, measure = attr(tables$observed, "measure"))
  }
  end <- min(sources$observed$last_time, sources$fitted$last_time)
  structure(
    both_at(times %||% default_times(end)),
    class = c("netsurv_fit_check", "data.frame"),
    curves = suppressMessages(without_doubts(both_at(end * seq(0, 1, length.out = 101)^1.5))),
    estimator = pairs[[1]]$estimator
  )
}

# The `fitted` and the `observed` source of one fit's groups.
checked_sources <- function(fit, average) {
  standard <- fit$cohort[["reading"]][["standard"]]
  data <- collect_population(fit, average, more = list(fit$formula, standard[["column"]]))
  average["data"] <- list(data)
  columns <- average_columns(fit, average)
  cohort <- if (is.null(data)) fit$cohort else cohort_like(fit, data, average$env)
  if (is.null(cohort[["expected"]])) {
    stop_netsurv("argument", "The check needs a life table, but this fit has only rates at exit.")
  }
  size <- length(cohort$exit)
  rows <- if (!is.null(data)) cohort$rows
  patients <- function(own) {
    if (is.null(data)) {
      own_population(fit, own)
    } else {
      new_population(fit, data, "data", take(rows, own) %||% own)
    }
  }
  changes_in <- change_finder(cohort)
  groups <- if (is_given(average$by)) {
    by_groups(average$by, columns, rows)
  } else {
    # A row's number changes at each row that continues a patient.
    risk_groups(fit, patients(seq_len(size)), if (!is.null(changes_in)) changes_in(seq_len(size)))
  }
  if (!is.null(data)) {
    cohort <- standardise_cohort(cohort, groups)
  }
  if (!is.null(changes_in) && length(changes_in(groups$code %||% numeric(size))) > 0) {
    problem <- "A patient's rows are in different groups."
    stop_netsurv("changing", problem, "Give `by` columns that hold the values at diagnosis.")
  }
  is_counted <- find_population(is_from_diagnosis(cohort$entry), groups, NULL)
  counted <- which(is_counted %||% rep(TRUE, size))
  population <- patients(counted)
  population[c("weight", "group")] <- list(cohort[["weight"]][counted], groups$code[counted])
  target <- function(fit, question, average) {
    if (!is.null(changes_in) && is.null(data)) {
      check_constant_covariates(fit, question, changes_in, NULL, average)
    }
    list(groups = groups$table, populations = list(population))
  }
  rules <- list(
    estimator = "pohar_perme",
    integration = "exact",
    transform = "product_limit",
    standardize = "weights"
  )
  pohar_perme <- new_stpp(cohort, groups, find_cells(cohort, groups, "weights"), rules)
  list(
    fitted = curve_source(fit, "survival", average = list(target = target)),
    observed = curve_source(pohar_perme, "survival"),
    estimator = estimator_name(estimator_facts(rules, FALSE, cohort))
  )
}

# Each patient counts once, so the `later_rows` do not place the cuts.
risk_groups <- function(fit, population, later_rows) {
  x <- predict_matrix(fit$design, population$variables, population$size)
  values <- core_means(fit, x, "cumhaz", stats::median(fit$knots), units = seq_len(population$size))
  risk <- signif(values[[1]] + population$size * utils::tail(values[, 1], population$size), 10)
  if (length(unique(risk)) > 5) {
    cuts <- stats::quantile(risk[!seq_along(risk) %in% later_rows], 1:4 / 5, type = 1)
    risk <- findInterval(risk, cuts, left.open = TRUE)
  }
  find_groups(list(risk_group = rank_codes(risk)))
}

# The patients of `data`, read as the fit's were.
cohort_like <- function(fit, data, env) {
  reading <- fit$cohort[["reading"]]
  sources <- fit[["sources"]]
  if (is.null(reading) || is.null(sources) || length(fit$formula) < 3) {
    problem <- "This fit did not save how its patients were read, so it cannot read `data`."
    stop_netsurv("argument", problem, "Fit the model again, to data with one row for each patient.")
  }
  if (!inherits(fit, "netsurv_marginal")) {
    reading$standard <- NULL
  } else if (isTRUE(reading$is_weighted)) {
    warn_netsurv(
      "population",
      "This marginal model describes weighted patients, but `data` has no weights.",
      "The two sides can differ for that reason alone."
    )
  }
  rmap <- rlang::call2("list", !!!lapply(sources$strata, source_quosure))
  request <- list(
    formula = rlang::new_formula(fit$formula[[2]], 1, env),
    data = data,
    life_table = if (isTRUE(fit$cohort$is_observed)) "none" else fit$cohort$life_table,
    agediag = source_quosure(sources$agediag),
    datediag = source_quosure(sources$datediag),
    rmap = rlang::new_quosure(rmap, baseenv()),
    na.action = stats::na.omit
  )
  build_cohort(c(reading, request))
}
