# Upgrades a report of format 2 or 3. Those had no record, but an attribute `method` in English.
# This is the one place that works facts out again from positions, labels, limits and sentences.

# `x` as a plain data frame with ids; `NULL` if it is no such report.
upgrade_report <- function(x) {
  saved <- attr(x, "method", exact = TRUE)
  rows <- plain_frame(x)
  columns <- stats::setNames(as.character(names(saved[["keys"]])), saved[["roles"]])
  if (!is.list(saved) || !all(columns %in% names(rows))) {
    return(NULL)
  }
  if (nrow(rows) == 0) {
    return(with_id_column(rows, with_records(double(), list())))
  }
  part <- if (length(columns) > 0) {
    match(row_keys(rows[columns]), row_keys(saved$keys))
  } else {
    rep(1L, nrow(rows))
  }
  is_number <- function(x) is.numeric(x) || all(is.na(x))
  if (
    anyNA(part) ||
      anyNA(rows$status) ||
      !all(vapply(rows[c("time", count_fields, estimate_fields)], is_number, TRUE))
  ) {
    return(NULL)
  }
  rows <- with_gaps_as_flags(rows)
  methods <- lapply(saved[["parts"]] %||% list(saved), upgrade_method)
  keys <- saved_groups(without_columns(rows, columns), part)
  cells <- saved_cells(rows, part, methods)
  cells$keys <- keys
  cells$is_total <- new_data_frame(
    lapply(stats::setNames(nm = names(keys)), saved_totals, cells),
    nrow(rows)
  )
  is_band <- keys[["age"]] != total_label
  has_bands <- any(is_band, na.rm = TRUE) && !any(is_band & nzchar(cells$standard))
  standard <- unlist(lapply(methods, function(method) attr(method$standards, "column")))
  roles <- group_roles(
    keys,
    cells$is_total,
    NULL,
    if (has_bands && any(nzchar(cells$standard))) "age",
    standard
  )
  stack <- if (length(columns) > 0) {
    list(columns = columns, settings = lapply(methods, method_settings))
  }
  with_id_column(rows, record_cells(cells, methods, roles, stack = stack))
}

# The columns before `period`, and later ones that tell rows apart. A count that the user put there
# tells none apart.
saved_groups <- function(rows, part) {
  is_leading <- seq_along(rows) < match("period", names(rows)) & !names(rows) %in% report_fields
  groups <- names(rows)[is_leading & vapply(rows, function(x) is_flat(x) && !is.numeric(x), TRUE)]
  size <- function(groups) max(line_codes(rows[c(groups, "period", "time")], part))
  others <- Filter(is_flat, without_columns(rows, c(groups, report_fields, "flags", index_fields)))
  for (name in names(sort(vapply(others, vctrs::vec_unique_count, 1L)))) {
    groups <- c(groups, if (size(c(groups, name)) > size(groups)) name)
  }
  rows[names(rows) %in% groups]
}

# A total that was renamed is known by having as many patients as the other levels together.
saved_totals <- function(group, cells) {
  level <- label_text(cells$keys[[group]])
  line <- line_codes(without_columns(cells$keys, group), cells[c("period", "time", "part")])
  is_judged <- tabulate(line)[line] > 2 & cells$patients > 0
  is_half <- 2 * cells$patients == totals_by(line, cells$patients, max(line))[line]
  totals <- names(which(tapply(is_half[is_judged], level[is_judged], all)))
  level %in% if (total_label %in% level || length(totals) != 1) total_label else totals
}

saved_reasons <- c(
  no_patients = "no patients",
  few_patients = "too few patients",
  short_follow_up = "follow-up too short",
  sparse_bands = "age bands too sparse",
  few_deaths = "too few deaths",
  few_at_risk = "too few at risk",
  no_estimate = "no estimate",
  large_error = "standard error too large",
  merged = "age bands merged",
  index_suppressed = "too many cells suppressed"
)

saved_flags <- c(
  dominated = "dominates",
  above_one = "above 1",
  merged_weight = "merged away",
  wide_interval = "within one interval",
  no_width = "no width",
  gap = "gap in follow-up"
)

# A gap in follow-up was a reason, alone or after that for merging.
with_gaps_as_flags <- function(rows) {
  pattern <- "(^gap in follow-up|; for a while after).*"
  gaps <- grep(pattern, rows$reason)
  if (length(gaps) > 0) {
    reason <- sub(pattern, "", rows$reason)
    flags <- as.character(rows[["flags"]] %||% character(nrow(rows))) %|% ""
    rows$reason <- replace(reason, reason %in% "", NA)
    rows$flags <- replace(flags, gaps, join_texts(flags[gaps], saved_flags[["gap"]]))
  }
  rows
}

saved_cells <- function(rows, part, methods) {
  texts <- lapply(rows[c("period", "design", "standard", "status", "reason")], as.character)
  has_flags <- isTRUE(match("flags", names(rows)) > match("reason", names(rows)))
  flags <- if (has_flags) rows$flags else character(nrow(rows))
  standards <- unique(unlist(lapply(methods, function(method) unname(method$standards)), FALSE))
  standard <- vapply(unique(texts$standard), FUN.VALUE = "", function(text) {
    used <- Filter(function(own) grepl(standard_name(own), text, fixed = TRUE), standards)
    join_standards(vapply(used, standard_code, ""))
  })
  reason <- names(saved_reasons)[match(sub(":.*", "", texts$reason), saved_reasons)]
  cells <- new_cells(c(
    texts[c("period", "design", "status")],
    saved_years(texts$period, methods),
    lapply(
      rows[c(
        "time",
        estimate_fields,
        if (!is.null(methods[[1]]$index)) intersect(index_fields, names(rows))
      )],
      as.double
    ),
    rows[count_fields],
    list(
      part = part,
      standard = unname(standard[match(texts$standard, names(standard))]),
      cuts = ifelse(
        grepl("merged to", texts$standard),
        sub(".*cuts at ", "", texts$standard),
        NA_character_
      ),
      reason = replace(reason, is.na(reason) & texts$status == "suppressed", "blanked"),
      note = texts$reason,
      flags = flag_set(lapply(saved_flags, grepl, flags, fixed = TRUE))
    )
  ))
  cells[c("linear", "quadratic")] <- by_block(
    list(cells = cells, methods = methods),
    saved_score_terms
  )
  cells
}

# Periods that were renamed are known by their years, or else by their order.
saved_years <- function(periods, methods) {
  plans <- do.call(c, lapply(methods, `[[`, "plans"))
  known <- unique(do.call(
    rbind,
    lapply(plans, function(plan) data.frame(plan[c("period", "first", "last")]))
  ))
  place <- match(
    gsub("^\\D+|\\D+$", "", gsub("(?<=\\d)\\D+(?=\\d)", "-", periods, perl = TRUE)),
    known$period
  )
  if (anyNA(place) && length(unique(periods)) == nrow(known)) {
    place <- match(periods, unique(periods))
  }
  take(as.list(known[-1]), place)
}

# From the product and the sum of the limits. At an estimate of 0 they fix only one term, and the
# other is taken as that of a proportion.
saved_score_terms <- function(cells, method) {
  z2 <- stats::qnorm((1 + method$conf_level) / 2)^2
  figures <- lapply(cells[c("estimate", "conf.low", "conf.high")], as_survival, method)
  product <- figures$conf.low * figures$conf.high
  quadratic <- ifelse(
    product > 0,
    pmax(figures$estimate^2 / product - 1, 0) / z2,
    1 / cells$patients
  )
  linear <- ((figures$conf.low + figures$conf.high) * (1 + z2 * quadratic) - 2 * figures$estimate) /
    z2
  lapply(list(linear, quadratic), function(x) replace(as.double(x), method$scale != "score", NA))
}

saved_numbers <- function(text) {
  as.double(gsub(
    ",",
    "",
    unlist(regmatches(text, gregexpr("[0-9]+(,[0-9]{3})*([.][0-9]+)?(e[-+][0-9]+)?", text)))
  ))
}

upgrade_method <- function(old) {
  if (!is.null(old[["format_version"]])) {
    check_format(old)
  }
  plans <- lapply(old$plans, function(plan) {
    c(
      plan[1],
      as.list(stats::setNames(rep_len(saved_numbers(plan$period), 2), c("first", "last"))),
      plan[-1]
    )
  })
  index <- old[["index"]]
  if (!is.null(index)) {
    index$left_out <- lapply(index$left_out, function(text) {
      saved_numbers(sub(".*[(]year ", "", text))
    })
  }
  reasons <- c(
    missing = "missing values",
    no_follow_up = "zero follow-up",
    outside_window = "no follow-up within",
    zero_weight = "zero weight"
  )
  list(
    measure = measure_facts(check_measure(old$measure$type, "stpp"), isTRUE(old[["is_observed"]])),
    given = old$given,
    scale = old$scale,
    widens = isTRUE(old[["widens"]]),
    conf_level = old$conf_level,
    estimator = saved_estimator(old$estimator),
    widths = old[["widths"]],
    matching = if (length(old[["matching"]]) > 0) {
      stats::setNames(sub("^.*? from ", "", old$matching), sub(" from .*", "", old$matching))
    },
    is_weighted = !isFALSE(old[["is_weighted"]]),
    plans = plans,
    end = old$end,
    standards = if (!is.null(old[["standards"]])) {
      structure(old$standards, column = old[["standard_column"]])
    },
    rules = check_rules(old$rules),
    life_table = saved_table(old$life_table),
    reference = saved_table(old[["reference"]]),
    dropped = lapply(old[["dropped"]], function(text) {
      vapply(
        reasons,
        function(why) {
          sum(saved_numbers(regmatches(text, regexpr(paste("[0-9,]+ with", why), text))))
        },
        1
      )
    }),
    is_joined = any(grepl("stacked", old[["dropped"]])),
    version = old$version,
    extract = old[["extract"]],
    index = index
  )
}

saved_estimator <- function(text) {
  options <- c(
    either = "actuarial or",
    actuarial = "actuarial method",
    hazard = "table, hazard",
    exact = "exact",
    fleming_harrington = "Fleming",
    strata = "within age",
    reference = "reference",
    floor = "at least",
    weights = "with weights"
  )
  name <- chartr(" -", "__", tolower(sub(" (estimate|life table).*", "", text)))
  list(
    name = sub("_ii$", "2", sub("_i$", "1", name)),
    is_table = grepl("life table", text),
    options = names(options)[vapply(options, grepl, TRUE, text)],
    floor = sum(saved_numbers(text))
  )
}

saved_table <- function(lines) {
  if (length(lines) < 5) {
    return(NULL)
  }
  has_years <- grepl("extend", lines[[3]])
  values <- sub("^[^:]*: ", "", lines[[5]])
  labels <- regmatches(
    values,
    gregexpr("(?<=[0-9] [(]).*?(?=[)](, [0-9]|$))", values, perl = TRUE)
  )[[1]]
  list(
    ages = saved_numbers(lines[[2]]),
    years = if (has_years) saved_numbers(lines[[3]]),
    extend = if (has_years) sub('.*"(\\w+)".*', "\\1", lines[[3]]),
    turns_on_birthday = grepl("birthday", lines[[3]]),
    strata = sub("^none$", "", sub("^ *Strata: ", "", lines[[4]])),
    last_years = if (has_years) saved_numbers(sub(".* in ", "", sub(":.*", "", lines[[5]]))),
    expectancy = saved_numbers(gsub(" [(].*?[)](?=, [0-9]|$)", " ", values, perl = TRUE)),
    expectancy_of = if (length(labels) > 0) labels,
    missing = sum(saved_numbers(lines[-(1:5)]))
  )
}
