# Prints the version, licence and authors of each crate in the given vendor folder.

for (manifest in Sys.glob(file.path(commandArgs(TRUE)[[1]], "*", "Cargo.toml"))) {
  text <- paste(readLines(manifest, encoding = "UTF-8"), collapse = "\n")
  field <- function(name) {
    value <- regmatches(text, regexpr(paste0("\n", name, ' = (\\[[^]]*\\]|"[^"]*")'), text))
    gsub('"| ?<[^>]*>', "", unlist(regmatches(value, gregexpr('"[^"]*"', value))))
  }
  authors <- field("authors")
  if (length(authors) == 0) {
    authors <- paste("the contributors to", c(field("repository"), field("name"))[[1]])
  }
  writeLines(paste0(
    field("name"),
    " ",
    field("version"),
    " (",
    field("license"),
    "): ",
    toString(authors)
  ))
}
