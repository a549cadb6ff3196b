# Applies the rules to the core's rows, and tells the user what came of them.

# The ages at which the runs of bands of `standards[of]` start and end. An open end is `NA`.
run_ages <- function(first, last, standards, of) {
  edges <- lapply(standards, function(standard) c(NA, standard$breaks, NA))
  offset <- cumsum(c(0, lengths(edges)))[of]
  list(
    from = as.double(unlist(edges))[offset + first],
    to = as.double(unlist(edges))[offset + last + 1]
  )
}

# The `status` of each row, and the codes and details of its `reason` and `standard`.
row_status <- function(rows, standards, rules) {
  has_bands <- rows$band == 0 & lengths(lapply(standards, `[[`, "breaks"))[rows$standard] > 0
  is_short <- rows$failures > 0 & !is.na(c(NA, rows$failure_end)[cumsum(rows$failures) + 1])
  # The first that holds is given.
  suppressions <- list(
    no_patients = rows$patients == 0,
    few_patients = rows$patients < rules$min_patients,
    short_follow_up = rows$runs == 0 & (is_short | !has_bands),
    sparse_bands = rows$runs == 0,
    few_deaths = rows$deaths < rules$min_deaths,
    few_at_risk = rows$at_risk < rules$min_at_risk,
    no_estimate = !is.finite(rows$estimate + rows$variance),
    large_error = sqrt(rows$variance) > rules$max_se
  )
  is_merged <- rows$failures > 0
  reason <- c(NA, "merged")[1 + is_merged]
  for (code in rev(names(suppressions))) {
    reason[which(suppressions[[code]])] <- code
  }
  status <- ifelse(reason %in% names(suppressions), "suppressed", ifelse(is_merged, "merged", "ok"))
  cuts <- run_ages(rows$run_first, rows$run_first, standards, rep(rows$standard, rows$runs))$from
  cuts <- join_by_row(cuts[sequence(rows$runs) > 1], pmax(rows$runs - 1, 0), "/")
  list(
    standard = replace(vapply(standards, standard_code, "")[rows$standard], !has_bands, ""),
    cuts = replace(cuts, status != "merged", NA),
    status = status,
    reason = reason,
    failures = row_failures(rows, standards, !reason %in% c("no_patients", "few_patients"))
  )
}

# As `failure_texts()` takes them, for the rows where they are `is_needed`.
row_failures <- function(rows, standards, is_needed) {
  row <- rep(seq_along(rows$failures), rows$failures)
  ages <- run_ages(rows$failure_first, rows$failure_last, standards, rows$standard[row])
  numbers <- rbind(ages$from, ages$to, rows$failure_end)[, is_needed[row]]
  row <- row[is_needed[row]]
  I(replace(
    vector("list", length(is_needed)),
    unique(row),
    unname(split(c(numbers), rep(row, each = 3)))
  ))
}

# The number of `cells` with each status and kind of reason.
count_status <- function(cells) {
  reason <- replace(cells$reason, cells$reason %in% "index_merged", "merged")
  kinds <- find_groups(list(
    status = factor(cells$status, c("ok", "merged", "suppressed")),
    reason = unname(reason)
  ))
  counts <- data.frame(
    status = as.character(kinds$table$status),
    reason = reason_texts(list(cells = kinds$table), is_short = TRUE),
    cells = tabulate(kinds$code)
  )
  take(counts, order(kinds$table$status, counts$reason))
}

# `place` is the one that was guessed, if any.
note_status <- function(cells, place) {
  suppressed <- sum(cells$status == "suppressed")
  flagged <- sum(cells$flags > 0)
  are <- function(n) paste(if (n == 0) "none" else count(n), if (n > 1) "are" else "is")
  notes <- c(
    sprintf(
      "The report has %s: %s published and %s suppressed.",
      count_of(nrow(cells), "estimate"),
      are(nrow(cells) - suppressed),
      are(suppressed)
    ),
    if (flagged > 0) {
      sprintf(
        "Of those published, %s flagged as fragile. The column `flags` says why.",
        are(flagged)
      )
    },
    if (any(has_flag(cells$flags, "dominated"))) {
      "Where one patient dominates the weights, `min_expected` can limit that patient's weight."
    },
    if (any(cells$status != "ok")) {
      paste(
        "Call `summary()` on the report to see why estimates were suppressed,",
        "or their age bands merged."
      )
    },
    sprintf(
      "Plots and pages take %s as the place. To choose another column, give `place`.",
      code(place)[length(place) > 0]
    )
  )
  inform_netsurv("report", notes)
}

warn_wide_cells <- function(cells) {
  wide <- sum(has_flag(cells$flags, "wide_interval"))
  if (wide > 0) {
    warn_netsurv(
      "wide_intervals",
      paste0(
        "In ",
        count_of(wide, "cell"),
        " many patients die within one interval. The hazard method takes their hazard as constant,",
        " so its estimate can be wrong by several percentage points."
      ),
      "Use finer `breaks`, such as `breaks = 1 / 12` for yearly ones, or leave `breaks` out."
    )
  }
}

note_pooled_sites <- function(totals, once_over) {
  for (name in totals[is_site_name(totals)]) {
    inform_netsurv(
      "pooled_sites",
      paste(
        "The total over",
        code(name),
        if (name %in% once_over) "pools each person's first tumour," else "pools all tumours,",
        "so it changes when the mix of sites does.",
        "To compare periods or regions, use `survival_index()`."
      )
    )
  }
}
