# The multinomial model of a mediator.

# Gives the mediator's `levels`, the coefficients' `vcov()`, the fit's rows' `influence()` on them,
# and the `shares(scenario, rows)` under a row of `exposure`.
fit_mediator <- function(fit, formula, exposure, env) {
  levels <- mediator_levels(fit, formula, exposure)
  right_side <- formula[-2]
  covariates <- covariate_frame(right_side, own_data(fit, all.vars(right_side), env), NULL)
  remedy <- "Fill them in, or leave those rows out of the fit."
  missing_rows(covariates$frame, stats::na.fail, fit$cohort$rows, remedy)
  patterns <- find_groups(covariates$variables)
  request <- list(right_side = right_side, main = term_keys(right_side), df_tvc = numeric())
  built <- build_design(list(frames = list(main = covariates)), request, patterns$first)
  design <- built$design
  if (is_clustered(fit)) {
    check_no_lone_cluster(fit$cohort, built$x, design, patterns$code, "mediator")
  }
  x <- cbind(1, plain_matrix(built$x, design))
  weight <- mediator_weights(fit$cohort)
  check_levels_met(fit, exposure, levels, weight > 0)
  size <- nrow(x)
  cell <- patterns$code + size * (levels$code - 1)
  counts <- matrix(totals_by(cell, weight, size * nrow(levels$table)), size)
  decomposition <- qr(x[rowSums(counts) > 0, , drop = FALSE])
  kept <- sort(decomposition$pivot[seq_len(decomposition$rank)])
  check_parameters(length(kept) * (ncol(counts) - 1))
  top <- call_core(rust_fit_multinomial, 0, list(design = x[, kept, drop = FALSE], counts = counts))
  if (!top$converged) {
    stop_netsurv("convergence", "The mediator's model has not converged.", "Give it fewer terms.")
  }
  shares_at <- function(x) {
    own <- list(design = x[, kept, drop = FALSE], coefficients = top$coefficients)
    probabilities <- matrix(call_core(rust_multinomial_shares, 0, own), nrow(x))
    list(design = own$design, probabilities = probabilities)
  }
  bread <- matrix(top$variance, length(top$coefficients))
  influence <- function() {
    mediator_scores(shares_at(x), patterns$code, levels$code, weight) %*% bread
  }
  list(
    levels = levels$table,
    vcov = function() {
      if (fit$is_robust) crossprod(rowsum(influence(), fit$cohort$cluster)) else bread
    },
    influence = influence,
    shares = function(scenario, rows) {
      used <- unique(patterns$code[rows])
      own <- list(size = length(used), variables = take(design$variables, patterns$first[used]))
      own <- apply_scenario(own, built, take(exposure, scenario), "exposure")
      x_at <- cbind(1, plain_matrix(predict_matrix(design, own$variables, own$size), design))
      check_estimable(x_at, decomposition, kept)
      take(shares_at(x_at), match(patterns$code[rows], used))
    }
  )
}

mediator_levels <- function(fit, formula, exposure) {
  refuse <- function(...) stop_netsurv("mediator", ...)
  if (!rlang::is_formula(formula, lhs = TRUE) || !is.symbol(formula[[2]])) {
    refuse("`mediator` must be a formula with one column on its left, such as `stage ~ sex + age`.")
  }
  name <- as.character(formula[[2]])
  subject <- paste("The mediator", code(name))
  if (!name %in% modelled_variables(fit)) {
    refuse(paste(subject, "is not in the model."), "Add it to the fit's formula.")
  }
  values <- fit$design$variables[name]
  if (is.matrix(values[[1]]) || length(continuous_terms(values)) > 0) {
    refuse(paste(subject, "is continuous."), "Cut it into a few categories first.")
  }
  if (name %in% c(names(exposure), all.vars(formula[[3]]))) {
    refuse(paste(subject, "cannot be in `exposure`, or on the right side of `mediator`."))
  }
  differing <- names(Filter(function(x) length(unique(x)) > 1, exposure))
  if (!any(differing %in% all.vars(formula[[3]]))) {
    refuse(sprintf(
      "The right side of `mediator` must have the exposure, %s.",
      listing(code(differing))
    ))
  }
  find_groups(values)
}

# Survivors would have a milder mix of the mediator than the newly diagnosed. The mean weight is 1.
mediator_weights <- function(cohort) {
  is_counted <- find_population(is_from_diagnosis(cohort$entry), find_groups(NULL), NULL)
  weight <- (cohort[["weight"]] %||% rep(1, length(cohort$exit))) * (is_counted %||% TRUE)
  weight / mean(weight[weight > 0])
}

check_levels_met <- function(fit, exposure, levels, is_counted) {
  known <- fit$design$variables
  discrete <- setdiff(intersect(names(exposure), names(known)), continuous_terms(known))
  for (row in 1:2) {
    scenario <- Filter(Negate(anyNA), take(exposure[discrete], row))
    values <- conform_variables(fit$design, scenario, "exposure", names(scenario))
    is_in <- Reduce(`&`, Map(`%in%`, known[names(values)], values), is_counted)
    absent <- setdiff(seq_len(nrow(levels$table)), levels$code[is_in])
    if (length(absent) > 0) {
      level <- describe_rows(take(levels$table, absent[[1]]))
      stop_netsurv(
        "mediator",
        sprintf("No patient with %s has %s.", describe_rows(scenario), level),
        "Merge that level of the mediator with another."
      )
    }
  }
}

# The columns that are not `kept` followed from the others in the data, and must do so here too.
check_estimable <- function(x, decomposition, kept) {
  rank <- seq_len(decomposition$rank)
  triangle <- qr.R(decomposition)[rank, order(decomposition$pivot), drop = FALSE]
  implied <- x[, kept, drop = FALSE] %*% solve(triangle[, kept, drop = FALSE], triangle)
  if (any(abs(implied - x) > 1e-6 * (1 + abs(x)))) {
    stop_netsurv(
      "mediator",
      "The data do not tell the mediator's distribution for every patient under both exposures.",
      "Some group has one exposure only. Take an interaction out of `mediator`, or use `subset`."
    )
  }
}

# Each row's score, level by level.
mediator_scores <- function(shares, pattern, level, weight) {
  design <- shares$design[pattern, , drop = FALSE]
  of_level <- function(k) design * (weight * ((level == k) - shares$probabilities[pattern, k]))
  do.call(cbind, lapply(seq_len(ncol(shares$probabilities))[-1], of_level))
}
