#' Other registries' published figures
#'
#' Checks a table of survival estimates from elsewhere, so that they can stand beside yours in a
#' plot, marked as theirs. netsurv cannot tell whether they are comparable: check their age
#' standard, ages, and definitions of the sites.
#'
#' @section In a plot:
#' Give the result as `published` to the trend or forest [plot of a report][report_plots]. Name the
#' groups and their levels as the report does. A group that the table lacks stands for the report's
#' total. Any other column, such as `country`, says whose figure it is. A forest plot takes the
#' period that is nearest to its own, and names it.
#'
#' @inheritSection cancer_prevalence Editing the result
#' @param x A data frame with the columns `period`, such as `"2010-2014"`; `time`, in years since
#'   diagnosis; `estimate`; and perhaps `conf.low` and `conf.high`. Every other column is a group.
#' @param source Where the figures are from, as readers should see it.
#' @param unit `"per cent"` or `"proportion"`. Without it, estimates that are all over 2 are read as
#'   per cent and those that are all under 1.1 as proportions, and a message says which.
#' @param type `"survival"` for net or relative survival, or `"allcause"`.
#' @return A data frame of class `netsurv_published`, with the figures as proportions.
#' @examples
#' # These figures are made up.
#' abroad <- data.frame(
#'   country = c("Northland", "Southland"), period = "2005-2009", time = 5,
#'   estimate = c(61.2, 55.4), conf.low = c(60.1, 53.9), conf.high = c(62.3, 56.9)
#' )
#' published_estimates(abroad, "A made-up study", unit = "per cent")
#' @export
published_estimates <- function(x, source, unit = NULL, type = c("survival", "allcause")) {
  x <- check_data(if (!missing(x)) x, "x")
  if (missing(source) || !rlang::is_string(source) || !nzchar(trimws(source))) {
    stop_netsurv("argument", "`source` must be one text that says where the figures are from.")
  }
  type <- check_choice(type, c("survival", "allcause"), "type")
  keys <- published_groups(x)
  columns <- plain_columns(x, c("period", "time", published_figures))
  time <- as_number(columns$time, "time")
  check_published_rows(
    is.na(time) | time <= 0 | time > 50,
    "`time` must be years since diagnosis, above 0 and up to 50.",
    time
  )
  cells <- new_data_frame(c(
    published_periods(columns$period),
    list(time = time),
    published_proportions(columns, unit),
    list(source = rep(as_utf8(source), nrow(x)))
  ))
  check_published_rows(
    duplicated(line_codes(keys, cells[c("first", "last", "time")])),
    "Some rows of `x` repeat the groups, period and time of another.",
    remedy = "Keep one of each, or add the column that tells them apart."
  )
  shown <- cells[c("period", "time", published_figures, "source")]
  cells$reason <- ifelse(is.na(cells$estimate), "unpublished", NA_character_)
  cells$keys <- keys
  cells$is_total <- new_data_frame(lapply(keys, `%in%`, total_label), nrow(x))
  new_answer("published", cells, shown, published_figures, list(type = type))
}

published_figures <- c("estimate", "conf.low", "conf.high")

check_published_rows <- function(is_wrong, problem, values = NULL, remedy = NULL) {
  if (any(is_wrong, na.rm = TRUE)) {
    stop_netsurv("column", c(problem, show_rows(is_wrong %in% TRUE, values)), remedy)
  }
}

published_groups <- function(x) {
  has_limits <- any(published_figures[-1] %in% names(x))
  absent <- setdiff(c("period", "time", "estimate", published_figures[has_limits]), names(x))
  if (length(absent) > 0) {
    stop_netsurv("column", paste0("`x` lacks ", listing(code(absent)), "."), describe_columns(x))
  }
  groups <- without_columns(plain_frame(x), c("period", "time", published_figures))
  keys <- if (length(groups) > 0) as_columns(groups, "x") else list()
  # Limits or counts under another name would pass for groups.
  is_figure <- vapply(keys, function(x) is.numeric(x) && !all(is_whole(x), na.rm = TRUE), TRUE) |
    grepl("^(n|se|patients|cases|lo|hi|low|high|lower|upper|[lu]c[il])$", canonical(names(keys)))
  if (any(is_figure)) {
    stop_netsurv(
      "column",
      paste0(
        "These columns of `x` look like figures: ",
        listing(code(names(keys)[is_figure])),
        "."
      ),
      "Name the limits `conf.low` and `conf.high`, and drop every other column that is no group."
    )
  }
  new_data_frame(keys, nrow(x))
}

# The label of each `period`, and its `first` and `last` years.
published_periods <- function(period) {
  text <- clean_text(label_text(period))
  pattern <- "^([0-9]{4})(?: ?(?:-|to) ?([0-9]{4}|[0-9]{2}))?$"
  part <- function(k) parse_numbers(ifelse(grepl(pattern, text), sub(pattern, k, text), NA))
  first <- part("\\1")
  last <- part("\\2") %|% first
  last <- ifelse(last < 100, first + (last - first) %% 100, last)
  check_published_rows(
    is.na(first) | last < first | last - first > 50 | !is_plausible_day(new_year_day(first)),
    '`period` must be a year of diagnosis, or a span such as "2010-2014".',
    text
  )
  list(period = text, first = first, last = last)
}

published_proportions <- function(columns, unit) {
  figures <- lapply(stats::setNames(nm = published_figures), function(name) {
    as_number(columns[[name]] %||% rep(NA, length(columns$estimate)), name)
  })
  estimate <- figures$estimate
  if (all(is.na(estimate))) {
    stop_netsurv("empty", "Every `estimate` in `x` is missing.")
  }
  unit <- check_choice(unit %||% evident_unit(estimate), c("per cent", "proportion"), "unit")
  if (unit == "per cent" && max(estimate, na.rm = TRUE) < 1.1) {
    warn_netsurv("unit", "Every estimate is under 1.1%.", 'Did you mean `unit = "proportion"`?')
  }
  shares <- lapply(figures, `/`, if (unit == "per cent") 100 else 1)
  check_published_rows(
    shares$estimate < 0 | shares$estimate > 1.2,
    "Survival must lie between 0% and 120%.",
    estimate,
    "Check `unit`, and set any code for a missing figure to `NA`."
  )
  width <- shares$conf.high - shares$conf.low
  check_published_rows(
    xor(is.na(shares$conf.low), is.na(shares$conf.high)) |
      !(is.na(width) | shares$conf.low <= shares$estimate & shares$estimate <= shares$conf.high) |
      width > 1.5,
    "`conf.low` and `conf.high` must lie on either side of the estimate, or both be missing.",
    remedy = "Check that they are not swapped, and that they have the estimate's unit."
  )
  lapply(shares, replace, is.na(estimate), NA)
}

evident_unit <- function(estimate) {
  ends <- range(estimate, na.rm = TRUE)
  if (ends[[1]] <= 2 && ends[[2]] >= 1.1) {
    stop_netsurv(
      "unit",
      sprintf(
        "The estimates run from %s to %s, so their unit is not evident.",
        ends[[1]],
        ends[[2]]
      ),
      'Check that all have one unit, and give `unit = "per cent"` or `"proportion"`.'
    )
  }
  unit <- if (ends[[1]] > 2) "per cent" else "proportion"
  inform_netsurv("unit", sprintf('The estimates are read with `unit = "%s"`.', unit))
  unit
}

#' @export
print.netsurv_published <- function(x, n = 40, ...) {
  answer <- try_answer(x)
  if (is.null(answer)) {
    print(tidy(x), ...)
    return(invisible(x))
  }
  for (source in unique(answer$cells$source)) {
    cells <- take(answer$cells, which(answer$cells$source == source))
    texts <- figure_texts(cells, TRUE)
    both <- say("answer.interval", estimate = texts$estimate, interval = texts$interval)
    figure <- ifelse(
      is.na(cells$estimate),
      "-",
      ifelse(is.na(cells$conf.low), texts$estimate, both)
    )
    writeLines(c(say(paste0("published.title.", answer$method$type), source = source), ""))
    print_first_rows(cbind(cells$keys, cells[c("period", "time")], estimate = figure), n)
  }
  invisible(x)
}
