#' From a registry's extract to its cohort
#'
#' Takes a row for each tumour, with the registry's own dates and codes, and gives the patients who
#' are eligible for survival. A bad record is never an error: it is excluded, and [exclusions()]
#' says why. Give a column as its name, with or without quotes, or as an expression. Only
#' `diagnosed`, `end`, an age and a follow-up are needed.
#'
#' @section Exclusions:
#' A record is excluded for the first reason that applies. A reason that excludes an implausible
#' share of the records gets a warning that names the likely cause.
#'
#' 1. Not malignant, unless its site includes it
#' 1. Site not reported
#' 1. Date missing or invalid
#' 1. Dates out of order
#' 1. Diagnosed after the end
#' 1. Sex unknown
#' 1. Sex and site disagree
#' 1. Age out of range, or missing
#' 1. Death certificate only
#' 1. Autopsy
#' 1. Vital status unknown, or empty
#' 1. Zero days, if the rules say so
#' 1. Each of your own
#' 1. Later tumour, among the person's records that remain, by date, `sequence` and row
#'
#' @section Dates:
#' A date may be a `Date` or a time, a decimal year, or text or a number such as `2011-03-04`,
#' `20110304`, `4.3.2011` or `4 Mar 2011`. A year needs four digits. Without `date_order`, the order
#' of day and month must be evident from the dates themselves. Most of a column's values decide how
#' it is read, and the others are excluded as invalid.
#'
#' A partial date is written `20110399`, `201103`, `032011`, `2011-03`, `2011.03` or `2011`. `00` is
#' unknown too, and so is a day that the month lacks. So is a day such as the 15th, or 1 July, on
#' which over a quarter of a column's dates fall: a message then says so. A partial date
#' is filled in by SEER's rule: the middle, rounded down, of the days that it could be. Those are
#' its month or year, narrowed by the person's dates. A birth comes before all their diagnoses, and
#' their last date after them all. `sequence` orders the diagnoses. Unknown days are filled before
#' unknown months, each from birth onwards.
#'
#' @section Coarse records:
#' The cohort records how precise its ages, dates and times are. Its printout and its reports say
#' so, and the estimators warn if they need more.
#'
#' * **Ages in bands of five years** change net survival at five years very little. Wider bands, and
#'   a last band that starts before 85, get a warning. So does a standard that cuts a band in two.
#' * **Dates or times to the month** need no correction from you. With two dates to the month, a
#'   death 12 months on counts within the year, so survival lacks about half a month's deaths.
#' * **A year of diagnosis with completed months** is enough: give `survived`, and do not make a
#'   last date from them. `end` should be the last day of a year. If the living are presumed
#'   alive, everyone is followed only for as long as a diagnosis on 31 December would allow.
#' * **Dates to the year** cannot give survival in the first two years. The estimators' warning says
#'   how to get it for later ones.
#'
#' @section Layouts:
#' A `layout` fills the arguments that you do not give from the usual names and codes of a format,
#' and a message lists the columns that it used. Case and punctuation in names do not matter. To
#' leave a column out, give its argument as `NULL`. A layout does not change the `rules`.
#' ```r
#' prepare_cohort(read_seer("export.dic"), layout = "seer", end = "2021-12-31")
#' prepare_cohort(extract, layout = "naaccr", end = "2022-12-31")
#' ```
#' `"seer"` is for SEER*Stat's case listings, `"naaccr"` for the XML names of NAACCR's items, and
#' `"nordcan"` for NORDCAN's call for data. The names and codes are in the files of
#' `system.file("layouts", package = "netsurv")`.
#'
#' @section A file with only a date of death:
#' The living are followed to `end`, so it must be a date up to which every death is known.
#' ```r
#' prepare_cohort(extract, age = age, diagnosed = dx, died = death, sex = sex, end = "2022-12-31")
#' ```
#'
#' @param data The extract, with a row for each tumour. It is never changed. A table of arrow or of
#'   a database is read whole, since the result keeps its columns: use `dplyr::select()` first.
#' @param id The person. Without it each row is a person. A death on one of a person's rows also
#'   ends the others, with a warning, unless their own last contact is later.
#' @param born,age The date of birth, or the age at diagnosis. With both, the age is used where the
#'   month of birth is unknown. Ages in completed years gain half a year. A band, such as
#'   `"65-69 years"` or `"[65,70)"`, counts as its middle, and `"85+"` as 88.5.
#' @param diagnosed The date of diagnosis.
#' @param last_seen,status The date of death or last contact, and the vital status then.
#' @param codes What the values of `status` mean, as a list of `alive`, `dead`, and perhaps `lost`
#'   and `unknown`. There is no default, and a value that it does not list is an error.
#' @param died In place of `last_seen`, `status` and `codes`: the date of death, which is empty for
#'   the living.
#' @param sex Words, or 1 for male and 2 for female. Anything else is unknown, unless it is in
#'   `sex_codes`.
#' @param icd10,topography,morphology ICD-10, or ICD-O-3's two codes. Dots and case do not matter,
#'   nor does a label after the code. An unreadable morphology counts as 8000, with a warning.
#' @param behaviour ICD-O's digit, where 3 is malignant, or its words, such as `"In situ"`. SEER's
#'   `"Only malignant ..."` labels are malignant. A morphology such as `8140/3` has its own.
#' @param certificate_only,autopsy Conditions: whether the tumour is known only from these.
#' @param exclude Your own reasons, as a named list of conditions. A missing value excludes nobody.
#' @param end The last day of follow-up. A patient who dies later is censored on this day.
#' @param date_order `"ymd"`, `"dmy"` or `"mdy"`.
#' @param sites A table like those of [cancer_sites()]. By default, NORDCAN's for ICD-10 and SEER's
#'   for ICD-O-3.
#' @param rules See [cohort_rules()].
#' @param site In place of codes: a column that already names the sites.
#' @param survived,time_unit In place of `last_seen`: the completed `"days"`, `"months"` or
#'   `"years"` of follow-up. Completed months and years gain half of one. A time that would end in
#'   the future, such as 9999 months, is unknown.
#' @param sequence The tumour's order within the person, as NAACCR's sequence number or SEER's
#'   label for it: 0 for the only primary, 1 for the first of several, and so on.
#' @param sex_codes What the values of `sex` mean, as in `list(male = 0, female = 1)`.
#' @param verified A condition: whether the tumour was verified by microscope, for [data_quality()].
#' @param layout `"seer"`, `"naaccr"` or `"nordcan"`. See "Layouts".
#' @return A data frame of class `netsurv_cohort`: the eligible rows, with your columns and `years`,
#'   `dead`, `age`, `diagnosed`, `sex`, `site`, and `imputed`, which says that a date was partial. A
#'   column of yours with one of those names is kept as, say, `raw_sex`. It keeps the counts for
#'   [exclusions()] and [data_quality()], but no excluded record is saved with it.
#' @examples
#' patients <- prepare_cohort(raw_extract,
#'   id = person, born = birth, diagnosed = diagnosis, sex = sex,
#'   last_seen = last_contact, status = vital,
#'   codes = list(alive = 1, dead = 2, lost = 3, unknown = 9),
#'   icd10 = icd10, behaviour = behaviour, certificate_only = basis == 0, autopsy = autopsy == 1,
#'   end = "2014-12-31"
#' )
#' patients
#' plot(patients)
#' @export
prepare_cohort <- function(
  data,
  id = NULL,
  born = NULL,
  age = NULL,
  diagnosed = NULL,
  last_seen = NULL,
  status = NULL,
  codes = NULL,
  died = NULL,
  sex = NULL,
  icd10 = NULL,
  topography = NULL,
  morphology = NULL,
  behaviour = NULL,
  certificate_only = NULL,
  autopsy = NULL,
  exclude = NULL,
  end = NULL,
  date_order = NULL,
  sites = NULL,
  rules = cohort_rules(),
  site = NULL,
  survived = NULL,
  time_unit = NULL,
  sequence = NULL,
  sex_codes = NULL,
  verified = NULL,
  layout = NULL
) {
  frame <- environment()
  quote_argument <- function(name) eval(rlang::call2(rlang::enquo, as.symbol(name)), frame)
  quoted <- Filter(is_given, lapply(stats::setNames(nm = extract_columns), quote_argument))
  exclude <- rlang::enquo(exclude)
  data <- check_data(if (!missing(data)) collect_whole(data, c(quoted, exclude)), "data")
  settings <- list(codes = codes, sites = sites, time_unit = time_unit, sex_codes = sex_codes)
  settings <- Filter(length, settings)
  if (!is.null(layout)) {
    usual <- layout_arguments(layout, data, intersect(names(match.call()), extract_columns))
    quoted <- c(quoted, usual$quoted)
    settings <- c(
      settings,
      Filter(length, usual$settings[!names(usual$settings) %in% names(settings)])
    )
  }
  check_extract_arguments(c(names(quoted), names(settings)))
  settings$rules <- check_cohort_rules(rules)
  if (!is.null(date_order)) {
    settings$date_order <- check_choice(date_order, c("ymd", "dmy", "mdy"), "date_order")
  }
  # `end` is typed by hand, so a plain date in the other order is still read.
  settings$end <- quietly_or_null(one_day(end, "end", date_order)) %||% one_day(end, "end")
  cohort_of_extract(data, quoted, own_exclusions(exclude, data), settings)
}

cohort_of_extract <- function(data, quoted, own, settings) {
  columns <- Map(extract_column, quoted, list(data), names(quoted))
  labels <- Map(column_labels_of, quoted, list(data), names(quoted))
  records <- read_records(columns, labels, nrow(data), settings)
  records <- c(records, follow_records(columns, labels, records, settings))
  reason <- exclusion_reasons(records, own, settings$end, settings$rules)
  warn_implausible_shares(reason, records, !is.null(settings$sites))
  warn_follow_up(records, reason, settings$end)
  identifying <- intersect(c("id", "born", "diagnosed", "last_seen", "died"), names(quoted))
  sources <- Map(resolve_name, quoted[identifying], list(data), identifying)
  personal <- c(unlist(lapply(sources, all.vars), use.names = FALSE), "raw_diagnosed")
  new_cohort(
    with_derived_columns(data, records, settings$rules),
    records,
    reason,
    settings,
    personal
  )
}

extract_columns <- c(
  "id",
  "born",
  "age",
  "diagnosed",
  "last_seen",
  "status",
  "died",
  "sex",
  "icd10",
  "topography",
  "morphology",
  "behaviour",
  "certificate_only",
  "autopsy",
  "site",
  "survived",
  "sequence",
  "verified"
)

check_extract_arguments <- function(given) {
  has <- function(...) sum(c(...) %in% given)
  faults <- c(
    "`diagnosed` is missing. Name the column with the date of diagnosis." = has("diagnosed") == 0,
    "Give `born` or `age`." = has("born", "age") == 0,
    "Give `last_seen` or `survived`, with `status` and `codes`; or `died` alone." = if (
      has("died")
    ) {
      has("last_seen", "survived", "status", "codes") > 0
    } else {
      has("last_seen", "survived") != 1 || has("status") == 0
    },
    "`time_unit` is the unit of `survived`, so give that." = has("time_unit") > has("survived"),
    "`sex_codes` needs `sex`." = has("sex_codes") > has("sex"),
    "Give only one of `icd10`, `topography` and `site`." = has("icd10", "topography", "site") > 1,
    "`topography` needs `morphology`." = has("topography") > has("morphology"),
    "`sites` needs `icd10` or `topography`." = has("sites") > has("icd10", "topography")
  )
  for (fault in names(which(faults))) {
    stop_netsurv("argument", fault)
  }
}

# One string that names no column would otherwise be every record's value.
extract_column <- function(quosure, data, arg) {
  values <- evaluate_column(quosure, data, arg)
  named <- resolve_name(quosure, data, arg)
  is_constant <- !any(all.vars(named) %in% c(names(data), ".data")) &&
    (is.character(rlang::quo_get_expr(named)) || length(evaluate(named, data, arg)) < nrow(data))
  # A file of one site or one sex may say so.
  may_be_constant <- arg == "site" || (arg == "sex" && !is.na(read_sex(values[1], NULL)))
  if (is.null(values) || !is.null(dim(values)) || (is_constant && !may_be_constant)) {
    stop_netsurv("column", paste(code(arg), "names no column of the data."), describe_columns(data))
  }
  values
}

column_labels_of <- function(quosure, data, arg) {
  name <- rlang::quo_get_expr(resolve_name(quosure, data, arg))
  if (is.symbol(name) && is_labelled(data[[name]])) attr(data[[name]], "labels", exact = TRUE)
}

own_exclusions <- function(quosure, data) {
  own <- if (is_given(quosure)) evaluate(quosure, data, "exclude")
  is_condition <- function(x) is.logical(x) && length(x) == nrow(data)
  is_valid <- is.list(own) && rlang::is_named(own) && all(vapply(own, is_condition, TRUE))
  if (length(own) > 0 && !is_valid) {
    stop_netsurv(
      "argument",
      "`exclude` must be a named list of conditions, each TRUE or FALSE for every record.",
      'Write it as in `list("lives abroad" = region == 99)`.'
    )
  }
  as.list(own)
}

# All of a record but its dates.
read_records <- function(columns, labels, size, settings) {
  records <- find_sites(columns, settings$sites, size)
  if (!is.null(columns[["site"]])) {
    named <- if (is.null(labels[["site"]])) columns$site else label_codes(columns$site, labels$site)
    records$site <- if (is.factor(named)) named else factor(clean_text(named), exclude = c(NA, ""))
  }
  records$person <- if (is.null(columns[["id"]])) seq_len(size) else read_persons(columns$id)
  records$sex <- if (!is.null(columns[["sex"]])) {
    read_extract_sex(columns$sex, labels[["sex"]], settings$sex_codes)
  }
  records$sequence <- if (!is.null(columns$sequence)) read_sequence(columns$sequence)
  if (is.null(columns[["id"]])) {
    warn_no_persons(records[["sequence"]], settings$rules)
  }
  for (name in intersect(extract_conditions, names(columns))) {
    records[[name]] <- read_condition(columns[[name]], name)
  }
  records
}

warn_no_persons <- function(sequence, rules) {
  if (is.null(sequence) && rules$multiple == "first_primary") {
    warn_netsurv(
      "no_persons",
      "Without `id` or `sequence`, every tumour counts as a first primary.",
      "Give one of them."
    )
  }
  later <- sum(sequence > 1, na.rm = TRUE)
  if (later > 0 && rules$multiple %in% c("first_in_site", "first")) {
    warn_netsurv(
      "no_persons",
      sprintf(
        "Without `id`, the rule on several tumours cannot run, and %s count.",
        count_of(later, "later tumour")
      ),
      'Give `id`, or choose `multiple = "first_primary"` or `"all"` in `cohort_rules()`.'
    )
  }
  if (later > 0 && rules$multiple == "all" && rules$totals == "first") {
    warn_netsurv(
      "no_persons",
      sprintf("Without `id`, %s count as further people.", count_of(later, "later tumour")),
      "Give `id`."
    )
  }
}

# A `sex` or `site` that was not asked for stays the user's own, if they have one.
with_derived_columns <- function(data, records, rules) {
  absent <- function(name, value) if (!name %in% names(data)) rep(value, nrow(data))
  derived <- list(
    years = pmax(records$days, 0.5) / days_per_year,
    dead = records$dead,
    age = records$age,
    diagnosed = .Date(records$diagnosed),
    sex = records[["sex"]] %||% absent("sex", factor(NA, names(sex_words))),
    site = records[["site"]] %||% absent("site", factor("all sites")),
    imputed = records$imputed
  )
  derived <- c(Filter(length, derived), if (rules$totals == "first") tumour_order(records))
  columns <- as.list(data)
  clashes <- names(columns) %in% names(derived)
  renamed <- make.unique(c(names(columns), paste0("raw_", names(columns)[clashes])))
  names(columns)[clashes] <- utils::tail(renamed, sum(clashes))
  new_data_frame(c(columns, derived), nrow(data))
}
