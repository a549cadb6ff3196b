# What a public file may hold. Every figure in one comes through here.

# The fewest patients in a public row, by these `rules`.
fewest_public <- function(rules) max(count_unit, rules$hide_counts_under, rules$min_patients)

public_rows <- function(report) {
  methods <- report_methods(report)
  part <- method_of_rows(report)
  fewest <- vapply(methods, function(method) fewest_public(method$rules), 1)[part]
  is_few <- !(report$patients >= fewest) %in% TRUE
  is_shown <- !is_few & report$status != "suppressed" & !is.na(report$estimate)
  rows <- plain_frame(report)[public_columns(report)]
  rows$patients <- rounded_count(rows$patients)
  is_revealing <- is_revealing_total(report, is_shown, fewest)
  rows$patients[is_revealing] <- NA
  is_withheld <- is_shown & is_revealing & shows_its_count(report)
  is_shown <- is_shown & !is_withheld
  # Further digits could give back the exact number of patients.
  digits <- ifelse(vapply(methods, is_per_cent, TRUE), 3, 2)[part]
  limits <- c("estimate", "conf.low", "conf.high")
  rows[limits] <- lapply(rows[limits], round, digits)
  rows$std.error <- signif(rows$std.error, 2)
  if (is_index(report) && !is.null(rows$filled)) {
    rows$filled <- round(20 * rows$filled) / 20
  }
  numbers <- intersect(
    c("patients", limits, "std.error", if (is_index(report)) "filled"),
    names(rows)
  )
  rows[numbers] <- lapply(rows[numbers], replace, !is_shown, NA)
  rows$standard <- base_standard(rows$standard)
  rows$status <- replace(as.character(rows$status), !is_shown, "suppressed")
  rows$reason <- replace(sub(":.*", "", rows$reason), is_few, "too few patients")
  rows$reason[is_withheld] <- "would give a small count away"
  if (has_flags(report)) {
    rows$flags <- replace(report_flags(report), !is_shown, "")
  }
  for (name in method_columns(report)[names(method_columns(report)) == "analysis"]) {
    rows[[name]] <- public_analyses(rows[[name]])
  }
  rows
}

# A column that the user added may hold anything.
public_columns <- function(report) {
  own <- c(report_fields, if (has_flags(report)) "flags", if (is_index(report)) index_fields)
  added <- setdiff(names(report), c(group_columns(report), own))
  if (length(added) > 0) {
    inform_netsurv(
      "public_columns",
      paste0("A public file leaves out the columns that you added: ", listing(code(added)), ".")
    )
  }
  setdiff(names(report), c(added, "deaths", "at_risk", if (is_index(report)) "share"))
}

public_analyses <- function(labels) {
  distinct <- unique(as.character(labels))
  make.unique(without_days(distinct), ", number ")[match(labels, distinct)]
}

# The last day of follow-up or of diagnosis may be one person's.
without_days <- function(texts) {
  days <- gregexpr("[0-9]{4}-[0-9]{2}-[0-9]{2}", texts)
  regmatches(texts, days) <- lapply(regmatches(texts, days), function(day) {
    paste(month.name[as.integer(substr(day, 6, 7))], substr(day, 1, 4))
  })
  texts
}

without_counts <- function(texts) gsub("[0-9][0-9,.e+]*", "some", texts)
