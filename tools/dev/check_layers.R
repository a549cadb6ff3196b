# Fails if a file of R/ or of a crate uses a later layer, or if files use each other in a circle.
# It also fails if a report's record is read outside the files that own it.

# `sources` has the names that each file `defines` and `uses`. `rules` are matrices, named by their
# reason, that say where the file of a row may not use the file of a column.
forbidden_uses <- function(sources, rules) {
  files <- names(sources)
  used <- function(user, owner) intersect(sources[[user]]$uses, sources[[owner]]$defines)
  direct <- outer(files, files, Vectorize(function(a, b) a != b && length(used(a, b)) > 0))
  reaches <- direct
  for (step in seq_along(files)) {
    reaches <- reaches | outer(reaches[, step], reaches[step, ], `&`)
  }
  rules[["in a circle"]] <- t(reaches)
  describe <- function(is_fault, why) {
    pairs <- which(direct & is_fault, arr.ind = TRUE)
    names <- lapply(Map(used, files[pairs[, 1]], files[pairs[, 2]]), toString)
    sprintf("%s uses %s (%s), %s", files[pairs[, 1]], files[pairs[, 2]], names, why)
  }
  unlist(Map(describe, rules, names(rules)), use.names = FALSE)
}

# R ----

layers <- c(
  base = 1,
  life_table = 2,
  standard = 3,
  extract = 4,
  cohort = 5,
  result = 6,
  np = 7,
  model = 7,
  check = 8,
  words = 8,
  report = 8,
  answer = 9,
  trend = 10,
  league = 10,
  prevalence = 10,
  release = 11,
  write = 12,
  plot = 12,
  run = 13
)

# For each file in `folder`, its top-level names and the outside names that it uses.
read_sources <- function(folder) {
  paths <- list.files(folder, "\\.R$", full.names = TRUE)
  lapply(stats::setNames(paths, basename(paths)), function(path) {
    assignments <- Filter(function(x) is.call(x) && identical(x[[1]], quote(`<-`)), parse(path))
    uses <- function(x) codetools::findGlobals(eval(call("function", NULL, x[[3]])))
    list(
      defines = vapply(assignments, function(x) as.character(x[[2]]), ""),
      uses = unique(unlist(lapply(assignments, uses))),
      text = readLines(path)
    )
  })
}

# What only its owners may touch. All other code gets a report's facts from `open_report()`.
owned <- list(
  "netsurv_records|\\brecords_of\\b" = "report_record.R",
  "read_records_of" = c(
    "report_record.R",
    "report_new.R",
    "report_open.R",
    "report_stack.R",
    "answer_table.R"
  ),
  "netsurv_spare" = "report_ids.R",
  'attr\\(.*"method"' = "report_format.R",
  "process\\$extracts" = "extract_records.R"
)

ownership_faults <- function(sources) {
  unlist(Map(names(owned), owned, f = function(pattern, owners) {
    users <- names(Filter(function(source) any(grepl(pattern, source$text)), sources))
    sprintf("%s touches %s, which belongs to %s", setdiff(users, owners), pattern, owners[[1]])
  }))
}

layer_faults <- function(sources) {
  files <- names(sources)
  layer <- layers[sub(paste0("^(", paste(names(layers), collapse = "|"), ")_.*"), "\\1", files)]
  defined <- unlist(lapply(sources, `[[`, "defines"))
  c(
    sprintf("%s is defined twice", defined[duplicated(defined)]),
    sprintf("%s has no layer's prefix", files[is.na(layer)]),
    ownership_faults(sources),
    forbidden_uses(sources, list("a later layer" = outer(layer, layer, `<`)))
  )
}

# Rust ----

model_layers <- c("basis", "log_hazard", "fit", "predict")

matches <- function(pattern, text) regmatches(text, gregexpr(pattern, text, perl = TRUE))[[1]]

# Without comments, literals and test modules in braces.
bare_code <- function(text) {
  prose <- r"-((?s)//[^\n]*|/\*.*?\*/|\br(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])')-"
  tests <- r"-(#\[cfg\(test\)\]\s*mod \w+\s*(\{(?:[^{}]++|(?1))*\}))-"
  gsub(tests, "", gsub(prose, "", text, perl = TRUE), perl = TRUE)
}

# "a::{b, c::{self, d}}" as "a::b", "a::c" and "a::c::d".
flatten_use <- function(tree) {
  innermost <- r"-([\w:]*\{[^{}]*\})-"
  while (grepl("{", tree, fixed = TRUE)) {
    at <- regexpr(innermost, tree, perl = TRUE)
    parts <- trimws(strsplit(regmatches(tree, at), "[{},]")[[1]])
    regmatches(tree, at) <- paste0(parts[[1]], Filter(nzchar, parts[-1]), collapse = ",")
  }
  gsub("::self\\b", "", strsplit(tree, ",")[[1]])
}

# Every path in `code` that leads into the crate, written from `crate`.
crate_paths <- function(code, module, modules) {
  statement <- r"-(\buse\s[^;]+;)-"
  trees <- gsub("^use\\s+|;", "", matches(statement, code))
  imports <- as.character(unlist(lapply(trees, flatten_use)))
  inline <- matches(r"-((?<![\w:])\w+(::\w+)+)-", gsub(statement, "", code, perl = TRUE))
  children <- function(parent) modules[sub("::\\w+$", "", modules) == parent]
  named <- function(paths) stats::setNames(paths, sub(".*[: ]", "", paths))
  known <- c(crate = "crate", self = module, super = sub("::\\w+$", "", module))
  known <- c(known, named(children(module)))
  resolve <- function(paths) {
    heads <- sub("::.*", "", paths)
    paths <- paste0(known[heads], substring(paths, nchar(heads) + 1))[heads %in% names(known)]
    while (any(grepl("::super\\b", paths))) {
      paths <- sub("(::\\w+)?::super\\b", "", paths, perl = TRUE)
    }
    paths
  }
  # An imported module can start a path too, whether it came by name or by `*`.
  for (import in imports) {
    path <- resolve(sub(" as .*", "", import))
    if (any(path %in% modules)) {
      known[names(named(import))] <- path
    }
    if (any(endsWith(path, "::*"))) known <- c(known, named(children(sub("::\\*$", "", path))))
  }
  unique(resolve(c(sub(" as .*", "", imports), inline)))
}

# `texts` has the text of each file, named by its path in the crate's src/.
crate_faults <- function(texts) {
  code <- vapply(texts, bare_code, "")
  modules <- gsub("/", "::", sub("(/mod|/lib)?\\.rs$", "", paste0("crate/", names(code))))
  declared <- lapply(code, matches, pattern = r"-(#\[cfg\(test\)\]\s*mod \K\w+(?=;))-")
  is_test <- modules %in% paste0(rep(modules, lengths(declared)), "::", unlist(declared))
  code <- code[!is_test]
  modules <- modules[!is_test]

  paths <- Map(crate_paths, code, modules, list(modules))
  all <- unique(unlist(paths))
  owner <- function(path) {
    which.max(nchar(modules) * startsWith(paste0(path, "::"), paste0(modules, "::")))
  }
  owners <- vapply(all, owner, 1L)
  sources <- Map(
    function(uses, k) list(uses = uses, defines = all[owners == k]),
    paths,
    seq_along(paths)
  )

  files <- names(code)
  is_numerics <- startsWith(files, "numerics/")
  layer <- match(sub("^model/(\\w+).*", "\\1", files), model_layers)
  is_unplaced <- startsWith(files, "model/") & is.na(layer) & files != "model/mod.rs"
  rules <- list(
    "outside numerics/" = outer(is_numerics, !is_numerics, `&`),
    "a later layer" = outer(layer, layer, `<`)
  )
  c(
    sprintf("%s is in no layer of model/", files[is_unplaced]),
    forbidden_uses(sources, rules)
  )
}

read_crate <- function(folder) {
  files <- list.files(folder, "\\.rs$", recursive = TRUE)
  stopifnot("lib.rs" %in% files)
  vapply(files, function(file) paste(readLines(file.path(folder, file)), collapse = "\n"), "")
}

# Both checks must be able to fail ----

made_up <- list(
  base_a.R = list(defines = "a", uses = "b"),
  plot_b.R = list(defines = "b", uses = "a", text = 'attr(x$cell_id, "netsurv_records")'),
  other.R = list()
)
stopifnot(length(layer_faults(made_up)) == 5)

sound_crate <- c(
  "lib.rs" = "mod a; mod model; mod numerics; #[cfg(test)] mod testing;",
  "testing.rs" = "use crate::a::b::f;",
  "a/mod.rs" = "mod b; // b::f()\n g(\"b::f()\"); #[cfg(test)] mod t { fn g() {} use b::f; }",
  "a/b.rs" = "use super::S;",
  "model/basis/mod.rs" = "",
  "model/fit/mod.rs" = "use crate::numerics::N;",
  "numerics/mod.rs" = "use std::ops::Range;"
)
finds <- function(file, text, ...) {
  faults <- crate_faults(replace(sound_crate, file, text))
  length(faults) == ...length() && all(mapply(grepl, c(...), faults))
}
circle <- "^a/(mod|b).rs uses a/(mod|b).rs .* in a circle"
stopifnot(
  length(crate_faults(sound_crate)) == 0,
  finds("a/mod.rs", "mod b; use b::f;", circle, circle),
  finds("a/mod.rs", "mod b; fn g() { h('\"', self::b::f(), '\"') }", circle, circle),
  finds("a/mod.rs", "use crate::{\n numerics::N,\n a::{b::{self, f}, S},\n};", circle, circle),
  finds("numerics/mod.rs", "fn f() { crate::a::g() }", "uses a/mod.rs .* outside numerics"),
  finds("model/basis/mod.rs", "use super::fit::F;", "uses model/fit/mod.rs .* a later layer"),
  finds("model/basis/c.rs", "use super::super::fit::F;", "a later layer"),
  finds("model/basis/c.rs", "use crate::model::fit as later; later::f();", "fit::f.* later layer"),
  finds("model/other.rs", "", "in no layer"),
  finds("model/basis/c.rs", "use crate::model::*; fn f() { fit::g() }", "a later layer")
)

crates <- lapply(Sys.glob("src/rust/*/src"), read_crate)
stopifnot(length(crates) == 3)
faults <- c(layer_faults(read_sources("R")), unlist(lapply(crates, crate_faults)))
writeLines(faults)
quit(status = length(faults) > 0)
