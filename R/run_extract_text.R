# An extract in delimited text: its encoding, its separator and where its table starts.

read_text_extract <- function(path, encoding, separator) {
  check_extract_encoding(encoding)
  separator <- extract_separator(separator)
  start <- first_bytes(path)
  if (identical(start[1:4], as.raw(c(0x50, 0x4b, 3, 4)))) {
    remedy <- "Unpack it or save it as a CSV file, and correct `extract: file`."
    stop_netsurv("file", sprintf("`%s` is not a text file.", path), remedy)
  }
  # The file's own evidence comes first, since the settings may be last year's.
  has_mark <- identical(start[1:3], as.raw(c(0xef, 0xbb, 0xbf)))
  encoding <- if (!has_mark) wide_encoding(start) %||% encoding
  bytes <- if (!is.null(encoding)) recoded_bytes(path, encoding)
  layout <- text_layout(if (is.null(bytes)) start else utils::head(bytes, 2^18), separator, path)
  source <- path
  if (!is.null(bytes) || layout$skipped_bytes > 0) {
    source <- tempfile()
    on.exit(unlink(source))
    bytes <- bytes %||% read_bytes(path)
    # Blank lines take the place of titles, so that messages count lines as the file does.
    above <- seq_len(layout$skipped_bytes)
    bytes[above[!bytes[above] %in% as.raw(c(10, 13))]] <- as.raw(32)
    writeBin(bytes, source)
  }
  table <- withCallingHandlers(
    read_delimited(source, layout$separator, remedy = "Check `extract: separator`.", name = path),
    netsurv_message_encoding = function(note) {
      advice <- "If its labels look wrong, set `extract: encoding`."
      inform_netsurv("encoding", paste(trimws(conditionMessage(note)), advice))
      invokeRestart("muffleMessage")
    }
  )
  if (length(table$columns) == 1) {
    stop_netsurv(
      "file",
      sprintf("`%s` seems to have only one column: %s.", path, strtrim(table$names, 60)),
      'Set `extract: separator` to the character between its columns, such as ";" or tab.'
    )
  }
  only_records(stats::setNames(table$columns, clean_text(table$names)), path)
}

first_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  # The reader itself reports a damaged file.
  suppressWarnings(readBin(connection, "raw", 2^18))
}

check_extract_encoding <- function(encoding) {
  if (!is.null(encoding)) {
    blaming(
      "argument",
      sprintf("`extract: encoding` is `%s`, which is not known.", encoding),
      iconv("a", encoding, "UTF-8"),
      "Use a name such as UTF-8, windows-1252, windows-1250 or latin1."
    )
  }
}

extract_separator <- function(separator) {
  if (is.null(separator)) {
    return(NULL)
  }
  mark <- if (separator == "\\t") "\t" else named_character(separator)
  if (nchar(mark, "bytes") != 1 || grepl('[[:alnum:]"\r\n]', mark)) {
    stop_netsurv(
      "argument",
      sprintf("`extract: separator` is `%s`, which cannot separate columns.", separator),
      'Use one character in quotes, such as ";", or the word tab.'
    )
  }
  mark
}

# The file in UTF-8, or `NULL` if it is so already. Accents in a code page are never valid UTF-8.
recoded_bytes <- function(path, encoding) {
  bytes <- read_bytes(path)
  is_wide <- length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0
  if (!is_wide && validUTF8(rawToChar(bytes))) {
    return(NULL)
  }
  text <- iconv(list(bytes), encoding, "UTF-8")
  if (is.na(text) || !validUTF8(text)) {
    stop_netsurv(
      "file",
      sprintf("`%s` is not text in %s.", path, encoding),
      "Correct `extract: encoding`, or save the file in UTF-8."
    )
  }
  charToRaw(text)
}

# The `separator`, and the `skipped_bytes` above the names of the columns, from a file's `start`.
text_layout <- function(start, separator, path) {
  text <- rawToChar(replace(start, start == 0 | start > 127, charToRaw("x")))
  # Whatever is within quotes becomes plain, and keeps its length.
  quoted <- gregexpr('(?<![^,;|\t\r\n ])"(?:[^"]|"")++"(?![^,;|\t\r\n ])', text, perl = TRUE)[[1]]
  plain <- charToRaw(text)
  if (quoted[[1]] > 0) {
    plain[sequence(attr(quoted, "match.length"), quoted)] <- charToRaw("x")
  }
  if (identical(start[1:3], as.raw(c(0xef, 0xbb, 0xbf)))) {
    plain[1:3] <- charToRaw(" ")
  }
  lines <- utils::head(strsplit(chartr("\r", "\n", rawToChar(plain)), "\n", fixed = TRUE)[[1]], 200)
  if (!any(grepl("[^ ]", lines))) {
    return(list(separator = separator, skipped_bytes = 0))
  }
  sizes <- nchar(lines) + 1
  first <- substr(text, 1, sizes[[1]] - 1)
  stated <- regmatches(first, regexec('^(?:xxx)?"?sep=(.)', first, perl = TRUE))[[1]]
  if (length(stated) > 0) {
    lines[[1]] <- ""
    separator <- separator %||% stated[[2]]
  }
  separator <- separator %||% steadiest_separator(lines)
  cells <- strsplit(lines, separator, fixed = TRUE)
  width <- max(lengths(cells), 1)
  is_filled <- lapply(cells, function(row) grepl('[^ "]', row[seq_len(width)]))
  top <- header_row(do.call(rbind, is_filled), path)
  has_titles <- length(stated) > 0 || any(grepl("[^ ]", lines[seq_len(top - 1)]))
  list(separator = separator, skipped_bytes = if (has_titles) sum(sizes[seq_len(top - 1)]) else 0)
}

# The one that cuts the most lines into the same number of fields, and then into the most fields.
steadiest_separator <- function(lines) {
  separators <- c("\t", ";", "|", ",")
  score <- function(separator) {
    marks <- nchar(lines) - nchar(gsub(separator, "", lines, fixed = TRUE))
    tally <- tabulate(marks)
    max(tally) * sqrt(which.max(tally))
  }
  separators[[which.max(vapply(separators, score, 1))]]
}
