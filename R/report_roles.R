# Decides, once, what each of a report's groups is.

# `place` is a name, `NA` for none, or `NULL` to guess. `age` names the column of age bands.
group_roles <- function(keys, is_total, place = NULL, age = NULL, standard = NULL) {
  groups <- names(keys)
  roles <- list(
    site = groups[is_site_name(groups)],
    sex = groups[is_sex_name(groups)],
    age = age,
    standard = intersect(standard, groups),
    over = intersect(c("site", "sex"), groups)
  )
  c(roles, list(place = setdiff(place %||% guess_place(keys, is_total, roles), NA)))
}

is_site_name <- function(names) grepl("site|cancer|tumou?r|entity|topograph", canonical(names))

# The words in each of the `names`, in lower case.
name_words <- function(names) tolower(gsub("([a-z])([A-Z])", "\\1 \\2", clean_text(names)))

# Whether a name is that of a trait of the patient or the tumour, as "area_deprivation" is. A total
# over such groups says nothing of one of them, so it must never fill a gap in an index.
is_trait_name <- function(names) {
  long <- paste0(
    "stage|stadi|grade|grading|extent|spread|metasta|histolog|morpholog|subtype|receptor|lateral|",
    "ethnic|racial|indigen|migra|depriv|socio|income|poverty|educat|occupation|marital|insur|",
    "quintile|quartile|tertile|decile|comorbid|charlson|smok|screen|detect|gleason|breslow"
  )
  short <- "[cp]?tnm|figo|dukes|race|ses|[sw]?imd|age|agegr(ou)?p|type|size|risk|status|route|ecog"
  grepl(sprintf("%s|(?<![a-z])(%s)(?![a-z])", long, short), name_words(names), perl = TRUE)
}

# The short words must stand alone, or "ethnicity" would be a city and "prostate" a state.
is_place_name <- function(names) {
  long <- paste0(
    "region|county|district|province|country|municip|commune|canton|residence|hospital|",
    "registry|cent(re|er)"
  )
  short <- "|(?<![a-z])(area|state|nation|city|place|trust|board)s?(?![a-z])"
  grepl(paste0(long, short), name_words(names), perl = TRUE) & !is_trait_name(names)
}

# A group that is named like a place, or else one with a total and no other role. Of several, it is
# one with a total, and then the one with the most levels.
guess_place <- function(keys, is_total, roles) {
  has_total <- vapply(is_total, any, TRUE)
  is_named <- is_place_name(names(keys))
  # A treatment is no place, though a treatment centre is one.
  is_treatment <- grepl("treat|therap|surg|chemo|radiat", name_words(names(keys)))
  has_role <- names(keys) %in% c(roles$site, roles$sex, roles$age)
  is_free <- !has_role & !is_trait_name(names(keys)) & !is_treatment
  choices <- which(if (any(is_named)) is_named else has_total & is_free)
  sizes <- vapply(keys[choices], vctrs::vec_unique_count, 1L)
  names(keys)[utils::head(choices[order(!has_total[choices], -sizes)], 1)]
}

check_place <- function(place, groups) {
  if (!is.null(place) && !identical(place, NA) && !(rlang::is_string(place) && place %in% groups)) {
    stop_netsurv(
      "argument",
      "`place` must be the name of one of the formula's grouping columns, or `NA` for none.",
      if (length(groups) > 0) paste0("They are: ", listing(code(groups)), ".") else "It has none."
    )
  }
  place
}

# The place, if a reader could doubt which group that is.
doubtful_place <- function(report) {
  roles <- report$roles
  others <- setdiff(names(report$cells$keys), c(roles$site, roles$sex, roles$age))
  if (length(others) > 1 || !all(is_place_name(as.character(roles$place)))) roles$place
}
