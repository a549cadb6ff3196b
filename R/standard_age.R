#' Age standards
#'
#' An age standard gives each age band a share. Pass one as `standard` to any estimator, and
#' each group is weighted to those shares.
#'
#' `icss()` gives the International Cancer Survival Standards, whose bands start at 45, 55, 65
#' and 75. Standard 1 suits most cancers; 2 those whose incidence changes little with age, such
#' as melanoma, cervix, brain and thyroid; 3 those of the young, such as testis and Hodgkin
#' lymphoma.
#'
#' @param standard 1, 2 or 3.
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
  breaks <- check_numbers(
    if (!missing(breaks)) breaks,
    "breaks",
    "the inner cut points: increasing ages above 0",
    ascending
  )
  if (is.null(weights) == is.null(from)) {
    stop_netsurv("argument", "Give one of `weights` and `from`.")
  }
  if (!is.null(from)) {
    from <- check_numbers(plain_column(from), "from", "ages in years", function(x) {
      x >= 0 & x <= limits$years
    })
    weights <- tabulate(age_band(from, breaks), length(breaks) + 1)
    if (any(weights == 0)) stop_empty_band(band_labels(breaks)[weights == 0][[1]], "`from`")
  }
  what <- paste(length(breaks) + 1, "positive numbers, one for each band")
  weights <- check_numbers(
    weights,
    "weights",
    what,
    function(x) x > 1e-12 * max(x),
    length(breaks) + 1
  )
  weights <- weights / max(weights)
  structure(list(breaks = breaks, weights = weights / sum(weights)), class = "netsurv_standard")
}

#' @rdname age_standard
#' @export
icss <- function(standard = 1) {
  known_standard(paste(
    "ICSS",
    check_number(standard, "standard", "1, 2 or 3", function(x) x %in% 1:3)
  ))
}

standard_name <- function(standard) {
  is_it <- function(known) {
    identical(known[[1]], standard$breaks) && max(abs(known[[2]] / 100 - standard$weights)) < 1e-9
  }
  names(Filter(is_it, known_standards))[1] %|%
    paste0(
      "shares of ",
      paste(signif(100 * standard$weights, 3), collapse = "/"),
      "% cut at ",
      paste(standard$breaks, collapse = "/")
    )
}

#' @export
print.netsurv_standard <- function(x, ...) {
  cat("Age standard: ", standard_name(x), "\n", sep = "")
  print(data.frame(age = band_labels(x$breaks), weight = x$weights), row.names = FALSE, digits = 3)
  invisible(x)
}

age_band <- function(age, breaks) findInterval(age, breaks) + 1L

band_labels <- function(breaks) {
  last <- length(breaks)
  c(
    paste("under", breaks[[1]]),
    if (last > 1) paste(breaks[-last], "to under", breaks[-1]),
    paste(breaks[[last]], "and over")
  )
}

stop_empty_band <- function(band, where) {
  stop_netsurv(
    "empty_band",
    paste0("Nobody in ", where, " is aged ", band, "."),
    "Merge this band with its neighbour, by giving `age_standard()` fewer `breaks`."
  )
}

check_standard <- function(standard) {
  if (!is.null(standard) && !inherits(standard, "netsurv_standard")) {
    stop_netsurv("argument", "`standard` must come from `icss()` or `age_standard()`.")
  }
  if (!is.null(standard)) age_standard(standard$breaks, standard$weights)
}

# The standard of each of `count` groups.
group_standards <- function(standard, count) rep(list(standard), count)

# The published standards: their inner cut points, and their shares in per cent.
known_standards <- list(
  "ICSS 1" = list(c(45, 55, 65, 75), c(7, 12, 23, 29, 29)),
  "ICSS 2" = list(c(45, 55, 65, 75), c(28, 17, 21, 20, 14)),
  "ICSS 3" = list(c(45, 55, 65, 75), c(60, 10, 10, 10, 10))
)

known_standard <- function(name) do.call(age_standard, known_standards[[name]])
