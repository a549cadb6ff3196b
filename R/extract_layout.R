# Fills the arguments of `prepare_cohort()` from the usual names and codes of a format.
#
# A layout is a file in `inst/layouts/`. Each row has an `argument`, the `columns` that may hold it,
# best first, and its `values`. A name that ends in * is the start of a name.

# Arguments that say the same thing in other ways. A layout fills the first whose columns are there,
# and none if the user gave one.
rival_arguments <- list(
  list("survived", "last_seen", "died"),
  list(c("topography", "morphology"), "icd10", "site")
)

# The `quoted` columns and the `settings` of a layout, apart from the arguments that were `given`.
layout_arguments <- function(layout, data, given) {
  layout <- check_choice(layout, c("seer", "naaccr", "nordcan"), "layout")
  file <- system.file("layouts", paste0(layout, ".csv"), package = "netsurv", mustWork = TRUE)
  rows <- utils::read.csv(file, sep = ";", colClasses = "character", comment.char = "#")
  split <- function(cells) stats::setNames(strsplit(cells, " | ", fixed = TRUE), rows$argument)
  sought <- Filter(length, split(rows$columns))
  values <- split(rows$values)
  found <- unlist(lapply(sought, find_layout_column, names(data)))
  found <- found[!names(found) %in% ruled_out(names(found), given)]
  check_layout_found(c(given, names(found)), sought, layout, data)
  inform_netsurv(
    "layout",
    sprintf("The layout gives %s.", toString(paste(names(found), "=", code(found))))
  )
  quote_column <- function(column, arg) {
    is_met <- function(x) by_distinct(x, plain_codes) %in% by_distinct(values[[arg]], plain_codes)
    expr <- as.symbol(column)
    rlang::new_quosure(
      if (arg %in% extract_conditions) rlang::call2(is_met, expr) else expr,
      emptyenv()
    )
  }
  codes <- values[intersect(vital_states, names(values))]
  list(
    quoted = Map(quote_column, found, names(found)),
    settings = list(
      codes = if ("status" %in% c(given, names(found))) codes,
      time_unit = if ("survived" %in% names(found)) values$survived
    )
  )
}

find_layout_column <- function(sought, names) {
  plain <- canonical(names)
  matching <- function(name) {
    names[if (endsWith(name, "*")) startsWith(plain, canonical(name)) else plain == canonical(name)]
  }
  utils::head(unlist(lapply(sought, matching)), 1)
}

ruled_out <- function(found, given) {
  losers <- function(rivals) {
    chosen <- Find(function(own) own[[1]] %in% given, rivals) %||%
      Find(function(own) all(own %in% c(found, given)), rivals)
    # A morphology serves any kind of site.
    setdiff(unlist(rivals), c(chosen, "morphology"))
  }
  c(
    given,
    unlist(lapply(rival_arguments, losers)),
    if ("age" %in% given) "born",
    if ("died" %in% given) "status"
  )
}

check_layout_found <- function(known, sought, layout, data) {
  needs <- list("diagnosed", c("born", "age"), unlist(rival_arguments[[1]]), c("status", "died"))
  lacking <- Filter(function(any_of) !any(any_of %in% known), needs)
  describe <- function(any_of) {
    any_of <- intersect(any_of, names(sought))
    names <- toString(code(unlist(sought[any_of])))
    sprintf("For %s it looked for %s.", paste(code(any_of), collapse = " or "), names)
  }
  if (length(lacking) > 0) {
    stop_netsurv(
      "column",
      c(
        sprintf('The data lacks columns of the layout "%s".', layout),
        vapply(lacking, describe, "")
      ),
      c("Export them too, or name your own columns in those arguments.", describe_columns(data))
    )
  }
}

extract_conditions <- c("certificate_only", "autopsy", "verified")
