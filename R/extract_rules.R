#' Rules for who is in a cohort
#'
#' @section The NORDCAN preset:
#' `"nordcan"` takes ages 0 to 89 and excludes zero days of follow-up. Like NORDCAN's own programs
#' (Cancer Registry of Norway), [prepare_cohort()] also excludes death certificate and autopsy cases
#' and negative follow-up. It differs in three ways. It makes no ICD-10 code from ICD-O-3, and does
#' not apply IARC's checks or its rules for multiple primaries, so give it the records that passed
#' those. And it fills in partial dates itself. Use [site_standards()] with `family = "nordcan"`.
#'
#' @param preset `"nordcan"` changes the defaults. Any rule that you give still holds.
#' @param ages The youngest and oldest age at diagnosis, in completed years.
#' @param multiple Which of a person's tumours count: the `"first_in_site"`, the `"first"`, or
#'   `"all"`, among those that are otherwise eligible. `"first_primary"` is stricter: a tumour does
#'   not count if the person had any cancer before, even one that is left out. With `sequence` in
#'   [prepare_cohort()], that cancer need not be in the extract.
#' @param zero_days Whether follow-up that ends on the day of diagnosis counts as a `"half_day"`, or
#'   is a reason to `"exclude"`.
#' @param follow_up `"active"` follows the living to their last contact. `"presumed_alive"` follows
#'   them to the end, for a registry that only links to deaths. Patients who are lost to follow-up
#'   are still censored at their last contact.
#' @return An object to give as `rules` to [prepare_cohort()].
#' @examples
#' cohort_rules(ages = c(15, 89), multiple = "first")
#' cohort_rules("nordcan")
#' @export
cohort_rules <- function(
  preset = NULL,
  ages = c(15, 99),
  multiple = "first_in_site",
  zero_days = "half_day",
  follow_up = "active"
) {
  if (!is.null(preset)) {
    check_choice(preset, "nordcan", "preset")
    ages <- if (missing(ages)) c(0, 89) else ages
    zero_days <- if (missing(zero_days)) "exclude" else zero_days
  }
  are_ages <- function(x) is_whole(x) & x >= 0 & x <= limits$years & !is.unsorted(x)
  structure(
    list(
      ages = check_numbers(ages, "ages", "two whole ages, the younger first", are_ages, 2),
      multiple = check_choice(
        multiple,
        c("first_in_site", "first", "first_primary", "all"),
        "multiple"
      ),
      zero_days = check_choice(zero_days, c("half_day", "exclude"), "zero_days"),
      follow_up = check_choice(follow_up, c("active", "presumed_alive"), "follow_up")
    ),
    class = "netsurv_cohort_rules"
  )
}

#' @export
print.netsurv_cohort_rules <- function(x, ...) {
  writeLines(describe_cohort_rules(x))
  invisible(x)
}

describe_cohort_rules <- function(rules) {
  c(
    say("cohort.ages", first = rules$ages[[1]], last = rules$ages[[2]]),
    say(paste0("cohort.", unlist(rules[c("multiple", "zero_days", "follow_up")])))
  )
}

check_cohort_rules <- function(rules) {
  if (!inherits(rules, "netsurv_cohort_rules")) {
    stop_netsurv("argument", "`rules` must come from `cohort_rules()`.")
  }
  do.call(cohort_rules, unclass(rules)[c("ages", "multiple", "zero_days", "follow_up")])
}
