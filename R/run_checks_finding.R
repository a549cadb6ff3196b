# What the checks of a yearly run have in common.

# A list of one finding, for `c()` to join. `details` has the `labels` and `figures` of a table.
new_finding <- function(check, outcome, finding, advice = "Nothing.", details = NULL) {
  list(list(
    check = check,
    outcome = outcome,
    finding = paste(finding, collapse = " "),
    advice = paste(advice, collapse = " "),
    details = details
  ))
}

# A check that breaks must neither lose the run nor count as passed.
attempt_check <- function(check, findings, outcome = "failed") {
  tryCatch(findings, error = function(error) {
    new_finding(
      check,
      outcome,
      c("This check could not be made.", one_paragraph(conditionMessage(error))),
      "Show this page to whoever set up the release."
    )
  })
}

# A condition's text without its colours and bullets.
one_paragraph <- function(texts) {
  texts <- gsub("(^|\n)[xi!*\u2716\u2139\u2022] ", " ", cli::ansi_strip(texts))
  trimws(gsub("\\s+", " ", as.character(texts)))
}

# The last day of follow-up of an opened report.
closing_day <- function(report) as.double(report$methods[[1]]$end)

# The checksums of the files that one setting names.
checksums_of <- function(record, setting) {
  sort(record$inputs$sha256[startsWith(record$inputs$setting, setting)])
}
