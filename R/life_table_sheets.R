# Joins the tables of several sheets or files.

read_sheets <- function(sheets, said, path) {
  named <- unlist(said$chosen)
  layouts <- Filter(length, lapply(sheets, find_layout, named))
  layouts <- lapply(layouts, c, file_name = basename(path))
  tables <- lapply(layouts, long_table, said$chosen, said$values)
  counts <- Map(lone_count, tables, layouts, MoreArgs = list(said))
  is_table <- vapply(tables, holds_values, TRUE, said) | lengths(counts) > 0
  # A summary of life expectancies or infant deaths has no ages.
  has_age_column <- function(x) length(c(said$chosen$age, age_columns(x, names(x)))) > 0
  has_ages <- vapply(tables, has_age_column, TRUE)
  is_table <- is_table & (has_ages | !any(has_ages & is_table))
  if (!any(is_table)) {
    found <- if (length(layouts) > 0) {
      paste0("Found the columns ", listing(code(setdiff(layouts[[1]]$names, "")), 12), ".")
    }
    problem <- "has no rows of figures under an age column and a rate or probability column."
    stop_netsurv(
      "file",
      c(paste(code(path), problem), found),
      paste(
        'Name the columns, as in `age = "alder", rate = "dodsrate"`, or `deaths` and `population`',
        "for counts. `?life_table` lists the known names."
      ),
      fix = "pieces"
    )
  }
  layouts <- layouts[is_table]
  tables <- tables[is_table]
  if (!is.null(names(tables))) {
    tables <- Map(label_sheet, tables, names(tables), layouts, length(tables) > 1)
    sexes <- sex_in(names(tables))
    tables <- tables[!(sexes %in% "total" & all(c("male", "female") %in% sexes))]
    check_sheets_told_apart(tables, path)
  }
  structure(stack_parts(unname(tables)), title = layouts[[1]]$title, count = counts[is_table][[1]])
}

# Which count a table holds, if it holds nothing else.
lone_count <- function(table, layout, said) {
  role <- intersect(titled_count(layout), names(table))
  if (length(role) == 1 && !holds_values(table, said)) role
}

holds_values <- function(table, said) {
  any(role_in(names(table)) %in% value_roles) ||
    any(names(table) %in% unlist(said$chosen[c(value_roles, count_roles)])) ||
    has_counts(names(table)) ||
    !is.null(said$values) ||
    any(vapply(table, holds_measures, TRUE))
}

# A sheet's name may give its sex and, if there are several, its name or title its years.
label_sheet <- function(table, name, layout, is_one_of_many) {
  if (sex_in(name) %in% c("male", "female") && !any(is_sex_name(names(table)))) {
    table <- with_noted_column(table, "sex", sex_in(name), "a sheet for each sex")
  }
  year <- period_in(name) %|% period_in(paste(layout$title, collapse = "; "))
  if (is_one_of_many && !is.na(year) && length(year_columns(table, names(table))) == 0) {
    table <- with_noted_column(table, "year", year, "a sheet for each year")
  }
  table
}

check_sheets_told_apart <- function(tables, path) {
  keys <- lapply(tables, function(table) {
    lapply(table[is_sex_name(names(table)) | role_in(names(table)) %in% "year"], unique)
  })
  if (anyDuplicated(keys) || length(unique(lapply(tables, names))) > 1) {
    # The sheets of the first region, whatever their sex and years.
    sex_or_year <- word_pattern(c(unlist(sex_words), "[12][0-9]{3}"))
    rest <- gsub(sex_or_year, "", tolower(names(tables)), perl = TRUE)
    first <- names(tables)[canonical(rest) == canonical(rest[[1]])]
    first <- if (length(first) < length(tables)) first else first[[1]]
    sheets <- listing(names(tables))
    stop_netsurv(
      "file",
      sprintf(
        "`%s` has tables that differ in more than year and sex, in the sheets %s.",
        path,
        sheets
      ),
      sprintf(
        "Choose, as in `sheet = %s`. Or join them as pieces, with a key for each.",
        deparse1(first)
      ),
      fix = list(sheet = first)
    )
  }
}

# `paths` may be named by sex or year. Otherwise their titles' years tell them apart, if they
# differ.
join_files <- function(parts, paths) {
  names <- rlang::names2(paths)
  sexes <- sex_of(names)
  is_year <- is_year_label(names)
  if (any(is.na(sexes) & !is_year & nzchar(names))) {
    stop_netsurv("argument", "The names of `file` must be `male` and `female`, or years.")
  }
  titled <- period_in(vapply(parts, function(part) paste(attr(part, "title"), collapse = "; "), ""))
  years <- ifelse(is_year, names, if (length(unique(titled)) > 1) titled else NA)
  parts <- Map(add_year, Map(add_sex, parts, sexes, paths), years, is_year, paths)
  check_all_have_sex(parts, paths)
  stack_parts(unname(join_counts(parts, paths)))
}

check_all_have_sex <- function(parts, paths) {
  has_sex <- vapply(parts, function(part) any(is_sex_name(names(part))), TRUE)
  for (k in which(!has_sex & any(has_sex) & vapply(parts, is.data.frame, TRUE))) {
    stop_netsurv(
      "file",
      sprintf(
        "`%s` is for both sexes together, or names no sex, while the other files are by sex.",
        paths[[k]]
      ),
      'Leave it out. If it is for one sex, name the files: `c(male = "...", female = "...")`.'
    )
  }
}

add_year <- function(part, year, is_stated, path) {
  can_take <- is.data.frame(part) && length(year_columns(part, names(part))) == 0
  if (is_stated && !can_take) {
    problem <- sprintf("`%s` is given as %s, but has years of its own.", path, year)
    stop_netsurv("file", problem, "Check the names of `file`.")
  }
  if (!is.na(year) && can_take) {
    part$year <- rep(year, nrow(part))
    attr(part, "notes") <- c(attr(part, "notes"), "a file for each year")
  }
  part
}

add_sex <- function(part, sex, path) {
  column <- if (is.data.frame(part)) which(is_sex_name(names(part)))
  stated <- if (length(column) > 0) sex_of(unique(stratum_values(part[[column[[1]]]])))
  is_total <- grepl("[)], total\\b", tolower(paste(attr(part, "title"), collapse = " ")))
  if (!is.na(sex) && (!is.data.frame(part) || is_total || any(stated != sex, na.rm = TRUE))) {
    problem <- sprintf("`%s` is given as %s, but is not a table of that sex alone.", path, sex)
    stop_netsurv("file", problem, "Check the names of `file`.")
  }
  if (!is.na(sex) && length(column) == 0) {
    part$sex <- rep(sex, nrow(part))
  }
  part
}

stack_parts <- function(parts) {
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  names <- names(parts[[1]])
  fits <- function(part) is.data.frame(part) && setequal(names(part), names)
  if (!all(vapply(parts, fits, TRUE))) {
    stop_netsurv("file", "The files must have the same columns.")
  }
  stacked <- blaming(
    "file",
    "The files' columns do not fit together.",
    do.call(rbind, lapply(parts, function(part) stats::setNames(part, make.unique(names(part)))))
  )
  structure(stats::setNames(stacked, names), notes = unique(unlist(lapply(parts, attr, "notes"))))
}
