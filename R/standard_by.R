#' An age standard for each level of a column
#'
#' Gives each level of a column, such as cancer site, its own standard. Pass the result as
#' `standard`. The patients of one group must share a standard, so also group by this column.
#'
#' @param column A column of the data, bare or as a string.
#' @param ... An [age_standard()] for each level, named by that level.
#' @param .default The standard of every other level. Without it, such a level is an error.
#' @return An object of class `netsurv_standards`.
#' @examples
#' standards <- standards_by(stage, distant = icss(2), .default = icss(1))
#' stpp(Surv(years, dead) ~ stage, registry, survival::survexp.us, age, diagnosed,
#'   standard = standards
#' )
#' @export
standards_by <- function(column, ..., .default = NULL) {
  column <- rlang::quo_get_expr(rlang::enquo(column))
  if (rlang::is_missing(column) || !(is.symbol(column) || rlang::is_string(column))) {
    stop_netsurv("argument", "`column` must be the name of a column.")
  }
  standards <- c(rlang::list2(...), if (!is.null(.default)) list(.default = .default))
  if (!rlang::is_named(standards) || anyDuplicated(names(standards))) {
    stop_netsurv("argument", "Name each standard by a different level, as in `melanoma = icss(2)`.")
  }
  names(standards) <- as_utf8(names(standards))
  structure(
    list(column = as.character(column), standards = lapply(standards, check_one_standard)),
    class = "netsurv_standards"
  )
}

#' @export
print.netsurv_standards <- function(x, ...) {
  writeLines(paste("Age standards:", describe_standards(x)))
  invisible(x)
}

is_by_level <- function(standard) inherits(standard, "netsurv_standards")

check_one_standard <- function(standard) {
  if (!inherits(standard, "netsurv_standard")) {
    problem <- "A `standard` must come from `icss()`, `nordcan_standard()` or `age_standard()`."
    stop_netsurv("argument", problem)
  }
  age_standard(standard$breaks, standard$weights)
}

check_standard <- function(standard) {
  if (is.null(standard) || is_by_level(standard)) standard else check_one_standard(standard)
}

describe_standards <- function(standard) {
  if (!is_by_level(standard)) {
    return(standard_name(standard))
  }
  names <- vapply(standard$standards, standard_name, "")
  levels <- replace(
    say_label(names(names), standard$column),
    names(names) == ".default",
    say("standard.rest")
  )
  levels <- split(levels, as_ordered_factor(names))
  each <- say("standard.for", standard = names(levels), levels = vapply(levels, listing, ""))
  say("standard.by", standards = paste(each, collapse = "; "), column = say_column(standard$column))
}

# For each of the `rows` of `data`, its place among the standards; `NULL` if there is only one.
standard_places <- function(standard, data, rows = NULL) {
  if (!is_by_level(standard)) {
    return(NULL)
  }
  if (!standard$column %in% names(data)) {
    problem <- sprintf("`standards_by()` needs a column `%s` in the data.", standard$column)
    stop_netsurv("column", problem)
  }
  column <- data[[standard$column]]
  values <- find_groups(as_columns(column, standard$column))
  listed <- setdiff(names(standard$standards), ".default")
  labels <- label_text(values$table[[1]])
  place <- match(labels, listed) %|% match(label_text(plain_column(column)[values$first]), listed)
  # Exports indent the parts of a group.
  place <- place %|% match(clean_text(labels), listed)
  is_other <- is.na(place) & !is.na(labels)
  unused <- setdiff(listed, c(listed[place], levels(column)))
  code <- take(values$code, rows)
  others <- labels[is_other & tabulate(code, length(labels)) > 0]
  if (length(others) > 0 && !".default" %in% names(standard$standards)) {
    stop_netsurv(
      "standard",
      paste0("`standards_by()` has no standard for ", listing(others), "."),
      "Name one for each level, or give `.default`."
    )
  }
  if (length(others) > 0 && length(unused) > 0) {
    warn_netsurv(
      "standard",
      paste0(code(standard$column), " has no level ", listing(unused), "."),
      paste0("Check the spelling. These get `.default`: ", listing(others), ".")
    )
  }
  place[is_other] <- length(standard$standards)
  # Levels with equal standards may share a group.
  match(standard$standards, standard$standards)[place][code]
}

# Notes in `standard` which one each of `groups` has, from each patient's `place`.
assign_standards <- function(standard, place, groups) {
  if (is_by_level(standard)) {
    standard$of_group <- place[groups$first]
    mixed <- which(place != standard$of_group[groups$code %||% 1L])
    if (length(mixed) > 0 || anyNA(place)) {
      column <- code(standard$column)
      cause <- paste(column, "gives them several, or is missing.")
      problem <- paste("The patients of one group must share a standard, but", cause)
      stop_netsurv("standard", problem, sprintf("Group by %s too.", column))
    }
  }
  standard
}

# The standard of each of `count` groups, once they are assigned.
group_standards <- function(standard, count) {
  if (is_by_level(standard)) {
    unname(standard$standards[standard$of_group])
  } else {
    rep(list(standard), count)
  }
}

# Each patient's band in their own standard.
standard_bands <- function(standard, age, place) {
  warn_children(standard, age, place)
  if (!is_by_level(standard)) {
    return(age_band(age, standard$breaks))
  }
  band <- integer(length(age))
  for (own in which(tabulate(place) > 0)) {
    rows <- which(place == own)
    band[rows] <- age_band(age[rows], standard$standards[[own]]$breaks)
  }
  band
}

# `place` is as from `standard_places()`.
warn_children <- function(standard, age, place) {
  standards <- if (is_by_level(standard)) standard$standards else list(standard)
  is_icss <- grepl("^ICSS", vapply(standards, published_name, ""))
  children <- if (any(is_icss) && min(age) < 15) sum(age < 15 & is_icss[place %||% 1])
  if (isTRUE(children > 0)) {
    warn_netsurv(
      "children",
      sprintf(
        "The ICSS standards are for ages 15 and over, but %s of the patients are younger.",
        count(children)
      ),
      "Leave them out, as with `subset = age >= 15`."
    )
  }
}
