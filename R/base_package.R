#' netsurv: net survival and excess mortality from cancer registry data
#'
#' | You want | Read | The functions |
#' |---|---|---|
#' | The yearly release | `vignette("yearly-run")` | [create_release()], [run_release()] |
#' | The same, step by step | `vignette("report")` | [prepare_cohort()], [survival_report()] |
#' | Trends, regions, prevalence | `vignette("three-questions")` | [survival_trend()] |
#' | One research question | `vignette("standardisation")` | [stpp()], [conditional_rs()] |
#' | To come from Stata | `vignette("from-stata")` | [stpp()], [interval_rs()], [marginal_rs()] |
#' | Your own life table | `vignette("own-data")` | [read_life_table()], [smooth_life_table()] |
#'
#' [cohort] describes the arguments that all the estimators share.
#'
#' @section Threads:
#' `options(netsurv.threads = n)` sets the number of threads. It never changes a result, not
#' even in the last bit. The default is every core, or one in a forked, socket-cluster, future or
#' mirai worker. Neither passes `OMP_THREAD_LIMIT`, nor two under `R CMD check`. Ctrl-C stops any
#' computation, and one that lasts over two seconds shows a progress bar.
#'
#' @section Limits:
#' A larger request is refused before any memory is set aside for it.
#'
#' | What | At most |
#' |---|---|
#' | Rows made by [mrsprep()], or visited by a split fit | 100 million |
#' | Cells in a life table (ages by periods by strata) | 20 million |
#' | Cells in a workbook; and its bytes once unpacked | 5 million; 200 MB |
#' | Cells for [read_seer()]; and bytes in a gzipped file, unpacked | 500 million; 2 GB |
#' | Breaks of [interval_rs()]; and its intervals, over all groups and bands | 20,000; 5 million |
#' | Groups by periods by age bands in [survival_report()]; and its rows | 250,000; 5 million |
#' | Sets of joinpoints in [survival_trend()]; and its cells, over all groups | 20,000; 5 million |
#' | Rows in a web page from [write_report()]; and its bytes | 250,000; 50 MB |
#' | Parameters of a model | 500 |
#' | Degrees of freedom of one spline | 20 |
#' | Covariate patterns in [marginal_rs()] | 125,000 |
#' | Groups in [net_logrank()] | 100 |
#' | Numbers in one prediction (curves by times, by parameters for a model) | 100 million |
#' | Distinct times in one prediction from a model | 10,000 |
#' | Patients from [simulate_cohort()] | 100 million |
#'
#' @section Errors:
#' Errors have class `netsurv_error`, warnings `netsurv_warning` and messages `netsurv_message`.
#' Each also has a narrower class, such as `netsurv_error_limit`.
#'
#' @section Saving fits:
#' Fits and life tables are plain lists with a `format_version`. Save them with [saveRDS()];
#' every later release will open them. A fit holds the patient-level columns that it used, so
#' guard it as you do the data.
#'
#' @useDynLib netsurv, .registration = TRUE
#' @importFrom rlang %||% %|% .data
#' @importFrom stats nobs predict
#' @keywords internal
"_PACKAGE"

days_per_year <- 365.241

# Times closer than this, in years, are the same time. The Rust core uses the same value.
time_tolerance <- 1e-10

# A time this much past the end of follow-up is inside it, so that 1,825 days reach five years.
end_margin <- 1.001

limits <- list(
  split_rows = 1e8,
  breaks = 2e4,
  report_cells = 250000,
  page_rows = 250000,
  page_bytes = 5e7,
  table_cells = 2e7,
  file_cells = 5e8,
  unpacked_bytes = 2e9,
  logo_bytes = 1e6,
  parameters = 500,
  df = 20,
  test_groups = 100,
  predictions = 1e8,
  kept_errors = 5e5,
  model_times = 1e4,
  simulated = 1e8,
  trend_candidates = 2e4,
  trend_cells = 5e6,
  projected_years = 5,
  years = 130
)

#' @importFrom survival Surv
#' @export
survival::Surv

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance


# ggplot2 is slow to load, so its generic is fetched when it is first used.
.onLoad <- function(libname, pkgname) {
  process$id <- Sys.getpid()
  delayedAssign("autoplot", ggplot2::autoplot, assign.env = topenv())
}
