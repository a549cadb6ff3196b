# Runs every benchmark, and rewrites the table in docs/performance.md. Use `make bench`.

source("bench/cohorts.R")
source("bench/peers.R")
source("bench/scale.R")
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
  peers <- Filter(has_peer, c("relsurv", "popEpi", "rstpm2"))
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

# The peers come last, since they leave R's heap large and their packages attached.
own_rows <- c(
  unlist(Map(compare_sizes, rep(names(fits), each = 2), c(TRUE, FALSE))),
  compare_methods(),
  compare_groups()
)
rows <- c(compare_stpp(), compare_marginal(), compare_conditional(), own_rows)

page <- readLines("docs/performance.md")
marks <- grep("^<!-- (start|end) of the table", page)
table <- c("| Work | Time | Against | Result | Target |", "|---|--:|---|--:|---|", rows)
writeLines(
  c(page[1:marks[[1]]], table, "", describe_machine(), page[marks[[2]]:length(page)]),
  "docs/performance.md"
)
quit(status = any(grepl("**missed**", rows, fixed = TRUE)))
