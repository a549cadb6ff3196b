# Spells out the codes in a report's cells.

# The columns that a user sees after the groups. In a public file, no text has a figure from the
# data.
shown_fields <- function(report, is_public) {
  cells <- report$cells
  cells$standard <- standard_texts(report, with_cuts = !is_public)
  cells$reason <- reason_texts(report, is_public)
  cells$flags <- flag_texts(cells$flags)
  as.list(cells[own_fields(report)])
}

join_texts <- function(one, other) paste0(one, ifelse(nzchar(one) & nzchar(other), "; ", ""), other)

# Joins the `texts` of each row, which has `counts` of them.
join_by_row <- function(texts, counts, separator) {
  joined <- character(length(counts))
  starts <- cumsum(counts) - counts
  for (k in seq_len(max(counts, 0))) {
    rows <- which(counts >= k)
    joined[rows] <- paste0(joined[rows], if (k > 1) separator, texts[starts[rows] + k])
  }
  joined
}

standard_texts <- function(report, with_cuts) {
  standards <- unlist(lapply(report$methods, function(method) unname(method$standards)), FALSE)
  names <- stats::setNames(
    vapply(standards, standard_name, ""),
    vapply(standards, standard_code, "")
  )
  distinct <- unique(report$cells$standard)
  texts <- vapply(split_standards(distinct), function(codes) toString(sort(names[codes])), "")
  texts <- replace(texts, !nzchar(distinct), say("standard.none"))[match(
    report$cells$standard,
    distinct
  )]
  merged <- which(with_cuts & !is.na(report$cells$cuts))
  replace(
    texts,
    merged,
    say("standard.merged", standard = texts[merged], cuts = report$cells$cuts[merged])
  )
}

# No reason gives a count, since small ones may have to be hidden. A short one gives no figure.
reason_texts <- function(report, is_short) {
  if (is_short) {
    return(say(replace(paste0("reason.", report$cells$reason), is.na(report$cells$reason), NA)))
  }
  rows <- which(!is.na(report$cells$reason) & is.na(report$cells$note))
  own <- list(
    cells = take(report$cells[c("part", "reason", "failures")], rows),
    methods = report$methods
  )
  rule <- function(name) {
    of_methods(own, function(method) label_text(with_decimal_mark(method$rules[[name]])))
  }
  texts <- say(
    sprintf("reason.%s.full", own$cells$reason),
    min_patients = rule("min_patients"),
    min_deaths = rule("min_deaths"),
    min_at_risk = rule("min_at_risk"),
    max_se = rule("max_se"),
    most_filled = percent(most_filled),
    failures = failure_texts(
      own$cells$failures,
      of_methods(own, function(method) method$rules$min_per_band)
    )
  )
  replace(report$cells$note, rows, texts)
}

# Each of a row's `failures` is three numbers: the ages at which the band starts and ends, and the
# time to which it is followed, or `NA` if it has fewer than the `fewest` patients.
failure_texts <- function(failures, fewest) {
  counts <- lengths(failures) %/% 3
  each <- matrix(as.double(unlist(failures)), 3)
  fewest <- rep(fewest, counts)
  subject <- ifelse(is.na(each[1, ]) & is.na(each[2, ]), "cell", "band")
  fault <- ifelse(is.na(each[3, ]), ifelse(fewest > 1, "few", "empty"), "short")
  texts <- say(
    sprintf("failure.%s.%s", subject, fault),
    band = say_ages(each[1, ], each[2, ]),
    n = fewest,
    years = signif(each[3, ], 3)
  )
  join_by_row(texts, counts, "; ")
}

flag_texts <- function(flags) {
  each_flag_set(flags, function(codes) paste(say(sprintf("flag.%s", codes)), collapse = "; "))
}

each_flag_set <- function(flags, describe) {
  distinct <- unique(flags)
  vapply(distinct, function(own) describe(flag_kinds(own)), "")[match(flags, distinct)]
}

# "[1,3]" for each row. A flag has the same number wherever it is shown.
flag_marks <- function(flags, separator = ",") {
  each_flag_set(flags, function(own) {
    if (length(own) > 0) {
      sprintf("[%s]", paste(match(own, flag_codes), collapse = separator))
    } else {
      ""
    }
  })
}

flag_legend <- function(kinds) {
  mark <- sprintf("[%d]", match(kinds, flag_codes))
  say("legend.entry", mark = mark, meaning = say(sprintf("flag.%s", kinds)))
}

mark_letters <- function(letters) say(sprintf("mark.%s.letter", letters))

# Which of the marks m, p and h each row has, and s if it is suppressed.
row_letters <- function(cells) {
  list(
    s = is.na(cells$estimate),
    m = cells$status == "merged",
    p = cells$design == "period",
    h = cells$design == "hybrid"
  )
}

# Short enough for any table. A dash for "suppressed" would read as a minus sign.
row_marks <- function(cells) {
  has <- row_letters(cells)
  letters <- lapply(names(has)[-1], function(letter) {
    ifelse(has[[letter]], mark_letters(letter), "")
  })
  replace(do.call(paste0, c(letters, list(flag_marks(cells$flags)))), has$s, mark_letters("s"))
}

letter_legend <- function(letters, marks = mark_letters(letters)) {
  say("legend.entry", mark = marks, meaning = say(sprintf("mark.%s", letters)))
}

# A reason of the user's own stays as they wrote it.
exclusion_texts <- function(reasons) {
  say_or(paste0("exclusion.", chartr(" ", "_", reasons)), reasons)
}
