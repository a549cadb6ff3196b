# Names and labels, however they are spelt.

canonical <- function(names) {
  gsub("^x[_.]|[^\\p{L}\\p{N}]", "", tolower(clean_text(as.character(names))), perl = TRUE)
}

is_sex_name <- function(names) {
  canonical(names) %in% c("sex", "gender", "geschlecht", "sexe", "sexo", "sesso", "geslacht")
}

# The first of each is its letter.
sex_words <- lapply(
  list(
    male = paste(
      "m male males man men m\u00e4nnlich maennlich m\u00e4nner mann hommes homme hombres hombre",
      "maschi maschio mannen menn m\u00e4n m\u00e6nd mand miehet mies homens homem masculino",
      "masculin"
    ),
    female = paste(
      "f female females woman women weiblich frauen frau femmes femme mujeres mujer femmine",
      "femmina vrouwen vrouw kvinner kvinne kvinnor kvinna kvinder kvinde naiset nainen mulheres",
      "mulher femenino feminino f\u00e9minin"
    )
  ),
  function(words) strsplit(words, " ", fixed = TRUE)[[1]]
)

# "male", "female" or NA for each of `words`.
sex_of <- function(words) {
  rep(names(sex_words), lengths(sex_words))[match(canonical(words), unlist(sex_words))]
}

# The one of `names` that is `name`, exactly or else apart from case and punctuation.
same_name <- function(name, names) {
  found <- if (name %in% names) name else names[canonical(names) == canonical(name)]
  if (length(found) == 1) found
}

# Numbers from text, with a decimal point or comma.
parse_numbers <- function(text) suppressWarnings(as.double(chartr(",", ".", text)))

match_words <- function(words, levels) {
  index <- match(words, levels)
  for (simplify in list(clean_text, function(x) tolower(clean_text(x)), sex_of)) {
    if (anyNA(index) && !anyDuplicated(simplify(levels))) {
      index <- index %|% match(simplify(words), simplify(levels), incomparables = NA)
    }
  }
  index
}

# One spelling of each text: composed Unicode, no full-width forms, and single plain spaces.
clean_text <- function(text) {
  distinct <- unique(as.vector(text))
  if (is.character(text) && !any(grepl("[^!-~]", distinct, perl = TRUE, useBytes = TRUE))) {
    return(text)
  }
  clean <- as_utf8(distinct)
  is_wide <- !is.na(clean) & grepl("[^ -~]", clean, useBytes = TRUE)
  if (any(is_wide)) {
    # A superscript marks a footnote, and must not become a digit.
    plain <- gsub("[\u00b9\u00b2\u00b3\u2070-\u2079\u207d\u207e]", "*", clean[is_wide])
    plain <- utf8::utf8_normalize(plain, map_compat = TRUE, remove_ignorable = TRUE)
    clean[is_wide] <- gsub("[\u2010-\u2015\u2212]", "-", plain)
  }
  text[] <- gsub("^ | $", "", gsub("[ \t\r\n]+", " ", clean, perl = TRUE), perl = TRUE)[match(
    text,
    distinct
  )]
  text
}

# Text as valid UTF-8. What this session cannot read is UTF-8 if it can be, and else Windows-1252.
as_utf8 <- function(text) {
  odd <- which(is_unreadable(text))
  if (length(odd) > 0) {
    text[odd] <- iconv(text[odd], "UTF-8", "UTF-8") %|%
      iconv(text[odd], "CP1252", "UTF-8") %|%
      iconv(text[odd], "latin1", "UTF-8")
  }
  enc2utf8(text)
}

# Whether each text's bytes make no sense in the encoding that R takes it to have.
is_unreadable <- function(text) {
  odd <- grepl("[^\001-\177]", text, perl = TRUE, useBytes = TRUE)
  wide <- text[odd]
  marks <- Encoding(wide)
  odd[odd] <- marks == "bytes" |
    (marks == "UTF-8" & !validUTF8(wide)) |
    (marks == "unknown" & is.na(iconv(wide, "", "UTF-8")))
  odd
}

distinct_labels <- function(x) {
  if (is.factor(x)) {
    levels(x)
  } else if (is.character(x)) {
    unique(as.vector(x))
  } else {
    character()
  }
}

# A column with labels that can be read. Two encodings of one label become one label.
readable_labels <- function(x) {
  labels <- distinct_labels(x)
  if (!any(is_unreadable(labels))) {
    return(x)
  }
  if (is.factor(x)) {
    levels(x) <- as_utf8(labels)
  } else {
    x[] <- as_utf8(labels)[match(x, labels)]
  }
  x
}
