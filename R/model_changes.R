# An average takes each patient's first row, and holds its values for life. These checks stop that
# from passing for the patients' own course when a value changes between their rows.

# `changes_in` comes from `change_finder()`, and `at` names the columns that the scenarios set.
check_constant_covariates <- function(fit, question, changes_in, at, average) {
  counts_deaths <- isTRUE(average[["counts_deaths"]])
  changes <- changing_variables(fit, question, changes_in, fixed = if (!counts_deaths) at)
  if (length(changes) == 0) {
    return(invisible())
  }
  names <- listing(code(names(changes)))
  problem <- sprintf(
    paste(
      "A patient's rows differ in %s,",
      "but an average over patients would hold each at one value for life."
    ),
    names
  )
  where <- if (question$is_competing) "`at`, and any `at_other`," else "`at`"
  remedy <- paste("Set", names, "with", where, "in `standardize_rs()`.")
  if (!is.null(average[["data"]])) {
    return(warn_netsurv("changing", problem, remedy))
  }
  rows <- show_rows(seq_along(fit$cohort$exit) %in% changes[[1]], rows = fit$cohort$rows)
  remedies <- c(
    remedy,
    if (counts_deaths) {
      paste(
        paste(
          "Avoidable deaths need the patients' observed covariates,",
          "so they cannot be estimated here."
        ),
        'Contrast two scenarios with `type = "allcause"`.'
      )
    },
    if (is.null(fit$cohort$cluster)) {
      "If these rows are different patients, give their identifier as `cluster`."
    }
  )
  stop_netsurv("changing", c(problem, rows), remedies)
}

# For each variable that `question` reads and that is not `fixed`, the rows at which it changes.
changing_variables <- function(fit, question, changes_in, fixed) {
  known <- known_columns(fit)$variables
  # A variable may change while what is made of it does not, as in `I(age - entry)`.
  of_term <- function(expr, value) {
    names <- setdiff(intersect(all.vars(expr), names(known)), fixed)
    changes <- Filter(length, lapply(known[names], changes_in))
    if (length(changes) > 0 && length(changes_in(value)) > 0) changes
  }
  of_model <- function(model) {
    delayedAssign("frame", own_frame(model))
    terms <- as.list(attr(model$design$terms, "predvars"))[-1]
    lapply(seq_along(terms), function(place) of_term(terms[[place]], frame[[place]]))
  }
  needed <- needed_strata(question$table, question$is_reference)
  changes <- c(
    if (reads_model(question)) do.call(c, unname(lapply(models_of(fit), of_model))),
    lapply(intersect(needed, names(fit$sources$strata)), function(name) {
      of_term(fit$sources$strata[[name]]$expr, fit$cohort$strata[[name]])
    })
  )
  join_by_name(changes)
}

reads_model <- function(question) {
  question$measure$type != "expected_life" || question$given > 0 || question$is_competing
}

# `subset`, `weights` and `by` may well mean the value at diagnosis, so these only warn.
warn_changing_choices <- function(fit, changes_in, average, columns) {
  rows <- evaluate_subset(average[["subset"]], columns)
  choices <- list(
    # One that picks first rows alone says so itself.
    subset = if (any(fit$cohort$entry[rows] > 0)) seq_len(nrow(columns)) %in% rows,
    weights = evaluate_column(average[["weights"]], columns, "weights"),
    by = find_groups(
      covariate_frame(grouping_formula(average[["by"]], columns), columns, NULL)$frame
    )$code
  )
  for (arg in names(Filter(function(x) length(x) > 0 && length(changes_in(x)) > 0, choices))) {
    warn_netsurv(
      "changing",
      paste(code(arg), "changes between a patient's rows. Only its value at diagnosis is used."),
      "Use a column that is the same on all of a patient's rows."
    )
  }
}

# What `print()` says in place of the average, from the `error` that refused it.
print_no_average <- function(error) {
  note <- "The average survival is left out. Use `standardize_rs()` with `at`."
  writeLines(c("", note, error$message[[1]]))
}
