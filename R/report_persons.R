# Counts each person once in a total over sites, if the cohort numbers its persons and tumours.

# `NULL` unless the rule applies. Else the `column` of sites, and whether each patient `is_later`
# than another tumour of the same person in the report.
later_in_total <- function(data, cohort, totals) {
  groups <- names(cohort$frames$main$frame)
  column <- c(intersect("site", groups), groups[is_site_name(groups) & !is_trait_name(groups)])[1]
  has_total <- column %in% totals
  if (!all(order_columns %in% names(data))) {
    if (has_total && identical(cohort_account(data)$rules[["totals"]], "first")) {
      stop_netsurv(
        "column",
        "The total over sites counts each person once, but the cohort lacks the columns for it.",
        "Keep `person_number` and `tumour_number`, which `prepare_cohort()` made."
      )
    }
    return(NULL)
  }
  numbers <- take(plain_columns(data, order_columns), cohort$rows)
  order <- order(numbers$tumour_number)
  first <- order[match(numbers$person_number, numbers$person_number[order], incomparables = NA)]
  is_later <- (numbers$tumour_number > numbers$tumour_number[first]) %|% FALSE
  if (is.na(column) && any(is_later)) {
    inform_netsurv(
      "later_tumours",
      paste(
        "This report has no sites, so it counts a person once for each of their tumours.",
        'To count them once, group by `site` and give `totals = "site"`.'
      )
    )
  }
  if (has_total) list(column = column, is_later = is_later)
}

# For the core: each patient's `code`, and the `owner` of each `part`. The later tumours of
# a part become a part of their own, which no total over sites owns. `has_later` is for each group.
core_parts <- function(groups, parts, later) {
  plain <- c(groups[c("owner", "part")], list(code = parts$code))
  if (!any(later$is_later)) {
    return(plain)
  }
  code <- parts$code %||% rep(1L, length(later$is_later))
  pieces <- find_groups(list(part = code, is_later = later$is_later))
  own <- split(seq_len(nrow(pieces$table)), pieces$table$part)[as.character(groups$part)]
  owner <- rep(groups$owner, lengths(own))
  part <- unlist(own, use.names = FALSE)
  is_later <- pieces$table$is_later[part]
  is_kept <- !(is_later & groups$is_total[[later$column]][owner])
  list(
    owner = owner[is_kept],
    part = part[is_kept],
    code = pieces$code,
    has_later = seq_len(nrow(groups$table)) %in% owner[is_kept & is_later]
  )
}
