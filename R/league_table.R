#' Which regions differ
#'
#' `league_table()` says which regions of a report differ from the whole by more than chance, and
#' how little their order means. A league is the cells that differ in the place alone, so each site,
#' sex, age band, period, time and measure has its own.
#'
#' @section The verdict:
#' Each region's own estimate is tested against the whole. The test takes the variance that the
#' region would have at the whole's value, and allows for skew and for the region's own part in the
#' whole. So a region that is most of the whole can be named for a small difference: it then differs
#' from the rest. The p-values of a league are adjusted by the method of Benjamini and Hochberg.
#' Under 0.05, if the interval of its [difference][report_methods] excludes 0 too, the verdict is
#' `"higher"` or `"lower"`, and else `"no clear difference"`. It describes the estimate, so for a
#' measure of death `"higher"` is worse. Separate leagues are not adjusted for: of many leagues of
#' equal regions, about one in twenty names somebody.
#'
#' The whole is the report's total over the place. If there is none, or it is suppressed or has
#' another standard, the whole is the mean of the regions that have an estimate, weighted by their
#' patients or by the sum of their `weights`. If you filter a report first, the ranks are among the
#' regions that you kept. The whole still has them all, unless you filter out the total too.
#'
#' @section Shrunken estimates and ranks:
#' Small regions fill both ends of a list by chance. The shrunken estimate moves each region towards
#' the others, and further the less precise it is. It is the posterior mean in a normal model with a
#' flat prior for the mean, and a half-Cauchy prior for the standard deviation between regions
#' (Gelman 2006). That prior's scale is `0.1 * sqrt(p * (1 - p))`, where the whole's value `p` is
#' held within 0.05 to 0.95. Years are taken as a share of the time followed, and a cumulative
#' hazard by its survival. A lone outlier among many equal regions is shrunk too far, so always show
#' the region's own estimate and verdict too.
#'
#' Rank 1 is the best: the highest survival, or the lowest of a measure of death or loss. The limits
#' of the ranks take the regions as independent and normal, with their posterior means and
#' variances. They use no random numbers. All limits are at the report's level. Where a few regions
#' differ much, the shrunken limits are somewhat too narrow.
#'
#' A measure with no score interval has the variance that goes with the region's patients, or its
#' own if that is larger, and no allowance for skew. In an index, a `filled` cell already has the
#' whole's estimate, so a region that has such cells looks more like the whole than it may be.
#'
#' @section Editing a league table:
#' It is still a report, and [report_methods] says what you may do with it. Filtering, sorting or
#' relabelling it changes no verdict or rank, and a changed figure is an error. To judge the
#' remaining rows afresh, give them to `league_table()` again.
#'
#' @param report A result of [survival_report()] or [survival_index()], with three or more regions.
#' @param place The grouping column to compare. By default, the report's `place`.
#' @param x A league table.
#' @param n The most rows to print.
#' @param ... Not used.
#' @return The report's rows and columns, then `verdict`, `shrunken`, `shrunken.low`,
#'   `shrunken.high`, `rank.low` and `rank.high`. These are `NA` for the total, for a suppressed
#'   region, and in a league that has fewer than three estimates or mixes standards. A region's
#'   `reason` says which. `tidy()` gives a plain data frame, and [report_plots] has the plot.
#' @references Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate. *Journal of the
#'   Royal Statistical Society B* 57, 289-300.
#'
#'   Gelman A (2006). Prior distributions for variance parameters in hierarchical models. *Bayesian
#'   Analysis* 1, 515-534.
#'
#'   Goldstein H, Spiegelhalter DJ (1996). League tables and their limitations. *Journal of the
#'   Royal Statistical Society A* 159, 385-443.
#' @examples
#' patients <- transform(registry, region = rep_len(LETTERS[1:6], nrow(registry)))
#' report <- survival_report(Surv(years, dead) ~ region, patients, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, standard = icss(1), totals = "region",
#'   periods = list(2005:2009), end = "2014-12-31", times = 5
#' )
#' league <- league_table(report)
#' league
#' plot(league)
#' @export
league_table <- function(report, place = NULL) {
  rows <- report_table(if (!missing(report)) report)
  is_league <- has_fact(rows[[id_column(rows)]], "league")
  if (is_league) {
    rows <- without_columns(rows, league_fields)
  }
  report <- open_report(rows)
  check_free_names(names(rows))
  usual <- if (has_leagues(report)) league_place(report) else report$roles$place
  place <- check_league_place(place %||% usual, report)
  facts <- league_facts(report, place)
  warn_rough_verdicts(report, facts$verdict)
  rows$reason <- with_league_reasons(rows$reason, report, facts$no_verdict)
  rows[[id_column(rows)]] <- with_facts(rows[[id_column(rows)]], facts)
  rows[league_fields] <- c(list(verdict_texts(facts$verdict)), unname(facts[league_columns]))
  with_class(rows)
}

check_free_names <- function(names) {
  taken <- intersect(league_fields, names)
  if (length(taken) > 0) {
    stop_netsurv(
      "argument",
      paste0("A league table adds ", listing(code(taken)), ", which the report has already."),
      "Rename the report's column."
    )
  }
}

check_league_place <- function(place, report) {
  cells <- report$cells
  groups <- names(cells$keys)
  if (!rlang::is_string(place) || !place %in% groups) {
    stop_netsurv(
      "argument",
      "`place` must name the report's grouping column that has the regions to compare.",
      if (length(groups) > 0) {
        paste0("Its grouping columns are: ", listing(code(groups)), ".")
      } else {
        "It has none. Make it with a formula such as `Surv(years, dead) ~ region`."
      }
    )
  }
  regions <- which(!cells$is_total[[place]])
  if (total_label %in% cells$keys[[place]][regions]) {
    stop_netsurv(
      "argument",
      sprintf(
        '`%s` has a level "All" that is not the report\'s total, so it would be ranked.',
        place
      ),
      sprintf('Make one report of the regions, with `totals = "%s"`.', place)
    )
  }
  levels <- vctrs::vec_unique_count(cells$keys[[place]][regions])
  line <- line_codes(without_columns(cells$keys, place), cells[c("period", "time", "part")])
  if (max(tabulate(line[regions])) < fewest_regions) {
    is_few <- levels < fewest_regions
    stop_netsurv(
      c("few_regions", "argument"),
      paste0(
        "A league table needs three or more regions, but ",
        code(place),
        if (is_few) {
          paste0(" has ", count(levels), ", not counting a total.")
        } else {
          " has no three that share their other groups, period, time and method."
        }
      ),
      if (is_few) {
        paste0("To compare two, keep their rows and use `diff()` over ", code(place), ".")
      } else {
        "Make one report of all the regions, and leave out any group that the regions lie within."
      }
    )
  }
  place
}

warn_rough_verdicts <- function(report, verdict) {
  is_named <- verdict %in% c("higher", "lower")
  if (any(is_named & of_methods(report, has_rough_variance) & report$cells$patients < 100)) {
    warn_netsurv(
      "rough_verdict",
      "Without score intervals, a league names too many standardised cells of under 100 patients.",
      "Make the report of survival again, and leave out `conf_type`."
    )
  }
}

# The report's `reasons`, and why a region has no verdict. An earlier league's reason gives way.
with_league_reasons <- function(reasons, report, no_verdict) {
  earlier <- which(!is.na(report$cells[["no_verdict"]]) & !is.na(report$cells$estimate))
  rows <- which(!is.na(no_verdict))
  if (length(c(earlier, rows)) == 0) {
    return(reasons)
  }
  reasons <- as.character(reasons)
  reasons[earlier] <- reason_texts(take_cells(report, earlier), FALSE)
  texts <- join_texts(reasons[rows] %|% "", say(sprintf("league.reason.%s", no_verdict[rows])))
  replace(reasons, rows, texts)
}
