#' A release's language and look
#'
#' `release_style()` says how [write_report()] and a report's [plots][report_plots] speak: their
#' language, marks in numbers, names, logo and colour. It changes no figure. `release_words()` gives
#' every sentence and heading, for you to change or translate.
#'
#' English (`"en"`), German (`"de"`), French (`"fr"`) and Spanish (`"es"`) are built in. **The last
#' three are model-translated**, so have a native reader check them before you publish.
#'
#' @section Translating:
#' Save `release_words()` as a CSV file, translate its column `text`, and give the file as `words`.
#'
#' * A word in braces, such as `{years}`, is a place that netsurv fills. Move it where your language
#'   needs it, but do not translate it.
#' * Codes that end in `.one` and `.other` are singular and plural. If your language has more forms,
#'   add rows that end in `.zero`, `.two`, `.few` or `.many`. The language's tag decides which
#'   number takes which, by the rules of the Unicode CLDR for Arabic, Hebrew and most European
#'   languages.
#' * The first rows are settings: the `language` tag, the `direction` (`ltr` or `rtl`), and the
#'   marks in numbers. `date.day` may use `{dd}`, `{mm}`, `{month}` and `{year}`.
#' * Codes that start with `site.` are the names of [cancer_sites()], and those with `column.` and
#'   `code.` are the headings and values of a CSV file.
#' * A row that is missing or empty falls back to English, or to the built-in `language`, with a
#'   warning.
#'
#' @param language A tag such as `"de"`, `"de-AT"` or `"pl"`. One that is not built in needs
#'   `words`.
#' @param words A changed copy of `release_words()`: a data frame, a CSV file or a workbook.
#' @param labels Other names for grouping columns and their levels, for readers alone, as in
#'   `c(region = "County", Moors = "The Moors")`. For the levels of one column only, give a list, as
#'   in `list(sex = c("1" = "Men", "2" = "Women"))`.
#' @param decimal,thousands The marks in numbers, if not the language's. With a decimal comma, a CSV
#'   file is separated by semicolons. In a workbook's cells, the reader's own settings choose.
#' @param logo The path of a PNG or JPEG image of at most 1 MB. It is copied into the files.
#' @param colour The colour of headings and charts.
#' @param source A line that says whose figures these are. It goes with each file and chart.
#' @param counts `"none"` leaves the numbers of patients and records out of public files. A table of
#'   prevalence keeps its rounded figures.
#' @return A style, and a data frame of `code` and `text`.
#' @examples
#' report <- survival_report(Surv(years, dead) ~ sex, registry, survival::survexp.us,
#'   agediag = age, datediag = diagnosed, end = "2014-12-31", times = 5
#' )
#' words <- release_words()
#' words$text[words$code == "label.total"] <- "Everyone"
#' style <- release_style(words = words, decimal = ",", source = "A made-up registry")
#' write_report(report, tempfile(fileext = ".html"), style = style)
#' plot(report, "forest", style = release_style("de"))
#' @export
release_style <- function(
  language = "en",
  words = NULL,
  labels = NULL,
  decimal = NULL,
  thousands = NULL,
  logo = NULL,
  colour = NULL,
  source = NULL,
  counts = c("rounded", "none")
) {
  base <- sub("-.*", "", check_language(language))
  is_built_in <- base %in% built_in_languages()
  usual <- read_words(if (is_built_in || is.null(words)) check_built_in(base) else "en")
  words <- if (is.null(words)) usual else completed_words(read_own_words(words), usual)
  if (!language %in% built_in_languages()) {
    words[["language"]] <- language
  }
  if (sub("-.*", "", check_language(words[["language"]])) %in% c("ar", "fa", "he", "ps", "ur")) {
    words[["direction"]] <- "rtl"
  }
  marks <- number_marks(decimal, thousands, words)
  style <- c(
    list(
      language = words[["language"]],
      direction = check_choice(words[["direction"]], c("ltr", "rtl"), "direction")
    ),
    marks,
    list(
      separator = if (marks$decimal == ",") ";" else ",",
      colour = check_colour(colour %||% plain_style$colour),
      counts = check_choice(counts, c("rounded", "none"), "counts"),
      source = if (!is.null(source)) check_line(source, "source"),
      logo = if (!is.null(logo)) read_logo(check_line(logo, "logo")),
      words = words,
      usual_labels = usual_labels(words)
    ),
    check_labels(labels)
  )
  structure(style, class = "netsurv_style")
}

#' @export
print.netsurv_style <- function(x, ...) {
  writeLines(c(
    sprintf("A release style in %s, with numbers as %s.", x$language, say_number(1234.5, 1, , x)),
    sprintf("Source: %s", x$source),
    sprintf("Logo: %d by %d pixels", x$logo$width, x$logo$height)
  ))
  invisible(x)
}

check_style <- function(style) {
  if (!is.null(style) && !inherits(style, "netsurv_style")) {
    stop_netsurv("argument", "`style` must come from `release_style()`.")
  }
  if (!is.null(style)) {
    # A style that was saved lacks the words of later releases.
    usual <- read_words("en")
    style$words <- c(style$words, usual[!names(usual) %in% names(style$words)])
  }
  style
}

check_line <- function(text, arg) {
  if (!rlang::is_string(text)) {
    stop_netsurv("argument", paste(code(arg), "must be one string."))
  }
  as_utf8(text)
}

check_language <- function(tag) {
  if (!rlang::is_string(tag) || !grepl("^[a-z]{2,3}(-[A-Za-z0-9]{1,8})*$", tag)) {
    stop_netsurv("argument", '`language` must be a tag such as "de" or "de-AT".')
  }
  tag
}

number_marks <- function(decimal, thousands, words) {
  marks <- as.list(words[c("figure.decimal", "figure.thousands")])
  # A user who changes only the decimal mark swaps the two.
  if (is.null(thousands) && identical(decimal, marks[[2]])) {
    thousands <- marks[[1]]
  }
  marks <- list(decimal = decimal %||% marks[[1]], thousands = thousands %||% marks[[2]])
  marks <- Map(check_line, marks, names(marks))
  is_mark <- grepl('^[^-+0-9"<>&;\\\\[:cntrl:]]?$', marks, perl = TRUE)
  if (!all(is_mark) || !nzchar(trimws(marks$decimal)) || marks$decimal == marks$thousands) {
    stop_netsurv(
      "argument",
      "`decimal` and `thousands` must be two different marks, of one character each.",
      'For no mark between thousands, give `thousands = ""`.'
    )
  }
  marks
}

check_colour <- function(colour) {
  parts <- if (rlang::is_string(colour)) quietly_or_null(grDevices::col2rgb(colour, alpha = TRUE))
  if (is.null(parts) || parts[[4]] < 255) {
    stop_netsurv("argument", '`colour` must be a solid colour, such as "#005EB8" or "darkgreen".')
  }
  grDevices::rgb(t(parts), maxColorValue = 255)
}

# The `labels` for anything, and the `levels` of single columns.
check_labels <- function(labels) {
  is_texts <- function(x) is.character(x) && !anyNA(x) && all(nzchar(x))
  is_own <- vapply(labels, rlang::is_named, TRUE)
  is_valid <- rlang::is_named2(labels) &&
    all(vapply(labels, is_texts, TRUE)) &&
    all(is_own | lengths(labels) == 1)
  if (length(labels) > 0 && (!is.vector(labels) || !is_valid)) {
    stop_netsurv(
      "argument",
      "`labels` must be texts, each named by the column or level that it replaces.",
      'Write them as in `c(region = "County", Moors = "The Moors")`.'
    )
  }
  in_utf8 <- function(x) if (length(x) > 0) stats::setNames(as_utf8(x), as_utf8(names(x)))
  list(labels = in_utf8(unlist(labels[!is_own])), levels = lapply(labels[is_own], in_utf8))
}

# The labels that the package itself gives, named by their English.
usual_labels <- function(words) {
  english <- read_words("en")
  codes <- grep("^(site[.]|label[.](total|missing|male|female)$)", names(english), value = TRUE)
  stats::setNames(words[codes], english[codes])
}
