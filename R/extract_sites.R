#' Cancer sites, and their age standards
#'
#' `cancer_sites()` gives a table that puts codes into sites, for [prepare_cohort()]. Edit it as any
#' data frame: drop rows, or give several the same `site` to join them. `site_standards()` gives
#' each site its standard, for the `standard` of [survival_report()].
#'
#' @section The table:
#' | Column | Holds |
#' |---|---|
#' | `site` | The name. A site may have several rows |
#' | `icd10`, or `topography` | Codes and ranges, such as `"C33-C34, C38.4"`. Empty is any |
#' | `morphology` | The same, such as `"8720-8790"`. After `not`, all the others |
#' | `behaviour` | The behaviours that count beside 3. So does any ICD-10 code in D that is listed |
#' | `sex` | `"male"` or `"female"`, if only they can have it |
#' | `icss`, `nordcan` | Its standard, as [icss()] and [nordcan_standard()] name it |
#'
#' Only the first two are needed. A code in two sites is an error. A record's code of three
#' characters counts as `.9`, and a missing morphology as 8000.
#'
#' @section Differences from the publishers' lists:
#' * NORDCAN's sites are its finest groups that ICD-10 alone can identify. Brain and CNS is one
#'   site, since its parts are defined by morphology. Basal cell carcinoma is left out of the skin
#'   only if you give `morphology` too.
#' * SEER's colon, rectum, Hodgkin lymphoma and non-Hodgkin lymphoma are its groups of those names,
#'   not their parts, which are seldom reported for survival. Bladder tumours in situ count.
#' * A code that a list lacks, but that lies within one of these ranges, goes to that range's site.
#'
#' The ICSS standards follow Corazziari et al. (2004), who give prostate standard 1.
#' `site_standards()` also knows the other labels of SEER's recode, such as `Hodgkin - Nodal`. A
#' group of sites with different standards, such as `Leukemia`, takes that of most sites.
#'
#' @param system `"nordcan"` for ICD-10, or `"seer"` for ICD-O-3.
#' @param sites A table of sites. By default, both of the package's.
#' @param family `"icss"` or `"nordcan"`.
#' @return A data frame, and a result of [standards_by()] for the column `site`. A total over sites
#'   takes the standard of most sites.
#' @source The entities of NORDCAN, by the Association of the Nordic Cancer Registries; and the Site
#'   Recode ICD-O-3/WHO 2008 of the SEER Program, US National Cancer Institute.
#' @examples
#' sites <- cancer_sites()
#' sites$site[sites$site %in% c("Colon", "Rectum")] <- "Bowel"
#' site_standards(sites)
#' @export
cancer_sites <- function(system = c("nordcan", "seer")) {
  system <- check_choice(system, c("nordcan", "seer"), "system")
  sites <- read_site_file(system)
  sites$morphology <- sub("SYSTEMIC", "9050-9055, 9140, 9590-9993", sites$morphology)
  sites$icss[sites$icss == ""] <- "1"
  sites$nordcan[sites$nordcan == ""] <- "most sites"
  sites
}

read_site_file <- function(name) {
  file <- system.file("sites", paste0(name, ".csv"), package = "netsurv", mustWork = TRUE)
  utils::read.csv(file, sep = ";", colClasses = "character", comment.char = "#")
}

#' @rdname cancer_sites
#' @export
site_standards <- function(sites = NULL, family = c("icss", "nordcan")) {
  family <- check_choice(family, c("icss", "nordcan"), "family")
  columns <- c("site", family)
  is_seer <- is.null(sites) || "topography" %in% names(sites)
  sites <- sites %||% rbind(cancer_sites("nordcan")[columns], cancer_sites("seer")[columns])
  if (!is.data.frame(sites) || nrow(sites) == 0 || !all(columns %in% names(sites))) {
    stop_netsurv(
      "argument",
      sprintf("`sites` must be a table with the columns site and %s.", family)
    )
  }
  sites <- unique(new_data_frame(lapply(sites[columns], as.character)))
  for (site in sites$site[duplicated(sites$site)]) {
    stop_netsurv("standard", paste(code(site), "has two standards."), "Give its rows the same one.")
  }
  of_icss <- function(name) icss(if (name %in% 1:3) as.double(name) else name)
  standard <- if (family == "icss") of_icss else nordcan_standard
  each <- stats::setNames(lapply(sites[[family]], standard), sites$site)
  if (is_seer) {
    labels <- read_site_file("seer_labels")
    labels <- labels[labels$site %in% names(each) & !labels$label %in% names(each), ]
    each[labels$label] <- each[labels$site]
  }
  usual <- standard(if (family == "icss") "1" else "most sites")
  standards_by("site", !!!each, .default = usual)
}
