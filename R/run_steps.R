# Turns the settings into calls of the public functions. A section's keys are their arguments.

# All that is quick to make, so that a mistake in it shows before any long work.
release_parts <- function(settings) {
  values <- settings$values
  style <- as.list(values[["style"]])
  files <- intersect(names(style), c("words", "logo"))
  style[files] <- lapply(style[files], locate, settings = settings)
  style$labels <- unlist(style$labels)
  table <- values$life_table
  table$file <- locate(settings, table$file)
  table$match <- NULL
  for (package in if ("docx" %in% values$outputs$files) c("officer", "flextable")) {
    under_key(c("outputs", "files"), require_package(package, "write a Word document"))
  }
  list(
    cohort = under_key("cohort", do.call(cohort_rules, as.list(values[["cohort"]]))),
    rules = under_key("rules", do.call(report_rules, as.list(values[["rules"]]))),
    style = under_key("style", do.call(release_style, style)),
    life_table = under_key("life_table", rlang::inject(read_life_table(!!!table))),
    standard = switch(
      values$standard,
      by_site = site_standards(),
      nordcan = site_standards(family = "nordcan"),
      icss1 = icss(1),
      icss2 = icss(2),
      icss3 = icss(3)
    )
  )
}

release_extract <- function(settings) {
  given <- settings$values$extract
  options <- given[intersect(names(given), names(formals(read_extract)))]
  path <- locate(settings, given$file)
  extract <- under_key("extract", rlang::inject(read_extract(path, !!!options)))
  for (leaf in leaves_of(settings, c("column", "group"))) {
    check_named_columns(leaf, names(extract))
  }
  groups <- unlist(lapply(leaves_of(settings, "group"), `[[`, "value"))
  for (name in setdiff(intersect(groups, names(extract)), c("site", "sex"))) {
    warn_like_labels(extract[[name]], name)
  }
  extract
}

warn_like_labels <- function(x, name) {
  labels <- setdiff(as.character(unique(x)), NA)
  plain <- canonical(labels)
  alike <- labels[
    plain %in% plain[duplicated(plain)] & grepl("^\\p{L}.*\\p{L}", plain, perl = TRUE)
  ]
  if (length(alike) > 0) {
    warn_netsurv(
      "like_labels",
      sprintf(
        "`%s` has labels that differ only in case or punctuation: %s.",
        name,
        listing(sort(alike))
      ),
      "Each is a group of its own. If they are one, spell them alike in the extract."
    )
  }
}

check_named_columns <- function(leaf, columns) {
  if (leaf$kind == "group") {
    for (name in intersect(leaf$value, c("years", "dead", "age", "diagnosed", "imputed"))) {
      stop_setting(
        leaf$key,
        sprintf("has %s, which the cohort uses for a column of its own.", code(name)),
        "Give that column another name in the extract."
      )
    }
    columns <- union(c("site", "sex"), columns)
  }
  for (name in setdiff(leaf$value, columns)) {
    stop_setting(
      leaf$key,
      sprintf("names the column %s, which the extract lacks.", code(name)),
      c(
        sprintf("Did you mean %s?", code(columns[[nearest(name, columns)]])),
        paste0("The columns are ", listing(code(columns), 30), ".")
      )
    )
  }
}

release_cohort <- function(extract, values, rules) {
  meets <- function(condition, key) meets_condition(extract[[condition$column]], condition, key)
  flagged <- intersect(extract_conditions, names(values))
  met <- Map(meets, values[flagged], flagged)
  own <- Map(meets, values[["exclude"]], lapply(names(values[["exclude"]]), append, x = "exclude"))
  # As a call, so that no column can hide the value.
  as_call <- function(value) rlang::call2(function() value)
  arguments <- c(
    rlang::syms(values[["columns"]]),
    lapply(met, as_call),
    if (length(own) > 0) list(exclude = as_call(own)),
    values[intersect(c("codes", "sex_codes", "end"), names(values))],
    values$extract[intersect(c("layout", "date_order", "time_unit"), names(values$extract))]
  )
  under_key("columns", rlang::inject(prepare_cohort(extract, !!!arguments, rules = rules)))
}

# A labelled column meets a condition by its code or by its label.
meets_condition <- function(column, condition, key) {
  listed <- by_distinct(condition$values, plain_codes)
  is_listed <- function(x) by_distinct(x, plain_codes) %in% listed
  met <- is_listed(plain_column(column))
  if (is_labelled(column)) {
    codes <- as.vector(unclass(column))
    labels <- attr(column, "labels", exact = TRUE)
    met <- met | is_listed(codes) | codes %in% labels[is_listed(as.character(names(labels)))]
  }
  if (!any(met)) {
    warn_netsurv(
      "condition_unmet",
      sprintf(
        "No record meets the setting %s: the column %s never holds %s.",
        show_key(key),
        code(condition$column),
        listing(condition$values)
      ),
      "Check that the extract still uses these codes."
    )
  }
  met
}

# `left ~ groups`, which keeps no hold on the patients.
group_formula <- function(left, groups) {
  terms <- Reduce(function(a, b) call("+", a, b), rlang::syms(groups))
  rlang::new_formula(left, terms %||% 1, topenv())
}

# A life table that has the extract's own codes for sex is matched to the extract's column.
own_sex_match <- function(patients, values, table) {
  stratum <- Find(is_sex_name, names(table$strata))
  column <- intersect(c(paste0("raw_", values$columns$sex), values$columns$sex), names(patients))
  levels <- if (!is.null(stratum)) unique(as.character(table$strata[[stratum]]))
  is_own <- all(levels %in% unlist(values$sex_codes)) &&
    !all(levels %in% 1:2) &&
    anyNA(sex_of(levels))
  if (is_own && length(column) > 0) stats::setNames(list(column[[1]]), stratum)
}

# Calls `survival_report()` or `survival_trend()`.
release_estimates <- function(estimator, patients, values, parts, groups, ...) {
  match <- c(values$life_table[["match"]], own_sex_match(patients, values, parts$life_table))
  match <- match[!duplicated(names(match))]
  arguments <- list(
    rmap = if (length(match) > 0) rlang::call2("list", !!!rlang::syms(match)),
    totals = intersect(values[["totals"]], groups),
    ...
  )
  rlang::inject(estimator(
    !!group_formula(quote(Surv(years, dead)), groups),
    patients,
    parts$life_table,
    agediag = "age",
    datediag = "diagnosed",
    standard = parts$standard,
    !!!Filter(length, arguments)
  ))
}

report_by_settings <- function(patients, values, parts, periods, end) {
  release_estimates(
    survival_report,
    patients,
    values,
    parts,
    values$groups,
    periods = periods,
    end = end,
    times = values$times,
    design = values[["design"]],
    place = values[["place"]],
    rules = parts$rules
  )
}

# The result that the setting `outputs: <name>` asks for.
release_output <- function(name, report, patients, extract, values, parts) {
  switch(
    name,
    index = survival_index(report),
    leagues = league_table(report),
    trends = release_estimates(
      survival_trend,
      patients,
      values,
      parts,
      values$outputs[["trend_groups"]] %||% values$groups,
      time = values$outputs$trend_time
    ),
    prevalence = {
      rules <- cohort_rules("prevalence", follow_up = parts$cohort$follow_up)
      everyone <- release_cohort(extract, values, rules)
      cancer_prevalence(group_formula(NULL, values$groups), everyone, totals = values[["totals"]])
    },
    quality = data_quality(patients, by = "year")
  )
}

output_steps <- c(
  index = "Making the index",
  leagues = "Comparing places",
  trends = "Fitting trends",
  prevalence = "Counting prevalence",
  quality = "Measuring quality"
)
