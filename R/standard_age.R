#' Age standards
#'
#' An age standard gives each age band a share. Pass one as `standard` to any estimator, and
#' each group is weighted to those shares.
#'
#' `icss()` gives the International Cancer Survival Standards, whose bands start at 45, 55, 65
#' and 75. Standard 1 suits most cancers; 2 those whose incidence changes little with age, such
#' as melanoma, cervix, brain and thyroid; 3 those of the young, such as testis and Hodgkin
#' lymphoma. `"prostate"` has bands from 55, 65, 75 and 85. `nordcan_standard()` gives the
#' adaptations of them that the Nordic registries use, with bands that suit each site.
#'
#' @param standard 1, 2, 3 or `"prostate"`.
#' @param name `"most sites"`, `"melanoma"`, `"cervix"`, `"brain"`, `"thyroid"`, `"soft tissue"`,
#'   `"testis"`, `"Hodgkin lymphoma"`, `"bone"` or `"acute lymphatic leukaemia"`.
#' @param breaks The inner cut points, in years. A band includes its lower end.
#' @param weights A positive number for each band. They are scaled to sum to 1.
#' @param from The ages of a reference group, whose shares are used in place of `weights`.
#' @return An object of class `netsurv_standard`, with `breaks` and `weights`.
#' @references Corazziari I, Quinn M, Capocaccia R (2004). Standard cancer patient population
#'   for age standardising survival ratios. *European Journal of Cancer* 40, 2307-2316.
#' @examples
#' icss(1)
#' age_standard(c(60, 75), weights = c(30, 40, 30))
#' age_standard(c(60, 75), from = registry$age[registry$sex == "male"])
#' @export
age_standard <- function(breaks, weights = NULL, from = NULL) {
  ascending <- function(x) !is.unsorted(x, strictly = TRUE) & x > 0 & x < limits$years
  what <- "the inner cut points: increasing ages above 0"
  breaks <- check_numbers(if (!missing(breaks)) breaks, "breaks", what, ascending)
  bands <- length(breaks) + 1
  if (is.null(weights) == is.null(from)) {
    stop_netsurv("argument", "Give one of `weights` and `from`.")
  }
  if (!is.null(from)) {
    from <- check_numbers(plain_column(from), "from", "ages in years", function(x) {
      x >= 0 & x <= limits$years
    })
    weights <- tabulate(age_band(from, breaks), bands)
    if (any(weights == 0)) stop_empty_band(band_labels(breaks)[weights == 0][[1]], "`from`")
  }
  what <- paste(bands, "positive numbers, one for each band")
  weights <- check_numbers(weights, "weights", what, function(x) x > 1e-12 * max(x), bands)
  weights <- weights / max(weights)
  structure(list(breaks = breaks, weights = weights / sum(weights)), class = "netsurv_standard")
}

#' @rdname age_standard
#' @export
icss <- function(standard = 1) {
  if (!identical(standard, "prostate")) {
    standard <- check_number(standard, "standard", '1, 2, 3 or "prostate"', function(x) x %in% 1:3)
  }
  known_standard(paste("ICSS", standard))
}

#' @rdname age_standard
#' @export
nordcan_standard <- function(name = "most sites") {
  nordcan <- grep("^NORDCAN", names(known_standards), value = TRUE)
  sites <- strsplit(sub("^NORDCAN ", "", nordcan), ", | and ")
  choices <- unlist(sites)
  # Case and punctuation do not matter, and a site's first word is enough.
  found <- if (rlang::is_string(name)) {
    c(
      which(canonical(choices) == canonical(name)),
      which(canonical(sub(" .*", "", choices)) == canonical(name))
    )
  }
  name <- check_choice(if (length(found) > 0) choices[[found[[1]]]], choices, "name")
  known_standard(rep(nordcan, lengths(sites))[choices == name])
}

# The name of a published standard, or `NA` for any other.
published_name <- function(standard) {
  is_it <- function(known) {
    identical(known[[1]], standard$breaks) && max(abs(known[[2]] / 100 - standard$weights)) < 1e-9
  }
  names(Filter(is_it, known_standards))[1]
}

standard_name <- function(standard) {
  joined <- function(x) paste(with_decimal_mark(x), collapse = "/")
  name <- published_name(standard)
  if (is.na(name)) {
    say(
      "standard.own",
      shares = joined(signif(100 * standard$weights, 3)),
      cuts = joined(standard$breaks)
    )
  } else {
    say_or(paste0("standard.name.", canonical(sub(",.*", "", name))), name)
  }
}

#' @export
print.netsurv_standard <- function(x, ...) {
  cat("Age standard: ", standard_name(x), "\n", sep = "")
  print(data.frame(age = band_labels(x$breaks), weight = x$weights), row.names = FALSE, digits = 3)
  invisible(x)
}

age_band <- function(age, breaks) findInterval(age, breaks) + 1L

band_labels <- function(breaks) say_ages(c(NA, breaks), c(breaks, NA))

# "45 to under 65". An end that is `NA` is open.
say_ages <- function(from, to) {
  kind <- c("between", "under", "over", "all")[1 + is.na(from) + 2 * is.na(to)]
  say(sprintf("band.%s", kind), from = from, to = to)
}

stop_empty_band <- function(band, where) {
  stop_netsurv(
    "empty_band",
    paste0("Nobody in ", where, " is aged ", band, "."),
    c(
      "Merge this band with its neighbour, by giving `age_standard()` fewer `breaks`.",
      "`survival_report()` merges sparse bands by itself."
    )
  )
}

# The published standards: their inner cut points, and their shares in per cent.
known_standards <- list(
  "ICSS 1" = list(c(45, 55, 65, 75), c(7, 12, 23, 29, 29)),
  "ICSS 2" = list(c(45, 55, 65, 75), c(28, 17, 21, 20, 14)),
  "ICSS 3" = list(c(45, 55, 65, 75), c(60, 10, 10, 10, 10)),
  "ICSS prostate" = list(c(55, 65, 75, 85), c(19, 23, 29, 23.478, 5.522)),
  "NORDCAN most sites" = list(c(50, 60, 70, 80), c(12, 17, 27, 29, 15)),
  "NORDCAN melanoma, cervix, brain, thyroid and soft tissue" = list(
    c(50, 60, 70, 80),
    c(36, 19, 22, 16, 7)
  ),
  "NORDCAN testis and Hodgkin lymphoma" = list(c(30, 40, 50, 70), c(31, 21, 13, 20, 15)),
  "NORDCAN bone" = list(c(30, 40, 50, 70), c(7, 13, 16, 41, 23)),
  "NORDCAN acute lymphatic leukaemia" = list(c(30, 50, 70, 80), c(31, 34, 20, 10, 5))
)

known_standard <- function(name) do.call(age_standard, known_standards[[name]])
