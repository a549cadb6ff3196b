# Reads a YAML file as nested lists of the text that was typed.

read_typed_yaml <- function(path) {
  lines <- yaml_lines(path)
  refuse_lines(
    lines,
    grepl("^[^#]*\t", lines),
    "has a tab",
    "Replace it with spaces: two for each step in."
  )
  # The parser would ignore all that follows such a line.
  has_begun <- cumsum(!grepl("^(\\s*(#|$)|---|%)", lines)) > 0
  has_more <- rev(cumsum(rev(!grepl("^\\s*(#|$)|^(---|\\.\\.\\.)\\s*$", lines)))) > 0
  ends <- grepl("^(---|\\.\\.\\.)(\\s|$)", lines) & has_begun & has_more
  refuse_lines(lines, ends, "cuts the file in two", "Delete that line.")
  handlers <- c(
    lapply(stats::setNames(nm = yaml_types), function(type) identity),
    seq = as.list,
    expr = function(text) structure(list(), class = "netsurv_yaml_code")
  )
  unreadable <- function(condition) {
    said <- trimws(conditionMessage(condition))
    numbers <- as.integer(regmatches(said, gregexpr("(?<=line )\\d+", said, perl = TRUE))[[1]])
    numbers <- intersect(numbers, seq_along(lines))
    stop_netsurv(
      "settings",
      c("Cannot read the settings.", said, sprintf("Line %d is: %s", numbers, lines[numbers])),
      c(
        "Give each key once, with a space after its colon, and in line with its neighbours.",
        "Put text in quotes if it has a colon. In a path, write / for \\."
      )
    )
  }
  parsed <- tryCatch(
    yaml::yaml.load(
      paste(lines, collapse = "\n"),
      handlers = handlers,
      eval.expr = FALSE,
      merge.warning = TRUE
    ),
    error = identity,
    warning = identity
  )
  if (inherits(parsed, "condition")) unreadable(parsed) else parsed
}

# The types into which YAML would turn `no`, `01`, `1e3` or a date.
yaml_types <- c(
  "null",
  "str#na",
  paste0("bool", c("", "#yes", "#no", "#na")),
  paste0("int", c("", "#hex", "#oct", "#base60", "#na")),
  paste0("float", c("", "#fix", "#exp", "#base60", "#inf", "#neginf", "#nan", "#na")),
  paste0("timestamp", c("", "#iso8601", "#spaced", "#ymd"))
)

# As any editor saves them.
yaml_lines <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  is_wide <- paste(utils::head(bytes, 2), collapse = "") %in% c("fffe", "feff")
  text <- if (is_wide) {
    iconv(list(bytes), "UTF-16", "UTF-8")
  } else if (!any(bytes == 0)) {
    rawToChar(bytes)
  }
  if (!rlang::is_string(text)) {
    stop_netsurv("settings", paste(code(path), "is not plain text."), "Save it as text, in UTF-8.")
  }
  text <- gsub("\u00a0", " ", sub("^\ufeff", "", as_utf8(text)), fixed = TRUE)
  strsplit(text, "\r\n?|\n")[[1]]
}

refuse_lines <- function(lines, offending, fault, remedy) {
  if (any(offending)) {
    at <- which(offending)[[1]]
    keyed <- grep("^[^#:]+:", lines[seq_len(at)], value = TRUE)
    key <- trimws(sub(":.*", "", utils::tail(keyed, 1)))
    where <- if (length(key) > 0) paste0(", at ", code(key), ",")
    stop_netsurv(
      "settings",
      paste0("Line ", at, " of the settings", where, " ", fault, "."),
      remedy
    )
  }
}
