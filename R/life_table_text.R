# From a text file to its cells.

read_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  bytes <- raw()
  while (length(more <- readBin(connection, "raw", max(length(bytes), 1e6))) > 0) {
    bytes <- c(bytes, more)
    check_cell_count(length(bytes), "bytes of text", per_cell = 50)
  }
  bytes
}

# UTF-16 and UTF-32 show themselves by the zero bytes in each plain letter. `NULL` for neither.
wide_encoding <- function(bytes) {
  start <- utils::head(bytes, 1000)
  zeros <- which(start == 0)
  if (length(zeros) > length(start) / 5) {
    bits <- if (length(zeros) > 0.6 * length(start)) 32 else 16
    paste0("UTF-", bits, if (mean(zeros %% 2) < 0.5) "LE" else "BE")
  }
}

# UTF-8 unless it is in a legacy code page, with a line feed after each line.
read_text_bytes <- function(path, encoding) {
  bytes <- read_bytes(path)
  encoding <- encoding %||% wide_encoding(bytes)
  if (!is.null(encoding)) {
    text <- iconv(list(bytes), encoding, "UTF-8")
    if (is.na(text)) {
      problem <- sprintf("`%s` is not text in %s.", path, encoding)
      stop_netsurv("file", problem, "Give its `encoding`.")
    }
    bytes <- charToRaw(text)
  }
  places <- function(byte) grepRaw(as.raw(byte), bytes, fixed = TRUE, all = TRUE)
  returns <- places(13)
  bytes[returns[bytes[returns + 1] != as.raw(10)]] <- as.raw(10)
  stray <- c(places(0), places(0x1a))
  if (length(stray) > 0) bytes[-stray] else bytes
}

read_text_cells <- function(path, encoding, is_whole) {
  bytes <- read_text_bytes(path, encoding)
  ends <- grepRaw(as.raw(10), utils::head(bytes, 1e5), fixed = TRUE, all = TRUE)
  start <- utils::head(bytes, if (length(ends) >= 100) ends[[100]] else 1e6)
  separator <- find_separator(decode_lines(start, path)$text)
  parts <- if (!is_whole) call_core(rust_split_text, 0, list(bytes = bytes, separator = separator))
  width <- length(parts$columns)
  if (width == 0) {
    return(split_lines(decode_lines(bytes, path), separator))
  }
  check_cell_count(as.double(width) * length(parts$lines), "cells")
  cells <- split_lines(decode_lines(parts$other_text, path, parts$other_lines), separator)
  # Spaces within labels make some rows of aligned text wider than their table.
  above <- unique(findInterval(parts$lines, attr(cells, "rows")))
  if (separator == "" && any(rowSums(cells[above, , drop = FALSE] != "") != width)) {
    return(split_lines(decode_lines(bytes, path), separator))
  }
  structure(cells, plain = parts[c("lines", "columns")])
}

# The `text` and `number` of each line that is not blank.
decode_lines <- function(bytes, path, numbers = NULL) {
  lines <- strsplit(rawToChar(bytes[bytes != 13]), "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  # Files that were pieced together may mix encodings, so each line is judged alone.
  is_legacy <- !validUTF8(lines)
  if (any(is_legacy)) {
    lines[is_legacy] <- iconv(lines[is_legacy], "CP1252", "UTF-8") %|%
      iconv(lines[is_legacy], "latin1", "UTF-8")
    note <- sprintf("`%s` is not in UTF-8, so it is read as Windows-1252.", path)
    inform_netsurv("encoding", paste(note, "If its labels look wrong, give its `encoding`."))
  }
  Encoding(lines) <- "UTF-8"
  lines <- join_quoted(sub("^\ufeff", "", lines))
  kept <- grep("[^[:space:]]", lines)
  list(text = lines[kept], number = if (is.null(numbers)) kept else numbers[kept])
}

# A quoted cell may run over several lines. Any other lone quote is an ordinary character.
join_quoted <- function(lines) {
  odd <- grep('"', lines, fixed = TRUE)
  odd <- odd[nchar(gsub('[^"]', "", lines[odd])) %% 2 == 1]
  while (length(odd) > 0) {
    is_open <- length(odd) > 1 &&
      odd[[2]] - odd[[1]] < 30 &&
      grepl('(^|[,;\t|])"[^"]*$', lines[[odd[[1]]]])
    span <- seq(odd[[1]], odd[[1 + is_open]])
    joined <- paste(lines[span], collapse = " ")
    lines[span] <- c(if (is_open) joined else unquote(joined), character(length(span) - 1))
    odd <- odd[-seq_len(1 + is_open)]
  }
  lines
}

# A matrix with a row for each of `lines`. A `separator` of "" is any space.
split_by <- function(lines, separator) {
  connection <- textConnection(lines, encoding = "UTF-8")
  on.exit(close(connection))
  width <- max(
    utils::count.fields(connection, separator, '"', blank.lines.skip = FALSE, comment.char = ""),
    1,
    na.rm = TRUE
  )
  check_cell_count(as.double(width) * length(lines), "cells")
  fields <- scan(
    text = lines,
    what = rep(list(""), width),
    sep = separator,
    quote = '"',
    na.strings = character(),
    fill = TRUE,
    multi.line = FALSE,
    blank.lines.skip = FALSE,
    quiet = TRUE,
    encoding = "UTF-8"
  )
  clean_text(matrix(unlist(fields), ncol = width))
}

# The separator is the one that sets the most figures apart. "" is any space.
find_separator <- function(lines) {
  separators <- c("\t", ";", "|", ",", " ")
  score <- function(separator) {
    if (!any(grepl(separator, lines, fixed = TRUE))) {
      return(0)
    }
    # Between spaces, another separator's quotes would not pair up.
    cells <- if (separator == " ") split_by(unquote(lines), "") else split_by(lines, separator)
    figures <- rowSums(is_figure(cells))
    sum(figures[figures > 1])
  }
  # Labels have spaces too, so they separate only if nothing else comes close.
  scores <- vapply(separators, score, 1) / c(1, 1, 1, 1, 2.01)
  c(separators[-5], "")[[which.max(scores)]]
}

unquote <- function(lines) gsub('"', "", lines, fixed = TRUE)

split_lines <- function(lines, separator) {
  if (length(lines$text) == 0) {
    return(fill_cells(integer(), integer(), character()))
  }
  cells <- if (separator == "") split_aligned(lines$text) else split_by(lines$text, separator)
  fill_cells(lines$number[c(row(cells))], c(col(cells)), c(cells))
}

# With spaces between cells an empty one leaves no trace, so every row of figures must be whole.
split_aligned <- function(lines) {
  wide <- split_by(gsub(" {2,}|\t+", "\t", trimws(lines)), "\t")
  cells <- split_by(lines, "")
  counts <- rowSums(cells != "")
  figures <- rowSums(is_figure(cells))
  has_figures <- figures > 1 & figures >= counts / 2
  usual <- which.max(tabulate(counts[has_figures]))
  for (row in which(counts != usual)) {
    parts <- wide[row, nzchar(wide[row, ])]
    is_short <- has_figures[[row]] && has_fractions(cells[row, ]) && length(parts) != usual
    if (is_short) {
      stop_netsurv(
        "file",
        sprintf(
          "This line has %s values, and the others %s: %s",
          counts[[row]],
          usual,
          lines[[row]]
        ),
        "Mark a missing value with a full stop."
      )
    }
    is_header <- counts[[row]] == usual - 1 || !anyNA(sex_of(cells[row, seq_len(counts[[row]])]))
    if (length(parts) == usual || !is_header) {
      text <- if (length(parts) == usual) parts else paste(parts, collapse = " ")
      cells[row, ] <- c(text, character(ncol(cells)))[seq_len(ncol(cells))]
    }
  }
  cells
}
