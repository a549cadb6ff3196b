#' How many people live with cancer
#'
#' Counts the people who are alive at the end of a day, and who had a tumour diagnosed in the years
#' up to it. This is the counting method (Feldman et al. 1986; Gail et al. 1999).
#'
#' A person counts once in each group where they had such a tumour, and once in any total. So a
#' total over sites is below the sum of its sites. Records that [prepare_cohort()] excluded, such as
#' those of unknown vital status, do not count. Groups are as at diagnosis: a region's count is of
#' those who were diagnosed there.
#'
#' @section People who were lost:
#' Someone last seen alive before the day counts as their chance of still being alive,
#' `S(day) / S(loss)`, in time since their latest diagnosis. `S` is the all-cause Kaplan-Meier curve
#' of that tumour's site, sex and age at diagnosis: under 60, 60 to 69, or 70 and over. Where that
#' curve ends too soon, it is that of the site and age, then of the site, and then of everyone.
#' The last is taken as flat after its end. A row has no estimate if over 1% of it lies more than a
#' year past that end.
#'
#' The method assumes that the lost fare like the others. Emigrants therefore still count. If your
#' registry knows of every death but not of contacts, use
#' `cohort_rules("prevalence", follow_up = "presumed_alive")`.
#'
#' @section Editing the result:
#' Keep the columns `estimate` and `cell_id`, and you may filter, sort, round, add or drop columns,
#' and rename groups or their levels. An estimate set to `NA` is withheld. Changing a figure
#' or merging levels is an error when the table is next used. `tidy()` gives a plain data frame,
#' which is yours to change.
#'
#' @param formula The groups, as in `~ site + sex`, or `~ 1` for none.
#' @param patients A result of [prepare_cohort()] with `rules = cohort_rules("prevalence")`. One
#'   for survival gets a warning, since it leaves out children, the very old or later tumours.
#' @param on The day. By default, the cohort's `end`.
#' @param within Whole numbers of years up to that day. `Inf` takes every diagnosis since the
#'   registry's first year. It is labelled so, as is any span that starts before that year.
#' @param totals The names of the groups that also get a level `"All"`.
#' @param population The number of people on that day: one number, or a data frame with the column
#'   `population` and one for each group. It needs none for the tumour's site, stage, grade or
#'   morphology. A total takes the row `"All"` if there is one, and else the sum of its levels.
#' @param since The first year in which the registry is complete. Earlier tumours do not count. By
#'   default, the year of the first diagnosis in `patients`.
#' @param conf_level The coverage of the rate's limits, which take the count as Poisson.
#' @return A data frame of class `netsurv_prevalence`, with a row for each group and span. It has
#'   `print()`, `tidy()` and [plot()][prevalence_plot] methods.
#'
#'   | Column | Holds |
#'   |---|---|
#'   | `on`, `within`, `span` | The day, and the years as you gave them and in words |
#'   | `people`, `lost` | The people who count, wholly or in part, and the lost among them |
#'   | `estimate` | The number alive |
#'   | `population`, `rate`, `rate.low`, `rate.high` | If asked for, the crude rate per 100,000 |
#'   | `reason` | Why a figure is missing |
#' @references Feldman AR, Kessler L, Myers MH, Naughton MD (1986). The prevalence of cancer:
#'   estimates based on the Connecticut Tumor Registry. *New England Journal of Medicine* 315,
#'   1394-1397.
#'
#'   Gail MH, Kessler L, Midthune D, Scoppa S (1999). Two approaches for estimating disease
#'   prevalence from population-based registries of incidence and total mortality. *Biometrics* 55,
#'   1137-1144.
#' @examples
#' patients <- prepare_cohort(raw_extract,
#'   id = person, born = birth, diagnosed = diagnosis, sex = sex, icd10 = icd10,
#'   last_seen = last_contact, status = vital, behaviour = behaviour,
#'   codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
#'   end = "2014-12-31", rules = cohort_rules("prevalence")
#' )
#' living <- cancer_prevalence(~site, patients, on = "2014-12-31", totals = "site")
#' living
#' plot(living)
#'
#' residents <- data.frame(sex = c("male", "female"), population = c(240000, 250000))
#' cancer_prevalence(~sex, patients, within = 5, totals = "sex", population = residents)
#' @export
cancer_prevalence <- function(
  formula,
  patients,
  on = NULL,
  within = c(1, 5, 10, Inf),
  totals = NULL,
  population = NULL,
  since = NULL,
  conf_level = 0.95
) {
  account <- prevalence_account(if (!missing(patients)) patients)
  frame <- prevalence_frame(if (!missing(formula)) formula, patients)
  tumours <- prevalence_tumours(patients, account)
  spans <- prevalence_spans(on, within, since, tumours$diagnosed, account)
  parts <- find_groups(frame)
  # A level that was filtered out is not one where nobody lives with cancer.
  is_whole_cohort <- nrow(patients) == included_records(account)
  groups <- report_groups(frame, parts, totals, is_whole_cohort, nrow(spans))
  size <- nrow(groups$table)
  residents <- if (!is.null(population)) group_populations(population, groups)
  method <- list(
    conf_level = check_share(conf_level, "conf_level"),
    has_rates = !is.null(population),
    is_survival_cohort = warn_survival_cohort(account$rules, patients)
  )
  counts <- call_core(
    rust_count_prevalent,
    nrow(patients),
    tumours,
    groups[c("owner", "part")],
    list(code = parts$code, groups = size, starts = spans$start, on = as.integer(spans$on[[1]]))
  )
  group <- rep(seq_len(size), each = nrow(spans))
  cells <- cbind(take(spans, rep(seq_len(nrow(spans)), size)), counts[c("people", "lost")])
  is_unfollowed <- counts$unfollowed > most_unfollowed * counts$estimate
  cells$estimate <- replace(counts$estimate, is_unfollowed, NA)
  cells$reason <- ifelse(is_unfollowed, "short_follow_up", NA_character_)
  if (method$has_rates) {
    cells <- with_rates(cells, residents[group], method$conf_level)
  }
  cells$keys <- take(groups$table, group)
  cells$is_total <- take(groups$is_total, group)
  estimates <- c("estimate", rate_fields[method$has_rates])
  shown <- c(
    cells[c("on", "within")],
    list(span = span_labels(cells)),
    cells[c("people", "lost", append(estimates, "population"[method$has_rates], 1))],
    list(reason = prevalence_reasons(cells$reason))
  )
  new_answer("prevalence", cells, shown, estimates, method)
}

# The share of an estimate that may rest on no survival curve.
most_unfollowed <- 0.01

span_labels <- function(cells) {
  years <- say_count("prevalence.within", cells$within)
  ifelse(cells$is_since, say("prevalence.since", year = cells$since), years)
}

prevalence_reasons <- function(codes) say(ifelse(is.na(codes), NA, paste0("reason.", codes)))
