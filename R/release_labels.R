# Gives an opened result the names that the style has for its groups and their levels.

# `bands` are the age bands' labels, named by their English.
labelled_keys <- function(keys, bands = NULL) {
  if (is.null(process$style)) {
    return(keys)
  }
  relabel <- function(x, name) {
    levels <- unique(label_text(if (is.factor(x)) levels(x) else x))
    labels <- say_label(levels, name)
    labels <- ifelse(labels == levels, c(bands, character())[levels] %|% labels, labels)
    if (anyDuplicated(labels)) {
      stop_netsurv(
        "argument",
        sprintf("The style calls two levels of `%s` `%s`.", name, labels[[anyDuplicated(labels)]]),
        "Give each its own label."
      )
    }
    if (identical(unname(labels), levels)) x else factor(label_text(x), levels, labels)
  }
  new_data_frame(
    stats::setNames(Map(relabel, keys, names(keys)), group_names(names(keys))),
    nrow(keys)
  )
}

group_names <- function(names) make.unique(say_column(as.character(names)))

labelled_cells <- function(cells, bands = NULL) {
  cells$keys <- labelled_keys(cells$keys, bands)
  names(cells$is_total) <- names(cells$keys)
  cells
}

labelled_report <- function(report) {
  if (is.null(process$style)) {
    return(report)
  }
  groups <- names(report$cells$keys)
  renamed <- function(names) group_names(groups)[match(names, groups)] %|% names
  standards <- unique(unlist(lapply(report$methods, function(x) unname(x$standards)), FALSE))
  ages <- function() unlist(lapply(standards, function(standard) band_labels(standard$breaks)))
  bands <- if (length(standards) > 0) stats::setNames(ages(), with_style(NULL, ages()))
  report$cells <- labelled_cells(report$cells, bands)
  report$cells$period <- say_label(report$cells$period, "period")
  for (table in intersect(c("overlap", "is_given"), names(report$cells))) {
    names(report$cells[[table]]) <- renamed(names(report$cells[[table]]))
  }
  if (!is.null(report$cells[["league_place"]])) {
    report$cells$league_place <- renamed(report$cells$league_place)
  }
  report$roles <- lapply(report$roles, function(role) renamed(as.character(role)))
  report$table[groups] <- report$cells$keys
  names(report$table) <- renamed(names(report$table))
  report
}
