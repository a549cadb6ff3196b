# Ages at diagnosis: from dates, in completed years, or in bands.

# Age in years, whose whole part is the completed years by the calendar.
exact_age <- function(born, day) {
  stamp <- function(days) {
    distinct <- unique(days)
    date <- as.POSIXlt(.Date(distinct))
    (1e4 * date$year + 100 * date$mon + date$mday)[match(days, distinct)]
  }
  completed <- floor((stamp(day) - stamp(born)) / 1e4)
  pmin(pmax((day - born) / days_per_year, completed), completed + 0.999)
}

# The mean age of cancer patients in a last band that starts at 85 or 90 lies about this far in.
open_band_years <- 3.5

# The ages `from` and up `to` which each of `text` runs, if it is a band such as "65-69 years",
# "85+" or "[65,70)"; and the `age` that stands for it. A single age is a band of one year.
read_age_bands <- function(text) {
  is_interval <- grepl("^[[(] ?[0-9]+ ?, ?([0-9]+|inf) ?[])]$", text)
  text[is_interval] <- sub("-inf", "+", chartr(",", "-", gsub("[][() ]", "", text[is_interval])))
  is_under <- grepl("^(< ?|under )[0-9]+", text)
  text <- sub("^(< ?|under )", "0-", text)
  text <- sub("^(>= ?|\u2265 ?)([0-9]+)", "\\2+", sub("([0-9])(years?|yrs?|y)\\b", "\\1 \\2", text))
  bands <- bands_in(replace(text, grepl("month|week|day", text), NA))
  from <- replace(bands$start, which(bands$end > limits$years), NA)
  is_open <- grepl("[+]|over|older|above|more|plus|^[0-9]+ ?-$", text)
  # In 65-70 and 70-75, a band stops short of its last age.
  is_wide <- bands$end > from
  touches <- mean(bands$end[which(is_wide)] %in% from[which(is_wide | is_open)]) > 0.5
  to <- bands$end + !(is_interval | is_under | (is_wide & isTRUE(touches)))
  list(
    from = from,
    to = ifelse(is_open, Inf, to),
    age = from + ifelse(is_open, open_band_years, (to - from) / 2)
  )
}

# Each record's `age`, which is `NA` if unread, and the `bands` if any is wider than a year.
# Completed years gain half a year, also where a few infants' ages have fractions.
read_ages <- function(x, arg) {
  values <- distinct_text(x)
  counts <- tabulate(values$place, length(values$text))
  age <- parse_numbers(values$text)
  age[!is.finite(age)] <- NA
  is_completed <- sum(counts[which(!is_whole(age))]) < 0.05 * sum(counts[!is.na(age)])
  age <- age + 0.5 * (is_completed & is_whole(age))
  labels <- which(is.na(age))
  bands <- c(read_age_bands(values$text[labels]), list(count = counts[labels]))
  age[labels] <- bands$age
  bands <- new_data_frame(take(bands, which(bands$to - bands$from > 1 & !is.na(bands$age))))
  if (nrow(bands) > 0) {
    note_age_bands(bands, sum(counts), arg)
  }
  list(
    age = age[values$place],
    is_unread = (is.na(age) & values$text != "")[values$place],
    bands = if (nrow(bands) > 0) take(bands[c("from", "to")], order(bands$from)),
    unit = if (sum(bands$count) > sum(counts) / 2) {
      "band"
    } else if (is_completed || length(labels) > 1) {
      "year"
    } else {
      "day"
    }
  )
}

note_age_bands <- function(bands, records, arg) {
  is_open <- is.infinite(bands$to)
  inform_netsurv(
    "age_bands",
    paste0(
      code(arg),
      " has bands, so the middle of each is used.",
      paste0(" Ages ", bands$from, "+ count as ", bands$age, ".")[is_open][1] %|% ""
    )
  )
  # Mortality is low and changes little before 50.
  is_wide <- ifelse(is_open, bands$from < 85, bands$to - bands$from > 10 & bands$to > 50)
  if (sum(bands$count[is_wide]) > 0.05 * records) {
    warn_netsurv(
      "wide_age_bands",
      c(
        paste0(
          "Some bands of age are too wide for their middle: ",
          band_names(bands[is_wide, ]),
          "."
        ),
        "Their expected survival cannot be had, so net survival may be wrong by several points."
      ),
      "Use bands of five years up to 85, or leave out the oldest."
    )
  }
}

band_names <- function(bands) {
  ends <- ifelse(is.finite(bands$to), paste0("-", bands$to - 1), "+")
  listing(unique(paste0(bands$from, ends)), 4)
}

# A band that has one of the `cuts` inside it goes wholly to one side. Few live ten years into an
# open band.
warn_cuts_in_bands <- function(bands, cuts, what, remedy) {
  if (is.null(bands)) {
    return(invisible())
  }
  to <- ifelse(is.finite(bands$to), bands$to, bands$from + 10)
  is_cut <- rowSums(outer(bands$from, cuts, `<`) & outer(to, cuts, `>`)) > 0
  if (any(is_cut)) {
    problem <- "%s fall inside bands of age, so some patients are on the wrong side: %s."
    warn_netsurv("cut_age_bands", sprintf(problem, what, band_names(bands[is_cut, ])), remedy)
  }
}

# Numbers that stand for bands, not for ages. Says whether it warned.
warn_coded_ages <- function(age, arg) {
  age <- age[even_sample(length(age))]
  age <- age[!is.na(age)]
  if (length(age) < 100 || !are_whole(2 * age)) {
    return(FALSE)
  }
  age <- floor(age)
  kinds <- length(unique(age))
  # Children's cancers are commonest in the first years, and adults' in the last bands.
  is_numbered <- mean(age <= 20) > 0.98 &&
    kinds >= 8 &&
    mean(age >= 10) > 0.7 &&
    mean(age <= 3) < 0.05
  fault <- if (is_numbered) {
    c("runs only up to about 18, so it may hold the numbers of bands", "5 * x - 2.5")
  } else if (kinds >= 4 && mean(age %% 5 == 0) > 0.98) {
    c("holds only multiples of 5, so it may hold the first age of each band", "x + 2.5")
  }
  if (!is.null(fault)) {
    warn_netsurv(
      "coded_ages",
      sprintf("`%s` %s. Net survival would then be too low.", arg, fault[[1]]),
      sprintf(
        'If so, give labels such as "65-69", or the middles: `%s` for bands of five years%s.',
        fault[[2]],
        if (is_numbered) ", if 1 is 0-4" else ""
      )
    )
  }
  !is.null(fault)
}

# The ages that an extract gives. Those that are `needed` and unread are excluded.
extract_ages <- function(x, is_needed, rules) {
  ages <- read_ages(x, "age")
  unread <- as.character(x[ages$is_unread & is_needed])
  if (length(unread) >= 5) {
    warn_netsurv(
      "exclusions",
      sprintf(
        "%s are excluded because their age is not a number or a band: %s.",
        count_of(length(unread), "record"),
        listing(unique(unread), 3)
      ),
      'Write bands as "65-69" and "85+", or give the date of birth as `born`.'
    )
  }
  warn_coded_ages(ages$age[is_needed], "age")
  remedy <- "Give `cohort_rules()` `ages` that start and end with a band."
  warn_cuts_in_bands(ages$bands, rules$ages + 0:1, "The cohort's limits of age", remedy)
  ages
}
