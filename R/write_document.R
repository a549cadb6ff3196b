# The printed report, as a Word file. `write_document_parts.R` decides what it says.

write_document <- function(release, file) {
  for (package in c("officer", "flextable")) {
    require_package(package, "write a Word document")
  }
  folder <- tempfile("document")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  scratch <- officer::body_add_par(officer::read_docx(), "")
  body <- vapply(document_parts(release), FUN.VALUE = "", function(part) {
    switch(
      part$kind,
      text = word_paragraph(word_run(part$text), part$style),
      table = word_table(part, scratch),
      image = word_paragraph(word_image(part, folder), "Figure")
    )
  })
  # All at once, since officer reads the whole document again for each part that it adds.
  document <- officer::read_docx(styled_document(body, file.path(folder, "body.docx")))
  document <- officer::body_set_default_section(document, word_section())
  draft <- file.path(folder, "draft.docx")
  print(document, target = draft)
  finish_document(draft, release$title)
  stopifnot(file.copy(draft, file, overwrite = TRUE))
}

word_section <- function() {
  sentence <- say("document.footer", page = "\001PAGE\001", pages = "\001NUMPAGES\001")
  pieces <- strsplit(sentence, "\001", fixed = TRUE)[[1]]
  small <- officer::fp_text_lite(font.size = 9)
  runs <- lapply(pieces[nzchar(pieces)], function(piece) {
    if (piece %in% c("PAGE", "NUMPAGES")) {
      officer::run_word_field(piece, prop = small)
    } else {
      officer::ftext(word_text(piece), small)
    }
  })
  footer <- officer::fpar(values = runs, fp_p = officer::fp_par(text.align = "center"))
  margin <- paper$margin
  officer::prop_section(
    page_size = officer::page_size(paper$width, paper$height),
    page_margins = officer::page_mar(margin, margin, margin, margin, gutter = 0),
    type = "nextPage",
    footer_default = officer::block_list(footer)
  )
}

word_paragraph <- function(run, style) {
  sprintf('<w:p><w:pPr><w:pStyle w:val="%s"/></w:pPr>%s</w:p>', style_id(style), run)
}

word_run <- function(text) {
  sprintf('<w:r><w:t xml:space="preserve">%s</w:t></w:r>', as_xml_text(text))
}

as_xml_text <- function(text) htmltools::htmlEscape(word_text(text), attribute = TRUE)

word_image <- function(part, folder) {
  file <- tempfile("image", folder, paste0(".", basename(part$logo$type %||% "png")))
  if (is.null(part$logo)) {
    ggplot2::ggsave(file, part$plot, width = part$width, height = part$height, dpi = 200)
  } else {
    writeBin(part$logo$bytes, file)
  }
  # Versions of officer differ in whether they escape `alt`.
  run <- officer::to_wml(officer::external_img(file, part$width, part$height, alt = "ALT"))
  around <- strsplit(run, 'descr="ALT"', fixed = TRUE)[[1]]
  paste(around, collapse = sprintf('descr="%s"', as_xml_text(part$alt)))
}

# Older versions of flextable give a table's XML only by way of a document.
word_table <- function(part, scratch) {
  scratch <- flextable::body_add_flextable(scratch, as_flextable_part(part), "left", pos = "on")
  as.character(officer::docx_current_block_xml(scratch), options = character())
}

as_flextable_part <- function(part) {
  keys <- paste0("column", seq_along(part$cells))
  cells <- list2DF(stats::setNames(lapply(part$cells, word_cell_text), keys))
  headings <- as.list(stats::setNames(word_cell_text(names(part$cells)), keys))
  ink <- document_ink()
  after_figures <- which(diff(part$is_figure) < 0) + 1
  table <- flextable::flextable(cells) |>
    flextable::set_header_labels(values = headings) |>
    flextable::border_remove() |>
    flextable::font(fontname = "Arial", part = "all") |>
    flextable::fontsize(size = 8.5, part = "all") |>
    flextable::padding(padding = 2, part = "all") |>
    flextable::padding(j = after_figures, padding.left = 8, part = "all") |>
    flextable::valign(valign = "top") |>
    flextable::align(align = "left", part = "all") |>
    flextable::align(j = which(part$is_figure), align = "right", part = "all") |>
    flextable::bold(part = "header") |>
    flextable::valign(valign = "bottom", part = "header") |>
    flextable::bg(bg = ink, part = "header") |>
    flextable::color(color = "#FFFFFF", part = "header") |>
    flextable::hline(i = part$rules, border = officer::fp_border("#BFBFBF", width = 0.5)) |>
    flextable::width(width = part$widths)
  flextable::set_table_properties(table, layout = "fixed")
}

# flextable would take these two for a new line and a tab. A word joiner, which has no width, keeps
# them text.
word_cell_text <- function(x) gsub("<(br|tab)>", "<\u2060\\1>", word_text(x))
