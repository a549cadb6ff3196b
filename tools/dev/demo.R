# Runs the README's example, and saves its plot.

readme <- readLines(c(commandArgs(TRUE), "README.md")[[1]])
first <- which(readme == "library(netsurv)")[[1]]
last <- first + match("```", readme[-seq_len(first)]) - 1

dir.create("out", showWarnings = FALSE)
grDevices::png("out/demo.png", width = 1400, height = 900, res = 180)
source(exprs = parse(text = readme[first:last]), echo = TRUE, max.deparse.length = Inf)
invisible(grDevices::dev.off())
message("The plot is in out/demo.png.")
