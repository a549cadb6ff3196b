# The population is the rows followed from diagnosis. Patients who enter later are survivors, and so
# are younger. They add follow-up, but never count in age shares or in an average over patients.

# Whether each row is in the population; `NULL` if all are. Where a group, or one of its `strata`,
# has rows but none of them `is_new`, all the group's rows stand in.
find_population <- function(is_new, groups, strata = NULL) {
  if (is.null(is_new) || all(is_new)) {
    return(NULL)
  }
  group <- groups$code %||% rep(1L, length(is_new))
  cell <- cross_codes(group, strata)
  lacking <- unique(group[(tabulate(cell[is_new], max(cell)) == 0)[cell]])
  if (length(lacking) == 0) {
    return(is_new)
  }
  where <- paste0(
    if (!is.null(strata)) "a band of ",
    describe_rows(take(groups$table, min(lacking)))
  )
  more <- if (length(lacking) > 1) paste(", nor in", count_of(length(lacking) - 1, "more group"))
  warn_netsurv(
    "population",
    paste0("Nobody in ", where, " is followed from diagnosis", more, "."),
    c(
      paste(
        "All the group's rows stand in for its newly diagnosed patients.",
        "Survivors are younger, so the estimate may be biased."
      ),
      "Widen `period`, or use fewer bands."
    )
  )
  is_new | group %in% lacking
}

is_from_diagnosis <- function(entry) if (!is.null(entry)) entry == 0
