# netsurv against itself: more patients, more threads and more groups.

# One call's `seconds` and peak `bytes`, in a process of its own.
fresh_call <- function(work, n, tied = TRUE) {
  output <- system2("Rscript", c("bench/memory.R", shQuote(work), n, tied), stdout = TRUE)
  stopifnot(is.null(attr(output, "status")))
  list(seconds = as.double(output[[1]]), bytes = as.double(output[[2]]))
}

# The `timed()` results of each of `calls`. The runs alternate, so that a change in the machine's
# load falls on all.
in_turn <- function(calls, runs) {
  rounds <- replicate(runs, lapply(calls, function(call) timed(call(), 1)), simplify = FALSE)
  lapply(seq_along(calls), function(k) {
    seconds <- vapply(rounds, function(round) round[[k]]$seconds, 1)
    list(seconds = stats::median(seconds), value = rounds[[1]][[k]]$value)
  })
}

# A row for the first of `pair`, as a multiple of the second.
slower_by <- function(work, other, pair, at_most) {
  seconds <- vapply(pair, `[[`, 1, "seconds")
  rival <- paste0(other, ", ", duration(seconds[[2]]))
  figure(work, seconds[[1]], rival, seconds[[1]] / seconds[[2]], "times as long", at_most = at_most)
}

compare_threads <- function() {
  cohort <- make_cohort(1e6)
  row <- function(name) {
    on_threads <- function(threads) {
      function() withr::with_options(list(netsurv.threads = threads), fits[[name]](cohort))
    }
    pair <- in_turn(lapply(2:1, on_threads), 15)
    numbers <- lapply(pair, function(run) {
      run$value[intersect(names(run$value), c("curves", "coefficients", "estimate"))]
    })
    stopifnot(length(numbers[[1]]) > 0, identical(numbers[[1]], numbers[[2]]))
    figure(
      paste0(name, ", 1,000,000 patients"),
      pair[[1]]$seconds,
      paste("one thread,", duration(pair[[2]]$seconds)),
      pair[[2]]$seconds / pair[[1]]$seconds,
      "times faster",
      at_least = 1.7
    )
  }
  vapply(c("`stpp()`", "`marginal_rs()`", "`conditional_rs()`", "`survival_report()`"), row, "")
}

compare_sizes <- function() {
  rows <- function(name, tied) {
    pair <- lapply(c(1e7, 1e6), function(n) fresh_call(name, n, tied))
    work <- paste0(name, ", 10,000,000 patients", if (!tied) ", no ties")
    bytes <- pair[[1]]$bytes / 1e7
    c(
      slower_by(work, "1,000,000 patients", pair, 12),
      figure("The same: peak memory", value = bytes, unit = "bytes a patient", at_most = 200)
    )
  }
  unlist(c(lapply(names(fits), rows, TRUE), lapply(c("`stpp()`", "`marginal_rs()`"), rows, FALSE)))
}

compare_groups <- function() {
  cohort <- make_cohort(1e6)
  cohort$group <- cohort$id %% 5000L
  by_rule <- function(rule) {
    function() predict(pohar_perme(cohort, Surv(days, dead) ~ group, integration = rule), 5)
  }
  pair <- in_turn(lapply(c("exact", "event_times"), by_rule), 3)
  stopifnot(abs(mean(pair[[1]]$value$estimate - pair[[2]]$value$estimate)) < 0.01)
  slower_by("Exact integration, 1,000,000 patients in 5,000 groups", "the default rule", pair, 2)
}

compare_report <- function() {
  cohort <- make_cohort(2e6)
  few <- with_groups(cohort, sites = 3)
  calls <- list(function() yearly_report(cohort), function() pohar_perme(cohort), function() {
    yearly_report(few)
  })
  runs <- in_turn(calls, 3)
  cells <- paste(format(nrow(runs[[1]]$value), big.mark = ","), "rows")
  megabytes <- fresh_call("`survival_report()`", 2e6)$bytes / 1e6
  c(
    slower_by(paste("`survival_report()`, 2,000,000 patients,", cells), "`stpp()`", runs[1:2], 10),
    slower_by("The same", "a tenth of the cells", runs[c(1, 3)], 13),
    figure("The same: peak memory", value = megabytes, unit = "MB", at_most = 1000)
  )
}
