# Fails if a file of R/ uses a later layer, or if files use each other in a circle.

layers <- c(
  base = 1,
  life_table = 2,
  standard = 3,
  cohort = 4,
  result = 5,
  np = 6,
  model = 6,
  report = 7,
  plot = 8
)

# For each file in `folder`, its top-level names and the outside names that it uses.
read_sources <- function(folder) {
  paths <- list.files(folder, "\\.R$", full.names = TRUE)
  lapply(stats::setNames(paths, basename(paths)), function(path) {
    assignments <- Filter(function(x) is.call(x) && identical(x[[1]], quote(`<-`)), parse(path))
    uses <- function(x) codetools::findGlobals(eval(call("function", NULL, x[[3]])))
    list(
      defines = vapply(assignments, function(x) as.character(x[[2]]), ""),
      uses = unique(unlist(lapply(assignments, uses)))
    )
  })
}

layer_faults <- function(sources) {
  files <- names(sources)
  prefix <- sub(paste0("^(", paste(names(layers), collapse = "|"), ")_.*"), "\\1", files)
  layer <- stats::setNames(layers[prefix], files)
  faults <- sprintf("%s has no layer's prefix", files[is.na(layer)])
  used <- function(user, owner) intersect(sources[[user]]$uses, sources[[owner]]$defines)
  direct <- outer(files, files, Vectorize(function(a, b) a != b && length(used(a, b)) > 0))
  reaches <- direct
  for (step in seq_along(files)) {
    reaches <- reaches | outer(reaches[, step], reaches[step, ], `&`)
  }
  describe <- function(is_fault, why) {
    pairs <- which(direct & is_fault, arr.ind = TRUE)
    names <- Map(used, files[pairs[, 1]], files[pairs[, 2]])
    sprintf(
      "%s uses %s (%s), %s",
      files[pairs[, 1]],
      files[pairs[, 2]],
      lapply(names, toString),
      why
    )
  }
  c(
    faults,
    describe(outer(layer, layer, `<`), "a later layer"),
    describe(t(reaches), "in a circle")
  )
}

# The check must be able to fail.
made_up <- list(
  base_a.R = list(defines = "a", uses = "b"),
  plot_b.R = list(defines = "b", uses = "a"),
  other.R = list()
)
stopifnot(length(layer_faults(made_up)) == 4)

faults <- layer_faults(read_sources("R"))
writeLines(faults)
quit(status = length(faults) > 0)
