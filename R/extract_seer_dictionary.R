# The dictionary that SEER*Stat writes beside an export: `[Section]` lines and `key=value` lines.

# The `pages`, which are the names of the columns for each kind of page; the `formats` by name; and
# how the data was written.
read_seer_dictionary <- function(path) {
  sections <- dictionary_sections(path)
  setting <- function(section, key) {
    entries <- sections[[section]]
    c(entries[canonical(names(entries)) == canonical(key)], "")[[1]]
  }
  option <- function(key) setting("Export Options", key)
  pages <- lapply(sections[grepl("^(.* Page )?Variables$", names(sections))], function(entries) {
    unname(entries[grepl("^Var[0-9]*Name$", names(entries))])
  })
  stated <- c("Field delimiter", "Variable format", "Variable names included")
  lacking <- c(
    if (sum(lengths(pages)) == 0) "[Variables]",
    stated[vapply(stated, option, "") == ""]
  )
  if (length(lacking) > 0) {
    stop_netsurv(
      "file",
      sprintf(
        "`%s` is not a whole SEER*Stat dictionary: it lacks %s.",
        path,
        listing(code(lacking))
      ),
      "Export the data again."
    )
  }
  formats <- sections[startsWith(names(sections), "Format=")]
  names(formats) <- trimws(sub("^Format=", "", names(formats)))
  delimiter <- named_character(option("Field delimiter"))
  list(
    path = path,
    pages = pages,
    formats = if (!grepl("label", tolower(option("Variable format")))) formats,
    delimiter = if (nchar(delimiter, "bytes") == 1) delimiter,
    missing = named_character(option("Missing character")),
    has_header = tolower(option("Variable names included")) == "true",
    is_percent = grepl("percent", tolower(setting("Session Options", "RatesDisplayedAs"))),
    data_files = seer_data_files(path, setting("System", "Output filename"), option("GZipped"))
  )
}

# Each section's values, named by their keys, which may repeat.
dictionary_sections <- function(path) {
  text <- blaming(
    "file",
    sprintf("Cannot read `%s`.", path),
    rawToChar(read_text_bytes(path, NULL))
  )
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  is_legacy <- !validUTF8(lines)
  lines[is_legacy] <- iconv(lines[is_legacy], "CP1252", "UTF-8", sub = "?")
  Encoding(lines) <- "UTF-8"
  lines <- trimws(sub("^\ufeff", "", lines))
  is_title <- grepl("^\\[.*\\]$", lines)
  is_entry <- !is_title & grepl("=", lines, fixed = TRUE)
  values <- trimws(sub('^"(.*)"$', "\\1", trimws(sub("^[^=]*=", "", lines))))
  names(values) <- trimws(gsub('"|=.*', "", lines))
  sections <- split(values[is_entry], factor(cumsum(is_title)[is_entry], seq_len(sum(is_title))))
  stats::setNames(sections, gsub("^\\[|\\]$", "", lines[is_title]))
}

named_character <- function(name) {
  marks <- c(tab = "\t", comma = ",", semicolon = ";", space = " ", pipe = "|", period = ".")
  unname(marks[canonical(name)]) %|% name
}

# Where the data may be, best first. A renamed dictionary still states its old name, which another
# export may have taken, so its own name comes first.
seer_data_files <- function(path, stated, is_gzipped) {
  stated <- sub(".*[\\\\/]", "", stated)
  stem <- tools::file_path_sans_ext(basename(path))
  endings <- list(c(".txt", ".csv", ".tsv"), c(".gz", ".txt.gz", ".csv.gz"))
  endings <- unlist(if (tolower(is_gzipped) == "true") rev(endings) else endings)
  own <- paste0(stem, c(endings, toupper(endings)))
  names <- c(stated[tools::file_path_sans_ext(stated, compression = TRUE) == stem], own, stated)
  file.path(dirname(path), unique(names[nzchar(names)]))
}

# The labels of `codes`. A format's key is a code or a range, and a label that starts with * leaves
# the number as it is.
apply_seer_format <- function(codes, format, name) {
  keys <- names(format)
  number <- parse_numbers(codes)
  place <- match(codes, keys) %|% match(number, parse_numbers(keys), incomparables = NA)
  for (range in grep("^[0-9.]+ ?- ?[0-9.]+$", keys)) {
    ends <- parse_numbers(strsplit(keys[[range]], "-", fixed = TRUE)[[1]])
    place[which(is.na(place) & number >= ends[[1]] & number <= ends[[2]])] <- range
  }
  unlisted <- codes[is.na(place) & !is.na(codes) & !codes %in% format]
  # A format may label only the unknown values of a number.
  if (length(unlisted) > 0 && !all(grepl("unknown|blank", format, ignore.case = TRUE))) {
    warn_netsurv(
      "seer_codes",
      sprintf("`%s` has codes with no label, which stay as they are: %s.", name, listing(unlisted)),
      "Check that the dictionary and the data come from one export."
    )
  }
  labels <- clean_text(unname(format))[place]
  ifelse(is.na(labels) | startsWith(labels, "*"), codes, labels)
}
