# The folders of releases. Each is named after its end of follow-up: 2024-12-31, and for further
# runs 2024-12-31_2. One that failed its checks, and has no public files, ends in _failed.

check_releases_folder <- function(folder) {
  if (!dir.exists(folder)) {
    if (file.exists(folder) || !dir.exists(dirname(folder))) {
      stop_setting("folder", paste0("names a folder that cannot be made: ", code(folder), "."))
    }
    folder <- dirname(folder)
  }
  if (file.access(folder, 2) != 0) {
    stop_setting("folder", paste0("needs leave to write in ", code(folder), "."))
  }
}

release_folders <- function(folder) {
  names <- list.files(folder, "^\\d{4}-\\d\\d-\\d\\d(_\\d+)?(_failed)?$")
  run <- as.integer(sub("^_", "", sub("_failed", "", substring(names, 11)))) %|% 1L
  failed <- endsWith(names, "_failed")
  found <- data.frame(name = names, end = substr(names, 1, 10), run = run, failed = failed)
  found[order(found$end, found$run), ]
}

# The folder of the release to compare with, or `NULL`.
earlier_folder <- function(settings) {
  values <- settings$values
  if (tolower(values$last_year) != "latest") {
    return(if (tolower(values$last_year) != "none") locate(settings, values$last_year))
  }
  folder <- locate(settings, values$folder)
  found <- release_folders(folder)
  names <- found$name[!found$failed & found$end < values$end]
  if (length(names) > 0) file.path(folder, utils::tail(names, 1))
}

read_release_record <- function(folder) {
  file <- file.path(folder, "internal", "release.rds")
  record <- quietly_or_null(readRDS(file))
  if (!is.list(record) || !is.list(record$results)) {
    stop_setting(
      "last_year",
      paste0("leads to no release: cannot read ", code(file), "."),
      "Name the folder that holds last year's `internal`, or write `last_year: none`."
    )
  }
  under_key("last_year", check_format(record))
  record
}

# Moves the finished `draft` into `folder`. Only a whole release takes a release's name.
keep_release <- function(draft, folder, end, failed) {
  is_new <- !dir.exists(folder)
  partial <- tempfile("unfinished", folder)
  on.exit({
    unlink(partial, recursive = TRUE)
    if (is_new && length(dir(folder, all.files = TRUE, no.. = TRUE)) == 0) {
      unlink(folder, recursive = TRUE)
    }
  })
  found <- release_folders(folder)
  run <- max(0, found$run[found$end == end]) + 1
  path <- file.path(folder, paste0(end, if (run > 1) paste0("_", run), if (failed) "_failed"))
  is_kept <- dir.create(partial, recursive = TRUE) &&
    all(file.copy(dir(draft, full.names = TRUE), partial, recursive = TRUE)) &&
    file.rename(partial, path)
  if (!is_kept) {
    stop_netsurv("file", paste0("Cannot write ", code(path), "."), "Check that the disk has room.")
  }
  path
}
