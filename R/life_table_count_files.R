# Deaths and population that come in separate files, as the Human Mortality Database's do.

count_titles <- c(
  deaths = "(^|[,;] )deaths ?[(]|^deaths_[0-9]+x[0-9]",
  population = "exposures? to risk|^exposures_[0-9]+x[0-9]"
)

# The count that a layout's title, or else its file's name, says that it holds.
titled_count <- function(layout) {
  for (text in tolower(clean_text(c(paste(layout$title, collapse = " "), layout$file_name)))) {
    found <- names(count_titles)[vapply(count_titles, grepl, TRUE, text)]
    if (length(found) == 1) {
      return(found)
    }
  }
}

# The `parts`, with each file of deaths joined to the file of population that has the same rows.
join_counts <- function(parts, paths) {
  roles <- vapply(parts, function(part) attr(part, "count", exact = TRUE) %||% "", "")
  keys <- Map(
    function(part, role) if (nzchar(role)) row_keys(part[sort(setdiff(names(part), role))]),
    parts,
    roles
  )
  for (k in which(nzchar(roles))) {
    others <- which(roles == setdiff(count_roles, roles[[k]]))
    twin <- others[vapply(keys[others], setequal, TRUE, keys[[k]])]
    if (length(twin) != 1 || anyDuplicated(keys[[k]])) {
      stop_lone_count(paths[[k]], roles[[k]], length(others) > 0)
    }
    if (roles[[k]] == "deaths") {
      check_same_country(parts[c(k, twin)])
      parts[[k]]$population <- parts[[twin]]$population[match(keys[[k]], keys[[twin]])]
      attr(parts[[k]], "notes") <- c(attr(parts[[k]], "notes"), "a file for each count")
    }
  }
  parts[roles != "population"]
}

stop_lone_count <- function(path, role, has_others) {
  other <- setdiff(count_roles, role)
  stop_netsurv(
    "file",
    c(
      sprintf("`%s` has counts of %s, which give no rates without the %s.", path, role, other),
      if (has_others) {
        sprintf("They need one file of %s with the same years, ages and sexes, each once.", other)
      }
    ),
    'Give the two together, as in `read_life_table(c("Deaths_1x1.txt", "Exposures_1x1.txt"))`.'
  )
}

check_same_country <- function(parts) {
  titles <- vapply(parts, function(part) paste(attr(part, "title"), collapse = " "), "")
  pattern <- ",? (deaths ?[(]|exposures? to risk).*"
  countries <- sub(pattern, "", grep(pattern, titles, TRUE, value = TRUE), ignore.case = TRUE)
  if (length(unique(canonical(countries))) > 1) {
    stop_netsurv(
      "file",
      sprintf("The deaths are for %s, but the population is for %s.", countries[1], countries[2]),
      "Give the two files of one country."
    )
  }
}
