# The groups of a report: every combination of the levels, with the totals.

# The `table` of the report's groups. Each is made of some of the groups that have patients, the
# `parts`: `part[k]` belongs to `owner[k]`. `copies` is the number of cells for each group.
report_groups <- function(frame, parts, totals, keeps_levels, copies) {
  totals <- check_totals(totals, frame)
  levels <- Map(
    function(column, seen) {
      if (is.factor(column) && keeps_levels) {
        factor(levels(column), levels(column))
      } else {
        find_groups(list(seen))$table[[1]]
      }
    },
    frame,
    parts$table
  )
  check_report_size(lengths(levels), names(frame) %in% totals, copies, nrow(frame))
  places <- Map(
    function(seen, levels) match(if (is.factor(seen)) as.character(seen) else seen, levels),
    parts$table,
    levels
  )
  levels[totals] <- Map(with_total, levels[totals], totals)
  sizes <- lengths(levels)
  strides <- rev(cumprod(c(1, rev(sizes))))[-1]
  owner <- rep(1, nrow(parts$table))
  for (k in seq_along(sizes)) {
    own <- owner + (places[[k]] - 1) * strides[[k]]
    owner <- c(own, if (names(sizes)[[k]] %in% totals) owner + (sizes[[k]] - 1) * strides[[k]])
  }
  table <- Map(
    function(levels, stride) rep(levels, each = stride, length.out = prod(sizes)),
    levels,
    strides
  )
  list(
    table = new_data_frame(table, prod(sizes)),
    is_total = new_data_frame(
      Map(function(x, name) name %in% totals & x %in% total_label, table, names(table)),
      prod(sizes)
    ),
    owner = as.integer(owner),
    part = rep_len(seq_len(nrow(parts$table)), length(owner))
  )
}

check_totals <- function(totals, frame) {
  for (name in names(Filter(is.matrix, frame))) {
    stop_netsurv("formula", paste(code(name), "is not a grouping column."))
  }
  if (!is.null(totals) && !(is.character(totals) && all(totals %in% names(frame)))) {
    stop_netsurv(
      "argument",
      "`totals` must name grouping columns.",
      paste0("They are: ", listing(names(frame)), ".")
    )
  }
  unique(totals)
}

with_total <- function(levels, name) {
  if (total_label %in% as.character(levels)) {
    stop_netsurv(
      "argument",
      paste0(code(name), ' already has a level "', total_label, '".'),
      "Rename it, or take the column out of `totals`."
    )
  }
  as_ordered_factor(c(make.unique(label_text(levels)), total_label))
}

check_report_size <- function(sizes, has_total, copies, patients) {
  remedy <- "Look for an identifier or a continuous column among the groups."
  check_limit(prod(as.double(sizes + has_total)) * copies, limits$report_cells, "cells", remedy)
  for (name in names(sizes)) {
    check_limit(sizes[[name]], max(patients / 2, 1000), paste("levels of", code(name)), remedy)
  }
}

# The report's distinct `standards`, and which one each group has. A total over several takes the
# default. Without a standard there is one band.
report_standards <- function(cohort, parts, groups) {
  standard <- assign_standards(cohort$standard, cohort$standard_place, parts)
  size <- nrow(groups$table)
  if (!is_by_level(standard)) {
    return(list(
      standards = list(standard %||% list(breaks = numeric(), weights = 1)),
      of_group = rep(1L, size)
    ))
  }
  default <- match(".default", names(standard$standards))
  # A group with no patients needs only a name for its standard.
  own <- match(label_text(groups$table[[standard$column]]), names(standard$standards))[seq_len(
    size
  )] %|%
    (default %|% 1L)
  each <- standard$of_group[groups$part]
  own[groups$owner] <- each
  mixed <- unique(groups$owner[each != own[groups$owner]])
  if (length(mixed) > 0 && is.na(default)) {
    stop_netsurv(
      "standard",
      paste0("The total over ", code(standard$column), " needs a standard of its own."),
      "Give `standards_by()` a `.default`."
    )
  }
  list(standards = unname(standard$standards), of_group = replace(own, mixed, default))
}
