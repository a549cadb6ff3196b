# Runs the benchmarks, and rewrites their tables in docs/performance.md. Use `make bench`.
# Given the names of some parts, it runs just those, on the build that is in out/library.

parts <- c(
  "release",
  "report",
  "influence",
  "trend",
  "league",
  "audit",
  "extract",
  "yearly",
  "parquet",
  "reading",
  "seer",
  "questions",
  "growth",
  "threads",
  "peers"
)
chosen <- commandArgs(TRUE)
if (!all(chosen %in% parts)) {
  stop("The parts are ", toString(parts), ".", call. = FALSE)
}

.libPaths(c("out/library", .libPaths()))
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
for (file in c("cohorts", "clock", "tables", parts)) {
  source(sprintf("bench/%s.R", file))
}

for (part in if (length(chosen) > 0) chosen else parts) {
  took <- system.time(write_part(part, match.fun(paste0("measure_", part))()))
  message("The part `", part, "` took ", duration(took[["elapsed"]]), ".")
}
