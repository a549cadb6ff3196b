# run_release() on the example's settings, beside the same work by direct calls. Both compare with
# a release of the year before.

# The example's folder with a large extract, after last year's run.
yearly_settings <- function(folder) {
  settings <- quietly(netsurv::create_release(folder))
  extract <- simulated_extracts()[[2]]
  write <- function(table, name) data.table::fwrite(table, file.path(folder, name))
  daily <- unclass(survival::survexp.us)
  rates <- expand.grid(age = 0:109, sex = colnames(daily), year = as.integer(dimnames(daily)[[3]]))
  rates$rate <- 365.25 * as.vector(daily)
  write(rates[rates$year %in% 1990:2014, ], "life_table.csv")
  lines <- readLines(settings)
  writeLines(sub("^end: 2014", "end: 2013", lines), settings)
  write(extract[!startsWith(extract$diagnosis, "2014") %in% TRUE, ], "extract.csv")
  earlier <- quietly(netsurv::run_release(settings, publish_anyway = TRUE))$results
  writeLines(lines, settings)
  write(extract, "extract.csv")
  list(file = settings, earlier = earlier)
}

# The `seconds` of each part, and the `report`.
yearly_parts <- function(folder, earlier) {
  seconds <- numeric()
  timed <- function(part, code) {
    run <- clock(function() code, keep = identity)
    seconds[part] <<- sum(seconds[part], run$seconds, na.rm = TRUE)
    run$value
  }
  rates <- timed("Reading", netsurv::read_life_table(file.path(folder, "life_table.csv")))
  read_extract <- utils::getFromNamespace("read_extract", "netsurv")
  extract <- timed("Reading", read_extract(file.path(folder, "extract.csv")))
  cohort <- timed("`prepare_cohort()`", prepare_simulated(extract, verified = basis %in% 5:7))
  estimate <- function(estimator, formula, ...) {
    estimator(formula, cohort, rates, "age", "diagnosed", standard = netsurv::site_standards(), ...)
  }
  report_to <- function(year) {
    estimate(
      netsurv::survival_report,
      Surv(years, dead) ~ site + sex + region,
      totals = c("sex", "region"),
      periods = list(year - 9:5, year - 4:0),
      times = c(1, 5),
      end = paste0(year, "-12-31")
    )
  }
  results <- timed("The results", {
    report <- report_to(2014)
    list(
      report = report,
      index = netsurv::survival_index(report),
      leagues = netsurv::league_table(report),
      trends = estimate(netsurv::survival_trend, Surv(years, dead) ~ site),
      quality = netsurv::data_quality(cohort, by = "year")
    )
  })
  timed("The checks' calls", {
    netsurv::data_quality(cohort, completeness = TRUE)
    netsurv::data_quality(cohort, by = "region", completeness = TRUE)
    netsurv::audit_release(results, earlier)
    netsurv::compare_reports(report_to(2013), earlier$report)
  })
  write <- function(x, name) netsurv::write_report(x, file.path(folder, name), public = TRUE)
  timed("The files", {
    write(results, "survival.xlsx")
    write(results, "survival.html")
    write(results$report, "survival.csv")
  })
  list(seconds = seconds, report = results$report)
}

measure_yearly <- function() {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  settings <- yearly_settings(folder)
  gc()
  whole <- clock(
    function() netsurv::run_release(settings$file, publish_anyway = TRUE),
    keep = function(release) release$results$report$estimate
  )
  parts <- yearly_parts(folder, settings$earlier)
  checked_gap("The yearly run", whole$value, parts$report$estimate, 1e-12)
  seconds <- c(parts$seconds, "Their sum" = sum(parts$seconds), "`run_release()`" = whole$seconds)
  rows <- Map(
    function(name, own) table_row(name, duration(own), ratio(own / sum(parts$seconds))),
    names(seconds),
    seconds
  )
  markdown_table(c(counted(scaled(2e6), "record"), "Time", "Over the sum"), rows)
}
