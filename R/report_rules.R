#' Rules for the sparse cells of a report
#'
#' An age band fails if it has fewer than `min_per_band` patients, or if its last patient is
#' censored before the row's time. The smallest failing band joins its smaller neighbour, the
#' younger on a tie, and their shares add, until none fails. With one band left the row is
#' suppressed. Patients are counted in the population: see [cohort].
#'
#' **`min_deaths`, `min_at_risk` and `max_se` select on the outcome.** They suppress the cells whose
#' survival happened to be high, low or middling, so the rows that remain are biased: by up to 10
#' points in small cells. `min_patients` does not.
#'
#' @param min_patients,min_deaths,min_at_risk A row is suppressed with fewer patients, fewer deaths
#'   up to its time, or fewer at risk then.
#' @param min_per_band The fewest patients in an age band.
#' @param max_se A row is suppressed if its standard error is larger.
#' @param merge `FALSE` suppresses a row as soon as one band fails.
#' @param hide_counts_under [write_report()] leaves smaller counts blank. Totals can still reveal
#'   them, unless the file is `public`.
#' @param min_effective A public file suppresses a row with fewer [effective
#'   patients][survival_report]. The report itself and internal files keep it. This rule does not
#'   select on the outcome. An index is judged by its own number, and not by those of its cells.
#' @return An object to give as `rules` to [survival_report()].
#' @examples
#' report_rules(min_patients = 50, max_se = 0.1)
#' @export
report_rules <- function(
  min_patients = 30,
  min_per_band = 3,
  min_deaths = 0,
  min_at_risk = 0,
  max_se = Inf,
  merge = TRUE,
  hide_counts_under = 5,
  min_effective = 15
) {
  count <- function(value, arg) {
    check_number(value, arg, "a whole number, 0 or more", function(x) is_whole(x) & x >= 0)
  }
  structure(
    list(
      min_patients = count(min_patients, "min_patients"),
      min_per_band = count(min_per_band, "min_per_band"),
      min_deaths = count(min_deaths, "min_deaths"),
      min_at_risk = count(min_at_risk, "min_at_risk"),
      max_se = if (identical(max_se, Inf)) {
        Inf
      } else {
        check_number(max_se, "max_se", "a positive number", function(x) x > 0)
      },
      merge = check_flag(merge, "merge"),
      hide_counts_under = count(hide_counts_under, "hide_counts_under"),
      min_effective = count(min_effective, "min_effective")
    ),
    class = "netsurv_report_rules"
  )
}

#' @export
print.netsurv_report_rules <- function(x, ...) {
  writeLines(c("Report rules", paste0("  ", names(x), " = ", vapply(x, format, ""))))
  invisible(x)
}

check_rules <- function(rules) {
  if (!inherits(rules, "netsurv_report_rules")) {
    stop_netsurv("argument", "`rules` must come from `report_rules()`.")
  }
  do.call(report_rules, unclass(rules))
}

# A public file rounds its counts to this, and protects those below it.
count_unit <- 5

rounded_count <- function(x) count_unit * round(x / count_unit)

# All counts under ten look alike, so that no sum of them can fix one from 1 to 4.
public_counts <- function(counts, fewest) {
  replace(rounded_count(counts), counts < max(2 * count_unit, fewest), NA)
}

# The fewest patients in a public row, by these `rules`. Under ten, two hidden parts of a shown
# total would each be known to have 1 to 4.
fewest_public <- function(rules) max(2 * count_unit, rules$hide_counts_under, rules$min_patients)

# A row with fewer effective patients is flagged as imprecise.
fewest_precise <- 30

# Thirty equal patients must count as 30, whatever the rounding in their sum.
has_fewer_effective <- function(cells, fewest) (cells$effective < fewest - 1e-6) %in% TRUE

# An index's row may take this much of its weight from the whole.
most_filled <- 0.2
