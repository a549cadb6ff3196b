# Names and labels, however they are spelt.

canonical <- function(names) {
  gsub("^ *x[_.]|[^a-z0-9]", "", tolower(enc2utf8(as.character(names))), perl = TRUE)
}

is_sex_name <- function(names) canonical(names) %in% c("sex", "gender")

# "male", "female" or NA for each of `words`.
sex_of <- function(words) {
  known <- c(
    m = "male",
    male = "male",
    males = "male",
    man = "male",
    men = "male",
    f = "female",
    female = "female",
    females = "female",
    woman = "female",
    women = "female"
  )
  unname(known[canonical(words)])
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
  for (simplify in list(tolower, sex_of)) {
    if (!anyDuplicated(simplify(levels))) {
      index[is.na(index)] <- match(simplify(words), simplify(levels), incomparables = NA)[is.na(
        index
      )]
    }
  }
  index
}
