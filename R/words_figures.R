# How tables for readers spell estimates and limits. Net survival can pass 100%, and its complement
# can fall below 0, but a reader would take such a figure for a mistake.

# Without the rounding error of a sum, which could lift 100% above itself.
in_reader_units <- function(x, is_per_cent) if (is_per_cent) round(100 * x, 12) else x

capped_figures <- function(x, is_per_cent) {
  x <- in_reader_units(x, is_per_cent)
  if (is_per_cent) pmin(pmax(x, 0), 100) else x
}

# The `estimate` and the `interval` of each of the `rows`.
figure_texts <- function(rows, is_per_cent) {
  shown <- function(x) say_number(capped_figures(x, is_per_cent), 2 - is_per_cent)
  value <- in_reader_units(rows$estimate, is_per_cent)
  estimate <- shown(rows$estimate)
  estimate[which(is_per_cent & value > 100)] <- say("figure.above")
  estimate[which(is_per_cent & value < 0)] <- say("figure.below")
  list(
    estimate = estimate,
    interval = say("span", first = shown(rows$conf.low), last = shown(rows$conf.high))
  )
}

# The footnote that each of the `rows` needs, or "".
cap_notes <- function(rows, is_per_cent) {
  figures <- lapply(rows[c("estimate", "conf.low", "conf.high")], in_reader_units, is_per_cent)
  is_shown <- is_per_cent & !is.na(rows$estimate)
  has <- function(is_so) is_shown & Reduce(`|`, lapply(figures, is_so)) %in% TRUE
  is_above <- has(function(x) x > 100)
  is_below <- has(function(x) x < 0)
  notes <- c("", say(c("legend.above", "legend.below", "legend.outside")))
  notes[1 + is_above + 2 * is_below]
}

cap_legend <- function(rows, is_per_cent) setdiff(cap_notes(rows, is_per_cent), "")
