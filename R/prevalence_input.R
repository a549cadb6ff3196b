# Checks what `cancer_prevalence()` is given.

prevalence_remedy <- 'Use `prepare_cohort()` with `id` and `rules = cohort_rules("prevalence")`.'

prevalence_account <- function(patients) {
  account <- cohort_account(check_data(patients, "patients"))
  if (is.null(account)) {
    stop_netsurv(
      "argument",
      "`patients` must be a prepared cohort, or some of its rows.",
      c(prevalence_remedy, "Do any `merge()` or `rbind()` before that.")
    )
  }
  account
}

# Says whether it warned.
warn_survival_cohort <- function(rules, patients) {
  faults <- c(
    if (!has_every_age(rules)) paste0("It has only ages ", say_span(rules$ages), "."),
    if (rules$multiple != "all") "It leaves out later tumours.",
    if (rules$zero_days == "exclude") "It leaves out those with zero days of follow-up.",
    if (!"person_number" %in% names(patients)) {
      "It does not say who is the same person, so each tumour counts as one."
    }
  )
  if (length(faults) > 0) {
    problem <- "This is a cohort for survival, so it gives the wrong prevalence."
    warn_netsurv("survival_cohort", c(problem, faults), prevalence_remedy)
  }
  length(faults) > 0
}

prevalence_frame <- function(formula, patients) {
  if (!rlang::is_formula(formula, lhs = FALSE, scoped = TRUE)) {
    stop_netsurv("formula", "`formula` must look like `~ site + sex`, or `~ 1` for no groups.")
  }
  terms <- blaming("formula", "Cannot read the formula.", stats::terms(formula))
  terms <- rlang::as_quosures(as.list(attr(terms, "variables"))[-1], environment(formula))
  column <- function(term) {
    values <- evaluate_column(term, patients, "formula")
    labels <- column_labels_of(term, patients, "formula")
    if (length(labels) > 0 && all(values %in% c(labels, NA))) {
      values <- label_codes(values, sort(labels))
    }
    if (anyNA(values) && !is.matrix(values)) {
      values <- addNA(as.factor(values))
      levels(values)[is.na(levels(values))] <- say("label.missing")
    }
    readable_labels(values)
  }
  new_data_frame(lapply(as.list(rlang::quos_auto_name(terms)), column), nrow(patients))
}

# The tumours as the core takes them.
prevalence_tumours <- function(patients, account) {
  has_persons <- identical(account$rules[["totals"]], "first") ||
    "person_number" %in% names(patients)
  numbers <- c("years", "dead", "age", "diagnosed", "person_number"[has_persons])
  columns <- plain_columns(patients, c(numbers, "site", "sex"))
  is_sound <- function(name) {
    x <- columns[[name]]
    switch(
      name,
      site = ,
      sex = !is.null(x) && is_flat(x),
      diagnosed = inherits(x, "Date") && isTRUE(all(is_plausible_day(as.double(x)))),
      dead = (is.numeric(x) || is.logical(x)) && all(x %in% 0:1),
      is.numeric(x) && isTRUE(all(x >= 0 & (x < 1000 | name == "person_number")))
    )
  }
  lost <- Filter(Negate(is_sound), c(numbers, "site", "sex"))
  if (length(lost) > 0) {
    stop_netsurv(
      "column",
      paste0("These columns of the cohort were dropped or changed: ", listing(code(lost)), "."),
      "Keep them as `prepare_cohort()` made them."
    )
  }
  diagnosed <- as.double(columns$diagnosed)
  person <- columns[["person_number"]] %||% seq_along(diagnosed)
  site <- rank_codes(columns$site)
  site_age <- cross_codes(site, findInterval(columns$age, c(60, 70)) + 1L)
  strata <- list(
    cross_codes(site_age, rank_codes(columns$sex)),
    site_age,
    site,
    rep(1L, length(site))
  )
  exit <- floor(diagnosed + columns$years * days_per_year + 1e-6)
  is_followed <- columns$dead == 0 & exit + exit_slack(account$precision) >= account$end
  list(
    person = as.vector(vctrs::vec_group_id(person)),
    diagnosed = as.integer(floor(diagnosed)),
    exit = as.integer(replace(exit, is_followed, account$end)),
    dead = as.integer(columns$dead),
    strata = lapply(strata, function(code) list(code = code))
  )
}

# By how many days a last contact may be later than it seems. If that reaches the end, the person
# was not lost.
exit_slack <- function(precision) {
  half <- c(day = 0, month = 16, year = 184)
  units <- c(
    precision$time$unit,
    if (identical(precision$time$rounded, "middle")) precision$diagnosed
  )
  sum(half[units])
}

# A row for each span: its first day, `start`, and whether it `is_since` the registry's first year.
prevalence_spans <- function(on, within, since, diagnosed, account) {
  on <- if (is.null(on)) account$end else floor(one_day(on, "on"))
  if (on > account$end) {
    stop_netsurv(
      "argument",
      sprintf(
        "`on` is %s, after the end of follow-up on %s, so nobody is known to be alive then.",
        format_day(on),
        format_day(account$end)
      ),
      "Choose that day or an earlier one."
    )
  }
  is_span <- function(x) x >= 1 & is_whole(x) & (x <= limits$years | x == Inf)
  if (!is.numeric(within) || length(within) == 0 || !isTRUE(all(is_span(within)))) {
    stop_netsurv("argument", "`within` must be whole numbers of years, 1 or more, or `Inf`.")
  }
  within <- sort(unique(as.double(within)))
  years <- year_of(diagnosed)
  since <- first_registry_year(since, years)
  if (year_of(on) < since) {
    problem <- sprintf("`on` is %s, before the registry's first year, %d.", format_day(on), since)
    stop_netsurv("argument", problem, "Check `on` and `since`.")
  }
  warn_coarse_day(on, account$precision, account$end)
  warn_diagnoses_stop(on, max(years))
  # The day after `on`, so many years before. Without a 29 February, that is 1 March.
  date <- as.POSIXlt(.Date(rep(on + 1, length(within))))
  date$year <- date$year - as.integer(pmin(within, 1000))
  start <- as.double(as.Date(date))
  first_day <- new_year_day(since)
  data.frame(
    on = .Date(on),
    within,
    since,
    start = as.integer(pmax(start, first_day)),
    is_since = start < first_day
  )
}

first_registry_year <- function(since, years) {
  if (!is.null(since)) {
    what <- paste("a year, from that of the first diagnosis,", min(years))
    return(check_number(since, "since", what, function(x) is_whole(x) & x >= min(years) & x < 1e4))
  }
  counts <- tabulate(years - min(years) + 1)
  usual <- stats::median(rep(counts, counts))
  if (usual >= 50 && counts[[1]] < usual / 20) {
    warn_netsurv(
      "first_year",
      sprintf(
        "The first year, %d, has only %s, so the registry may not have been complete then.",
        min(years),
        count_of(counts[[1]], "tumour")
      ),
      "Give its first complete year as `since`."
    )
  }
  min(years)
}

warn_coarse_day <- function(on, precision, end) {
  has_years <- identical(precision$time$unit, "year")
  if (has_years && precision$time$rounded == "middle" && on < end) {
    warn_netsurv(
      "coarse_dates",
      "Completed years do not say who was alive on an earlier day, so the count can be 10% off.",
      "Leave `on` out, to count at the end of follow-up."
    )
  } else if ((has_years || "year" %in% precision$diagnosed) && year_of(on + 1) == year_of(on)) {
    warn_netsurv(
      "coarse_dates",
      "Dates are known only to the year, so a count within a year is wrong.",
      "Give 31 December as `on`."
    )
  }
}

warn_diagnoses_stop <- function(on, last_year) {
  if (on >= new_year_day(last_year + 1) + 90) {
    warn_netsurv(
      "diagnoses_stop",
      sprintf("The cohort has no diagnosis after %d, so the count lacks later ones.", last_year),
      sprintf('Give `on = "%d-12-31"`, unless there truly were none.', last_year)
    )
  }
}
