# Checks a settings file against `inst/release/settings.csv`, which describes every key.

# The `values` as a plain list, with paths as they were typed; the `home` that those are relative
# to; and the `leaves`, which give the `key`, `kind` and `value` of each setting.
read_settings <- function(path) {
  if (!rlang::is_string(path) || !is_file(path)) {
    stop_netsurv(
      "file",
      paste0("There is no settings file ", code(toString(path)), " from ", code(getwd()), "."),
      "Give its whole path, or make one with `create_release()`."
    )
  }
  file <- system.file("release", "settings.csv", package = "netsurv", mustWork = TRUE)
  known <- utils::read.csv(file, sep = ";", colClasses = "character", comment.char = "#")
  known$section <- sub("\\.?[^.]+$", "", known$key)
  known$name <- sub(".*\\.", "", known$key)
  found <- new.env()
  values <- check_section(read_typed_yaml(path) %||% "", "", character(), known, found)
  settings <- list(values = values, home = normalizePath(dirname(path), "/"), leaves = found$leaves)
  check_agreement(values)
  for (leaf in leaves_of(settings, "file")) {
    for (absent in Filter(Negate(is_file), locate(settings, leaf$value))) {
      stop_setting(leaf$key, paste0("names a file that is not there: ", code(absent), "."))
    }
  }
  settings
}

leaves_of <- function(settings, kinds) Filter(function(leaf) leaf$kind %in% kinds, settings$leaves)

locate <- function(settings, paths) {
  paths <- gsub("\\", "/", paths, fixed = TRUE)
  is_whole_path <- grepl("^(/|~/|[A-Za-z]:)", paths)
  path.expand(ifelse(is_whole_path, paths, paste0(settings$home, "/", paths)))
}

show_key <- function(key) code(paste(key, collapse = ": "))

stop_setting <- function(key, problem, remedy = NULL, parent = NULL) {
  subject <- if (length(key) > 0) paste("The setting", show_key(key)) else "The settings file"
  stop_netsurv("settings", paste(subject, problem), remedy, parent, key = key)
}

# Evaluates `code`, and lays any error at the door of a setting.
under_key <- function(key, code) {
  withCallingHandlers(code, error = function(error) {
    stop_setting(key, "cannot be used.", parent = error)
  })
}

nearest <- function(word, words) which.min(utils::adist(word, words, ignore.case = TRUE))

check_section <- function(given, section, key, known, found) {
  refuse_code(given, key)
  if (!identical(given, "") && !(is.list(given) && rlang::is_named(given))) {
    example <- sub("*", "name", known$name[known$section == section][[1]], fixed = TRUE)
    stop_setting(
      key,
      "must hold further settings, each on a line of its own.",
      sprintf("Write them as in `%s: ...`, with a space after the colon.", example)
    )
  }
  given <- if (is.list(given)) given else list()
  rows <- known[known$section == section, ]
  if (identical(rows$name, "*")) {
    rows <- rows[rep(1, length(given)), ]
    rows$name <- as.character(names(given))
  }
  for (name in setdiff(names(given), rows$name)) {
    refuse_unknown(name, key, rows, known)
  }
  for (name in setdiff(rows$name[grepl("needed", rows$form)], names(given))) {
    stop_setting(c(key, name), "is missing.", "`create_release()` writes an example of it.")
  }
  rows <- rows[rows$name %in% names(given) | nzchar(rows$default), ]
  check_row <- function(i) {
    row <- rows[i, ]
    value <- given[[row$name]] %||% row$default
    own <- c(key, row$name)
    if (row$kind == "section") {
      return(check_section(value, row$key, own, known, found))
    }
    value <- check_setting(value, row, own)
    found$leaves <- c(found$leaves, list(list(key = own, kind = row$kind, value = value)))
    value
  }
  values <- stats::setNames(lapply(seq_len(nrow(rows)), check_row), rows$name)
  Filter(function(value) length(value) > 0 || is.character(value), values)
}

# A key that is right elsewhere has most likely slipped in or out by a step.
refuse_unknown <- function(name, key, rows, known) {
  homes <- known$section[known$name == name]
  places <- ifelse(nzchar(homes), paste("under", code(homes)), "at the start of a line")
  stop_setting(
    c(key, name),
    "is unknown.",
    if (length(homes) > 0) {
      sprintf("Check its indent: %s goes %s.", code(name), paste(places, collapse = " or "))
    } else {
      sprintf("Did you mean %s?", show_key(c(key, rows$name[[nearest(name, rows$name)]])))
    }
  )
}

refuse_code <- function(value, key) {
  if (inherits(value, "netsurv_yaml_code")) {
    stop_setting(key, "has `!expr`, but settings never run code.", "Write the value itself.")
  }
}

setting_texts <- function(value, row, key) {
  takes_list <- grepl("list", row$form)
  items <- if (rlang::is_bare_list(value) && is.null(names(value))) value else list(value)
  lapply(items, refuse_code, key)
  if (!all(vapply(items, rlang::is_string, TRUE)) || (!takes_list && is.list(value))) {
    stop_setting(
      key,
      if (takes_list) "must be a value, or a list such as [a, b]." else "must be one value.",
      "Put text in quotes if it has a colon or brackets, and check the next line's indent."
    )
  }
  texts <- as.character(unlist(items))
  if (!all(nzchar(texts))) {
    stop_setting(key, "is empty.", "Give a value, in quotes if it has a #, or delete the line.")
  }
  if (takes_list && row$kind != "text" && !is.list(value) && grepl("[,;]", value)) {
    stop_setting(
      key,
      sprintf('is "%s", which could be one value or several.', value),
      'Write several as [a, b], and one as ["a, b"]. A decimal has a point, as in 0.5.'
    )
  }
  texts
}

check_setting <- function(value, row, key) {
  texts <- setting_texts(value, row, key)
  if (length(texts) == 0 && grepl("needed", row$form) && row$kind != "group") {
    stop_setting(key, "is an empty list.")
  }
  kind <- setting_kind(row)
  values <- lapply(texts, kind$read)
  for (text in texts[lengths(values) == 0]) {
    stop_setting(key, sprintf('must be %s, not "%s".', kind$what, text))
  }
  for (text in texts[duplicated(values)]) {
    stop_setting(key, sprintf('has "%s" twice.', text))
  }
  if (row$kind == "period") values else unlist(values) %||% character()
}

# `read` gives a text's value, or `NULL` if it is not `what` it must be.
setting_kind <- function(row) {
  number <- function(what, pattern, above) {
    read <- function(text) if (grepl(pattern, text) && as.double(text) > above) as.double(text)
    list(what = what, read = read)
  }
  choices <- strsplit(row$choices, " ", fixed = TRUE)[[1]]
  flags <- list(yes = TRUE, true = TRUE, no = FALSE, false = FALSE)
  switch(
    row$kind,
    whole = number("a whole number", "^[0-9]{1,7}$", -1),
    count = number("a whole number above 0", "^[0-9]{1,7}$", 0),
    number = number("a number above 0, such as 5 or 0.5", "^[0-9]*\\.?[0-9]+$", 0),
    flag = list(what = "yes or no", read = function(text) flags[[tolower(text)]]),
    date = list(what = "a date as year-month-day, such as 2024-12-31", read = read_setting_date),
    period = list(what = "a year or a run of years, such as 2015-2019", read = read_period),
    choice = list(
      what = paste("one of", toString(choices)),
      read = function(text) choices[choices == tolower(text)]
    ),
    list(read = identity)
  )
}

read_setting_date <- function(text) {
  if (grepl("^(19|20)\\d\\d-\\d\\d-\\d\\d$", text) && !is.na(as.Date(text, "%Y-%m-%d"))) text
}

read_period <- function(text) {
  if (grepl("^\\d{4}( *(-|\u2013) *\\d{4})?$", text)) {
    years <- as.integer(strsplit(text, "[^0-9]+")[[1]])
    if (!is.unsorted(years)) min(years):max(years)
  }
}

# What no one key can show.
check_agreement <- function(values) {
  subsets <- list("totals", "place", c("outputs", "trend_groups"))
  for (key in subsets) {
    for (stray in setdiff(Reduce(`[[`, key, values), values$groups)) {
      stop_setting(key, sprintf("has %s, which is not one of the `groups`.", code(stray)))
    }
  }
  given <- names(values$periods)
  if (!identical(given, "listed") && !identical(setdiff(given, "lag"), c("length", "number"))) {
    stop_setting("periods", "needs `length` and `number`, or else `listed` alone.")
  }
  if (min(unlist(values$periods$listed), first_rolling_year(values)) < 1900) {
    stop_setting("periods", "goes back before 1900.")
  }
  if (max(unlist(release_periods(values))) > as.integer(substr(values$end, 1, 4))) {
    stop_setting(c("periods", "listed"), "has a year after `end`.")
  }
  if (values$outputs$index && !"site" %in% values$groups) {
    stop_setting(c("outputs", "index"), "needs `site` among the `groups`.")
  }
}

first_rolling_year <- function(values) {
  periods <- values$periods
  after_last <- as.integer(format(as.Date(values$end) + 1, "%Y")) - (periods$lag %||% 0)
  after_last - periods[["length"]] * periods$number
}

release_periods <- function(values) {
  periods <- values$periods
  run <- function(k) first_rolling_year(values) + (k - 1) * periods$length + 0:(periods$length - 1)
  periods$listed %||% lapply(seq_len(periods$number), run)
}
