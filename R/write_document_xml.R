# What officer and flextable cannot set: the styles, the language and the direction of writing.
# These edit a saved file, whose format is a standard, and so need none of their internals.

word_namespace <- "http://schemas.openxmlformats.org/wordprocessingml/2006/main"

# Calls `edit` on the folder of a Word file's parts.
edit_docx <- function(file, edit) {
  folder <- tempfile("parts", dirname(file))
  zip::unzip(file, exdir = folder)
  edit(folder)
  unlink(file)
  parts <- list.files(folder, all.files = TRUE, recursive = TRUE)
  zip::zip(file, parts, root = folder, include_directories = FALSE, compression_level = 6)
  file
}

edit_xml <- function(file, edit) {
  xml <- xml2::read_xml(file, options = "HUGE")
  edit(xml)
  xml2::write_xml(xml, file, options = character())
}

# An empty document of officer's, with our styles and the XML of the `body`.
styled_document <- function(body, file) {
  print(officer::read_docx(), target = file)
  edit_docx(file, function(folder) {
    writeLines(word_styles(), file.path(folder, "word", "styles.xml"))
    main <- file.path(folder, "word", "document.xml")
    around <- strsplit(as.character(xml2::read_xml(main)), "<w:body>", fixed = TRUE)[[1]]
    # flextable 0.8 leaves each row's name between its tags, where Word's format allows no text.
    body <- gsub("</w:trPr>[^<]+", "</w:trPr>", body)
    writeLines(c(around[[1]], "<w:body>", body, around[[2]]), main, sep = "", useBytes = TRUE)
    # Its lists belong to the styles that have just gone.
    edit_xml(file.path(folder, "word", "numbering.xml"), function(xml) {
      xml2::xml_remove(xml2::xml_find_all(xml, "//w:pStyle"))
    })
  })
}

style_id <- function(name) gsub(" ", "", sentence_case(name))

word_styles <- function() {
  ink <- substring(document_ink(), 2)
  direction <- if (is_right_to_left()) "<w:bidi/>" else ""
  # Sizes and spaces are in points.
  style <- function(name, size, before, after, flow = "", colour = "000000", level = NULL) {
    is_normal <- name == "Normal"
    paste0(
      sprintf(
        '<w:style w:type="paragraph" w:default="%d" w:styleId="%s"><w:name w:val="%s"/>',
        is_normal,
        style_id(name),
        name
      ),
      if (!is_normal) '<w:basedOn w:val="Normal"/>',
      sprintf("<w:qFormat/><w:pPr>%s%s", flow, direction),
      sprintf('<w:spacing w:before="%d" w:after="%d"/>', 20 * before, 20 * after),
      sprintf('<w:outlineLvl w:val="%d"/>', level),
      "</w:pPr><w:rPr>",
      if (name %in% c("Title", "caption") || !is.null(level)) "<w:b/><w:bCs/>",
      sprintf('<w:color w:val="%s"/><w:sz w:val="%2$d"/><w:szCs w:val="%2$d"/>', colour, 2 * size),
      "</w:rPr></w:style>"
    )
  }
  keep <- "<w:keepNext/><w:keepLines/>"
  c(
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>',
    sprintf('<w:styles xmlns:w="%s"><w:docDefaults><w:rPrDefault><w:rPr>', word_namespace),
    '<w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>',
    sprintf('<w:lang w:val="%1$s" w:eastAsia="%1$s" w:bidi="%1$s"/>', current_style()$language),
    "</w:rPr></w:rPrDefault></w:docDefaults>",
    style("Normal", 10, 0, 6),
    style("Title", 28, 130, 18, keep, ink),
    style("Subtitle", 13, 0, 14, colour = "444444"),
    style("heading 1", 18, 0, 8, paste0(keep, "<w:pageBreakBefore/>"), ink, level = 0),
    style("heading 2", 13, 14, 6, keep, ink, level = 1),
    style("caption", 9.5, 10, 4, keep, ink),
    style("Lead", 10, 0, 6, keep),
    style("Figure", 10, 0, 0, keep),
    style("Note", 8, 4, 8, "<w:keepLines/>", "444444"),
    '<w:style w:type="table" w:default="1" w:styleId="TableNormal">',
    '<w:name w:val="Normal Table"/></w:style></w:styles>'
  )
}

finish_document <- function(file, title) {
  edit_docx(file, function(folder) {
    word <- file.path(folder, "word")
    edit_xml(file.path(word, "document.xml"), function(xml) {
      keep_tables_together(xml)
      # The title page has no number.
      add_word_flag(xml2::xml_find_all(xml, "//w:sectPr"), "titlePg", "docGrid")
      if (is_right_to_left()) {
        turn_right_to_left(xml)
      }
    })
    for (footer in list.files(word, "^footer.*xml$", full.names = TRUE)) {
      edit_xml(footer, function(xml) {
        # Word would ask about these fields on opening, though it keeps page numbers up to date.
        xml2::xml_set_attr(
          xml2::xml_find_all(xml, "//*[@w:dirty]"),
          "w:dirty",
          NULL,
          xml2::xml_ns(xml)
        )
        if (is_right_to_left()) {
          turn_right_to_left(xml)
        }
      })
    }
    # Without the names of the template's author and of this computer's user.
    edit_xml(file.path(folder, "docProps", "core.xml"), function(xml) {
      xml2::xml_remove(xml2::xml_children(xml))
      xml2::xml_add_child(xml, "dc:title", word_text(title))
      xml2::xml_add_child(xml, "dc:language", current_style()$language)
    })
  })
}

# Adds an empty element to each of the `parents`. Word insists on their order, so it goes before
# the first of those that `follow` it.
add_word_flag <- function(parents, name, follow) {
  for (parent in parents) {
    names <- xml2::xml_name(xml2::xml_children(parent))
    if (!name %in% names) {
      place <- c(which(names %in% follow), length(names) + 1)[[1]]
      xml2::xml_add_child(parent, paste0("w:", name), .where = place - 1)
    }
  }
}

# A short table stays on one page with its notes.
keep_tables_together <- function(xml) {
  ns <- c(w = word_namespace)
  xml2::xml_remove(xml2::xml_find_all(xml, "//w:tbl//w:keepNext", ns))
  rows <- "//w:tbl/w:tr[last() <= 22]"
  for (format in xml2::xml_find_all(xml, paste0(rows, "/w:tc[1]/w:p/w:pPr"), ns)) {
    has_style <- xml2::xml_find_num(format, "count(w:pStyle)", ns)
    xml2::xml_add_child(format, "w:keepNext", .where = has_style)
  }
}

# Paragraphs take their direction from the styles. Word also needs it on tables, and on each run in
# a script that is written from the right. A run of figures alone, such as 2010-2014, keeps its own.
turn_right_to_left <- function(xml) {
  ns <- c(w = word_namespace)
  find <- function(path, within = xml) xml2::xml_find_all(within, path, ns)
  add_word_flag(find("//w:sectPr"), "bidi", "docGrid")
  add_word_flag(find("//w:tblPr"), "bidiVisual", c("tblW", "jc", "tblLayout", "tblLook"))
  runs <- find("//w:r[w:t]")
  for (run in runs[grepl("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]", xml2::xml_text(runs))]) {
    if (length(find("w:rPr", run)) == 0) {
      xml2::xml_add_child(run, "w:rPr", .where = 0)
    }
    xml2::xml_add_child(find("w:rPr", run)[[1]], "w:rtl")
  }
}
