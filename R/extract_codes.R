# Puts each record's ICD codes into a site.

# The number of C00.0 is 1, and that of D99.9 is 2,000. A morphology's is its own.
code_counts <- c(place = 2000, morphology = 9999, behaviour = 10)

# A code of three characters takes the fourth from `last_digit`.
place_number <- function(text, last_digit = "9") {
  text <- gsub("[. ]", "", text)
  text[!grepl("^[cd][0-9]{2}($|[0-9x-])", text)] <- NA
  digit <- substr(text, 4, 4)
  digits <- paste0(substr(text, 2, 3), ifelse(digit %in% 0:9, digit, last_digit))
  1000L * startsWith(text, "d") + suppressWarnings(as.integer(digits)) + 1L
}

# "c18.7-sigmoid colon" is "c18.7".
without_label <- function(text) chartr(",", ".", sub("[-:;,=( ]+[a-z]{2}.*", "", text))

read_icd10 <- function(x) by_distinct(x, function(text) place_number(without_label(text)))

# ICD-O-3 is often stored without its C, and then as a number.
read_topography <- function(x) {
  by_distinct(x, function(text) {
    text <- without_label(text)
    number <- parse_numbers(text)
    is_bare <- !is.na(number) & number >= 0 & number < 1000
    scale <- if (all(is_whole(number[is_bare]))) 1 else 10
    place_number(replace(text, is_bare, sprintf("c%03.0f", scale * number[is_bare])))
  })
}

# A spreadsheet takes 8140/3 for 1 March 8140, which it may write as a date or as a count of days.
undo_dates <- function(text) {
  is_days <- grepl("^2[0-9]{6}$", text)
  text[is_days] <- format(as.Date("1899-12-30") + as.double(text[is_days]))
  forms <- c(
    "^([89][0-9]{3})[-/.]0?([1-9])[-/.]01( .*)?$" = "\\1/\\2",
    "^0?1[-/.]0?([1-9])[-/.]([89][0-9]{3})( .*)?$" = "\\2/\\1",
    "^0?([1-9])[-/.]0?1[-/.]([89][0-9]{3})( .*)?$" = "\\2/\\1"
  )
  for (form in names(forms)) {
    text <- sub(form, forms[[form]], text)
  }
  text
}

read_morphology <- function(x) {
  codes <- by_distinct(x, function(text) {
    digits <- gsub("^m|[-/.: ]", "", without_label(undo_dates(text)))
    digits[!grepl("^[89][0-9]{3,5}$", digits)] <- NA
    # Among numbers such as 8140.3, the benign 8140.0 has lost its last digit.
    if (is.numeric(x) && isTRUE(mean(grepl("[.,]", text[!is.na(digits)])) > 0.5)) {
      digits <- sub("^(....)$", "\\10", digits)
    }
    list(
      type = as.integer(substr(digits, 1, 4)),
      behaviour = as.integer(substr(digits, 5, 5)),
      is_unread = is.na(digits) & !text %in% no_codes
    )
  })
  warn_unread_codes(
    x[codes$is_unread],
    "morphology",
    "They count as cancers of no stated type, so a lymphoma goes to the site of its organ.",
    'Write them as in "8140/3". If a spreadsheet made dates of them, import the column as text.'
  )
  codes
}

no_codes <- c("", "blank(s)")

warn_unread_codes <- function(values, arg, ...) {
  if (length(values) > 0) {
    problem <- sprintf(
      "`%s` cannot be read in %s: %s.",
      arg,
      count_of(length(values), "record"),
      listing(as.character(unique(values)), 3)
    )
    warn_netsurv("codes", problem, c(...))
  }
}

# ICD-O's terms and SEER's labels.
behaviour_words <- c(
  "benign" = 0L,
  "borderline" = 1L,
  "borderline malignancy" = 1L,
  "uncertain" = 1L,
  "uncertain whether benign or malignant" = 1L,
  "no longer reportable in icd o 3" = 1L,
  "in situ" = 2L,
  "carcinoma in situ" = 2L,
  "non invasive" = 2L,
  "noninvasive" = 2L,
  "malignant" = 3L,
  "invasive" = 3L,
  "malignant primary" = 3L,
  "malignant primary site" = 3L,
  "only malignant in icd o 3" = 3L,
  "only malignant 2010" = 3L,
  "malignant metastatic site" = 6L,
  "malignant uncertain whether primary or metastatic site" = 9L
)

read_behaviour <- function(x) {
  codes <- by_distinct(x, function(text) {
    words <- trimws(gsub("[^a-z0-9]+", " ", sub("^/?[0-9]\\b", "", text)))
    digit <- unname(behaviour_words[words]) %|%
      (match(parse_numbers(sub("^/", "", without_label(text))), 0:9) - 1L)
    list(digit = digit, is_unread = is.na(digit) & !text %in% no_codes)
  })
  remedy <- "3 is malignant, 2 in situ, 1 uncertain and 0 benign. Those words will do too."
  unread <- x[codes$is_unread]
  if (length(unread) > 0 && all(is.na(codes$digit))) {
    found <- listing(as.character(unique(unread)))
    stop_netsurv(
      "column",
      paste0("`behaviour` must hold ICD-O's digits, but has ", found, "."),
      remedy
    )
  }
  warn_unread_codes(unread, "behaviour", "They count as not malignant.", remedy)
  replace(codes$digit, codes$is_unread, 9L)
}

# Which codes of one `kind` a cell of the table of sites lists.
listed_codes <- function(cell, kind, site) {
  text <- tolower(trimws(cell))
  if (is.na(text) || text == "") {
    return(rep(kind != "behaviour", code_counts[[kind]]))
  }
  number <- function(text, last_digit) {
    if (kind == "place") {
      return(place_number(text, last_digit))
    }
    match(text, seq_len(code_counts[[kind]]) - (kind == "behaviour"))
  }
  ranges <- strsplit(gsub(" ", "", sub("^not ", "", text)), "[,;]")[[1]]
  from <- number(sub("-.*", "", ranges), "0")
  to <- number(sub(".*-", "", ranges), "9")
  for (range in ranges[is.na(from + to) | from > to]) {
    stop_netsurv(
      "sites",
      sprintf("`sites` has `%s` for `%s`, which is not a code or a range.", toupper(range), site),
      'Write them as in "C33-C34, C38.4" and "8720-8790".'
    )
  }
  xor(seq_len(code_counts[[kind]]) %in% unlist(Map(seq, from, to)), startsWith(text, "not "))
}

# The table as its `names` and `sex`, and a matrix of codes by rows for each kind.
read_sites <- function(sites, column) {
  if (!is.data.frame(sites) || nrow(sites) == 0 || !all(c("site", column) %in% names(sites))) {
    stop_netsurv(
      "sites",
      paste0("`sites` must be a data frame with the columns `site` and ", code(column), "."),
      'Use `cancer_sites("nordcan")` with `icd10`, and `cancer_sites("seer")` with `topography`.'
    )
  }
  cells <- function(name) as.character(sites[[name]] %||% character(nrow(sites)))
  table <- list(names = cells("site"), sex = as.integer(read_sex(cells("sex"), NULL)))
  if (anyNA(table$names) || any(is.na(table$sex) & !cells("sex") %in% c(NA, "", "both", "0"))) {
    stop_netsurv(
      "sites",
      'Each row of `sites` needs a name, and a `sex` of "male", "female" or "".'
    )
  }
  for (kind in names(code_counts)) {
    own <- cells(if (kind == "place") column else kind)
    table[[kind]] <- mapply(listed_codes, own, kind, table$names, USE.NAMES = FALSE)
  }
  check_no_overlap(table)
}

check_no_overlap <- function(table) {
  meets <- crossprod(table$place) > 0 & crossprod(table$morphology) > 0
  pairs <- which(meets & outer(table$names, table$names, `!=`), arr.ind = TRUE)
  if (nrow(pairs) > 0) {
    rows <- rev(pairs[1, ])
    shared <- which(table$place[, rows[[1]]] & table$place[, rows[[2]]]) - 1
    codes <- sprintf("%s%04.1f", ifelse(shared < 1000, "C", "D"), shared %% 1000 / 10)
    names <- table$names[rows]
    stop_netsurv(
      "sites",
      sprintf("Codes are in both `%s` and `%s`: %s.", names[[1]], names[[2]], listing(codes)),
      "Take them out of one, or tell the two apart by `morphology`."
    )
  }
  table
}

# Each record's `site`, the `site_sex` that it needs, and whether it `is_benign`.
find_sites <- function(columns, sites, size) {
  is_icd10 <- !is.null(columns$icd10)
  morphology <- if (!is.null(columns$morphology)) read_morphology(columns$morphology)
  behaviour <- morphology$behaviour %||% rep(NA_integer_, size)
  if (!is.null(columns$behaviour)) {
    behaviour <- read_behaviour(columns$behaviour) %|% behaviour
  }
  is_benign <- (behaviour %|% 3L) != 3L
  if (!is_icd10 && is.null(columns$topography)) {
    return(list(is_benign = is_benign))
  }
  place <- if (is_icd10) read_icd10(columns$icd10) else read_topography(columns$topography)
  sites <- sites %||% cancer_sites(if (is_icd10) "nordcan" else "seer")
  table <- read_sites(sites, if (is_icd10) "icd10" else "topography")
  if (is_icd10) {
    warn_topography(place, morphology$type)
  }
  key <- place * 1e4 + (morphology$type %||% NA_integer_) %|% 8000L
  distinct <- stats::na.omit(unique(key))
  is_in <- table$place[distinct %/% 1e4, , drop = FALSE] &
    table$morphology[distinct %% 1e4, , drop = FALSE]
  row <- replace(max.col(is_in, "first"), rowSums(is_in) == 0, NA)[match(key, distinct)]
  is_d_code <- (place %|% 0L) > 1000L
  is_let_in <- !is.na(row) & (is_d_code | table$behaviour[cbind(behaviour + 1L, row)] %|% FALSE)
  list(
    site = as_ordered_factor(table$names)[row],
    site_sex = table$sex[row],
    is_benign = (is_benign | is_d_code) & !is_let_in,
    has_code = !is.na(place)
  )
}

# ICD-O-3 has C42, which ICD-10 lacks, and lacks ICD-10's codes for melanoma and lymphoma.
warn_topography <- function(place, morphology) {
  category <- (place - 1L) %/% 10L
  seen <- unique(category)
  is_systemic <- morphology %in% c(8720:8790, 9590:9993) & category %in% c(44, 77)
  has_own_codes <- any(seen %in% c(43, 45, 46, 81:199))
  is_broad <- length(seen) >= 20 && any(c(44, 77) %in% seen)
  if (mean(category %in% 42) > 0.005 || (!has_own_codes && (is_broad || any(is_systemic)))) {
    warn_netsurv(
      "topography",
      "`icd10` looks like ICD-O-3 topography, which misplaces melanomas and lymphomas.",
      "Give it as `topography`, with `morphology`."
    )
  }
}
