# Reads a registry's codes, whichever type a file's reader gave them.

# "01", "1.0" and 1 are one code, and a reader may have taken "T" or "F" for a logical.
plain_codes <- function(text) {
  number <- parse_numbers(text)
  sub("^(t)rue$|^(f)alse$", "\\1\\2", ifelse(is.na(number), text, as.character(number)))
}

# The `labels` are those of a column from Stata or SPSS.
read_sex <- function(x, labels) {
  by_distinct(x, function(text) {
    codes <- plain_codes(text)
    label <- names(labels)[match(codes, labels)]
    words <- sex_of(label %||% rep("", length(codes))) %|% sex_of(codes)
    warn_unknown_sex_labels(label[is.na(words) & codes %in% 1:2], codes[is.na(words)])
    sex <- match(words, names(sex_words)) %|% match(codes, 1:2)
    structure(sex, levels = names(sex_words), class = "factor")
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
      'Give the words, as in `sex = c("female", "male")[sex]` if 1 is female.'
    )
  }
}

vital_states <- c("alive", "dead", "lost", "unknown")

check_status_codes <- function(codes) {
  is_valid <- rlang::is_bare_list(codes) &&
    rlang::is_named(codes) &&
    all(names(codes) %in% vital_states) &&
    all(c("alive", "dead") %in% names(codes)) &&
    all(vapply(codes, function(x) is.atomic(x) && length(x) > 0, TRUE))
  if (!is_valid) {
    stop_netsurv(
      "argument",
      "`codes` must say what each code of `status` means. There is no default: registries differ.",
      paste(
        "Write it as in `list(alive = 1, dead = 2, lost = 3,",
        "unknown = 9)`. The last two are optional."
      )
    )
  }
  known <- unique(data.frame(
    state = rep(names(codes), lengths(codes)),
    code = unlist(lapply(codes, by_distinct, plain_codes), use.names = FALSE)
  ))
  for (twice in known$code[duplicated(known$code)]) {
    stop_netsurv("argument", paste0("`codes` gives ", code(twice), " two meanings."))
  }
  known
}

# Each record's place among the `vital_states`. An empty status is unknown unless `codes` has `NA`.
read_status <- function(x, labels, codes) {
  known <- check_status_codes(codes)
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
  if (is.character(id) || is.factor(id)) {
    id <- as.character(id)
    padded <- which(startsWith(id, " ") | endsWith(id, " "))
    id[padded] <- trimws(id[padded])
    id[id %in% c("", "NA", ".")] <- NA
  }
  match(unclass(id), unclass(id), incomparables = NA) %|% seq_along(id)
}
