# Every kind of result, of a small registry with two sites. It is made once.
release_results <- local({
  made <- NULL
  function() made <<- made %||% quietly(make_release_results())
})

make_release_results <- function() {
  extract <- raw_extract[substr(raw_extract$icd10, 1, 3) %in% c("C18", "C34"), ]
  extract <- extract[extract$region %in% c("Capital", "Coast", "Moors", "Islands"), ]
  patients <- prepare_simulated(extract)
  estimate <- function(estimator, groups, ...) {
    formula <- update(groups, Surv(years, dead) ~ .)
    estimator(formula, patients, us_table, "age", "diagnosed", standard = site_standards(), ...)
  }
  report <- estimate(
    survival_report,
    ~ site + sex + region,
    totals = c("sex", "region"),
    times = 5,
    periods = list(2000:2004, 2005:2009)
  )
  theirs <- data.frame(
    site = "Colon",
    country = "Zz",
    period = "2005-2009",
    time = 5,
    estimate = 55
  )
  everyone <- prepare_simulated(extract, rules = cohort_rules("prevalence"))
  list(
    report = report,
    index = survival_index(report),
    league = league_table(report),
    trend = estimate(survival_trend, ~site),
    prevalence = cancer_prevalence(~site, everyone, totals = "site", population = 1e6),
    published = published_estimates(theirs, "Qq"),
    quality = data_quality(patients, "region"),
    completeness = data_quality(patients, completeness = TRUE)
  )
}

# A made-up language: English with each letter turned into a Hebrew one, and other marks.
in_hebrew_letters <- function(texts) {
  letters_of <- function(text) chartr("a-z", intToUtf8(0x5d0 + 0:25), tolower(text))
  pieces <- gregexpr("[{][^}]*[}]", texts)
  regmatches(texts, pieces, invert = TRUE) <- lapply(regmatches(texts, pieces, TRUE), letters_of)
  texts
}

made_up_style <- function(...) {
  words <- release_words()
  words$text <- in_hebrew_letters(words$text)
  words$text[1:4] <- c("xx", "rtl", "\u066b", "\u066c")
  regions <- c("Capital", "Coast", "Moors", "Islands")
  release_style(words = words, labels = setNames(in_hebrew_letters(regions), regions), ...)
}
