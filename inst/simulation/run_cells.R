# Runs the standing studies that are lists of cases, and rewrites their tables in the given folder.
# A second argument, a regular expression, reruns only the tables that match it.

# Each file, and the name of its list of studies.
study_lists <- c(
  intervals.R = "cell_studies",
  clusters.R = "cluster_studies",
  trends.R = "trend_studies",
  leagues.R = "league_studies",
  prevalence.R = "prevalence_studies"
)
arguments <- c(commandArgs(TRUE), "")

for (script in names(study_lists)) {
  own <- new.env()
  sys.source(system.file("simulation", script, package = "netsurv"), own)
  studies <- own[[study_lists[[script]]]]
  for (name in grep(arguments[[2]], names(studies), value = TRUE)) {
    file <- file.path(arguments[[1]], paste0(name, ".csv"))
    utils::write.csv(own$run_cell_study(studies[[name]]), file, row.names = FALSE, quote = FALSE)
  }
}
