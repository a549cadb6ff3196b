# The printed report's page, its colour and its paragraphs.

# A4, in inches.
paper <- list(width = 8.27, height = 11.69, margin = 0.85, text_width = 6.55)

# XML cannot hold control characters.
word_text <- function(x) {
  x <- gsub("[\001-\037]+", " ", as_utf8(as.character(x)) %|% "")
  gsub("\ufffe|\uffff", "", x)
}

# The style's colour, darkened until it has the contrast with white that small text needs.
document_ink <- function() {
  colour <- grDevices::col2rgb(current_style()$colour)[, 1] / 255
  luminance <- function(x) {
    sum(c(0.2126, 0.7152, 0.0722) * ifelse(x <= 0.04045, x / 12.92, ((x + 0.055) / 1.055)^2.4))
  }
  while (1.05 / (luminance(colour) + 0.05) < 4.6) {
    colour <- 0.95 * colour
  }
  grDevices::rgb(colour[[1]], colour[[2]], colour[[3]])
}

is_right_to_left <- function() current_style()$direction == "rtl"

# The `rows` of any table, and those of a site's table before its earliest periods give way. The
# `lines` of a site that get sentences and charts, and the `places` in a chart.
document_limits <- list(rows = 1000, site_rows = 72, lines = 6, places = 50)

text_parts <- function(texts, style = "Normal") {
  texts <- texts[!is.na(texts) & nzchar(texts)]
  lapply(unname(texts), function(text) list(kind = "text", text = text, style = style))
}

# Several sentences as one paragraph.
prose_parts <- function(sentences, style = "Normal") {
  text_parts(paste(unique(sentences[!is.na(sentences)]), collapse = " "), style)
}

parts_of <- function(x, make, ...) do.call(c, unname(lapply(x, make, ...)))
