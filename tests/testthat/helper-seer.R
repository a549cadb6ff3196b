# Made-up exports in the forms that SEER*Stat writes.

# `labels` is a data frame of text. Columns in `formats` have codes, named by their labels' keys.
write_seer <- function(
  labels,
  formats = list(),
  is_coded = FALSE,
  delimiter = "tab",
  has_names = TRUE,
  is_gzipped = FALSE,
  section = "Variables",
  session = NULL
) {
  stem <- file.path(tempfile(), "export")
  dir.create(dirname(stem))
  quoted <- function(x) ifelse(delimiter == "tab" & !has_names | is.na(x), x, paste0('"', x, '"'))
  cells <- Map(
    function(x, format) if (is_coded) names(format)[match(x, format)] %||% x %|% x else quoted(x),
    labels,
    formats[names(labels)]
  )
  mark <- c(tab = "\t", comma = ",", "semi-colon" = ";")[[delimiter]]
  data <- paste0(stem, if (is_gzipped) ".gz" else ".txt")
  connection <- if (is_gzipped) gzfile(data, "wb") else file(data, "wb")
  header <- if (has_names) paste(quoted(names(labels)), collapse = mark)
  writeLines(c(header, do.call(paste, c(unname(cells), sep = mark))), connection, sep = "\r\n")
  close(connection)
  format_lines <- function(format, name) {
    c("", sprintf("[Format=%s]", name), paste0(names(format), "=", format))
  }
  lines <- c(
    "[System]",
    paste0("Output filename=C:\\exports\\", basename(data)),
    "[Session Options]",
    session,
    "[Export Options]",
    paste0("GZipped=", tolower(is_gzipped)),
    paste0("Variable format=", if (is_coded) "numeric" else "quotedlabels"),
    paste0("Field delimiter=", delimiter),
    "Missing character=period",
    paste0("Variable names included=", tolower(has_names)),
    sprintf("[%s]", section),
    sprintf("Var%dName=%s", seq_along(labels), names(labels)),
    unlist(Map(format_lines, formats, names(formats)))
  )
  writeLines(lines, paste0(stem, ".dic"), sep = "\r\n")
  paste0(stem, ".dic")
}

seer_formats <- list(
  "Age recode with <1 year olds" = c(
    "13" = "60-64 years",
    "14" = "65-69 years",
    "18" = "85+ years"
  ),
  "Sex" = c("1" = "Male", "2" = "Female"),
  "Year of diagnosis" = stats::setNames(as.character(2004:2008), 204:208),
  "Primary Site - labeled" = c("187" = "C18.7-Sigmoid colon", "341" = "C34.1-Upper lobe, lung"),
  "Behavior code ICD-O-3" = c("2" = "In situ", "3" = "Malignant"),
  "Survival months" = c("0-203" = "* 0000-0203", "9999" = "Unknown"),
  "Vital status recode (study cutoff used)" = c("1" = "Alive", "0" = "Dead")
)

seer_listing <- function(n = 60) {
  set.seed(30)
  listing <- lapply(seer_formats, function(format) unname(sample(format, n, TRUE)))
  listing[["Survival months"]] <- c("Unknown", sprintf("%04d", sample(0:60, n - 1, TRUE)))
  listing[["Histologic Type ICD-O-3"]] <- rep("8140", n)
  data.frame("Patient ID" = sprintf("%08d", seq_len(n)), listing, check.names = FALSE)
}
