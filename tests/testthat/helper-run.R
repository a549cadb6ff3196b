# The example's settings file, in a folder with spaces and an accent.
local_release <- function(env = parent.frame()) {
  name <- if (l10n_info()[["UTF-8"]]) "ann\u00e9e en cours" else "this year"
  suppressMessages(create_release(file.path(withr::local_tempdir(.local_envir = env), name)))
}

# Each argument replaces the first text that matches its name.
edit_settings <- function(file, ...) {
  text <- paste(readLines(file, encoding = "UTF-8"), collapse = "\n")
  edits <- c(...)
  for (old in names(edits)) {
    stopifnot(grepl(old, text, fixed = TRUE))
    text <- sub(old, edits[[old]], text, fixed = TRUE)
  }
  writeLines(text, file, useBytes = TRUE)
  invisible(file)
}

run_quietly <- function(...) suppressMessages(run_release(...))

checksums_under <- function(folder) {
  tools::md5sum(dir(folder, recursive = TRUE, full.names = TRUE, all.files = TRUE))
}
