# The codes in which a report's cells keep their flags and standards.

# A set of flags is a whole number, with a bit for each of these. New ones go last.
flag_codes <- c(
  "dominated",
  "above_one",
  "merged_weight",
  "wide_interval",
  "no_width",
  "gap",
  "imprecise",
  "left_out"
)

flag_bits <- function(codes) as.integer(2^(match(codes, flag_codes) - 1))

# `is_raised` has a logical vector for each of some flags.
flag_set <- function(is_raised) {
  Reduce(
    `+`,
    Map(function(is_so, bit) bit * (is_so %in% TRUE), is_raised, flag_bits(names(is_raised)))
  )
}

has_flag <- function(flags, code) bitwAnd(flags, flag_bits(code)) > 0

# The codes among `flags`.
flag_kinds <- function(flags) flag_codes[has_flag(Reduce(bitwOr, unique(flags), 0L), flag_codes)]

# Equal standards have equal codes. A row with no standard has "", and an index's row has several.
standard_code <- function(standard) {
  paste(c(standard$breaks, signif(standard$weights, 10)), collapse = "/")
}

split_standards <- function(codes) strsplit(codes, " ", fixed = TRUE)

join_standards <- function(codes) {
  paste(sort(setdiff(codes, c("", NA)), method = "radix"), collapse = " ")
}
