# Reads the XML of a Word file.

word_xml <- function(file, part = "word/document.xml") xml2::read_xml(unz(file, part))

word_nodes <- function(xml, path) {
  xml2::xml_find_all(xml, path, c(w = word_namespace))
}

word_texts <- function(xml, path) xml2::xml_text(word_nodes(xml, path))

styled_texts <- function(xml, style) {
  word_texts(xml, sprintf("//w:p[w:pPr/w:pStyle/@w:val = '%s']", style))
}

word_cells <- function(table) {
  do.call(rbind, lapply(word_nodes(table, "w:tr"), word_texts, "w:tc"))
}

column_twips <- function(table) as.double(word_texts(table, "w:tblGrid/w:gridCol/@w:w"))

# The tables between a main heading and the next.
tables_under <- function(xml, heading) {
  path <- "//w:tbl[preceding-sibling::w:p[w:pPr/w:pStyle/@w:val = 'Heading1'][1] = '%s']"
  lapply(word_nodes(xml, sprintf(path, heading)), word_cells)
}

alt_texts <- function(xml) word_texts(xml, "//*[local-name() = 'docPr']/@descr")
