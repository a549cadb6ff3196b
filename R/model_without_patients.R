#' A fit that can leave the registry
#'
#' A fit holds its patients' times and covariates. This gives one that holds only the model, so that
#' it can be shared or published. It can `predict()` for `newdata`, and [standardize_rs()] or
#' [check_fit()] over `data`, with the same results. What needs the fit's own patients is an error.
#'
#' @section What it can still reveal:
#' * **Knots.** By default those in time are the first, the last and some centiles of the times of
#'   death. Those of `splines::ns(age, 3)` are the lowest, the highest and some centiles of the
#'   ages. Each may be one patient's own value, though nothing says whose. So may a summary in the
#'   formula, such as `max(age)`. To avoid them, give round `knots`, `knots_tvc` and
#'   `boundary_knots`, and the spline's `knots` and `Boundary.knots`.
#' * **The levels of factors**, and the coefficient of a level that few patients have.
#' * **Totals** of patients, deaths, clusters, person-years and dropped rows, and the length of
#'   follow-up, rounded up. Patterns of covariates stay only if five or more patients have each.
#'
#' Your registry's own disclosure rules still apply.
#'
#' @param fit A fit from [conditional_rs()], [marginal_rs()] or [competing_risks()], or
#'   [pool_fits()] of such fits.
#' @return A fit of the same class.
#' @examples
#' fit <- conditional_rs(Surv(years, dead) ~ age + stage, registry, survival::survexp.us,
#'   age, diagnosed
#' )
#' shared <- without_patients(fit)
#' predict(shared, 5, newdata = data.frame(age = 70, stage = "regional"))
#' standardize_rs(shared, 5, data = registry[1:100, ])
#' @export
without_patients <- function(fit) {
  if (missing(fit) || !inherits(first_fit(fit), c("netsurv_model", "netsurv_competing"))) {
    stop_netsurv(
      "argument",
      "`fit` must be a model. A non-parametric curve steps at its patients' own times.",
      "Share the table that `predict()` gives."
    )
  }
  if (inherits(fit, "netsurv_pooled")) {
    return(replace(fit, "fits", list(lapply(pooled_fits(fit), without_patients))))
  }
  if (is_without_patients(fit)) {
    return(fit)
  }
  if (inherits(fit, "netsurv_competing")) {
    shared <- join_causes(lapply(fit$causes, bare_model, NULL))
    shared[c("cohort", "vcov", "clusters")] <- list(
      bare_cohort(fit),
      fit_vcov(fit),
      cluster_count(fit)
    )
    return(shared)
  }
  fit <- open_fit(fit)
  bare_model(fit, common_patterns(fit))
}

# Only what is named here is kept, so that a new field cannot leak.
bare_model <- function(fit, patterns) {
  settings <- c("format_version", "df", "given_knots", "boundary_knots", "form", "is_robust")
  results <- c(
    "patients",
    "knots",
    "coefficients",
    "vcov",
    "fineness",
    "log_likelihood",
    "log_knots"
  )
  diagnostics <- c("iterations", "decrement", "converged", "doubts", "fault")
  design <- bare_design(fit, patterns$rows)
  formula <- stats::as.formula(call("~", fit$formula[[2]]), environment(design$terms))
  formula[seq_along(fit$formula)] <- as.list(fit$formula)
  replaced <- list(
    call = NULL,
    clusters = cluster_count(fit),
    cluster_fault = saved_cluster_fault(fit),
    formula = check_no_patients(formula, fit),
    cohort = bare_cohort(fit),
    design = design,
    sources = bare_sources(fit),
    patterns = if (!is.null(patterns)) {
      list(table = patterns$table, rows = seq_along(patterns$rows))
    },
    negative_hazard = if (!is.null(fit$negative_hazard)) signif(fit$negative_hazard, 1),
    cell_groups = if (!is.null(fit$cell_groups)) 1L,
    breaks = if (!is.null(fit$breaks)) numeric()
  )
  kept <- intersect(c(settings, results, diagnostics), names(fit))
  structure(c(fit[kept], replaced), class = class(fit))
}

bare_cohort <- function(fit) {
  cohort <- fit$cohort
  list(
    description = c(describe_patients(fit), "The fit holds none of their data."),
    life_table = cohort[["life_table"]],
    is_observed = cohort[["is_observed"]],
    reading = cohort[["reading"]],
    exit = ceiling(2 * max(cohort$exit) / end_margin) / 2,
    dead = sum(cohort$dead),
    dropped = cohort$dropped
  )
}

# The fit's patterns, if each is many patients' in every variable.
common_patterns <- function(fit) {
  groups <- find_groups(fit$design$variables)
  is_first <- (fit$cohort[["entry"]] %||% 0) == 0
  code <- (groups$code %||% rep(1L, length(fit$cohort$exit)))[is_first]
  is_common <- identical(nrow(groups$table), nrow(fit$patterns$table)) &&
    min(tabulate(code, nrow(groups$table))) >= 5
  if (is_common) fit$patterns
}

# The `rows` of the `columns`, without their names. With none, a factor still shows its levels.
column_forms <- function(columns, rows = NULL) {
  form <- function(x) {
    own <- rows %||% if (is.factor(x)) match(levels(droplevels(x)), x) else integer()
    x <- take(x, own)
    known <- intersect(names(attributes(x)), c("class", "levels", "dim", "tzone", "units"))
    `attributes<-`(x, attributes(x)[known])
  }
  lapply(columns, form)
}

bare_design <- function(fit, rows) {
  design <- fit$design
  kept <- setdiff(names(design), c("terms", "variables", "computed", "probe"))
  terms <- design$terms
  own <- bare_expression(attr(terms, "predvars"), environment(terms), names(design$variables))
  attr(terms, "predvars") <- own$expr
  environment(terms) <- own$env
  shared <- design[kept]
  shared$terms <- check_no_patients(terms, fit)
  shared$variables <- column_forms(design$variables, rows)
  shared$probe <- list(rows = integer(), x = design$probe$x[0, , drop = FALSE])
  # Without patients to try them on, a term that changes with its data could no longer be caught.
  some <- spread_rows(length(fit$cohort$exit), min(length(fit$cohort$exit) %/% 2, 200))
  on_some <- predict_matrix(shared, take(design$variables, some), length(some))
  if (!isTRUE(all.equal(on_some, take(own_matrix(fit), some)))) {
    problem <- "A term of the formula changes with the data."
    stop_netsurv("formula", problem, "Compute that term as a column of `data`, and fit again.")
  }
  shared
}

bare_sources <- function(fit) {
  sources <- fit[["sources"]]
  if (is.null(sources)) {
    return(NULL)
  }
  bare <- function(source) {
    if (!is.null(source)) {
      check_no_patients(bare_expression(source$expr, source$env, names(sources$variables)), fit)
    }
  }
  list(
    agediag = bare(sources$agediag),
    datediag = bare(sources$datediag),
    strata = lapply(sources$strata, bare),
    variables = column_forms(sources$variables),
    labels = sources$labels
  )
}

# `expr` with the value of each part that reads none of the `columns`, and an `env` with the rest of
# what it reads. So `mean(ages)` keeps one number.
bare_expression <- function(expr, env, columns) {
  fold <- function(expr) {
    if (!is.call(expr) || rlang::is_call(expr, c("~", "function", "::", ":::"))) {
      return(expr)
    }
    value <- if (!any(names_read(expr) %in% columns)) {
      tryCatch(suppressWarnings(eval(expr, env)), error = function(error) NULL)
    }
    if (is.atomic(value) && !is.null(value)) {
      return(unname(value))
    }
    for (place in which(vapply(as.list(expr), is.call, TRUE))) {
      expr[[place]] <- fold(expr[[place]])
    }
    expr
  }
  expr <- fold(expr)
  names <- setdiff(intersect(names_read(expr), names(env)), columns)
  values <- lapply(mget(as.character(names), env), portable_value, is_thorough = TRUE)
  list(expr = expr, env = list2env(values, parent = baseenv()))
}

# Refuses an `object` that has, at any depth, as many values as there are patients, or many of
# theirs.
check_no_patients <- function(object, fit) {
  cohort <- fit$cohort
  sizes <- length(cohort$exit) + c(0, sum(cohort$dropped))
  columns <- c(cohort["exit"], known_columns(fit)$variables)
  own <- unlist(Filter(is.double, columns), use.names = FALSE)
  own <- own[own != round(own, 2)]
  seen <- list()
  holds <- function(x) {
    if (is.environment(x)) {
      is_done <- identical(x, topenv(x)) || any(vapply(seen, identical, TRUE, x))
      seen <<- c(seen, x)
      return(
        !is_done &&
          !identical(x, emptyenv()) &&
          holds(list(as.list.environment(x, all.names = TRUE), parent.env(x)))
      )
    }
    parts <- if (is.function(x)) {
      environment(x)
    } else if (is.list(x) || is.call(x)) {
      as.list(x)
    }
    is_theirs <- is.atomic(x) && (NROW(x) %in% sizes || (is.double(x) && sum(x %in% own) > 20))
    is_theirs || typeof(x) == "..." || any(vapply(c(parts, attributes(x)), holds, TRUE))
  }
  if (holds(object)) {
    stop_netsurv(
      "formula",
      "The fit's formula reads patients' values from outside `data`, so they cannot be taken out.",
      "Compute that term as a column of `data`, and fit again."
    )
  }
  object
}
