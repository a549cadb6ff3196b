#' The yearly run
#'
#' `create_release()` writes a settings file, `release.yml`, with a simulated extract and a life
#' table that run as they are. Its comments explain every setting. `run_release()` reads the files
#' that the settings name, makes the release and checks it. `vignette("yearly-run")` is a guide for
#' a reader who knows no R.
#'
#' The figures are those of [prepare_cohort()], [survival_report()], [survival_index()],
#' [league_table()], [survival_trend()], [cancer_prevalence()] and [data_quality()]. Nothing in the
#' settings is run as code. Their paths start from the settings file's own folder.
#'
#' @section The release's folder:
#' Each run makes a new folder, named after the end of follow-up, such as `releases/2024-12-31` and
#' then `releases/2024-12-31_2`. A run that stops early leaves nothing.
#'
#' * `public/` has the files that go out, from [write_report()] with `public = TRUE`.
#' * `internal/` has `checks.html`, a copy of the settings, the inputs' checksums in `inputs.csv`,
#'   and `versions.csv`. `release.rds` has the results, with exact counts but no patient's record.
#'
#' The checks compare the release with the newest one that has an earlier end of follow-up, unless
#' the setting `last_year` names another. If a check fails, the folder's name ends in `_failed`, it
#' has no `public/`, and later runs pass over it. The run then ends in an error of class
#' `netsurv_error_checks`, so `Rscript` exits with status 1, as it does for any other error.
#'
#' @param settings The path of the settings file.
#' @param publish_anyway Whether to write `public/` even if a check fails. The error is then a
#'   warning.
#' @return `create_release()` gives the settings file's path. `run_release()` gives a list of the
#'   new `folder`, the `results` and the `checks`. Both do so invisibly.
#' @examples
#' settings <- create_release(tempfile())
#' \donttest{
#' release <- run_release(settings)
#' list.files(release$folder, recursive = TRUE)
#' }
#' @export
run_release <- function(settings = "release.yml", publish_anyway = FALSE) {
  check_flag(publish_anyway, "publish_anyway")
  # A scheduler often runs R with no locale, and R then cannot open a path that has an accent.
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) {
    on.exit(Sys.setlocale("LC_CTYPE", "C"))
    Find(function(name) nzchar(suppressWarnings(Sys.setlocale("LC_CTYPE", name))), utf8_locales)
  }
  file <- check_line(settings, "settings")
  settings <- read_settings(file)
  values <- settings$values
  folder <- locate(settings, values$folder)
  check_releases_folder(folder)
  last_year <- earlier_folder(settings)
  earlier <- if (!is.null(last_year)) read_release_record(last_year)

  draft <- tempfile("release")
  on.exit(unlink(draft, recursive = TRUE), add = TRUE)
  internal <- file.path(draft, "internal")
  dir.create(internal, recursive = TRUE)
  file.copy(file, file.path(internal, "release.yml"))
  run <- once_each(compute_release(settings))

  announce(paste0("Checking", if (!is.null(earlier)) paste(" against", code(last_year))))
  checks <- release_checks(run, earlier)
  write_checks(checks, file.path(internal, "checks.html"))
  write_release_record(run, internal)
  is_published <- checks$passed || publish_anyway
  if (is_published) {
    once_each(write_public_files(run, file.path(draft, "public")))
  }
  folder <- keep_release(draft, folder, values$end, !is_published)
  conclude_release(checks, folder, is_published)
  invisible(list(folder = folder, results = run$results, checks = checks))
}

utf8_locales <- c("C.UTF-8", "en_US.UTF-8")

announce <- function(step) inform_netsurv("progress", paste(format(Sys.time(), "%H:%M:%S"), step))

# All that `release_checks()` needs.
compute_release <- function(settings) {
  values <- settings$values
  conditions <- data.frame(step = "", class = "", is_warning = NA, text = "")[0, ]
  step <- function(name, doing, code) {
    announce(doing)
    note <- function(said) {
      row <- list(name, class(said)[[1]], inherits(said, "warning"), trimws(conditionMessage(said)))
      conditions[nrow(conditions) + 1, ] <<- row
    }
    withCallingHandlers(code, warning = note, netsurv_message = note)
  }
  parts <- step("life_table", "Reading the life table", release_parts(settings))
  extract <- step("extract", "Reading the extract", release_extract(settings))
  inputs <- describe_inputs(settings)
  patients <- step("cohort", "Finding the patients", release_cohort(extract, values, parts$cohort))
  report_of <- function(periods, end) report_by_settings(patients, values, parts, periods, end)
  report <- step("report", "Estimating survival", report_of(release_periods(values), values$end))
  results <- list(report = report)
  for (name in names(Filter(isTRUE, values$outputs[names(output_steps)]))) {
    results[[name]] <- step(
      name,
      output_steps[[name]],
      under_key(c("outputs", name), release_output(name, report, patients, extract, values, parts))
    )
  }
  list(
    patients = patients,
    results = results,
    style = parts$style,
    title = values[["title"]],
    remake = function(periods, end) suppressMessages(suppressWarnings(report_of(periods, end))),
    conditions = conditions[!duplicated(conditions$text), ],
    inputs = inputs,
    versions = c(R = format(getRversion()), vapply(versioned, version_text, "")),
    settings = values
  )
}

versioned <- c("netsurv", "survival", "yaml")

version_text <- function(package) format(utils::packageVersion(package))

describe_inputs <- function(settings) {
  describe <- function(leaf) {
    paths <- locate(settings, leaf$value)
    if (identical(tolower(tools::file_ext(paths)), "dic")) {
      paths <- c(paths, seer_data_file(read_seer_dictionary(paths)))
    }
    data.frame(
      setting = if (leaf$key[[2]] == "file") leaf$key[[1]] else leaf$key[[2]],
      file = as_utf8(basename(paths)),
      bytes = file.size(paths),
      sha256 = cli::hash_file_sha256(paths)
    )
  }
  do.call(rbind, lapply(leaves_of(settings, "file"), describe))
}

write_release_record <- function(run, folder) {
  kept <- run[c("results", "style", "inputs", "versions", "settings")]
  saveRDS(c(list(format_version = format_version), kept), file.path(folder, "release.rds"))
  versions <- data.frame(software = names(run$versions), version = run$versions)
  write <- function(table, name) {
    utils::write.csv(table, file.path(folder, name), row.names = FALSE, fileEncoding = "UTF-8")
  }
  write(run$inputs, "inputs.csv")
  write(versions, "versions.csv")
}

write_public_files <- function(run, folder) {
  dir.create(folder)
  for (format in run$settings$outputs$files) {
    name <- paste0("survival.", format)
    announce(paste("Writing", name))
    is_whole <- format != "csv"
    write_report(
      if (is_whole) run$results else run$results$report,
      file.path(folder, name),
      public = TRUE,
      title = if (is_whole) run$title,
      notes = if (is_whole) run$settings[["notes"]],
      style = run$style
    )
  }
}

conclude_release <- function(checks, folder, is_published) {
  page <- paste0("Read ", code(file.path(folder, "internal", "checks.html")), ".")
  failures <- checks$table$finding[checks$table$outcome == "failed"]
  if (!is_published) {
    stop_netsurv(
      "checks",
      c("The release failed its checks, so no public files were written.", failures),
      c(page, "If the figures are right all the same, run it with `publish_anyway = TRUE`."),
      folder = folder,
      checks = checks
    )
  }
  if (!checks$passed) {
    warn_netsurv("checks", c("The release was written, but it failed its checks.", failures), page)
  }
  doubts <- sum(checks$table$outcome == "doubt")
  verdict <- if (checks$passed) paste0("No check failed, with ", count_of(doubts, "doubt"), ". ")
  inform_netsurv(
    "release",
    c(paste0("The release is in ", code(folder), "."), paste0(verdict, page))
  )
}
