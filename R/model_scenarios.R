# Checks that a measure reads what `at` sets. Otherwise the scenarios would differ in name only.

check_scenarios <- function(at, fit, question, is_model_only, arg = "at") {
  if (is.null(at)) {
    return(new_data_frame(list(), 1L))
  }
  if (rlang::is_bare_list(at)) {
    problem <- sprintf("The elements of `%s` must all have the same length.", arg)
    at <- blaming("argument", problem, data.frame(at, check.names = FALSE))
  }
  set <- names(check_data(at, arg))
  modelled <- modelled_variables(fit)
  placing <- if (!is_model_only) placing_variables(fit, question, set)
  read <- union(modelled, placing)
  known <- known_columns(fit)$variables
  made_from <- function(source, names) {
    if (source %in% names(known)) {
      Filter(function(name) is_made_from(known[[name]], known[[source]]), names)
    }
  }
  # `sex` may be set along with the model's `female`, so that one `at` serves every measure.
  is_set_through <- function(name) {
    !is_model_only && length(made_from(name, intersect(modelled, set))) > 0
  }
  unread <- Filter(Negate(is_set_through), setdiff(set, read))
  if (length(unread) > 0 || length(set) == 0) {
    user <- if (length(placing) > 0) "the model or its life table" else "the model"
    stop_netsurv(
      "newdata",
      sprintf("`%s` must set variables that %s uses, not %s.", arg, user, listing(code(unread))),
      paste0("This measure reads ", if (length(read) > 0) listing(code(read), 20) else "none", ".")
    )
  }
  if (reads_model(question)) {
    for (name in setdiff(intersect(set, placing), modelled)) {
      warn_half_set(name, made_from(name, setdiff(modelled, set)))
    }
  } else {
    follows_table <- unlist(lapply(intersect(placing, set), made_from, modelled))
    warn_model_unread(setdiff(set, c(placing, follows_table)), placing)
  }
  new_data_frame(as.list(at))
}

# The variables of the model's terms. `~ a + b - b` names `b`, but has no term in it.
modelled_variables <- function(fit) {
  of_design <- function(design) {
    factors <- attr(design$terms, "factors")
    calls <- if (length(factors) > 0) {
      as.list(attr(design$terms, "predvars"))[-1][rowSums(factors) > 0]
    }
    intersect(names(design$variables), unlist(lapply(calls, all.vars)))
  }
  unique(unlist(lapply(models_of(fit), function(model) of_design(model$design))))
}

# The rows of `at` and of the question's `at_other`, as many of each, and the columns to show.
scenario_pairs <- function(at, fit, question, is_model_only) {
  models <- models_of(fit)
  is_first_alone <- question$measure$is_net || !is.null(question[["at_other"]])
  own <- check_scenarios(at, if (is_first_alone) models[[1]] else fit, question, is_model_only)
  if (is.null(question[["at_other"]])) {
    return(list(own = own, shown = own))
  }
  other <- check_scenarios(question$at_other, models[[2]], question, TRUE, "at_other")
  unsaid <- setdiff(intersect(names(own), modelled_variables(models[[2]])), names(other))
  if (length(unsaid) > 0) {
    stop_netsurv(
      "argument",
      paste0("`at_other` must also say what the other causes' ", listing(code(unsaid)), " is."),
      "Repeat the values of `at`, or give `NA` to leave it as observed."
    )
  }
  size <- max(nrow(own), nrow(other))
  if (!all(c(nrow(own), nrow(other)) %in% c(1, size))) {
    stop_netsurv("argument", "`at_other` must have one row, or one for each row of `at`.")
  }
  extra <- if (nrow(other) > 1) stats::setNames(as.list(other), paste0("other_", names(other)))
  own <- take(own, rep_len(seq_len(nrow(own)), size))
  list(
    own = own,
    other = take(other, rep_len(seq_len(nrow(other)), size)),
    shown = new_data_frame(c(own, extra), size)
  )
}

# The variables that every one of the `scenarios` sets.
set_in_all <- function(scenarios) names(Filter(Negate(anyNA), scenarios))

# The variables that place a patient in the `question`'s life table, if it has one.
placing_variables <- function(fit, question, set) {
  table <- question$table
  if (is.null(table)) {
    return(NULL)
  }
  sources <- fit$sources
  columns <- union(names(known_columns(fit)$variables), set)
  of_stratum <- function(name) {
    mapped <- same_name(name, names(sources$strata))
    if (is.null(mapped)) same_name(name, columns) else all.vars(sources$strata[[mapped]]$expr)
  }
  used <- c(
    all.vars(sources$agediag$expr),
    if (!applies_to_all_years(table, question$is_reference)) all.vars(sources$datediag$expr),
    unlist(lapply(needed_strata(table, question$is_reference), of_stratum))
  )
  intersect(columns, used)
}

# Whether `x` is a recoding of `source`, as `female` is of `sex`, or an age group of the age.
is_made_from <- function(x, source) {
  code <- value_codes(x)
  source <- value_codes(source)
  sorted <- code[order(source)]
  if (!is.numeric(x)) {
    sorted <- match(sorted, unique(sorted))
  }
  # Anything is a function of values that are all different, so then it must keep their order.
  max(cross_codes(source, code)) == max(source) &&
    (max(source) <= length(source) / 2 || !is.unsorted(sorted) || !is.unsorted(rev(sorted)))
}

warn_half_set <- function(name, unset) {
  if (length(unset) > 0) {
    unset <- listing(code(unset))
    warn_netsurv(
      "scenario",
      paste0("`at` sets ", code(name), " for the life table alone: the model has ", unset, "."),
      paste("To change the excess hazard too, also set", unset, "in `at`.")
    )
  }
}

warn_model_unread <- function(unread, placing) {
  if (length(unread) > 0) {
    unread <- listing(code(unread))
    warn_netsurv(
      "scenario",
      sprintf("Expected life comes from the life table, so setting %s changes nothing.", unread),
      paste0("It reads ", listing(code(placing)), ". For each group's own expected life, use `by`.")
    )
  }
}
