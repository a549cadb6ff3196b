#' Rules for who is in a cohort
#'
#' @section The NORDCAN preset:
#' `"nordcan"` takes ages 0 to 89, excludes zero days of follow-up, and counts a person once in a
#' total over sites. Like NORDCAN's own programs
#' (Cancer Registry of Norway), [prepare_cohort()] also excludes death certificate and autopsy cases
#' and negative follow-up. Use [site_standards()] with `family = "nordcan"`. The differences are:
#'
#' * It makes no ICD-10 code from ICD-O-3, and does not apply IARC's checks or its rules for
#'   multiple primaries, so give it the records that passed those.
#' * It fills in partial dates itself.
#' * It keeps three kinds of record that NORDCAN leaves out of survival: men's breast cancer, basal
#'   cell carcinoma outside the skin, and non-invasive bladder tumours that are not urothelial. Take
#'   them out with `exclude`, as in `list("male breast" = sex == 1 & startsWith(icd10, "C50"))`.
#' * C94.1, which ICD-10 has withdrawn, is in no site, so it is excluded as not reported.
#' * The endocrine tumours of the brain are a site, with the brain's standard. NORDCAN's list of
#'   entities gives them no survival of their own.
#' * A total over sites holds every site that you give it. For NORDCAN's "all sites but non-melanoma
#'   skin cancer", leave that site out with the report's `subset`.
#'
#' @section The prevalence preset:
#' `"prevalence"` is for [cancer_prevalence()]. It keeps every age and every tumour, and records who
#' is the same person, so give [prepare_cohort()] an `id`.
#'
#' @param preset `"nordcan"` or `"prevalence"` changes the defaults.
#'   Any rule that you give still holds.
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
#' @param totals Which of a person's tumours count in a total over sites in [survival_report()]:
#'   `"all"` that the cohort has, or the `"first"`. That is their first in any period among the rows
#'   that the report is given, after its `subset`. The cohort then gains the columns `person_number`
#'   and `tumour_number`, which say so in any order of the rows. No report holds them.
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
  follow_up = "active",
  totals = "all"
) {
  if (!is.null(preset)) {
    usual <- rule_presets[[check_choice(preset, names(rule_presets), "preset")]]
    is_missing <- function(name, frame) eval(call("missing", as.symbol(name)), frame)
    list2env(usual[vapply(names(usual), is_missing, TRUE, environment())], environment())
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
      follow_up = check_choice(follow_up, c("active", "presumed_alive"), "follow_up"),
      totals = check_choice(totals, c("all", "first"), "totals")
    ),
    class = "netsurv_cohort_rules"
  )
}

rule_presets <- list(
  nordcan = list(ages = c(0, 89), zero_days = "exclude", totals = "first"),
  prevalence = list(ages = c(0, limits$years), multiple = "all", totals = "first")
)

has_every_age <- function(rules) all(rules$ages == rule_presets$prevalence$ages)

#' @export
print.netsurv_cohort_rules <- function(x, ...) {
  writeLines(c(describe_cohort_rules(x), if (identical(x[["totals"]], "first")) say("cohort.once")))
  invisible(x)
}

describe_cohort_rules <- function(rules) {
  c(
    say(
      if (has_every_age(rules)) "cohort.every_age" else "cohort.ages",
      first = rules$ages[[1]],
      last = rules$ages[[2]]
    ),
    say(paste0("cohort.", unlist(rules[c("multiple", "zero_days", "follow_up")])))
  )
}

check_cohort_rules <- function(rules) {
  if (!inherits(rules, "netsurv_cohort_rules")) {
    stop_netsurv("argument", "`rules` must come from `cohort_rules()`.")
  }
  do.call(cohort_rules, unclass(rules)[intersect(names(formals(cohort_rules)), names(rules))])
}

order_columns <- c("person_number", "tumour_number")

# The `order_columns`. Persons are numbered from a start that depends on the extract, so that those
# of two cohorts stay apart when their rows are joined.
tumour_order <- function(records) {
  person <- records$person
  order <- order(person, records$diagnosed, records[["sequence"]] %||% person, method = "radix")
  start <- strtoi(substr(rlang::hash(list(person, records$diagnosed, records$days)), 1, 5), 16L)
  number <- replace(person, order, sequence(rle(person[order])$lengths))
  stats::setNames(list(start * 1e8 + person, number), order_columns)
}
