# Checks the arguments that describe a model.

# What a printout calls each scale, and the `exp()` of a coefficient on it.
model_scales <- list(
  log_cumhaz = NULL,
  log_hazard = "log-hazard",
  log_odds = "log-odds",
  probit = "probit"
)

check_df <- function(df, arg, size = 1) {
  valid <- function(x) is_whole(x) & x >= 1 & x <= limits$df
  check_numbers(unlist(df), arg, paste("whole numbers from 1 to", limits$df), valid, size)
}

# The terms of a formula's right side, each named by its sorted variables so that `a:b` is `b:a`.
term_keys <- function(formula) {
  factors <- attr(blaming("formula", "Cannot read the formula.", stats::terms(formula)), "factors")
  key <- function(term) paste(sort(rownames(factors)[factors[, term] > 0]), collapse = ":")
  vapply(colnames(factors), key, "")
}

# Checks the arguments about splines. `right_side` is the formula's, with any terms of `tvc`
# that it lacks.
model_request <- function(formula, df, knots, tvc, df_tvc, scale, cure, knots_tvc, boundary_knots) {
  form <- list(
    scale = check_choice(scale, names(model_scales), "scale"),
    cure = check_flag(cure, "cure")
  )
  if (cure && form$scale != "log_cumhaz") {
    stop_netsurv("argument", 'A cure model needs `scale = "log_cumhaz"`.')
  }
  right_side <- formula[-2]
  if (!is.null(tvc) && !rlang::is_formula(tvc, lhs = FALSE)) {
    stop_netsurv("argument", "`tvc` must be a one-sided formula, such as `~ sex`.")
  }
  varying <- if (!is.null(tvc)) term_keys(tvc)
  main <- term_keys(right_side)
  for (term in names(varying)[!varying %in% main]) {
    right_side[[2]] <- call("+", right_side[[2]], str2lang(term))
  }
  check_no_special_terms(right_side)
  boundary <- if (!is.null(boundary_knots)) {
    valid <- function(x) x > 0 & x <= limits$years & diff(log(x)) > 1e-6
    what <- "two positive times in years, in order"
    check_numbers(boundary_knots, "boundary_knots", what, valid, 2)
  }
  list(
    right_side = right_side,
    main = main,
    form = form,
    df = check_df(df, "df"),
    knots = check_knots(knots, "knots", boundary),
    boundary_knots = boundary,
    knots_tvc = stats::setNames(knots_for_terms(knots_tvc, names(varying), boundary), varying),
    df_tvc = stats::setNames(df_for_terms(df_tvc, names(varying)), varying)
  )
}

check_knots <- function(knots, arg, boundary) {
  if (is.null(knots)) {
    return(NULL)
  }
  span <- boundary %||% c(0, limits$years)
  valid <- function(x) {
    x > 0 & x >= span[[1]] * (1 - 1e-9) & x <= span[[2]] * (1 + 1e-9) & length(x) <= limits$df + 1
  }
  what <- paste("at most", limits$df + 1, "positive times in years")
  within <- if (!is.null(boundary)) ", within `boundary_knots`"
  sort(check_numbers(knots, arg, paste0(what, within), valid))
}

squeeze <- function(text) gsub("[ `]", "", text)

# A list with the knots of each of the `terms`, or `NULL` for one that goes by `df_tvc`.
knots_for_terms <- function(knots, terms, boundary) {
  if (!is.list(knots) && (is.null(knots) || length(terms) > 0)) {
    knots <- rep(list(knots), length(terms))
  }
  is_named <- rlang::is_named(knots) && !anyDuplicated(names(knots))
  fits <- if (is_named) {
    all(squeeze(names(knots)) %in% squeeze(terms))
  } else {
    length(knots) == length(terms)
  }
  if (!is.list(knots) || !fits || (!is_named && !is.null(names(knots)))) {
    stop_netsurv(
      "argument",
      "`knots_tvc` must be times for all the terms of `tvc`, or a list of them by term.",
      if (length(terms) > 0) paste0("The terms are: ", listing(terms), ".") else "Give `tvc` too."
    )
  }
  if (is_named) {
    knots <- knots[match(squeeze(terms), squeeze(names(knots)))]
  }
  lapply(unname(knots), check_knots, "knots_tvc", boundary)
}

df_for_terms <- function(df_tvc, terms) {
  values <- check_df(df_tvc, "df_tvc", NULL)
  if (!is.null(names(df_tvc)) && length(values) == length(df_tvc)) {
    place <- match(squeeze(terms), squeeze(names(df_tvc)))
    if (!anyNA(place) && length(place) == length(values)) {
      return(values[place])
    }
  } else if (length(values) %in% c(1, length(terms))) {
    return(rep_len(values, length(terms)))
  }
  stop_netsurv(
    "argument",
    "`df_tvc` must be one number, or one for each term of `tvc`.",
    paste0("The terms are: ", listing(terms), ".")
  )
}

# The survival package's special terms would be fitted here as ordinary covariates.
check_no_special_terms <- function(right_side) {
  called <- setdiff(all.names(right_side), all.vars(right_side))
  remedies <- c(
    strata = "For a baseline of its own in each stratum, put the variable in `formula` and `tvc`.",
    tt = "For an effect that changes with time, use `tvc`.",
    frailty = "There are no frailty models. For errors that allow for clusters, use `cluster`.",
    cluster = "Give the variable as the argument `cluster`.",
    pspline = "Penalties are not applied. Use `splines::ns()`.",
    ridge = "Penalties are not applied. Name each covariate."
  )
  for (name in intersect(sub("^frailty\\..*", "frailty", called), names(remedies))) {
    stop_netsurv("formula", paste0("A model cannot have a `", name, "()` term."), remedies[[name]])
  }
}
