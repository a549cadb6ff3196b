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
#' 1. Later tumour, among the person's records that remain, by date and then by row
#'
#' @section Dates:
#' A date may be a `Date` or a time, a decimal year, or text or a number such as `2011-03-04`,
#' `20110304`, `4.3.2011` or `4 Mar 2011`. A year needs four digits. Without `date_order`, the order
#' of day and month must be evident from the dates themselves.
#'
#' A partial date is written `20110399`, `201103`, `2011-03` or `2011`, and `00` is unknown too. It
#' is filled in by SEER's rule: the middle, rounded down, of the days that it could be. Those are
#' its month or year, narrowed by the person's dates. A birth comes before all their diagnoses, and
#' their last date after them all. Unknown days are filled before unknown months, each from birth
#' onwards.
#'
#' @section A file with NAACCR's item names:
#' ```r
#' prepare_cohort(extract,
#'   id = patientIdNumber, born = dateOfBirth, diagnosed = dateOfDiagnosis, sex = sex,
#'   last_seen = dateOfLastContact, status = vitalStatus, codes = list(alive = 1, dead = c(0, 4)),
#'   topography = primarySite, morphology = histologicTypeIcdO3, behaviour = behaviorCodeIcdO3,
#'   certificate_only = typeOfReportingSource == 7, autopsy = typeOfReportingSource == 6,
#'   end = "2022-12-31"
#' )
#' ```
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
#' @param born,age The date of birth, or else the age at diagnosis. Ages in completed years gain
#'   half a year.
#' @param diagnosed The date of diagnosis.
#' @param last_seen,status The date of death or last contact, and the vital status then.
#' @param codes What the values of `status` mean, as a list of `alive`, `dead`, and perhaps `lost`
#'   and `unknown`. There is no default, and a value that it does not list is an error.
#' @param died In place of `last_seen`, `status` and `codes`: the date of death, which is empty for
#'   the living.
#' @param sex Words, or 1 for male and 2 for female. Anything else is unknown.
#' @param icd10,topography,morphology ICD-10, or ICD-O-3's two codes. Dots and case do not matter.
#' @param behaviour ICD-O's digit, where 3 is malignant. A morphology such as `8140/3` has its own.
#' @param certificate_only,autopsy Conditions: whether the tumour is known only from these.
#' @param exclude Your own reasons, as a named list of conditions. A missing value excludes nobody.
#' @param end The last day of follow-up. A patient who dies later is censored on this day.
#' @param date_order `"ymd"`, `"dmy"` or `"mdy"`.
#' @param sites A table like those of [cancer_sites()]. By default, NORDCAN's for ICD-10 and SEER's
#'   for ICD-O-3.
#' @param rules See [cohort_rules()].
#' @param site In place of codes: a column that already names the sites.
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
  site = NULL
) {
  frame <- environment()
  quote_argument <- function(name) eval(rlang::call2(rlang::enquo, as.symbol(name)), frame)
  quoted <- Filter(is_given, lapply(stats::setNames(nm = extract_columns), quote_argument))
  exclude <- rlang::enquo(exclude)
  data <- check_data(if (!missing(data)) collect_whole(data, c(quoted, exclude)), "data")
  options <- Filter(length, list(codes = codes, sites = sites))
  check_extract_arguments(c(names(quoted), names(options)))
  rules <- check_cohort_rules(rules)
  end <- one_day(end, "end")
  if (!is.null(date_order)) {
    date_order <- check_choice(date_order, c("ymd", "dmy", "mdy"), "date_order")
  }
  own <- own_exclusions(exclude, data)
  columns <- Map(extract_column, quoted, list(data), names(quoted))
  labels <- Map(column_labels_of, quoted, list(data), names(quoted))
  records <- read_records(columns, labels, nrow(data), sites)
  follow_up <- follow_records(columns, labels, codes, end, date_order, rules, records$person)
  records <- c(records, follow_up)
  reason <- exclusion_reasons(records, own, end, rules)
  warn_implausible_shares(reason, records, !is.null(sites))
  included <- which(reason == "included")
  followed <- take(records[c("diagnosed", "days", "dead", "is_alive", "imputed")], included)
  warn_stale_contacts(followed)
  warn_late_end(followed)
  identifying <- intersect(c("id", "born", "diagnosed", "last_seen", "died"), names(quoted))
  sources <- Map(resolve_name, quoted[identifying], list(data), identifying)
  personal <- unlist(lapply(sources, all.vars), use.names = FALSE)
  new_cohort(with_derived_columns(data, records), reason, end, rules, c(personal, "raw_diagnosed"))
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
  "site"
)

check_extract_arguments <- function(given) {
  has <- function(...) sum(c(...) %in% given)
  faults <- c(
    "`diagnosed` is missing. Name the column with the date of diagnosis." = has("diagnosed") == 0,
    "Give one of `born` and `age`." = has("born", "age") != 1,
    "Give `last_seen`, `status` and `codes`; or `died` alone." = if (has("died")) {
      has("last_seen", "status", "codes") > 0
    } else {
      has("last_seen", "status") < 2
    },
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
read_records <- function(columns, labels, size, sites) {
  records <- find_sites(columns, sites, size)
  if (!is.null(columns[["site"]])) {
    named <- if (is.null(labels[["site"]])) columns$site else label_codes(columns$site, labels$site)
    records$site <- if (is.factor(named)) named else factor(clean_text(named), exclude = c(NA, ""))
  }
  records$person <- if (is.null(columns[["id"]])) seq_len(size) else read_persons(columns$id)
  records$sex <- if (!is.null(columns[["sex"]])) read_sex(columns$sex, labels[["sex"]])
  for (name in intersect(c("certificate_only", "autopsy"), names(columns))) {
    records[[name]] <- read_condition(columns[[name]], name)
  }
  records
}

# A `sex` or `site` that was not asked for stays the user's own, if they have one.
with_derived_columns <- function(data, records) {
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
  derived <- Filter(length, derived)
  columns <- as.list(data)
  clashes <- names(columns) %in% names(derived)
  renamed <- make.unique(c(names(columns), paste0("raw_", names(columns)[clashes])))
  names(columns)[clashes] <- utils::tail(renamed, sum(clashes))
  new_data_frame(c(columns, derived), nrow(data))
}
