# A prepared cohort, and the account of its extract that it carries.

# `records` are the rows to return, and `facts` what was read from them. `personal` names the
# columns with identifiers and dates.
new_cohort <- function(records, facts, reason, settings, personal) {
  end <- settings$end
  is_included <- reason == "included"
  counts <- exclusion_table(levels(reason), tabulate(reason, nlevels(reason)))
  if (!any(is_included)) {
    found <- counts[counts$records > 0, ]
    stop_netsurv(
      "empty",
      c("Every record is excluded.", paste0(found$reason, ": ", count(found$records))),
      "Check the columns and codes behind the commonest reason."
    )
  }
  patients <- without_personal_levels(take(records, which(is_included)), personal, nrow(records))
  if (is.factor(patients$site)) {
    patients$site <- droplevels(patients$site)
  }
  facts$is_of_other_age <- is_of_other_age(facts$age, settings$rules) %in% TRUE
  marks <- quality_marks(records, reason, end, facts)
  order <- c(which(is_included), which(!is_included))
  account <- list(
    format_version = format_version,
    end = end,
    rules = settings$rules,
    precision = facts$precision,
    counts = counts,
    key = keep_records(list(
      # A copy, since data.table changes columns in place.
      included = take(records, which(is_included)),
      excluded = take(records, which(!is_included)),
      rows = which(!is_included),
      reason = reason[!is_included],
      marks = lapply(marks, function(mark) if (identical(mark, NA)) NA else mark[order])
    )),
    quality = quality_counts(records["site"], marks)
  )
  structure(patients, class = c("netsurv_cohort", "data.frame"), extract = account)
}

exclusion_table <- function(reason, records) {
  table <- data.frame(reason, records, percent = 100 * records / sum(records))
  structure(table, class = c("netsurv_exclusions", "data.frame"))
}

included_records <- function(account) account$counts$records[[nrow(account$counts)]]

# `NULL` unless `x` is a prepared cohort, or some of its rows.
cohort_account <- function(x) {
  account <- if (is.data.frame(x)) attr(x, "extract", exact = TRUE)
  if (!is.list(account) || nrow(x) > included_records(check_format(account))) {
    return(NULL)
  }
  if (account$format_version < 4L) {
    held <- c("excluded", "rows", "reason")
    included <- new_data_frame(lapply(x, identity), nrow(x))
    kept <- c(list(included = included), account[held])
    account$key <- keep_records(c(kept, list(marks = saved_marks(kept, account$end))))
    account[held] <- NULL
    account$format_version <- format_version
  }
  account
}

saved_marks <- function(kept, end) {
  needed <- stats::setNames(nm = c("years", "dead", "diagnosed", "imputed"))
  if (all(needed %in% names(kept$included))) {
    records <- lapply(needed, function(name) c(kept$included[[name]], kept$excluded[[name]]))
    reason <- c(rep("included", nrow(kept$included)), as.character(kept$reason))
    quality_marks(records, factor(reason, levels(kept$reason)), end)
  }
}

with_account <- function(rows, cohort) {
  account <- cohort_account(cohort)
  if (!is.null(account$precision) && nrow(rows) == nrow(cohort)) {
    # The record no longer describes a column that was rewritten.
    is_changed <- function(name) {
      new <- .subset2(rows, name)
      old <- .subset2(cohort, name)
      !identical(new, old) && !identical(sort(new), sort(old))
    }
    stale <- c(if (is_changed("years")) "time", if (is_changed("age")) c("age", "age_bands"))
    account$precision[stale] <- NULL
  }
  `attr<-`(rows, "extract", account)
}

# The `counts` of exclusions, with some `more` of the included gone for later reasons.
with_later_exclusions <- function(counts, more) {
  more <- more[more > 0]
  last <- nrow(counts)
  exclusion_table(
    c(counts$reason[-last], names(more), "included"),
    unname(c(counts$records[-last], more, counts$records[[last]] - sum(more)))
  )
}

# What a report keeps of its cohort's account: no record, and counts that end with its own.
report_account <- function(data, cohort) {
  account <- cohort_account(data)
  if (!is.null(account)) {
    more <- c(
      "removed afterwards" = included_records(account) - nrow(data),
      "left out by the report" = sum(cohort$dropped)
    )
    is_selection <- more[[1]] + cohort$dropped[["subset"]] > 0
    list(
      counts = with_later_exclusions(account$counts, more),
      quality = account$quality,
      precision = account$precision,
      rules = if (is_selection) with_ages_of(account$rules, cohort) else account$rules,
      is_selection = is_selection
    )
  }
}

#' @export
`[.netsurv_cohort` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) with_account(part, x) else part
}

# These too, so that a changed cohort of format 3 no longer holds its excluded records.
#' @rawNamespace S3method("$<-", netsurv_cohort, change_cohort)
#' @rawNamespace S3method("[<-", netsurv_cohort, change_cohort)
#' @rawNamespace S3method("[[<-", netsurv_cohort, change_cohort)
change_cohort <- function(x, ..., value) with_account(NextMethod(), x)

#' @export
transform.netsurv_cohort <- function(`_data`, ...) {
  with_account(structure(NextMethod(), class = class(`_data`)), `_data`)
}

# The exclusions of one extract do not describe the rows of several.
#' @export
rbind.netsurv_cohort <- function(..., deparse.level = 1) {
  structure(
    rbind.data.frame(..., deparse.level = deparse.level),
    class = "data.frame",
    extract = NULL
  )
}

# Nor do they describe rows that a join has repeated.
#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.netsurv_cohort <- function(data, template) {
  rows <- NextMethod()
  if (nrow(rows) > nrow(template)) {
    structure(rows, class = "data.frame", extract = NULL)
  } else {
    with_account(rows, template)
  }
}

#' @export
print.netsurv_cohort <- function(x, ...) {
  account <- cohort_account(x)
  rows <- structure(x, class = "data.frame", extract = NULL)
  if (is.null(account) || nrow(x) < included_records(account) || !"dead" %in% names(x)) {
    print(rows, ...)
    return(invisible(x))
  }
  counts <- account$counts[account$counts$records > 0 & account$counts$reason != "included", ]
  writeLines(c(
    paste0(
      "A cohort of ",
      count(nrow(x)),
      " from ",
      count_of(sum(account$counts$records), "record"),
      ", with ",
      count_of(sum(x$dead), "death"),
      " up to ",
      format_day(account$end),
      "."
    ),
    strwrap(paste(
      c(describe_cohort_rules(account$rules), describe_precision(account$precision)),
      collapse = " "
    )),
    if (nrow(counts) > 0) {
      c(
        "Excluded:",
        paste0("  ", format(count(counts$records), justify = "right"), " ", counts$reason)
      )
    },
    ""
  ))
  print(utils::head(rows, 5), ...)
  writeLines(if (nrow(x) > 5) paste("... and", count_of(nrow(x) - 5, "more row")) else character())
  invisible(x)
}

# The `rules` with the ages that the patients of a selection have. An extreme that few of them share
# may be one person's, so it is moved out to a multiple of five.
with_ages_of <- function(rules, cohort) {
  ages <- floor(cohort[["age"]] %||% rules$ages)
  ends <- range(ages)
  wider <- c(
    max(ends[[1]] %/% 5 * 5, rules$ages[[1]]),
    min(ends[[2]] %/% 5 * 5 + 4, rules$ages[[2]])
  )
  replace(
    rules,
    "ages",
    list(ifelse(c(sum(ages == ends[[1]]), sum(ages == ends[[2]])) >= 5, ends, wider))
  )
}
