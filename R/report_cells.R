# A report as the package sees it: its `cells`, their `methods`, and the `roles` of its groups.
#
# `cells` has a row for each row of the report, with the `report_fields` and these:
#
# * `keys` and `is_total` are tables with a column for each group: the label, and whether it is the
#   total. `overlap` has one for each group with a total: see `new_overlap()`.
# * `weight` is the sum of the patients' weights, and `effective` their effective number.
# * `part` is the place of its method, and `first` and `last` are the years of its period.
# * The `score_terms` give the score interval at any level.
# * `standard`, `reason` and `flags` are codes, which `words_cells.R` spells out with the help of
#   `cuts`, `failures` and `note`. `entry` is its level's place in a `standards_by()`.
# * In an index, `left_out` is the share of the weight that the row leaves out, and `lacking` names
#   the cells that it is without. It `lacks_listed` if a public file lists one that it leaves out.
# * `site` is its site in the table of quality, and `is_withheld` keeps its count out of public
#   files. `total_of` names the user's column that called it "All" when reports were joined.
#
# `roles` names the groups that are the `place`, `site`, `sex`, `age` band and `standard`'s column,
# and those that an index is usually `over`.

count_fields <- c("patients", "deaths", "at_risk")

estimate_fields <- c("estimate", "std.error", "conf.low", "conf.high")

report_fields <- c(
  "period",
  "design",
  "time",
  count_fields,
  estimate_fields,
  "standard",
  "status",
  "reason"
)

index_fields <- c("filled", "share")

# The columns that a user sees after the groups. Only the `report_fields` must stay.
own_fields <- function(report) {
  later <- if (is_index(report)) c(index_fields, "effective", "left_out") else "effective"
  c(report_fields, "flags", later)
}

total_label <- "All"

# `columns`, with what they leave out at its usual value.
new_cells <- function(columns) {
  size <- length(columns$time)
  numbers <- stats::setNames(nm = c(score_terms, "effective", "weight", "left_out", index_fields))
  usual <- c(
    list(part = 1L, cuts = NA_character_, failures = I(list(NULL)), note = NA_character_),
    list(lacking = NA_character_, lacks_listed = FALSE),
    lapply(numbers, function(name) NA_real_)
  )
  new_data_frame(
    c(columns, lapply(usual[!names(usual) %in% names(columns)], take, rep(1L, size))),
    size
  )
}

plain_frame <- function(x) new_data_frame(lapply(x, identity), nrow(x))

take_cells <- function(report, rows) replace(report, "cells", list(take(report$cells, rows)))

# For each cell, what `fun` gives of its method.
of_methods <- function(report, fun) unlist(lapply(report$methods, fun))[report$cells$part]

# The cells of each method, as a report of their own with that `method` and the numbers of its
# `rows`.
report_blocks <- function(report) {
  lapply(unname(split(seq_len(nrow(report$cells)), report$cells$part)), function(rows) {
    block <- take_cells(report, rows)
    c(
      block,
      list(
        part = block$cells$part[[1]],
        method = block$methods[[block$cells$part[[1]]]],
        rows = rows
      )
    )
  })
}

# Joins what `fun(cells, method)` gives for each block, as a list of columns.
by_block <- function(report, fun) {
  blocks <- report_blocks(report)
  results <- lapply(blocks, function(block) as.list(fun(block$cells, block$method)))
  take(do.call(Map, c(c, results)), order(unlist(lapply(blocks, `[[`, "rows"))))
}

# One code for each distinct row of the tables in `...`, in the order of first use.
line_codes <- function(...) {
  as.vector(vctrs::vec_group_id(vctrs::data_frame(..., .name_repair = "minimal")))
}

without_columns <- function(table, names) table[!names(table) %in% names]

without_groups <- function(cells, groups) {
  cells$keys <- without_columns(cells$keys, groups)
  cells$is_total <- without_columns(cells$is_total, groups)
  cells
}

# The label of the total, for each of the `groups` that has one.
total_levels <- function(cells, groups = names(cells$keys)) {
  first <- unlist(lapply(cells$is_total[groups], function(is_total) match(TRUE, is_total)))
  first <- first[!is.na(first)]
  vapply(names(first), function(name) label_text(cells$keys[[name]][first[[name]]]), "")
}

# The labels of the periods, in the order of `...`.
ordered_periods <- function(cells, ...) unique(cells$period[order(...)])

periods_in_time <- function(cells) ordered_periods(cells, cells$last, -cells$first)

# The periods as they were asked for, whatever the order of the rows. A stack has no one order.
report_periods <- function(report) {
  cells <- report$cells
  plans <- (report[["method"]] %||% report$methods[[1]])$plans
  if (is.null(report[["method"]]) && length(report$methods) > 1) {
    return(ordered_periods(cells, cells$first, cells$last))
  }
  asked <- vapply(plans, function(plan) paste(plan$first, plan$last), "")
  ordered_periods(cells, match(paste(cells$first, cells$last), asked))
}

# Probabilities are shown in per cent.
is_per_cent <- function(method) max(method$measure$range) == 1

is_index <- function(report) any(lengths(lapply(report$methods, `[[`, "index")) > 0)

measure_facts <- function(measure, is_observed) {
  facts <- measure[c("type", "range", "is_net", "has_score", "complement_of", "unit")]
  c(facts, if (is_observed) list(variant = "observed"))
}

# `wanted`, made different from the names that are `taken`.
new_names <- function(wanted, taken) utils::tail(make.unique(c(taken, wanted)), length(wanted))

is_flat <- function(column) is.atomic(column) && length(dim(column)) < 2
