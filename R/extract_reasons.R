# Gives each record its first reason for exclusion, and warns if a reason excludes too many.

# `own` are the user's conditions. The last level is that of the included.
exclusion_reasons <- function(records, own, end, rules) {
  faults <- list(
    "not malignant" = records$is_benign,
    "site not reported" = is.na(records[["site"]]),
    "date missing or invalid" = records$is_invalid,
    "dates out of order" = records$is_out_of_order,
    "diagnosed after the end" = records$diagnosed > end,
    "sex unknown" = is.na(records[["sex"]]),
    "sex and site disagree" = records$site_sex != as.integer(records[["sex"]]),
    "age out of range" = is_of_other_age(records$age, rules) %|% TRUE,
    "death certificate only" = records$certificate_only,
    "autopsy" = records$autopsy,
    "vital status unknown" = records$is_unknown,
    "zero days" = if (rules$zero_days == "exclude") records$days == 0
  )
  faults <- c(faults, own)
  levels <- c(names(faults), "later tumour", "included")
  for (name in levels[duplicated(levels)]) {
    stop_netsurv("argument", paste0("`exclude` repeats the reason ", code(name), ". Rename it."))
  }
  reason <- rep(length(levels), length(records$age))
  for (k in rev(seq_along(faults))) {
    reason[which(faults[[k]] %||% FALSE)] <- k
  }
  reason[later_tumours(records, which(reason == length(levels)), rules)] <- length(levels) - 1L
  structure(reason, levels = levels, class = "factor")
}

is_of_other_age <- function(age, rules) age < rules$ages[[1]] | age >= rules$ages[[2]] + 1

# Those of the remaining `rows` that the rule on several tumours takes out.
later_tumours <- function(records, rows, rules) {
  if (rules$multiple == "all") {
    return(NULL)
  }
  sequence <- records[["sequence"]] %||% rep(NA_real_, length(records$person))
  if (rules$multiple == "first_primary") {
    # A first cancer counts as such even if it is left out, or is not in the extract.
    cancers <- which(!records$is_benign)
    order <- cancers[order(pmax(sequence[cancers], 1) %|% 1.5, records$diagnosed[cancers])]
    return(intersect(rows, c(order[duplicated(records$person[order])], which(sequence > 1))))
  }
  rows <- rows[order(records$diagnosed[rows], sequence[rows], method = "radix")]
  key <- records$person[rows]
  if (rules$multiple == "first_in_site" && !is.null(records[["site"]])) {
    key <- as.double(key) * nlevels(records$site) + as.integer(records$site[rows])
  }
  rows[duplicated(key)]
}

# The share of the records beyond which a reason more likely shows a fault in the call.
implausible_shares <- list(
  "not malignant" = list(0.5, "Check that `behaviour` holds ICD-O's digit, where 3 is malignant."),
  "dates out of order" = list(0.05, "Check that no two dates are swapped, and `date_order`."),
  "diagnosed after the end" = list(0.3, "Check `end`."),
  "sex unknown" = list(0.05, "Say what the codes of `sex` mean, with `sex_codes`."),
  "sex and site disagree" = list(0.02, "The codes of `sex` may be swapped: 1 is read as male."),
  "age out of range" = list(0.25, "Check that ages are in years, and `ages` in `cohort_rules()`."),
  "death certificate only" = list(0.3, "The condition `certificate_only` may be reversed."),
  "autopsy" = list(0.2, "The condition `autopsy` may be the wrong way round."),
  "vital status unknown" = list(0.1, "If an empty status means alive, add `NA` to `codes$alive`."),
  "zero days" = list(0.1, "The last date may be a copy of the date of diagnosis."),
  "later tumour" = list(0.4, "Check that `id` names the person, and that no rows are repeated.")
)

# `has_own_sites` says that the user chose the sites, and may have meant to leave many out.
warn_implausible_shares <- function(reason, records, has_own_sites) {
  counts <- table(reason)
  warn_of <- function(name, most, cause, found = counts[[name]]) {
    if (found > most * length(reason) && (found >= 5 || found == length(reason))) {
      total <- count_of(length(reason), "record")
      problem <- sprintf("%s of the %s are excluded: %s.", count(found), total, name)
      warn_netsurv("exclusions", problem, cause)
    }
  }
  for (name in names(implausible_shares)) {
    warn_of(name, implausible_shares[[name]][[1]], implausible_shares[[name]][[2]])
  }
  is_unreported <- reason == "site not reported"
  warn_of(
    "site not reported",
    0.1,
    'Give ICD-10 as `icd10`, as in "C50.9", and ICD-O-3 as `topography` and `morphology`.',
    sum(if (has_own_sites) is_unreported & !records$has_code else is_unreported)
  )
  is_invalid <- reason == "date missing or invalid"
  # Dates that only the living or only the dead lack bias survival, even if they are few.
  is_lopsided <- function(is_side) {
    sum(is_invalid & is_side & records$dates$left$is_unread) > 0.03 * sum(is_side)
  }
  is_biased <- is_lopsided(records$is_alive) || is_lopsided(!records$is_alive & !records$is_unknown)
  most <- if (is_biased) 0 else 0.05
  warn_of("date missing or invalid", most, invalid_dates_cause(records, is_invalid))
}

invalid_dates_cause <- function(records, is_invalid) {
  unread <- lapply(records$dates, function(date) which(date$is_unread & is_invalid))
  name <- names(which.max(lengths(unread)))
  rows <- unread[[name]]
  values <- records$dates[[name]]$given[rows]
  what <- date_names[[name]]
  if (name == "left" && records$has_survived) {
    return("Most have a time in `survived` that is empty, unknown or no number.")
  }
  if (mean(by_distinct(values, nzchar)) > 0.5) {
    c(
      paste0("Most are ", what, ", such as ", listing(as.character(unique(values)), 3), "."),
      date_trouble(values) %||% "Check `date_order`, and the forms of date in `?prepare_cohort`."
    )
  } else if (name == "left" && mean(records$is_alive[rows]) > 0.5) {
    c(
      "The living have no last date, and without them survival is far too low.",
      'Use `rules = cohort_rules(follow_up = "presumed_alive")`, or a date of death as `died`.'
    )
  } else {
    sprintf("Most have empty %s. Check the column, and fill them in if you can.", what)
  }
}
