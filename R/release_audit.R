#' Audit a release for small counts
#'
#' Does what a data protection officer would. From the figures that a release states, it bounds each
#' hidden count of patients by linear programming, and lists those that must be from 1 to 4. It
#' needs the package lpSolve.
#'
#' One public file is made to pass. Two that each pass may fail together, so give last year's as
#' `earlier`. A file that is not public usually fails.
#'
#' @section What the reader is taken to know:
#' * A public count is within 2 of the true one.
#' * A row with "too few patients" is under the rules' threshold, and any other row is not. A
#'   cohort's estimate has at least `min_effective` patients, and 30 unless it is flagged imprecise.
#' * A total is the sum of its groups, and a period is the sum of shorter ones that fill it. Where
#'   rows were left out, it is at least that sum.
#' * A cell has the same patients at every time and in every measure.
#' * An index is the total of the groups that it is over.
#' * The included patients in the tables of exclusions and quality are totals too.
#'
#' The audit does not solve estimates and their limits for a count, though [write_report()] guards
#' against that too. It bounds no count of deaths, of excluded records or of prevalent cases.
#'
#' Of a file it reads only the rows of data. It knows a total by the label "All" in the file's
#' language, and a period by the years in its label. The printout says how many sums it found.
#'
#' @param release,earlier A result or a list of results, as [write_report()] takes them, or the path
#'   of a CSV file or workbook that it wrote.
#' @param public For results: whether to audit their public file, or the internal one.
#' @param style The [release_style()] of the files, if they have one.
#' @param rules For a path: the [report_rules()] of the report, which its rows do not state.
#' @param assume What a reader takes for granted about a cell with the same groups and years in both
#'   releases: that it has the `"same"` patients, or `"no_fewer"` than before. The default is
#'   `"same"` unless the figures rule that out, as late registrations do.
#' @return A data frame with a row for each cell that must have 1 to 4 patients: its groups and
#'   `period`, and the `lowest` and `highest` count that it can have. With `earlier`, the column
#'   `release` says whether it is in the `"current"` or the `"earlier"` one, and the attribute
#'   `assume` has the assumption. **No rows means that the release passes.**
#' @examplesIf requireNamespace("lpSolve", quietly = TRUE)
#' report <- survival_report(Surv(years, dead) ~ sex, registry[1:60, ], survival::survexp.us,
#'   agediag = age, datediag = diagnosed, totals = "sex", end = "2014-12-31", times = 1,
#'   periods = as.list(2005:2009)
#' )
#' audit_release(report)
#' audit_release(report, public = FALSE)
#' @export
audit_release <- function(
  release,
  earlier = NULL,
  public = TRUE,
  style = NULL,
  rules = report_rules(),
  assume = NULL
) {
  require_package("lpSolve", "audit a release")
  check_flag(public, "public")
  rules <- check_rules(rules)
  style <- check_style(style)
  assume <- if (is.null(assume)) {
    c("same", "no_fewer")
  } else {
    check_choice(assume, c("same", "no_fewer"), "assume")
  }
  audit_of <- function(x, arg) {
    figures <- with_style(style, release_figures(x, arg, public, rules))
    if (is.null(figures)) {
      stop_netsurv("argument", paste(code(arg), "has no report or index, so no counts to audit."))
    }
    audited(release_system(figures)) %||%
      stop_netsurv(
        "audit",
        paste0("The counts of ", code(arg), " contradict its totals or its thresholds."),
        "For a file, give the `rules` that its report was made with. Or audit the results."
      )
  }
  now <- audit_of(if (!missing(release)) release, "release")
  new_audit(if (is.null(earlier)) now else audited_pair(now, audit_of(earlier, "earlier"), assume))
}

# The `system` with the bounds of its `small` counts, or `NULL` if it contradicts itself.
audited <- function(system) {
  counts <- system$counts
  asked <- which(counts$is_hidden | counts$high < count_unit)
  system$small <- small_bounds(as.list(counts[c("low", "high")]), system$sums, asked)
  if (!is.null(system$small)) system
}

audited_pair <- function(now, before, assumptions) {
  for (assume in assumptions) {
    both <- audited(linked_systems(now, before, assume))
    if (!is.null(both)) {
      return(c(both, assume = assume))
    }
  }
  stop_netsurv(
    "audit",
    "The two releases contradict what is assumed of the cells that they share.",
    if (assume == "same") {
      'If patients were registered late, use `assume = "no_fewer"`.'
    } else {
      c(
        "Some cell has fewer patients in `release` than in `earlier`. Are they swapped?",
        "If records were removed, audit each release by itself."
      )
    }
  )
}

new_audit <- function(system) {
  counts <- system$counts
  small <- take(counts, system$small$count)
  fields <- c(
    list(period = small$period),
    if (!is.null(system$assume)) list(release = c("current", "earlier")[1 + small$is_earlier]),
    system$small[c("lowest", "highest")]
  )
  keys <- stats::setNames(
    as.list(small$keys),
    new_names(as.character(names(small$keys)), names(fields))
  )
  structure(
    new_data_frame(c(keys, fields), nrow(small)),
    class = c("netsurv_audit", "data.frame"),
    hidden = sum(counts$is_hidden),
    sums = length(system$sums$total),
    shared = system$shared,
    assume = system$assume
  )
}

# A part of the table is no verdict.
#' @export
`[.netsurv_audit` <- function(x, ...) {
  plain_frame(x)[...]
}

#' @export
print.netsurv_audit <- function(x, ...) {
  writeLines(strwrap(c(
    if (nrow(x) == 0) say("audit.passes") else say_count("audit.fails", nrow(x)),
    say("audit.scope", hidden = count(attr(x, "hidden")), sums = count(attr(x, "sums"))),
    if (!is.null(attr(x, "assume"))) {
      say(paste0("audit.", attr(x, "assume")), n = count(attr(x, "shared")))
    }
  )))
  if (nrow(x) > 0) {
    print_table(utils::head(plain_frame(x), 20))
  }
  if (nrow(x) > 20) {
    writeLines(say("audit.more", n = count(nrow(x) - 20)))
  }
  invisible(x)
}
