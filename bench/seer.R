# read_seer() on a made-up case listing of 40 columns, beside data.table::fread().

made_up_listing <- function(is_coded) {
  set.seed(1)
  n <- scaled(2e6)
  sizes <- rep_len(c(2, 3, 5, 9, 19, 40, 100, 300), 38)
  formats <- lapply(sizes, function(size) paste("Label", seq_len(size)))
  names(formats) <- paste("Item", seq_along(formats))
  column <- function(labels) {
    codes <- sample.int(length(labels), n, TRUE)
    if (is_coded) codes else labels[codes]
  }
  listing <- c(
    list(
      "Patient ID" = sprintf("%08d", sort(sample.int(9e7, n))),
      "Survival months" = sprintf("%04d", 0:239)[sample.int(240, n, TRUE)]
    ),
    lapply(formats, column)
  )
  files <- paste0(tempfile(), c(".dic", ".txt"))
  data.table::fwrite(listing, files[[2]], sep = "\t")
  section <- function(labels, name) {
    c(sprintf("[Format=%s]", name), paste0(seq_along(labels), "=", labels))
  }
  lines <- c(
    "[Export Options]",
    paste0("Variable format=", if (is_coded) "numeric" else "labels"),
    "Field delimiter=tab",
    "Variable names included=true",
    "[Variables]",
    sprintf("Var%dName=%s", seq_along(listing), names(listing)),
    unlist(Map(section, formats, names(formats)))
  )
  writeLines(lines, files[[1]])
  files
}

seer_row <- function(form, is_coded) {
  files <- made_up_listing(is_coded)
  on.exit(unlink(files))
  threads <- parallel::detectCores()
  calls <- list(
    function() netsurv::read_seer(files[[1]]),
    function() data.table::fread(files[[2]], nThread = threads)
  )
  months <- function(data) as.double(data[["Survival months"]])
  runs <- in_turn(calls, timer = function(call) clock(call, keep = months))
  checked_gap("The listing", runs$values[[1]], runs$values[[2]], 0)
  table_row(
    form,
    paste(rounded(file.size(files[[2]]) / 1e6), "MB"),
    vapply(runs$seconds, duration, ""),
    ratio(runs$seconds[[1]] / runs$seconds[[2]])
  )
}

measure_seer <- function() {
  rows <- Map(seer_row, c("Labels", "Codes"), c(FALSE, TRUE))
  markdown_table(c("Exported with", "Size", "netsurv", "`fread()`", "Ratio"), rows)
}
