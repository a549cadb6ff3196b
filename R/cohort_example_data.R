#' Public example data
#'
#' Loads the registry data that the papers and Stata's tutorials use. It does not ship with
#' netsurv. It is read from the folder in the environment variable `NETSURV_DATA` if that is
#' set. Otherwise it is downloaded once from Paul Lambert's site, `https://pclambert.net/data/`,
#' to `tools::R_user_dir("netsurv", "cache")`. Its SHA-256 checksum is always verified.
#'
#' @param name `"melanoma"` or `"colon"`, patients diagnosed in 1975-94; or `"popmort"`, their
#'   life table.
#' @return A data frame, with Stata's value labels. For the patients, `surv_mm` is follow-up in
#'   months, `status` 1 or 2 is a death, `age` is age at diagnosis and `dx` its date.
#' @source The Stata package strs: Dickman PW, Coviello E (2015). Estimating and modeling
#'   relative survival. *Stata Journal* 15, 186-215.
#' @examplesIf nzchar(Sys.getenv("NETSURV_DATA")) && requireNamespace("haven", quietly = TRUE)
#' life_table(example_data("popmort"))
#' @export
example_data <- function(name) {
  name <- check_choice(if (!missing(name)) name, names(example_checksums), "name")
  require_package("haven", "read Stata files")
  require_package("digest", "verify the data")
  folder <- Sys.getenv("NETSURV_DATA")
  path <- file.path(
    if (nzchar(folder)) folder else tools::R_user_dir("netsurv", "cache"),
    paste0(name, ".dta")
  )
  if (!file.exists(path)) {
    if (nzchar(folder)) {
      stop_netsurv(
        "file",
        paste0("There is no file ", code(path), "."),
        "Correct `NETSURV_DATA`, or unset it to download the data."
      )
    }
    download_verified(
      paste0("https://pclambert.net/data/", name, ".dta"),
      path,
      example_checksums[[name]]
    )
  }
  verify_checksum(path, example_checksums[[name]], path)
  as.data.frame(haven::read_dta(path))
}

example_checksums <- c(
  melanoma = "ab5631fbfdbfa4fe9c8cac3f06f9797268d7e2f99078e8d50fc48f49af625663",
  colon = "a05649b0d0a1a4d1e0224b227c81601908d198763ac6a4287864636b2778df1e",
  popmort = "4423e7961a6e47cdfa7d7815caf798256246ef638a79095d4b8bcc8191e4d609"
)

verify_checksum <- function(path, checksum, origin) {
  if (digest::digest(file = path, algo = "sha256") != checksum) {
    stop_netsurv(
      "checksum",
      paste(code(origin), "is not the published file: its checksum differs."),
      "Replace it with a fresh copy, or read it yourself with `haven::read_dta()`."
    )
  }
}

# Only a whole, verified file reaches `path`.
download_verified <- function(url, path, checksum) {
  dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
  partial <- tempfile(tmpdir = dirname(path))
  on.exit(unlink(partial))
  blaming(
    "file",
    paste0("Cannot download ", url, "."),
    suppressWarnings(utils::download.file(url, partial, mode = "wb", quiet = TRUE)),
    "Fetch it some other way, and set `NETSURV_DATA` to its folder."
  )
  verify_checksum(partial, checksum, url)
  file.rename(partial, path)
}

#' A simulated cancer registry
#'
#' 5,000 made-up patients diagnosed in 1995-2009 and followed to the end of 2014, for at most 10
#' years. Their other-cause mortality is that of [survival::survexp.us]. Their excess hazard
#' falls with time since diagnosis, is higher for men, the old and later stages, and improves
#' over the calendar years.
#'
#' @format A data frame with these columns:
#' \describe{
#'   \item{id}{The patient's number.}
#'   \item{age}{Age at diagnosis, in years.}
#'   \item{diagnosed}{Date of diagnosis.}
#'   \item{sex}{`male` or `female`.}
#'   \item{stage}{`localised`, `regional` or `distant`.}
#'   \item{years}{Follow-up, in years.}
#'   \item{dead}{1 for a death from any cause, and 0 for censoring.}
#' }
#' @source Made with [simulate_cohort()] by `data-raw/registry.R` in the package's repository.
#' @examples
#' head(registry)
"registry"

#' A simulated registry's raw extract
#'
#' A row for each tumour, as a registry's database might give it to [prepare_cohort()]: with partial
#' and wrong dates, its own codes, several tumours a person, and every reason for exclusion. No row
#' describes a real person. Diagnoses run from 2000, and follow-up is complete to the end of 2014.
#' Deaths from other causes follow `survival::survexp.us`.
#'
#' @format A data frame. Its attribute `truth` has the true net survival at 1 and 5 years of the
#'   eligible patients of 2000 to 2009, by site.
#' \describe{
#'   \item{person}{An identifier.}
#'   \item{sex}{1 is male, 2 female and 9 unknown.}
#'   \item{region}{One of eight. Survival is worse in `"Moors"`.}
#'   \item{birth, diagnosis, last_contact}{Dates as text, such as `20110304`, `20110399` or `2011`.}
#'   \item{icd10, behaviour}{The tumour's code, and ICD-O's behaviour.}
#'   \item{basis}{The basis of diagnosis. 0 is a death certificate only.}
#'   \item{autopsy}{1 if the tumour was found at autopsy.}
#'   \item{vital}{1 is alive, 2 dead, 3 emigrated and 9 unknown.}
#' }
#' @source Made by `data-raw/raw_extract.R` in the package's repository.
#' @examples
#' head(raw_extract)
"raw_extract"

#' A simulated extract of thirty years, whose trends change
#'
#' Like [raw_extract], but with three sites diagnosed from 1985 to 2014. The excess hazard of colon
#' cancer falls by 5% a year until 2000, and then stays. That of lung cancer falls as fast, but only
#' from 2000. That of breast cancer falls by 2.5% a year throughout. No row describes a real person.
#'
#' @format A data frame with the columns of [raw_extract].
#' @source Made by `data-raw/long_extract.R` in the package's repository.
#' @examples
#' head(long_extract)
"long_extract"
