# Runs the simulation study on every core, and writes study.csv to the given folder.
# NETSURV_DATA must hold popmort_uk_2017.dta, from https://pclambert.net/data/.

source(system.file("simulation", "study.R", package = "netsurv"))

england <- haven::read_dta(file.path(Sys.getenv("NETSURV_DATA"), "popmort_uk_2017.dta"))
men_in_2009 <- stats::aggregate(
  rate ~ age,
  england[england$sex == 1 & england$year == 2009, ],
  mean
)

future::plan(future::multisession)
seconds <- system.time(progressr::with_progress(
  results <- run_study(life_table(men_in_2009)),
  enable = TRUE
))
message("The study took ", round(seconds[["elapsed"]]), " seconds.")
results[-(1:2)] <- signif(results[-(1:2)], 5)
utils::write.csv(results, file.path(commandArgs(TRUE)[[1]], "study.csv"), row.names = FALSE)
