#' An all-cancers index
#'
#' Survival for all cancers together moves when their mix does: more screen-detected tumours raise
#' it with no patient living longer. The index (Quaresma et al. 2015) is the mean of a report's
#' cells over sites and sexes, with one set of weights for every region and period.
#'
#' The index leaves out the report's totals over the `over` columns, and the rows of `by_age`. The
#' cells are independent, so their variances add. Use the limits, and do not make your own from
#' `std.error`: with many small standardised cells that can be a fifth too small, while the limits
#' allow for this. `vignette("simulation")` has the study.
#'
#' @section Suppressed cells:
#' If a region's cell is suppressed, the index uses the same cell's estimate for all regions,
#' provided that the report has a total for its `place`. `filled` is the share of the weight that
#' was replaced in this way. Filling pulls a region towards the whole, and the interval does not
#' allow for that.
#'
#' If even all regions together have no estimate for a cell, that cell is left out of every region
#' and period at that time since diagnosis, so that they stay comparable. A message names it. The
#' levels of any other column are treated apart: if one site lacks stage IV, only the rows for stage
#' IV leave it out. Such a row has a flag, and `left_out` is the share of the weight that it lost.
#' [diff()] says when two rows leave out different cells. An index row is suppressed if over 20% of
#' its weight is filled or left out.
#'
#' A public file has the flag, but not `left_out`. It does not flag a row that leaves out only cells
#' of under ten patients, since that would tell a few patients from none.
#'
#' An index row is marked `"merged"` when merged cells supply over 20% of its weight or variance.
#' The cells' flags follow the same rule. But a row is imprecise only by its own `effective` number
#' of patients, which is `1 / sum(w^2 / effective)` over its cells, whose weights `w` add to 1.
#'
#' @param report A result of [survival_report()], or some of its rows.
#' @param over The columns to average over. By default `site` and `sex`, or the one that is there.
#'   With `over = "site"`, men and women get an index each. Both use the same site weights, but
#'   leave out the sites in which their sex never has an estimate or ten patients.
#' @param weights A data frame with the `over` columns and `weight`, on any scale. It needs a row
#'   for each cell that has patients, and a weight of 0 leaves one out. By default a cell's weight
#'   is its number of patients, or the sum of their case weights, in the latest period and all the
#'   regions that `report` holds. So
#'   filter the index and not the report, or the weights change. To continue last year's series,
#'   give last year's `weights()`.
#' @return A report without the `over` columns, whose counts are sums over the cells. It ends with
#'   `filled`, `share`, `effective` and `left_out`. `share` is roughly the region's share of the
#'   index for all regions. [diff()] uses it to compare the two. `weights()` gives its weights, in
#'   the form that `weights` takes.
#' @references Quaresma M, Coleman MP, Rachet B (2015). 40-year trends in an index of survival for
#'   all cancers combined and survival adjusted for age and sex for each cancer in England and
#'   Wales, 1971-2011: a population-based study. *The Lancet* 385, 1206-1218.
#' @examples
#' report <- survival_report(Surv(years, dead) ~ stage + sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, standard = icss(1),
#'   periods = list(1995:1999, 2005:2009), end = "2014-12-31", times = c(1, 5)
#' )
#' index <- survival_index(report, over = c("stage", "sex"))
#' index
#' weights(index)
#' diff(index)
#' @export
survival_index <- function(report, over = c("site", "sex"), weights = NULL) {
  report <- without_age_bands(open_report(if (!missing(report)) report))
  over <- check_over(if (missing(over)) report$roles$over else over, report)
  cells <- index_cells(report, over)
  weighting <- index_weighting(report, cells, weights)
  roles <- lapply(report$roles, setdiff, over)
  if (any(report$roles$place %in% over)) {
    roles$place <- guess_place(
      without_columns(report$cells$keys, over),
      without_columns(report$cells$is_total, over),
      roles
    )
  }
  parts <- lapply(report_blocks(report), function(block) {
    index_block(block, cells$code[block$rows], weighting, roles)
  })
  methods <- lapply(parts, `[[`, "method")
  cells <- vctrs::vec_rbind(!!!lapply(parts, `[[`, "cells"))
  cells$part <- match(cells$part, unique(cells$part))
  note_index(cells, methods)
  new_report(cells, methods, roles, report$names_measures)
}

#' @rdname survival_index
#' @param object An index.
#' @importFrom stats weights
#' @param ... Not used.
#' @export
weights.netsurv_report <- function(object, ...) {
  tables <- unique(lapply(open_report(object)$methods, function(method) method$index$weights))
  if (length(tables) != 1 || is.null(tables[[1]])) {
    stop_netsurv("argument", "`weights()` needs a `survival_index()`, with one set of weights.")
  }
  tables[[1]]
}

without_age_bands <- function(report) {
  age <- report$roles$age
  is_total <- if (length(age) > 0) report$cells$is_total[[age]] else TRUE
  if (all(is_total) || !any(is_total)) {
    return(report)
  }
  report <- take_cells(report, which(is_total))
  report$cells <- without_groups(report$cells, age)
  replace(report, "roles", list(lapply(report$roles, setdiff, age)))
}

check_over <- function(over, report) {
  if (is_index(report)) {
    stop_netsurv("argument", "This is an index already.", "Give the report that it was made from.")
  }
  groups <- names(report$cells$keys)
  if (!is.character(over) || length(over) == 0 || !all(over %in% groups)) {
    stop_netsurv(
      "argument",
      "`over` must name grouping columns of the report.",
      if (length(groups) > 0) paste0("They are: ", listing(code(groups)), ".") else "It has none."
    )
  }
  unique(over)
}

# The index's `cells` for one block, and their `method`. `cell` is each row's place in the
# weighting.
index_block <- function(block, cell, weighting, roles) {
  own <- take_cells(block, which(!is.na(cell)))
  cells <- without_groups(own$cells, weighting$over)
  line <- line_codes(cells$keys, cells[c("period", "time")])
  lines <- take(
    cells[c("keys", "is_total", "part", "period", "first", "last", "design", "time")],
    which(!duplicated(line))
  )
  grid <- matrix(NA_integer_, nrow(lines), nrow(weighting$table))
  grid[cbind(line, cell[!is.na(cell)])] <- seq_along(line)
  whole <- whole_rows(lines, c(roles$place, "")[[1]])
  # Places and periods share their cells, so that they can be compared.
  is_place <- names(lines$keys) %in% roles$place | is_place_name(names(lines$keys))
  peers <- c(lines$keys[!is_place], list(lines$time))
  terms <- index_terms(grid, cells, lines$keys[roles$sex], peers, whole, weighting$table$weight)
  left_out <- which(terms$left_out > 0, arr.ind = TRUE)
  left_out <- list(cell = left_out[, 2], time = lines$time[left_out[, 1]])
  method <- index_method(block, weighting, left_out)
  columns <- c(
    lines,
    lapply(cells[count_fields], function(x) c(rowsum(x, line))),
    index_columns(terms, cells, method),
    lacking_columns(terms, method$index)
  )
  totals <- stats::setNames(nm = names(Filter(any, lines$is_total)))
  overlap <- lapply(totals, function(group) {
    index_overlap(terms, own, whole_rows(lines, group), group)
  })
  columns$overlap <- new_data_frame(overlap, nrow(lines))
  if (any(roles$place %in% totals)) {
    columns$share <- replace(overlap[[roles$place]][, "pull"], is.na(whole) | !terms$is_shown, NA)
  }
  list(cells = new_cells(columns), method = method)
}

index_method <- function(block, weighting, left_out) {
  method <- block$method
  method["standards"] <- list(standards_in_use(block))
  method$widens <- FALSE
  # A mean of many cells is no longer skewed.
  method$scale <- if (method$scale == "gamma") "log-log" else method$scale
  labels <- group_labels(weighting$table[seq_along(weighting$over)])
  times <- split(left_out$time, factor(labels[left_out$cell], labels), drop = TRUE)
  method$index <- list(
    over = weighting$over,
    weights = weighting$table,
    period = weighting$period,
    left_out = lapply(times, function(own) signif(sort(unique(own)), 4))
  )
  method$index$patients <- weighting$patients
  method
}

note_index <- function(cells, methods) {
  left_out <- unique(unlist(lapply(methods, function(method) {
    left_out_cells(method$index$left_out)
  })))
  suppressed <- sum(cells$status == "suppressed")
  notes <- c(
    if (length(left_out) > 0) {
      paste0(
        paste(
          "Some or all rows of the index leave out these cells,",
          "because in some period even all regions together have no estimate: "
        ),
        paste(utils::head(left_out, 8), collapse = "; "),
        if (length(left_out) > 8) "; ..." else "."
      )
    },
    if (length(left_out) > 0) {
      "The column `left_out` has the share of the weight that each row lost."
    },
    if (suppressed > 0) {
      paste0(
        "The index is suppressed in ",
        count(suppressed),
        " of ",
        count_of(nrow(cells), "row"),
        paste(
          ", because too many of their cells have no estimate.",
          "Longer periods or broader groups would help."
        )
      )
    }
  )
  if (length(notes) > 0) inform_netsurv("index", notes)
}
