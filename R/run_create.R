#' @rdname run_release
#' @param folder A folder for the settings and the example's files. It is made if need be, and no
#'   file in it is replaced.
#' @export
create_release <- function(folder) {
  if (missing(folder) || !rlang::is_string(folder) || !nzchar(folder)) {
    stop_netsurv("argument", "`folder` must be the path of a folder.")
  }
  paths <- file.path(folder, c("release.yml", "extract.csv", "life_table.csv"))
  for (path in paths[file.exists(paths)]) {
    stop_netsurv("file", paste(code(path), "exists."), "Choose a new folder.")
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2) != 0) {
    stop_netsurv("file", paste0("Cannot write in ", code(folder), "."))
  }
  template <- system.file("release", "release.yml", package = "netsurv", mustWork = TRUE)
  writeLines(readLines(template), paths[[1]])
  utils::write.csv(example_extract(), paths[[2]], quote = FALSE, row.names = FALSE, na = "")
  write_example_rates(paths[[3]])
  inform_netsurv("created", paste0("Wrote ", code(paths[[1]]), ". Give it to `run_release()`."))
  invisible(paths[[1]])
}

example_years <- 2004:2014

example_extract <- function() {
  extract <- netsurv::raw_extract
  is_kept <- substr(extract$diagnosis, 1, 4) %in% example_years
  extract[is_kept & grepl("^C(18|34|50)", extract$icd10), ]
}

write_example_rates <- function(path) {
  daily <- asplit(unclass(survival::survexp.us), 3)[as.character(example_years)]
  ages <- seq_len(nrow(daily[[1]])) - 1
  rates <- expand.grid(age = ages, sex = colnames(daily[[1]]), year = example_years)
  rates$rate <- signif(unlist(daily, use.names = FALSE) * days_per_year, 6)
  utils::write.csv(rates, path, quote = FALSE, row.names = FALSE)
}
