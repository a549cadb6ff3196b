# What may go out of the tables of exclusions and quality.

# Those of the extract behind the `reports`, if they have one. A public file without counts has only
# the shares.
account_tables <- function(reports, is_public, fewest) {
  methods <- do.call(c, lapply(reports, `[[`, "methods"))
  account <- if (length(methods) > 0) shared_account(methods)
  if (is.null(account)) {
    return(NULL)
  }
  is_withheld <- is_public & account$withheld
  is_total_withheld <- utils::tail(is_withheld, 1)
  counts <- lapply(Filter(Negate(anyNA), account$quality$counts), function(own) {
    replace(shown_counts(c(own, sum(own)), is_public, fewest), is_withheld, NA)
  })
  sites <- say_label(label_text(account$quality$groups$site), "site") %|% say("label.unreported")
  records <- shown_counts(account$counts$records, is_public, fewest)
  records[is_total_withheld & account$counts$reason == "included"] <- NA
  all <- sum(if (is_public) records else account$counts$records, na.rm = TRUE)
  notes <- c(say("table.note.blanks"), if (any(is_withheld)) say("account.withheld"))
  has_counts <- shows_counts(is_public)
  reasons <- sentence_case(say_label(exclusion_texts(account$counts$reason)))
  list(
    reader_table(
      "exclusions",
      say("table.title.exclusions"),
      c(say("table.note.exclusions"), if (is_public && has_counts) say("hidden.rounded"), notes),
      headed(list(reason = reasons)),
      headed(list(
        records = if (has_counts) records,
        percent = 100 * records / if (is_total_withheld) NA else all
      )),
      c(if (has_counts) 0, 1)
    ),
    quality_reader_table(
      headed(list(site = c(sites, say_label(total_label)))),
      counts,
      has_counts,
      notes
    )
  )
}

shows_counts <- function(is_public) !is_public || current_style()$counts != "none"

quality_reader_table <- function(labels, counts, has_counts, notes) {
  title <- say("table.title.quality")
  shares <- quality_table(list(
    groups = new_data_frame(list(), length(counts$records)),
    counts = counts
  ))
  shares <- without_columns(shares, c("malignant", if (!has_counts) c("records", "included")))
  reader_table(
    "quality",
    if (length(labels) > 0) {
      say("label.analysis", measure = title, analysis = toString(names(labels)))
    } else {
      title
    },
    c(say("table.note.quality"), notes),
    labels,
    headed(shares),
    as.double(!names(shares) %in% c("records", "included"))
  )
}

quality_fields <- c(
  "records",
  "included",
  "malignant",
  "invalid_dates",
  "unknown_status",
  "later_tumour",
  "imputed",
  "lost",
  "dead_30_days",
  extract_conditions
)

completeness_fields <- c("diagnoses", "expected_diagnoses", "deaths", "expected_deaths", "fall")

# `rows` are from `data_quality()`. Its groups may cut across the report's, so a public file has
# none of its counts: they could fix one that the report hides.
own_quality_table <- function(rows, is_public, fewest) {
  is_yearly <- "expected_deaths" %in% names(rows)
  keys <- without_columns(rows, if (is_yearly) completeness_fields else quality_fields)
  for (name in if (is_public) setdiff(names(Filter(is.numeric, keys)), "year")) {
    stop_edit(
      sprintf("The table of quality has numbers in `%s`, which could be counts.", name),
      "If that column is a group, make it a factor. If not, drop it."
    )
  }
  labels <- with_headings(labelled_keys(keys))
  if (is_yearly) {
    return(completeness_table(rows, labels, is_public, fewest))
  }
  counts <- lapply(quality_counts_of(rows), shown_counts, is_public, fewest)
  counts <- lapply(counts, replace, is_public & rows$included < fewest$patients, NA)
  quality_reader_table(labels, counts, !is_public, say("table.note.blanks"))
}

quality_counts_of <- function(rows) {
  counts <- as.list(Filter(function(x) !all(is.na(x)), rows[names(rows) %in% quality_fields]))
  shares <- setdiff(names(counts), c("records", "included", "malignant"))
  is_kept <- all(vapply(counts, is.numeric, TRUE))
  for (name in if (is_kept) shares) {
    counts[[name]] <- counts[[name]] * quality_base(counts, name) / 100
    is_kept <- is_kept && all(abs(counts[[name]] - round(counts[[name]])) < 1e-6, na.rm = TRUE)
  }
  if (!is_kept) {
    stop_edit(
      "The table of quality was rounded, or has lost a column of counts.",
      "Give it as `data_quality()` made it. You may filter its rows."
    )
  }
  lapply(counts, round)
}

completeness_table <- function(rows, labels, is_public, fewest) {
  kinds <- c(diagnoses = "diagnoses", deaths = "deaths")
  if (!all(vapply(completeness_fields[1:4], function(name) is.numeric(rows[[name]]), TRUE))) {
    stop_edit(
      "The table of completeness has lost a column.",
      "Give it as `data_quality()` made it."
    )
  }
  shares <- lapply(kinds, function(kind) {
    shown <- shown_counts(rows[[kind]], is_public, fewest)
    round(100 * shown / rows[[paste0("expected_", kind)]])
  })
  counts <- if (!is_public) lapply(rows[kinds], shown_counts, is_public, fewest)
  reader_table(
    "completeness",
    say("table.title.completeness"),
    say(c("table.note.completeness", "table.note.blanks")),
    labels,
    headed(counts, stats::setNames(shares, paste0(kinds, ".share"))),
    0
  )
}
