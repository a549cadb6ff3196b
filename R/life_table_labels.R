# Reads what one cell of a life table says: a number, an age, a year, a sex or a column's role.

column_roles <- list(
  age = c(
    "age",
    "agegroup",
    "ageband",
    "agegrp",
    "attainedage",
    "ages",
    "alter",
    "alder",
    "\u00e5lder",
    "\u00e2ge",
    "edad",
    "et\u00e0",
    "ik\u00e4",
    "leeftijd",
    "idade"
  ),
  year = c("year", "period", "calendaryear", "calyear", "yr"),
  rate = c("rate", "haz", "hazard", "mx", "nmx", "deathrate", "mortalityrate"),
  survival_prob = c("prob", "survprob", "px", "npx", "survivalprob", "probsurv"),
  death_prob = c("qx", "nqx", "deathprob", "probdeath"),
  expectancy = c("ex", "lifeexpectancy", "lifexp"),
  cohort = c(
    "cohort",
    "birthcohort",
    "birthyear",
    "yearofbirth",
    "yob",
    "born",
    "generation",
    "geburtsjahr"
  ),
  other = c("ax", "lx", "dx", "tx", "deaths", "population", "exposure", "openinterval")
)

# In the order of preference.
value_roles <- c("rate", "survival_prob", "death_prob", "survivors")

count_roles <- c("deaths", "population")

count_names <- list(
  deaths = c("deaths", "dths"),
  population = c("population", "pop", "exposure", "personyears")
)

has_counts <- function(names) {
  plain <- canonical(names)
  any(plain %in% count_names$deaths) && any(plain %in% count_names$population)
}

# What a longer name, or a title, may contain. A symbol such as q(x) outranks the words.
role_patterns <- c(
  stats::setNames(
    paste0("(^|[^a-z])n?", c("q", "m", "p", "e", "[ldta]"), " ?[(_.]?x([^a-z]|$)"),
    c("death_prob", "rate", "survival_prob", "expectancy", "other")
  ),
  expectancy = "expectancy|expectation of life|lebenserwartung",
  survival_prob = "survival prob|probabilit[a-z]* of surviv|berlebenswahr",
  death_prob = "(death|mortality) prob|probabilit[a-z]* of (dying|death)|sterbewahr",
  rate = "(death|mortality|hazard) rate|sterberate",
  cohort = "year of birth|birth year",
  age = "^(exact |attained |completed )?age([^a-z]|$)|^x$",
  year = "^(calendar )?year([^a-z]|$)"
)

exact_role <- function(names) {
  rep(names(column_roles), lengths(column_roles))[match(canonical(names), unlist(column_roles))]
}

# The role that each of `texts` names, with or without a sex; `NA` if none.
role_in <- function(texts) {
  texts <- clean_text(texts)
  plain <- tolower(texts)
  role <- exact_role(plain) %|%
    exact_role(gsub(word_pattern(unlist(sex_words)), "", plain, perl = TRUE))
  for (k in seq_along(role_patterns)) {
    role[is.na(role) & grepl(role_patterns[[k]], plain)] <- names(role_patterns)[[k]]
  }
  # Only its case tells the survivors' lx from the person-years' Lx.
  is_survivors <- grepl("(^|[^A-Za-z])l ?[(_.]? ?[xX]([^a-z]|$)", texts) | plain == "survivors"
  replace(role, is_survivors & role %in% c("other", NA), "survivors")
}

word_pattern <- function(words) paste0("(?<!\\p{L})(", paste(words, collapse = "|"), ")(?!\\p{L})")

# "male", "female", "total" or NA for each of `texts`. One that names both sexes is about neither.
sex_in <- function(texts) {
  plain <- tolower(clean_text(texts))
  has <- lapply(sex_words, function(words) {
    # One letter counts only alone, or after a name, as in qx_m.
    grepl(word_pattern(words[-1]), plain, perl = TRUE) |
      grepl(paste0("^(.*[x)e][_. ])?", words[[1]], "$"), plain)
  })
  total_words <- c("total", "both sexes", "persons", "insgesamt", "ensemble")
  is_total <- grepl(word_pattern(total_words), plain, perl = TRUE) & nchar(plain) < 40
  neither <- ifelse(is_total & !has$male, "total", NA_character_)
  ifelse(has$male != has$female, ifelse(has$male, "male", "female"), neither)
}

missing_marks <- c(
  "",
  ".",
  "..",
  "...",
  ":",
  "-",
  "--",
  "na",
  "n/a",
  "n.a.",
  "#n/a",
  "nan",
  "null",
  "x",
  "[x]"
)

# Numbers from text: with a decimal point or comma, a per cent or per mille sign, or a quality flag.
numbers_in <- function(text) {
  distinct <- unique(text)
  numbers <- parse_numbers(distinct)
  odd <- which(is.na(numbers) & grepl("[0-9]", distinct))
  flag <- "( [a-z]{1,2}| ?[*\u2020]+| ?[[(][a-z0-9]{1,2}[])])"
  pattern <- paste0("^'?(?:=\"?)?([-+0-9.,eE]*[0-9])\"? ?[%\u2030]?", flag, "?$")
  bare <- sub(pattern, "\\1", distinct[odd], perl = TRUE)
  numbers[odd] <- parse_numbers(bare) /
    ifelse(grepl("%", distinct[odd]), 100, ifelse(grepl("\u2030", distinct[odd]), 1000, 1))
  numbers[match(text, distinct)]
}

is_atomic_vector <- function(x) is.atomic(x) && is.null(dim(x))

table_column <- function(x) {
  if (!is_atomic_vector(x) || is.raw(x) || is.complex(x)) {
    stop_netsurv("life_table", "The life table's columns must hold numbers or text.")
  }
  plain_column(x)
}

# A column's numbers, with `NA` for what is not one.
column_numbers <- function(x) {
  x <- table_column(x)
  if (is.numeric(x)) as.double(x) else numbers_in(clean_text(as.character(x)))
}

# Counts of people are whole numbers, so a mark before three digits is a thousands separator.
without_thousands <- function(x) {
  if (!is.character(x)) {
    return(x)
  }
  text <- clean_text(x)
  figures <- grep("^[0-9]", unique(text), value = TRUE)
  is_grouped <- all(grepl("^(0|[1-9][0-9]{0,2}([,. '][0-9]{3})*)$", figures)) &&
    length(unique(substr(gsub("[0-9]", "", grep("[^0-9]", figures, value = TRUE)), 1, 1))) == 1
  if (is_grouped) gsub("(?<=[0-9])[,. '](?=[0-9])", "", text, perl = TRUE) else x
}

read_numbers <- function(x, name) {
  numbers <- column_numbers(x)
  unread <- is.na(numbers)
  text <- clean_text(as.character(plain_column(x)[unread]))
  unread[unread] <- !is.na(text) & !tolower(text) %in% missing_marks
  if (any(unread)) {
    problem <- sprintf("The life table's `%s` is not all numbers.", name)
    stop_netsurv(
      "life_table",
      c(problem, show_rows(unread, as.character(x))),
      "Correct these values, or leave them empty."
    )
  }
  numbers
}

# The first and last value of each band, from numbers or from labels such as "1-4", "<1", "85+",
# "100 and over", "0 years", "Y_GE85" and "2020/22". Both are `NA` for any other text.
bands_in <- function(x) {
  x <- table_column(x)
  if (is.numeric(x)) {
    return(list(start = as.double(x), end = as.double(x)))
  }
  labels <- unique(as.character(x))
  text <- sub(" ?(\\*+|[[(][a-z0-9][])])$", "", tolower(clean_text(labels)))
  text <- sub("^(aged? ?|x(?=[0-9])|y_?(ge)?|>= ?|\u2265 ?|')", "", text, perl = TRUE)
  text <- sub("^(< ?|lt|under |less than |unter )1( \\p{L}+)?$", "0", text, perl = TRUE)
  text <- sub("^([12])[, '.]([0-9]{3})$", "\\1\\2", text)
  pattern <- "^([0-9]+)(?:[.,]0+)?(?: ?(?:[-/.]|to) ?y?([0-9]+))? ?[-+.]?(?: \\p{L}+\\.?){0,3}\\+?$"
  readable <- replace(text, !grepl(pattern, text, perl = TRUE), NA)
  start <- parse_numbers(sub(pattern, "\\1", readable, perl = TRUE))
  end <- parse_numbers(sub(pattern, "\\2", readable, perl = TRUE))
  # A point separates two years only where R has rewritten a column name, as in X2020.2022.
  start[grepl("^[0-9]{1,3}\\.[0-9]*[1-9]|^[0-9]{4}\\.[1-9]$", text)] <- NA
  end <- ifelse(start > 1000 & end < 100, start + (end - start) %% 100, end)
  end <- pmax(start, end, na.rm = TRUE) + 0 * start
  take(list(start = start, end = end), match(as.character(x), labels))
}

is_within <- function(bands, bounds) {
  !is.na(bands$start) &
    bands$start >= bounds[[1]] &
    bands$end <= bounds[[2]] &
    is_whole(bands$start)
}

age_bounds <- c(0, 150)

is_age_label <- function(x) is_within(bands_in(x), age_bounds)

is_year_label <- function(x) is_within(bands_in(x), plausible_years)

read_bands <- function(x, name, bounds, is_blank, remedy) {
  bands <- bands_in(x)
  offending <- !is_blank & !is_within(bands, bounds)
  if (any(offending) || all(is_blank)) {
    span <- paste(bounds, collapse = " to ")
    problem <- sprintf("The life table's `%s` must be whole numbers from %s.", name, span)
    shown <- show_rows(offending | all(is_blank), table_column(x))
    stop_netsurv("life_table", c(problem, shown), remedy)
  }
  bands
}

read_year_bands <- function(x, name, is_blank, rows) {
  remedy <- "Correct these rows: a year has four digits."
  separate_periods(take(read_bands(x[[name]], name, plausible_years, is_blank, remedy), rows))
}

# Whether a column has numbers between whole ones, as only rates and probabilities do.
has_fractions <- function(x) !all(is_whole(column_numbers(x)), na.rm = TRUE)

role_symbols <- c(
  rate = "rate",
  survival_prob = "px",
  death_prob = "qx",
  survivors = "lx",
  expectancy = "ex",
  value = "value"
)

value_meanings <- c(
  rate = "rates",
  survival_prob = "survival probabilities",
  death_prob = "probabilities of death",
  survivors = "survivors"
)

# For each of the `bands`, the start of the next band; `Inf` for the last.
following_starts <- function(bands) {
  starts <- sort(unique(bands$start))
  c(starts[-1], Inf)[match(bands$start, starts)]
}

# Statistics offices often pool three or five years and still publish a table each year, so their
# periods overlap. Demographers' periods, such as 2010-2015 and 2015-2020, share only one end.
separate_periods <- function(years) {
  following <- following_starts(years)
  if (!any(years$end >= following)) {
    return(years)
  }
  if (all(years$end <= following & years$end - years$start >= 5)) {
    years$end <- years$end - 1
  } else {
    years$start <- years$end <- floor((years$start + years$end) / 2)
    inform_netsurv(
      "overlapping_periods",
      "The life table's periods overlap, so each applies to its middle year."
    )
  }
  years
}
