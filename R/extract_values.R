# Reads a registry's codes, whichever type a file's reader gave them.

# "01", "1.0" and 1 are one code, and a reader may have taken "T" or "F" for a logical.
plain_codes <- function(text) {
  number <- parse_numbers(text)
  sub("^(t)rue$|^(f)alse$", "\\1\\2", ifelse(is.na(number), text, as.character(number)))
}

# Letters that stand for a woman in several languages, and for a man in none.
female_letters <- c("w", "k", "\u017e", "\u017d")

# The `labels` are those of a column from Stata or SPSS. `known` are the user's own codes.
read_sex <- function(x, labels, known = NULL) {
  by_distinct(x, function(text) {
    codes <- plain_codes(text)
    label <- names(labels)[match(codes, labels)] %||% rep(NA_character_, length(codes))
    own <- function(codes) {
      known$state[match(codes, known$code)] %||% rep(NA_character_, length(codes))
    }
    words <- own(codes) %|% own(tolower(label)) %|% sex_of(label %|% "") %|% sex_of(codes)
    words[is.na(words) & codes %in% female_letters] <- "female"
    sex <- match(words, names(sex_words))
    if (is.null(known)) {
      warn_unknown_sex_labels(label[is.na(words) & codes %in% 1:2], codes[is.na(words)])
      sex <- sex %|% match(codes, 1:2)
    }
    structure(sex, levels = names(sex_words), class = "factor")
  })
}

# If one sex is absent and a common value is unread, that value is likely to be the sex.
read_extract_sex <- function(x, labels, codes) {
  remedy <- "Say what they mean, as in `sex_codes = list(male = 0, female = 1)`."
  known <- if (!is.null(codes)) {
    check_codes(codes, names(sex_words), "sex_codes", "each code of `sex` means.", remedy)
  }
  sex <- read_sex(x, labels, known)
  is_unread <- is.na(sex) & by_distinct(x, function(text) !grepl("^$|^9+$|^u$|unk|not ", text))
  is_read <- tabulate(sex, 2) > 0.01 * length(sex)
  if (mean(is_unread) > 0.2 && sum(is_read) < (if (is.null(codes)) 2 else 1)) {
    values <- listing(sort(unique(clean_text(as.character(x)))))
    stop_netsurv(
      "sex",
      sprintf("Not all the codes of `sex` are understood. It has: %s.", values),
      remedy
    )
  }
  sex
}

# The tumour's place among the person's primaries, from NAACCR's number or SEER's label. Numbers
# from 60 count other tumours, or are unknown.
read_sequence <- function(x) {
  by_distinct(x, function(text) {
    number <- parse_numbers(sub("^([0-9]+)(st|nd|rd|th) .*primar.*", "\\1", text))
    number[startsWith(text, "one primary")] <- 0
    unread <- text[is.na(number) & !grepl("^$|unknown|neoplasm|registry|blank", text)]
    if (length(unread) > 0) {
      stop_netsurv(
        "column",
        paste0("`sequence` must hold each tumour's number, but has ", listing(unread), "."),
        "0 is a person's only primary, 1 the first of several, 2 the second, and 99 unknown."
      )
    }
    replace(number, which(number < 0 | number >= 60), NA)
  })
}

warn_unknown_sex_labels <- function(labels, codes) {
  if (any(grepl("[^0-9]", labels))) {
    warn_netsurv(
      "sex_labels",
      paste0(
        "The labels of `sex` are not understood, so 1 is read as male and 2 as female: ",
        listing(sort(paste(codes[codes %in% 1:2], "=", labels))),
        "."
      ),
      "If 1 is female, give `sex_codes = list(male = 2, female = 1)`."
    )
  }
}

vital_states <- c("alive", "dead", "lost", "unknown")

# A list of codes by meaning, as a table of `state` and `code`. The first two `states` are needed.
check_codes <- function(codes, states, arg, what, remedy) {
  is_valid <- rlang::is_bare_list(codes) &&
    rlang::is_named(codes) &&
    all(names(codes) %in% states) &&
    all(states[1:2] %in% names(codes)) &&
    all(vapply(codes, function(x) is.atomic(x) && length(x) > 0, TRUE))
  if (!is_valid) {
    stop_netsurv("argument", paste(code(arg), "must say what", what), remedy)
  }
  known <- unique(data.frame(
    state = rep(names(codes), lengths(codes)),
    code = unlist(lapply(codes, by_distinct, plain_codes), use.names = FALSE)
  ))
  for (twice in known$code[duplicated(known$code)]) {
    stop_netsurv("argument", paste0(code(arg), " gives ", code(twice), " two meanings."))
  }
  known
}

# Each record's place among the `vital_states`. An empty status is unknown unless `codes` has `NA`.
read_status <- function(x, labels, codes) {
  known <- check_codes(
    codes,
    vital_states,
    "codes",
    "each code of `status` means. There is no default: registries differ.",
    "Write it as in `list(alive = 1, dead = 2, lost = 3, unknown = 9)`. The last two are optional."
  )
  by_distinct(x, function(text) {
    own <- plain_codes(text)
    label <- tolower(names(labels)[match(own, labels)])
    place <- match(own, known$code)
    state <- known$state[if (length(label) > 0) place %|% match(label, known$code) else place]
    unlisted <- text[is.na(state) & text != ""]
    if (length(unlisted) > 0) {
      stop_netsurv(
        "status",
        sprintf(
          "`status` has codes that `codes` does not list: %s.",
          listing(sort(unique(unlisted)))
        ),
        "List each under `alive`, `dead`, `lost` or `unknown`."
      )
    }
    match(state %|% "unknown", vital_states)
  })
}

# A missing condition is not met.
read_condition <- function(x, arg) {
  by_distinct(x, function(text) {
    codes <- plain_codes(text)
    is_met <- codes %in% c("1", "t", "y", "yes")
    unread <- text[!is_met & !codes %in% c("0", "f", "n", "no", "")]
    if (length(unread) > 0) {
      stop_netsurv(
        "column",
        paste0(code(arg), " must be TRUE or FALSE for each record, but has ", listing(unread), "."),
        "Give a condition, such as `basis == 0`."
      )
    }
    is_met
  })
}

# Each record's person, as a number. A record with no identifier is a person of its own.
read_persons <- function(id) {
  if (inherits(id, "integer64")) {
    # Compared as doubles, the bits of many long integers are not numbers, and so all alike.
    words <- integer64_words(id)
    id <- complex(real = words[1, ], imaginary = words[2, ])
  } else if (is.character(id) || is.factor(id)) {
    id <- as.character(id)
    padded <- which(startsWith(id, " ") | endsWith(id, " "))
    id[padded] <- trimws(id[padded])
    id[id %in% c("", "NA", ".")] <- NA
  }
  match(unclass(id), unclass(id), incomparables = NA) %|% seq_along(id)
}
