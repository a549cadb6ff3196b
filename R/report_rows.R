# Has the core estimate every cell, and makes the report's rows of its answers.

# What all of a report's questions share: the `cohort`, its groups and their standards.
report_layout <- function(cohort, analysis, totals, by_age, periods, data) {
  frame <- cohort$frames$main$frame
  whole <- whole_patients(cohort, find_groups(frame))
  cohort <- whole$cohort
  bands <- if (by_age) length((cohort$standard$standards[[1]] %||% cohort$standard)$weights) else 0
  copies <- periods * (1 + bands)
  groups <- report_groups(frame, whole$groups, totals, cohort$dropped[["subset"]] == 0, copies)
  times <- unlist(lapply(analysis$questions, `[[`, "times"))
  check_limit(
    as.double(nrow(groups$table)) * copies * length(times),
    20 * limits$report_cells,
    "rows",
    "Ask for fewer `times`."
  )
  if (!is.null(cohort$standard)) {
    warn_children(cohort$standard, cohort$age, cohort$standard_place)
  }
  later <- later_in_total(data, cohort, totals)
  list(
    cohort = cohort,
    once_over = later$column,
    core = core_parts(groups, whole$groups, later),
    parts = whole$groups,
    groups = groups,
    standards = report_standards(cohort, whole$groups, groups),
    by_age = by_age
  )
}

# `methods` has one for each of the analysis's questions.
report_cells <- function(layout, analysis, methods) {
  answers <- Map(answer_question, list(layout), list(analysis), analysis$questions, methods)
  overlap <- do.call(Map, c(rbind, lapply(answers, `[[`, "overlap")))
  rows <- do.call(Map, c(c, lapply(answers, without_columns, "overlap")))
  rows$overlap <- new_data_frame(overlap, length(rows$time))
  rows$failures <- I(rows$failures)
  rows$part <- rep(seq_along(answers), vapply(answers, function(rows) length(rows$time), 1L))
  periods <- unique(vapply(methods[[1]]$plans, `[[`, "", "period"))
  band <- replace(rows$band, rows$band == 0, NA)
  rows <- take(rows, order(rows$group, band, rows$part, match(rows$period, periods), rows$time))
  cells <- new_cells(without_columns(rows, c("group", "band")))
  age <- if (layout$by_age) list(age = age_labels(rows, layout$standards))
  cells$keys <- bind_groups(layout$groups$table, rows$group, age)
  cells$is_total <- bind_groups(layout$groups$is_total, rows$group, lapply(age, `==`, total_label))
  cells
}

# For each column with a total, and each group: the group that is its total there, or 0.
whole_groups <- function(layout) {
  table <- layout$groups$table
  standard <- layout$standards$of_group
  has_total <- Filter(any, layout$groups$is_total)
  Map(has_total, names(has_total), f = function(is_total, name) {
    whole <- total_of_line(line_codes(without_columns(table, name)), is_total)
    whole * (!is_total & standard[whole] == standard)
  })
}

age_labels <- function(rows, standards) {
  ages <- run_ages(
    pmax(rows$band, 1),
    rows$band,
    standards$standards,
    standards$of_group[rows$group]
  )
  age <- ifelse(rows$band > 0, say_ages(ages$from, ages$to), total_label)
  factor(age, c(setdiff(age, total_label), total_label))
}

# The report's columns for one question, with each row's `group` and `band`.
answer_question <- function(layout, analysis, question, method) {
  cohort <- layout$cohort
  plans <- method$plans
  wholes <- whole_groups(layout)
  rows <- with_missing(call_core(
    rust_report,
    length(cohort$exit),
    core_patients(cohort, NULL, analysis),
    analysis[c("estimator", "breaks")],
    layout$core[c("owner", "part")],
    list(
      question = question$core,
      methods = lapply(c(FALSE, TRUE), usual_method, method = analysis$method),
      diagnosed = cohort$day,
      group = layout$core$code,
      standards = layout$standards$standards,
      group_standard = layout$standards$of_group,
      designs = lapply(plans, function(plan) {
        window <- new_window(plan$start, plan$end, plan$followed_from)
        c(
          plan[c("first_diagnosis", "last_diagnosis")],
          list(window = window, times = as.list(plan$times))
        )
      }),
      rules = method$rules[c("min_patients", "min_per_band", "merge")],
      by_strata = analysis$standardize == "strata",
      by_age = layout$by_age,
      z = stats::qnorm((1 + method$conf_level) / 2),
      wholes = as.integer(unlist(wholes))
    )
  ))
  task <- rep(seq_along(rows$task_rows), rows$task_rows) - 1L
  rows$group <- task %/% length(plans) + 1L
  rows$standard <- layout$standards$of_group[rows$group]
  status <- row_status(rows, layout$standards$standards, method$rules)
  columns <- report_columns(rows, plans, task %% length(plans) + 1L, status, question$how)
  columns <- widen_without_deaths(columns, method)
  columns$flags <- row_flags(rows, columns, method, layout$standards$standards)
  terms <- array(rows$overlaps, c(3, length(task), length(wholes)))
  columns$overlap <- Map(wholes, seq_along(wholes), f = function(whole, k) {
    is_outside <- names(wholes)[[k]] %in%
      layout$once_over &
      layout$core$has_later[rows$group] %||% FALSE
    doubt <- ifelse(is_outside, match("later", overlap_doubts), NA_real_)
    new_overlap(terms[1, , k], terms[2, , k], terms[3, , k], doubt)
  })
  c(rows[c("group", "band")], columns)
}

# `plan` is each row's place among the `plans`.
report_columns <- function(rows, plans, plan, status, how) {
  times <- lapply(plans, `[[`, "times")
  points <- rows[c("estimate", "variance", "effective", score_terms)]
  points <- lapply(points, replace, status$status == "suppressed", NA)
  c(
    list(
      period = vapply(plans, `[[`, "", "period")[plan],
      first = vapply(plans, `[[`, 1, "first")[plan],
      last = vapply(plans, `[[`, 1, "last")[plan],
      design = vapply(plans, `[[`, "", "design")[plan],
      time = unlist(times)[cumsum(c(0, lengths(times)))[plan] + rows$time]
    ),
    rows[c(count_fields, "weight")],
    estimate_columns(c(shown_points(points, how), points[c("effective", "wider")]), how),
    points[c("effective", score_terms)],
    status
  )
}
