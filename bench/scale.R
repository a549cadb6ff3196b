# netsurv against itself: more patients, more threads, more measures and more groups.

fits <- list(stpp = pohar_perme, marginal_rs = marginal_model)

peak_memory <- function(work, n, tied) {
  if (!file.exists("/proc/self/clear_refs")) {
    return(NA)
  }
  as.double(system2("Rscript", c("bench/memory.R", work, n, tied), stdout = TRUE))
}

with_threads <- function(threads, code) {
  previous <- options(netsurv.threads = threads)
  on.exit(options(previous))
  code
}

compare_sizes <- function(name, tied) {
  fit <- fits[[name]]
  cohort <- make_cohort(1e6, tied)
  # The runs alternate, so that a change in the machine's load falls on both.
  pairs <- replicate(7, lapply(1:2, function(threads) with_threads(threads, timed(fit(cohort), 1))))
  median_of <- function(runs) {
    list(seconds = stats::median(vapply(runs, `[[`, 1, "seconds")), value = runs[[1]]$value)
  }
  alone <- median_of(pairs[1, ])
  small <- median_of(pairs[2, ])
  rm(pairs)
  stopifnot(identical(predict(small$value, 5), predict(alone$value, 5)))
  cohort <- make_cohort(1e7, tied)
  large <- timed(fit(cohort), 3)
  truth <- attr(cohort, "truth")
  stopifnot(abs(predict(large$value, 5)$estimate - truth$survival[truth$time == 5]) < 0.005)
  work <- function(n) paste0("`", name, "()`, ", n, " patients", if (!tied) ", no ties")
  rbind(
    figure(
      work("1,000,000"),
      small$seconds,
      paste("one thread,", duration(alone$seconds)),
      alone$seconds / small$seconds,
      "times faster",
      at_least = 1.5
    ),
    figure(
      work("10,000,000"),
      large$seconds,
      "1,000,000 patients",
      large$seconds / small$seconds,
      "times as long",
      at_most = 13
    ),
    figure(
      "The same: peak memory",
      value = peak_memory(name, 1e7, tied) / 1e7,
      unit = "bytes a patient",
      at_most = 200
    )
  )
}

compare_methods <- function() {
  cohort <- make_cohort(1e6)
  plain <- timed(pohar_perme(cohort), 5)
  marginal <- timed(marginal_model(cohort), 5)
  stopifnot(abs(predict(plain$value, 5)$estimate - predict(marginal$value, 5)$estimate) < 0.005)

  cohort <- make_cohort(1e6, tied = FALSE)
  reference <- subset(rates_table, year == 2010)
  curves <- function(fit, types) lapply(types, function(type) as.data.frame(fit, type = type))
  types <- c("survival", "allcause", "crude_disease", "crude_other")
  one <- timed(curves(pohar_perme(cohort), "survival"), 5)
  all <- timed(curves(pohar_perme(cohort, reference = reference), types), 5)
  stopifnot(isTRUE(all.equal(one$value[[1]], all$value[[1]])))
  rbind(
    figure(
      "`marginal_rs()`, 1,000,000 patients",
      marginal$seconds,
      paste("`stpp()`,", duration(plain$seconds)),
      marginal$seconds / plain$seconds,
      "times as long",
      at_most = 5
    ),
    figure(
      "Net, all-cause and both crude curves, reference-adjusted, 1,000,000 patients, no ties",
      all$seconds,
      paste("the Pohar Perme curve,", duration(one$seconds)),
      all$seconds / one$seconds,
      "times as long",
      at_most = 4
    ),
    figure(
      "Standardised crude probabilities with errors, 1,000,000 patients, 50 times: peak memory",
      value = peak_memory("standardize_rs", 1e6, TRUE) / 1e6,
      unit = "MB",
      at_most = 1000
    )
  )
}

compare_groups <- function() {
  cohort <- make_cohort(1e6)
  cohort$group <- cohort$id %% 1000L
  together <- timed(predict(pohar_perme(cohort, Surv(days, dead) ~ group), 5)$estimate, 5)
  parts <- unname(split(cohort, cohort$group))
  looped <- timed(vapply(parts, function(part) predict(pohar_perme(part), 5)$estimate, 1), 3)
  stopifnot(isTRUE(all.equal(together$value, looped$value)))
  rbind(
    figure("`stpp()` and `predict()`, 1,000 groups of 1,000 in one call", together$seconds),
    figure("The same, as 1,000 cohorts in a loop", looped$seconds)
  )
}
