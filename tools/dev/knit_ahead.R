# Knits each vignettes/*.Rmd.orig into the given folder. They need the public data, which
# R CMD check does not have, so their knitted text and figures are committed.

sources <- normalizePath(list.files("vignettes", "\\.Rmd\\.orig$", full.names = TRUE))
setwd(commandArgs(TRUE)[[1]])
for (source_file in sources) {
  options(width = 90, digits = 7, cli.unicode = FALSE, cli.num_colors = 1)
  knitr::opts_chunk$set(error = FALSE)
  knitr::knit(source_file, sub("\\.orig$", "", basename(source_file)), quiet = TRUE)
}
