# Damaged input must give a valid result or a netsurv_error.

withr::local_pdf(NULL)
withr::local_dir(withr::local_tempdir())

oddities <- list(
  NULL,
  NA,
  NaN,
  Inf,
  -Inf,
  -1,
  0,
  1e-300,
  1e300,
  2^31,
  numeric(),
  c(2, 1),
  "",
  "%s {x}",
  TRUE,
  1i,
  as.raw(1),
  factor("a"),
  list(),
  list(1, "a"),
  matrix(1:4, 2),
  data.frame(),
  as.Date("9999-01-01"),
  mean,
  ~x
)
pick <- function(choices) choices[[sample.int(length(choices), 1)]]

damage_frame <- function(data) {
  column <- pick(names(data))
  rows <- sample(nrow(data), pick(c(1, min(3, nrow(data)), nrow(data))))
  switch(
    sample.int(6, 1, prob = c(5, 1, 1, 1, 1, 1)),
    data[[column]] <- replace(as.vector(data[[column]]), rows, pick(oddities[2:10])),
    data[[column]] <- pick(list(as.character, factor, as.list, cbind, is.na))(data[[column]]),
    data[[column]] <- data[[column]][rep(1, nrow(data))],
    data[[column]] <- NULL,
    data <- data[seq_len(pick(0:3)), , drop = FALSE],
    data <- rbind.data.frame(data, data)
  )
  data
}

damage <- function(value) {
  if (is.data.frame(value) && runif(1) < 0.9) damage_frame(value) else pick(oddities)
}

fuzz_calls <- function() {
  cohort <- toy_cohort(80)[-1]
  rates <- toy_rates(years = 2000:2001)
  shared <- list(
    formula = Surv(entry, time, dead) ~ sex,
    data = cohort,
    life_table = rates,
    agediag = "age",
    datediag = "dx",
    weights = "w"
  )
  pp <- quietly(do.call(stpp, shared))
  marginal <- quietly(do.call(marginal_rs, c(shared, df = 2)))
  conditional <- quietly(on_toy(conditional_rs, cohort, Surv(time, dead) ~ age + sex, df = 2))
  file <- tempfile(fileext = ".csv")
  write.csv(rates, file)
  patients <- cohort[1:3, c("age", "sex", "dx")]
  at <- data.frame(sex = c("male", "female"))
  unsplit <- c(list(formula = Surv(time, dead) ~ sex), shared[-1])
  interval <- quietly(do.call(interval_rs, shared))
  report <- quietly(do.call(
    survival_report,
    c(unsplit, list(times = 1, periods = list(2000:2001, 2002:2004)))
  ))
  staged <- quietly(on_toy(conditional_rs, cohort, Surv(time, dead) ~ sex + stage, df = 1))
  causes <- both_causes(cause_cohort(150))$causes
  extract <- list(
    data = raw_extract[1:60, ],
    id = "person",
    born = "birth",
    diagnosed = "diagnosis",
    sex = "sex",
    icd10 = "icd10",
    end = "2014-12-31"
  )
  prepared <- quietly(do.call(prepare_cohort, c(extract, died = "last_contact")))
  codes <- list(alive = 1, dead = 2, lost = 3, unknown = 9)
  list(
    prepare_cohort = c(extract, list(last_seen = "last_contact", status = "vital", codes = codes)),
    prepare_cohort = c(
      extract,
      list(died = "last_contact", sites = cancer_sites()[c(10, 18, 20), ])
    ),
    cohort_rules = list(),
    cancer_sites = list(),
    site_standards = list(sites = cancer_sites()[1:5, ]),
    exclusions = list(patients = prepared),
    data_quality = list(patients = prepared, by = "region"),
    interval_rs = shared,
    interval_rs = c(unsplit, list(estimator = "hakulinen", potential = "time")),
    survival_report = c(unsplit, list(times = 1, standard = icss(1), totals = "sex")),
    survival_report = c(unsplit, list(times = 1, estimator = "ederer2", periods = list(2000:2004))),
    report_rules = list(),
    smr = c(shared[!names(shared) %in% c("weights", "standard")], breaks = 1),
    time_to_cure = list(
      fit = conditional,
      probability = 0.5,
      rule = "conditional",
      standardize = TRUE
    ),
    standardize_rs = list(fit = conditional, times = 2, type = "rmst", discount = 0.035),
    hazard_ratios = list(fit = conditional, times = 1, at = list(age = 60)),
    create_release = list(folder = file),
    run_release = setNames(list(file), names(formals(run_release))[[1]]),
    release_style = list(labels = c(sex = "Sex")),
    release_words = list(),
    audit_release = list(release = report),
    read_seer = list(file = file),
    survival_trend = c(unsplit, time = 1),
    league_table = list(report = regional_report(times = 1)),
    cancer_prevalence = list(formula = ~sex, patients = prepared, on = "2014-12-31"),
    published_estimates = list(
      x = tidy(report)[c("sex", "period", "time", "estimate")],
      source = "A"
    ),
    derive = list(estimates = predict(marginal, 1:2), fun = sum),
    derive_estimates = list(estimates = predict(pp, 1:2), fun = sum),
    mediate_rs = list(fit = staged, times = 2, exposure = at, mediator = stage ~ sex),
    competing_risks = causes,
    standardize_rs = list(
      fit = do.call(competing_risks, causes),
      times = 2,
      type = "crude_other",
      at = at,
      at_other = at
    ),
    check_fit = list(fit = conditional, by = "sex", data = cohort),
    without_patients = list(fit = conditional),
    survival_index = list(report = report, over = "sex"),
    survival_index = list(report = report, weights = cbind(at, weight = 1:2)),
    as_report = list(x = report),
    compare_reports = list(new = report, old = report),
    write_report = list(report = report, file = tempfile(fileext = ".csv"), overwrite = TRUE),
    hybrid = list(start = 2002, end = 2004, diagnosed_from = 2001),
    nordcan_standard = list(),
    standards_by = list(column = "sex", male = icss(1), .default = icss(2)),
    avoidable_deaths = list(fit = conditional, times = 2, at = at[1, , drop = FALSE]),
    pool_fits = list(fits = list(pp, pp)),
    conditional_rs = c(unsplit, df = 2, scale = "log_hazard"),
    marginal_rs = c(unsplit, df = 3, cure = TRUE),
    predict.netsurv_interval = list(object = interval, times = 2),
    quantile.netsurv_fit = list(x = pp, probs = 0.25),
    stpp = shared,
    stpp = c(
      shared,
      list(reference = rates, integration = "exact", standard = age_standard(60, 1:2))
    ),
    net_logrank = shared,
    check_cohort = shared,
    mrsprep = c(shared, breaks = 1),
    marginal_rs = c(shared, df = 2),
    marginal_rs = list(formula = ~sex, data = quietly(do.call(mrsprep, c(shared, breaks = 4)))),
    conditional_rs = c(list(formula = Surv(time, dead) ~ age + sex, df = 2), shared[-1]),
    standardize_rs = list(fit = conditional, times = 2, type = "life_lost", data = patients),
    standardize_rs = list(fit = conditional, at = patients["sex"], contrast = "ratio"),
    sensitivity = list(fit = marginal, times = 1, df = 2, split = 1),
    life_table = list(x = rates),
    read_life_table = list(file = file),
    read_life_table = list(file = data.frame(file, rows = "2:50", age = "B", rate = "E")),
    life_table = list(x = full_table()),
    life_table = list(x = data.frame(age = 0:104, deaths = 2 + 0:104, population = 5000)),
    smooth_life_table = list(x = in_bands(expected_counts(1e6, 2000:2001))),
    icss = list(standard = 1),
    age_standard = list(breaks = 60, from = cohort$age),
    standard_weights = list(strata = cohort["stage"], by = cohort["sex"]),
    simulate_cohort = list(n = 20, life_table = rates, age = 60, covariates = cohort[1:20, 3:4]),
    example_data = list(name = "none"),
    predict.netsurv_stpp = list(object = pp, times = 1, newdata = patients[1, ]),
    predict.netsurv_model = list(object = conditional, type = "crude_other", newdata = patients),
    summary.netsurv_stpp = list(object = pp),
    summary.netsurv_model = list(object = marginal),
    tidy.netsurv_model = list(x = marginal),
    autoplot.netsurv_fit = list(object = pp)
  )
}

has_nan <- function(x) {
  if (is.list(x)) any(vapply(unclass(x), has_nan, TRUE)) else is.double(x) && any(is.nan(x))
}

# The numbers that a user would go on to read.
shown_numbers <- function(result) {
  if (inherits(result, "netsurv_stpp")) {
    lapply(stpp_types, function(type) summary(result, type = type))
  } else if (inherits(result, "netsurv_model")) {
    # An unconverged fit has warned, so nothing that it gives is silent.
    if (result$converged) list(summary(result), tidy(result), glance(result))
  } else if (inherits(result, "netsurv_life_table")) {
    summary(result)
  } else if (inherits(result, "netsurv_cohort")) {
    # The user's own columns pass through as they are.
    derived(result)
  } else if (inherits(result, "ggplot")) {
    result$data
  } else {
    result
  }
}

test_that("damaged input gives a valid result or a netsurv_error", {
  withr::local_seed(as.integer(Sys.getenv("NETSURV_FUZZ_SEED", "1")))
  calls <- fuzz_calls()
  reexported <- c("Surv", "tidy", "glance", "autoplot")
  expect_true(all(getNamespaceExports("netsurv") %in% c(names(calls), reexported)))
  faults <- character()
  results <- 0
  for (index in rep(seq_along(calls), 50)) {
    name <- names(calls)[[index]]
    arguments <- calls[[index]]
    # A method is reached only through an object of its class.
    open <- setdiff(
      c(names(formals(get(name))), names(arguments)),
      c("...", if (grepl(".", name, fixed = TRUE)) c("x", "object"))
    )
    target <- pick(c(open, rep(intersect(names(Filter(is.data.frame, arguments)), open), 8)))
    arguments[target] <- list(damage(arguments[[target]]))
    fault <- tryCatch(
      {
        shown <- quietly(shown_numbers(do.call(name, arguments)))
        results <- results + 1
        # These give the user's own table back, where NaN withholds a figure.
        is_own <- name %in% c("as_report", "league_table") && has_nan(arguments[[target]])
        if (has_nan(shown) && !is_own) "NaN"
      },
      error = function(error) {
        is_proper <- inherits(error, "netsurv_error") && !inherits(error, "netsurv_error_internal")
        if (!is_proper) conditionMessage(error)
      },
      warning = conditionMessage
    )
    if (!is.null(fault)) {
      faults <- c(faults, paste(name, target, substr(deparse1(arguments[[target]]), 1, 40), fault))
    }
  }
  expect_equal(unique(faults), character())
  expect_gt(results, 100)
})
