# A translator's table of words.

built_in_languages <- function() sub("[.]csv$", "", dir(system.file("words", package = "netsurv")))

check_built_in <- function(language) {
  if (!rlang::is_string(language) || !language %in% built_in_languages()) {
    stop_netsurv(
      "argument",
      sprintf("The built-in languages are %s.", listing(built_in_languages())),
      "For another, translate `release_words()`, and give that to `release_style()` as `words`."
    )
  }
  language
}

#' @rdname release_style
#' @export
release_words <- function(language = "en") {
  words <- read_words(check_built_in(language))
  data.frame(code = names(words), text = unname(words))
}

# The texts that are not empty, named by their codes.
read_own_words <- function(words) {
  if (rlang::is_string(words)) {
    words <- read_words_file(words)
  }
  if (is.data.frame(words)) {
    names(words) <- canonical(names(words))
  }
  if (!is.data.frame(words) || !all(c("code", "text") %in% names(words))) {
    stop_netsurv(
      "words",
      "`words` must be a table with the columns `code` and `text`, or the path of one.",
      "Start from `release_words()`, and keep its first row."
    )
  }
  texts <- stats::setNames(as_utf8(as.character(words$text)), trimws(as.character(words$code)))
  texts <- texts[!is.na(texts) & nzchar(texts) & !names(texts) %in% c("", NA)]
  for (twice in names(texts)[duplicated(names(texts))]) {
    stop_netsurv("words", sprintf("`words` has the code `%s` twice.", twice), "Keep one.")
  }
  texts
}

read_words_file <- function(path) {
  check_file(path)
  if (!tolower(tools::file_ext(path)) %in% c("xlsx", "xlsm", "xls")) {
    table <- read_delimited(path, remedy = "Put any text that holds the separator in quotes.")
    columns <- lapply(table$columns, function(column) column$texts[column$codes])
    return(new_data_frame(stats::setNames(columns, table$names)))
  }
  require_package("readxl", "read words from a workbook")
  reading(path, readxl::read_excel(path, col_types = "text", trim_ws = FALSE))
}

template_places <- function(texts) {
  lapply(
    regmatches(texts, gregexpr("[{][^{}]*[}]", texts)),
    gsub,
    pattern = "[{}]",
    replacement = ""
  )
}

# `own` in the order of the `usual` words, which fill its gaps.
completed_words <- function(own, usual) {
  english <- read_words("en")
  plural <- sub(sprintf("[.](%s)$", paste(plural_forms, collapse = "|")), ".other", names(own))
  models <- ifelse(plural %in% names(english), plural, names(own))
  for (unknown in setdiff(models, names(english))) {
    nearest <- names(english)[[which.min(utils::adist(unknown, names(english)))]]
    stop_netsurv(
      "words",
      sprintf("`words` has the code `%s`, which netsurv does not use.", unknown),
      sprintf("The nearest is `%s`. Translate only the column `text`.", nearest)
    )
  }
  allowed <- template_places(english[models])
  allowed[startsWith(models, "date.")] <- list(c("year", "month", "mm", "dd"))
  allowed[models == "date.month"] <- list(c("year", "month", "mm"))
  strays <- Map(setdiff, template_places(own), allowed)
  is_unclosed <- grepl("[{}]", gsub("[{][^{}]*[}]", "", own))
  for (k in which(lengths(strays) > 0 | is_unclosed)) {
    places <- if (length(allowed[[k]]) > 0) toString(sprintf("{%s}", allowed[[k]])) else "none"
    stop_netsurv(
      "words",
      c(
        sprintf("The text of `%s` has a place that netsurv cannot fill.", names(own)[[k]]),
        own[[k]]
      ),
      sprintf("Its places are: %s. Leave their names in English, in whole braces.", places)
    )
  }
  absent <- setdiff(names(usual), names(own))
  if (length(absent) > 0) {
    warn_netsurv(
      "words",
      sprintf(
        "`words` lacks %s, which stay in %s: %s.",
        count_of(length(absent), "code"),
        if (usual[["language"]] == english[["language"]]) "English" else usual[["language"]],
        listing(absent, 40)
      ),
      "`release_words()` has them all."
    )
  }
  replace(usual, names(own), own)
}
