# Runs the README's examples, which write to out/.

readme <- readLines(c(commandArgs(TRUE), "README.md")[[1]])
fences <- grep("^```", readme)
opening <- fences[readme[fences] == "```r" & fences >= match("library(netsurv)", readme) - 1]
lines <- Map(seq, opening + 1, fences[match(opening, fences) + 1] - 1)

dir.create("out", showWarnings = FALSE)
grDevices::png("out/demo.png", width = 1400, height = 900, res = 180)
source(exprs = parse(text = readme[unlist(lines)]), echo = TRUE, max.deparse.length = Inf)
invisible(grDevices::dev.off())
made <- file.path("out", c("survival.xlsx", "survival.html", "survival.docx", "demo.png"))
stopifnot(file.exists(made))
message("See ", toString(made), ".")
