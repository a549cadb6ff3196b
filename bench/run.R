# Runs every benchmark, and rewrites the table in docs/performance.md. Use `make bench`.
# Given the names of some comparisons, such as `threads`, it prints just those.

source("bench/cohorts.R")
source("bench/peers.R")
source("bench/model_peers.R")
source("bench/scale.R")
source("bench/methods.R")
options(netsurv.threads = 2)

rounded <- function(x) format(signif(x, if (x < 100) 2 else 3), big.mark = ",")

duration <- function(seconds) {
  if (seconds < 1) paste(rounded(1000 * seconds), "ms") else paste(rounded(seconds), "s")
}

# One row of the table.
figure <- function(
  work,
  seconds = NA,
  rival = "",
  value = NA,
  unit = "",
  at_least = NA,
  at_most = NA
) {
  target <- c("at least" = at_least, "at most" = at_most)
  target <- target[!is.na(target)]
  is_missed <- isTRUE(value < at_least) || isTRUE(value > at_most)
  cells <- c(
    work,
    if (is.na(seconds)) "" else duration(seconds),
    rival,
    if (is.na(value)) "" else paste(rounded(value), unit),
    paste(
      c(names(target), format(target, big.mark = ","), if (is_missed) "**missed**"),
      collapse = " "
    )
  )
  row <- paste("|", paste(cells, collapse = " | "), "|")
  message(row)
  row
}

describe_machine <- function() {
  processor <- if (file.exists("/proc/cpuinfo")) {
    sub(".*: ", "", grep("^model name", readLines("/proc/cpuinfo"), value = TRUE))
  }
  peers <- Filter(has_peer, c("relsurv", "popEpi", "rstpm2", "mexhaz", "survPen"))
  versions <- c(
    paste("R", getRversion()),
    sub(" \\(.*", "", system2("rustc", "--version", stdout = TRUE)),
    paste(peers, vapply(peers, function(peer) format(utils::packageVersion(peer)), ""))
  )
  paste0(
    "Measured with two threads on ",
    paste(c(parallel::detectCores(), "cores,", utils::head(processor, 1)), collapse = " "),
    ", ",
    utils::osVersion,
    ": ",
    toString(versions),
    "."
  )
}

compare <- function(names) unlist(lapply(paste0("compare_", names), do.call, list()))
if (length(commandArgs(TRUE)) > 0) {
  quit(status = any(grepl("**missed**", compare(commandArgs(TRUE)), fixed = TRUE)))
}

# The peers come last, since they leave R's heap large and their packages attached.
own_rows <- compare(c(
  "loading",
  "floor",
  "threads",
  "methods",
  "measures",
  "scales",
  "groups",
  "report",
  "sizes"
))
rows <- c(compare(c("stpp", "cells", "marginal", "conditional", "log_hazard")), own_rows)

page <- readLines("docs/performance.md")
marks <- grep("^<!-- (start|end) of the table", page)
table <- c("| Work | Time | Against | Result | Target |", "|---|--:|---|--:|---|", rows)
writeLines(
  c(page[1:marks[[1]]], table, "", describe_machine(), page[marks[[2]]:length(page)]),
  "docs/performance.md"
)
quit(status = any(grepl("**missed**", rows, fixed = TRUE)))
